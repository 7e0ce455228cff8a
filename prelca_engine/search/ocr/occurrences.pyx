"""Finds the occurrences on a page. See occurrences.pxd."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport exp

from prelca_engine.format.buffers cimport put, release, reserve
from prelca_engine.format.nodes cimport MUX_NODE
from prelca_engine.format.postings cimport Position
from prelca_engine.format.skeleton cimport END
from prelca_engine.search.prelca.failed_sets cimport too_many_overlaps
from prelca_engine.search.postings.cursors cimport Cursor, seek
from prelca_engine.search.budget cimport spend

Odds = tuple  # base, slope, unscored and part, as in Source

cdef enum:
    MOST_PATH_BYTES = 20_000_000


cdef struct Source:
    PyObject* cursor
    PyObject* second  # for a word that was read as two: the cursor of its second part
    uint32_t term
    int value
    # Log odds: base + slope * the word's confidence or else `unscored`, + `part` for a broken word's.
    double base, slope, unscored, part


cdef struct Waiting:  # each term has a heap of these, so that a page costs only the sources on it
    NodeId node  # the source has nothing between the last page and this
    uint32_t source


cdef struct Heap:
    uint32_t first, count  # in `waiting`


cdef struct Alternative:
    uint32_t bits, first, count  # in `alternative_terms`


cdef inline bint is_before(const Edge* a, const Edge* b) noexcept nogil:
    if a.start != b.start:
        return a.start < b.start
    if a.node != b.node:
        return a.node < b.node
    return a.value < b.value if a.value != b.value else a.source < b.source


cdef inline size_t first_from(const Buffer* edges, uint32_t vertex) noexcept nogil:
    cdef size_t low = 0, high = edges.size // sizeof(Edge), middle
    while low < high:
        middle = (low + high) // 2
        if (<Edge*>edges.data)[middle].start < vertex:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline const Edge* end_of_run(const Edge* at, const Edge* end) noexcept nogil:
    at += at < end
    while at < end and not is_before(at, at - 1):
        at += 1
    return at


cdef int sort(Buffer* edges, Buffer* spare) except -1 nogil:
    """Merges the sorted runs, of which each source leaves about one."""
    cdef const Edge* a
    cdef const Edge* b
    cdef const Edge* middle
    cdef const Edge* stop
    cdef const Edge* end
    cdef Edge* out
    cdef size_t merges = 2 * (edges.size > sizeof(Edge))
    while merges > 1:
        spare.size = merges = 0
        reserve(spare, edges.size)
        a, end, out = <Edge*>edges.data, <Edge*>(edges.data + edges.size), <Edge*>spare.data
        while a < end:
            b = middle = end_of_run(a, end)
            stop = end_of_run(b, end)
            while a < middle or b < stop:
                if a == middle or (b < stop and is_before(b, a)):
                    out[0], b = b[0], b + 1
                else:
                    out[0], a = a[0], a + 1
                out += 1
            a, merges = stop, merges + 1
        spare.size = edges.size
        edges[0], spare[0] = spare[0], edges[0]
    return 0


cdef int move_top(OccurrenceFinder finder, const Heap* heap, NodeId low) except -1 nogil:
    cdef Waiting* waiting = <Waiting*>finder.waiting.data + heap.first
    cdef Waiting moving = waiting[0]
    cdef const Source* source = <Source*>finder.sources.data + moving.source
    cdef size_t at = 0, child = 1
    moving.node = seek(<Cursor>source.cursor, low)
    if source.second != NULL:
        moving.node = max(moving.node, seek(<Cursor>source.second, low))
    while child < heap.count:
        child += child + 1 < heap.count and waiting[child + 1].node < waiting[child].node
        if waiting[child].node >= moving.node:
            break
        waiting[at] = waiting[child]
        at, child = child, 2 * child + 1
    waiting[at] = moving
    return spend(finder.budget, 1)


cdef inline NodeId top(OccurrenceFinder finder, const Heap* heap) noexcept nogil:
    return (<Waiting*>finder.waiting.data)[heap.first].node if heap.count else END


cdef int read_edges(OccurrenceFinder finder, Cursor cursor, const NodeInfo* page, Edge edge,
                    Buffer* out) except -1 nogil:
    cdef size_t i
    seek(cursor, page.node)
    while cursor.node < page.end:
        finder.positions.size = 0
        cursor.positions(&finder.positions)
        for i in range(finder.positions.size // sizeof(Position)):
            edge.start = (<Position*>finder.positions.data)[i].start
            edge.stop = (<Position*>finder.positions.data)[i].stop
            edge.is_part = (<Position*>finder.positions.data)[i].is_part
            edge.node = edge.also = cursor.node
            put(out, &edge, sizeof(Edge))
        spend(finder.budget, 4 + finder.positions.size // sizeof(Position))
        seek(cursor, cursor.node + 1)
    return 0


cdef int join_parts(OccurrenceFinder finder, const Source* source, const NodeInfo* page,
                    size_t first) except -1 nogil:
    """Keeps the edges from `first` on that the second part follows, and lengthens them over it."""
    cdef Edge* edges = <Edge*>finder.edges.data
    cdef size_t count = finder.edges.size // sizeof(Edge), kept = first, at, i
    if first < count:
        finder.seconds.size = 0
        read_edges(finder, <Cursor>source.second, page, edges[first], &finder.seconds)
        sort(&finder.seconds, &finder.spare)
    cdef const Edge* seconds = <Edge*>finder.seconds.data
    for i in range(first, count):
        at = first_from(&finder.seconds, edges[i].stop)
        if at * sizeof(Edge) < finder.seconds.size and seconds[at].start == edges[i].stop:
            edges[kept] = edges[i]
            edges[kept].stop, edges[kept].also = seconds[at].stop, seconds[at].node
            kept += 1
    finder.edges.size = kept * sizeof(Edge)
    return 0


cdef int drop_needless(OccurrenceFinder finder) except -1 nogil:
    """A word that reads as a term in one of its forms is no misreading of it in another."""
    cdef Edge* edges = <Edge*>finder.edges.data
    cdef size_t kept = 0, first = 0, i, at
    for i in range(finder.edges.size // sizeof(Edge)):
        if edges[first].start != edges[i].start or edges[first].node != edges[i].node:
            first = kept
        at = first  # those with no value come first
        while at < kept and edges[at].value == 0 and edges[at].term != edges[i].term:
            at += 1
        if edges[i].value == 0 or at == kept or edges[at].value:
            edges[kept] = edges[i]
            kept += 1
    finder.edges.size = kept * sizeof(Edge)
    return 0


cdef int weigh(OccurrenceFinder finder) except -1 nogil:
    """Gives the sorted edges their chances: one for each value, and 1 at most for one token."""
    cdef Edge* edges = <Edge*>finder.edges.data
    cdef size_t count = finder.edges.size // sizeof(Edge), first = 0, end, same, i
    cdef const Source* source
    cdef double score, total, best
    cdef NodeInfo word
    while first < count:
        finder.skeleton.read_ancestor(edges[first].node, WORD, &word)
        score, total, end = finder.confidence(&word), 0, first
        while end < count and edges[end].start == edges[first].start and edges[end].node == edges[first].node:
            same, best = end, -1e9
            while end < count and by_token(edges + end, edges + same):
                source = <Source*>finder.sources.data + edges[end].source
                best = max(best, source.base + source.part * edges[end].is_part
                           + (source.unscored if score == 1 else source.slope * score))
                end += 1
            for i in range(same, end):
                edges[i].chance = 1 / (1 + exp(-best))
            total += edges[same].chance
        for i in range(first, end):
            edges[i].chance /= max(total, 1)
        first = end
    return 0


cdef inline bint by_token(const Edge* a, const Edge* b) noexcept nogil:
    return a.start == b.start and a.node == b.node and a.value == b.value


cdef int record(OccurrenceFinder finder, const Alternative* alternative) except -1 nogil:
    cdef const uint32_t* trail = <uint32_t*>finder.trail.data
    cdef NodeId first = (<Edge*>finder.edges.data)[trail[0]].node
    cdef NodeId last = (<Edge*>finder.edges.data)[trail[alternative.count - 1]].node
    cdef Occurrence found = Occurrence(
        alternative.bits, finder.paths.size // sizeof(uint32_t), alternative.count, LEAF, first)
    cdef NodeInfo holder
    cdef int level
    if last != first:
        for level in range(LINE, PAGE - 1, -1):
            finder.skeleton.read_ancestor(first, level, &holder)
            found.holder, found.level = holder.node, level
            if holder.node <= last < holder.end:
                break
    if finder.paths.size > MOST_PATH_BYTES:
        too_many_overlaps()
    put(&finder.paths, trail, alternative.count * sizeof(uint32_t))
    return put(&finder.occurrences, &found, sizeof(Occurrence))


cdef int follow(OccurrenceFinder finder, const Alternative* alternative, uint32_t step, size_t edge) except -1 nogil:
    """Takes the edge as the alternative's token at `step`, and goes on by each that fits the next."""
    cdef const Edge* edges = <Edge*>finder.edges.data
    cdef size_t at
    (<uint32_t*>finder.trail.data)[step] = edge
    spend(finder.budget, 2)
    if step + 1 == alternative.count:
        return record(finder, alternative)
    cdef uint32_t term = (<uint32_t*>finder.alternative_terms.data)[alternative.first + step + 1]
    at = first_from(&finder.edges, edges[edge].stop)
    while at * sizeof(Edge) < finder.edges.size and edges[at].start == edges[edge].stop:
        if edges[at].term == term and edges[at].node >= edges[edge].node:
            follow(finder, alternative, step + 1, at)
        at += 1
    return 0


cdef double any_of(OccurrenceFinder finder, uint32_t bit) except -1 nogil:
    """At least the chance that a keyword occurs.

    Occurrences that may share a word form a group, whose chance is at most their sum. Groups that
    follow one another are independent. Where the order starts anew, the chances are added.
    """
    cdef const Edge* edges = <Edge*>finder.edges.data
    cdef const uint32_t* paths = <uint32_t*>finder.paths.data
    cdef const Occurrence* one
    cdef double earlier = 0, run = 0, group = 0
    cdef NodeId low = 0, high = 0
    cdef NodeInfo first, last
    cdef size_t i
    for i in range(finder.occurrences.size // sizeof(Occurrence)):
        one = <Occurrence*>finder.occurrences.data + i
        if one.bits & bit:
            finder.skeleton.read_ancestor(edges[paths[one.first]].node, WORD, &first)
            finder.skeleton.read_ancestor(edges[paths[one.first + one.count - 1]].node, WORD, &last)
            if not low <= first.node < high:
                run, group = run + (1 - run) * min(group, 1), 0
                if first.node < low:
                    earlier, run, high = earlier + run, 0, 0
                low = first.node
            group, high = group + finder.probability(one), max(high, last.end)
    return earlier + run + (1 - run) * min(group, 1)


@cython.final
@cython.no_gc_clear
cdef class OccurrenceFinder:
    """A source is (term, cursor, second cursor, value, odds), and an alternative (bits, terms)."""

    def __cinit__(self, SkeletonReader skeleton not None, Budget budget not None, sources, alternatives, uint32_t needed,
                  bint misreads):
        cdef Source source
        cdef Alternative alternative
        cdef Waiting waiting
        cdef Heap heap
        cdef uint32_t term, most = 0
        cdef dict by_term = {}
        self.skeleton, self.budget, self.needed, self.misreads = skeleton, budget, needed, misreads
        self.held = list(sources)
        for term, cursor, second, value, odds in self.held:
            source = Source(<PyObject*><Cursor?>cursor, NULL, term, value, 0, 0, 0, 0)
            if second is not None:
                source.second = <PyObject*><Cursor?>second
            source.base, source.slope, source.unscored, source.part = odds or (0, 0, 0, 0)
            by_term.setdefault(term, []).append(self.sources.size // sizeof(Source))
            put(&self.sources, &source, sizeof(Source))
            most = max(most, term)
        for bits, terms in alternatives:
            alternative = Alternative(bits, self.alternative_terms.size // sizeof(uint32_t), len(terms))
            put(&self.alternatives, &alternative, sizeof(Alternative))
            reserve(&self.trail, len(terms) * sizeof(uint32_t))
            for term in terms:
                put(&self.alternative_terms, &term, sizeof(term))
                most = max(most, term)
        for term in range(most + 1):
            heap = Heap(self.waiting.size // sizeof(Waiting), len(by_term.get(term, ())))
            put(&self.heaps, &heap, sizeof(Heap))
            for number in by_term.get(term, ()):
                waiting = Waiting(0, number)
                put(&self.waiting, &waiting, sizeof(Waiting))

    def __dealloc__(self):
        release(&self.sources)
        release(&self.heaps)
        release(&self.waiting)
        release(&self.alternatives)
        release(&self.alternative_terms)
        release(&self.edges)
        release(&self.paths)
        release(&self.occurrences)
        release(&self.positions)
        release(&self.seconds)
        release(&self.trail)
        release(&self.spare)

    cdef long long next_lead(self, NodeId low) except -1 nogil:
        """The least node such that from `low` up to it, each keyword has all terms of an alternative."""
        cdef const Heap* heaps = <Heap*>self.heaps.data
        cdef const Alternative* alternative
        cdef NodeId lead = low, best, last
        cdef uint32_t bit = 1
        cdef size_t i, j
        for i in range(self.heaps.size // sizeof(Heap)):
            while top(self, heaps + i) < max(low, 1):  # node 0 is no word
                move_top(self, heaps + i, max(low, 1))
        spend(self.budget, self.alternative_terms.size)
        while bit & self.needed:
            best = END
            for i in range(self.alternatives.size // sizeof(Alternative)):
                alternative, last = <Alternative*>self.alternatives.data + i, 0
                if alternative.bits & bit:
                    for j in range(alternative.first, alternative.first + alternative.count):
                        last = max(last, top(self, heaps + (<uint32_t*>self.alternative_terms.data)[j]))
                    best = min(best, last)
            lead, bit = max(lead, best), bit << 1
        return lead

    cdef bint find(self, const NodeInfo* page) except -1 nogil:
        """Whether every wanted keyword occurs. Pages are asked for in order."""
        cdef const Source* source
        cdef const Alternative* alternative
        cdef const Heap* heap
        cdef size_t i, at, before
        cdef uint32_t seen = 0
        self.edges.size = self.paths.size = self.occurrences.size = 0
        for i in range(self.heaps.size // sizeof(Heap)):
            heap = <Heap*>self.heaps.data + i
            while top(self, heap) < page.end:
                at = (<Waiting*>self.waiting.data)[heap.first].source
                source, before = <Source*>self.sources.data + at, self.edges.size // sizeof(Edge)
                read_edges(self, <Cursor>source.cursor, page,
                           Edge(0, 0, 0, 0, False, source.term, at, source.value, 1), &self.edges)
                if source.second != NULL:
                    join_parts(self, source, page, before)
                move_top(self, heap, page.end)
        sort(&self.edges, &self.spare)
        if self.misreads:
            drop_needless(self)
            weigh(self)
        for i in range(self.alternatives.size // sizeof(Alternative)):
            alternative, before = <Alternative*>self.alternatives.data + i, self.occurrences.size
            spend(self.budget, self.edges.size // sizeof(Edge))
            for at in range(self.edges.size // sizeof(Edge)):
                if (<Edge*>self.edges.data)[at].term == (<uint32_t*>self.alternative_terms.data)[alternative.first]:
                    follow(self, alternative, 0, at)
            seen |= alternative.bits * (self.occurrences.size > before)
        return seen & self.needed == self.needed

    cdef double probability(self, const Occurrence* one) except -1 nogil:
        cdef const Edge* edge
        cdef double product = 1, whole = 1
        cdef NodeId last = END
        cdef NodeInfo info, word
        cdef size_t i
        for i in range(one.first, one.first + one.count):
            edge = <Edge*>self.edges.data + (<uint32_t*>self.paths.data)[i]
            if edge.node != last:
                self.skeleton.read_node(edge.node, &info)
                if self.misreads:
                    self.skeleton.read_ancestor(edge.node, WORD, &word)
                    whole = self.confidence(&word)
                product *= min(info.probability / whole, 1) if whole else 0
            product, last = product * edge.chance, edge.node
        return product

    cdef double at_most(self) except -1 nogil:
        """No hit on the page that was last found is likelier than its least likely keyword."""
        cdef double least = 1
        cdef uint32_t bit = 1
        while bit & self.needed:
            least, bit = min(least, any_of(self, bit)), bit << 1
        return least

    cdef double confidence(self, const NodeInfo* word) except -1 nogil:
        """The sum of its readings' probabilities. Where that is 1, the engine has not said."""
        cdef double total = 0
        cdef NodeInfo reading
        cdef NodeId node
        if word.kind != MUX_NODE:
            return word.probability
        for node in range(word.node + 1, word.end):
            self.skeleton.read_node(node, &reading)
            total += reading.probability
        return 1 if total > 1 - 1e-12 else total

    def on_page(self, NodeId page):
        """(bits, holder, probability, [link]) for each occurrence.

        A link is (node, second node, source, chance, its word's confidence, whether it is a part).
        """
        cdef const Occurrence* one
        cdef const Edge* edge
        cdef NodeInfo info, word
        cdef size_t i, j
        self.skeleton.read_node(page, &info)
        self.find(&info)
        found = []
        for i in range(self.occurrences.size // sizeof(Occurrence)):
            one, links = <Occurrence*>self.occurrences.data + i, []
            for j in range(one.first, one.first + one.count):
                edge = <Edge*>self.edges.data + (<uint32_t*>self.paths.data)[j]
                self.skeleton.read_ancestor(edge.node, WORD, &word)
                links.append((edge.node, edge.also, edge.source, edge.chance,
                              self.confidence(&word), edge.is_part))
            found.append((one.bits, one.holder, self.probability(one), links))
        return found
