"""Finds the occurrences on a page. See occurrences.pxd."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport exp
from libc.stdlib cimport qsort

from prelca_engine.format.buffers cimport put, release, reserve
from prelca_engine.format.nodes cimport MUX_NODE
from prelca_engine.format.postings cimport Place
from prelca_engine.format.skeleton cimport END
from prelca_engine.search.broken cimport too_tangled
from prelca_engine.search.cursors cimport Cursor, seek
from prelca_engine.search.meter cimport spend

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


cdef struct Member:
    uint32_t bits, first, count  # in `member_terms`


cdef int by_start(const void* first, const void* second) noexcept nogil:
    cdef const Edge* a = <const Edge*>first
    cdef const Edge* b = <const Edge*>second
    if a.start != b.start:
        return -1 if a.start < b.start else 1
    if a.node != b.node:
        return -1 if a.node < b.node else 1
    return a.value - b.value if a.value != b.value else <int>a.source - <int>b.source


cdef inline size_t first_from(const Buffer* edges, uint32_t vertex) noexcept nogil:
    cdef size_t low = 0, high = edges.size // sizeof(Edge), middle
    while low < high:
        middle = (low + high) // 2
        if (<Edge*>edges.data)[middle].start < vertex:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void sort(Buffer* edges) noexcept nogil:
    if edges.size:
        qsort(edges.data, edges.size // sizeof(Edge), sizeof(Edge), by_start)


cdef int read_edges(Finder finder, Cursor cursor, const Bone* page, Edge edge,
                    Buffer* out) except -1 nogil:
    cdef size_t i
    seek(cursor, page.node)
    while cursor.node < page.end:
        finder.places.size = 0
        cursor.places(&finder.places)
        for i in range(finder.places.size // sizeof(Place)):
            edge.start = (<Place*>finder.places.data)[i].start
            edge.stop = (<Place*>finder.places.data)[i].stop
            edge.is_part = (<Place*>finder.places.data)[i].is_part
            edge.node = edge.also = cursor.node
            put(out, &edge, sizeof(Edge))
        spend(finder.meter, 4 + finder.places.size // sizeof(Place))
        seek(cursor, cursor.node + 1)
    return 0


cdef int join_parts(Finder finder, const Source* source, const Bone* page,
                    size_t first) except -1 nogil:
    """Keeps the edges from `first` on that the second part follows, and lengthens them over it."""
    cdef Edge* edges = <Edge*>finder.edges.data
    cdef size_t count = finder.edges.size // sizeof(Edge), kept = first, at, i
    if first < count:
        finder.seconds.size = 0
        read_edges(finder, <Cursor>source.second, page, edges[first], &finder.seconds)
        sort(&finder.seconds)
    cdef const Edge* seconds = <Edge*>finder.seconds.data
    for i in range(first, count):
        at = first_from(&finder.seconds, edges[i].stop)
        if at * sizeof(Edge) < finder.seconds.size and seconds[at].start == edges[i].stop:
            edges[kept] = edges[i]
            edges[kept].stop, edges[kept].also = seconds[at].stop, seconds[at].node
            kept += 1
    finder.edges.size = kept * sizeof(Edge)
    return 0


cdef int weigh(Finder finder) except -1 nogil:
    """Gives the sorted edges their chances: one for each value, and 1 at most for one token."""
    cdef Edge* edges = <Edge*>finder.edges.data
    cdef size_t count = finder.edges.size // sizeof(Edge), first = 0, end, same, i
    cdef const Source* source
    cdef double score, total, best
    cdef Bone word
    while first < count:
        finder.tree.step(edges[first].node, WORD, &word)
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


cdef int record(Finder finder, const Member* member) except -1 nogil:
    cdef const uint32_t* trail = <uint32_t*>finder.trail.data
    cdef Number first = (<Edge*>finder.edges.data)[trail[0]].node
    cdef Number last = (<Edge*>finder.edges.data)[trail[member.count - 1]].node
    cdef Occurrence found = Occurrence(
        member.bits, finder.paths.size // sizeof(uint32_t), member.count, LEAF, first)
    cdef Bone holder
    cdef int level
    if last != first:
        for level in range(LINE, PAGE - 1, -1):
            finder.tree.step(first, level, &holder)
            found.holder, found.level = holder.node, level
            if holder.node <= last < holder.end:
                break
    if finder.paths.size > MOST_PATH_BYTES:
        too_tangled()
    put(&finder.paths, trail, member.count * sizeof(uint32_t))
    return put(&finder.occurrences, &found, sizeof(Occurrence))


cdef int follow(Finder finder, const Member* member, uint32_t step, size_t edge) except -1 nogil:
    """Takes the edge as the member's token at `step`, and goes on by each that fits the next."""
    cdef const Edge* edges = <Edge*>finder.edges.data
    cdef size_t at
    (<uint32_t*>finder.trail.data)[step] = edge
    spend(finder.meter, 2)
    if step + 1 == member.count:
        return record(finder, member)
    cdef uint32_t term = (<uint32_t*>finder.member_terms.data)[member.first + step + 1]
    at = first_from(&finder.edges, edges[edge].stop)
    while at * sizeof(Edge) < finder.edges.size and edges[at].start == edges[edge].stop:
        if edges[at].term == term and edges[at].node >= edges[edge].node:
            follow(finder, member, step + 1, at)
        at += 1
    return 0


@cython.final
@cython.no_gc_clear
cdef class Finder:
    """A source is (term, cursor, second cursor, value, odds), and a member (bits, terms)."""

    def __cinit__(self, Tree tree not None, Meter meter not None, sources, members, uint32_t needed,
                  bint misreads):
        cdef Source source
        cdef Member member
        cdef uint32_t term, most = 0
        self.tree, self.meter, self.needed, self.misreads = tree, meter, needed, misreads
        self.held = list(sources)
        for term, cursor, second, value, odds in self.held:
            source = Source(<PyObject*><Cursor?>cursor, NULL, term, value, 0, 0, 0, 0)
            if second is not None:
                source.second = <PyObject*><Cursor?>second
            source.base, source.slope, source.unscored, source.part = odds or (0, 0, 0, 0)
            put(&self.sources, &source, sizeof(Source))
            most = max(most, term)
        for bits, terms in members:
            member = Member(bits, self.member_terms.size // sizeof(uint32_t), len(terms))
            put(&self.members, &member, sizeof(Member))
            reserve(&self.trail, len(terms) * sizeof(uint32_t))
            for term in terms:
                put(&self.member_terms, &term, sizeof(term))
                most = max(most, term)
        reserve(&self.terms, (most + 1) * sizeof(Number))
        self.terms.size = (most + 1) * sizeof(Number)

    def __dealloc__(self):
        release(&self.sources)
        release(&self.terms)
        release(&self.members)
        release(&self.member_terms)
        release(&self.edges)
        release(&self.paths)
        release(&self.occurrences)
        release(&self.places)
        release(&self.seconds)
        release(&self.trail)

    cdef long long next_lead(self, Number low) except -1 nogil:
        """The least node such that from `low` up to it, each keyword has all terms of a member."""
        cdef Number* firsts = <Number*>self.terms.data
        cdef const Source* source
        cdef const Member* member
        cdef Number lead = low, best, last
        cdef uint32_t bit = 1
        cdef size_t i, j
        for i in range(self.terms.size // sizeof(Number)):
            firsts[i] = END
        for i in range(self.sources.size // sizeof(Source)):
            source = <Source*>self.sources.data + i
            last = seek(<Cursor>source.cursor, low)
            if source.second != NULL:
                last = max(last, seek(<Cursor>source.second, low))
            firsts[source.term] = min(firsts[source.term], last)
        spend(self.meter, self.sources.size // sizeof(Source) + self.member_terms.size)
        while bit & self.needed:
            best = END
            for i in range(self.members.size // sizeof(Member)):
                member, last = <Member*>self.members.data + i, 0
                if member.bits & bit:
                    for j in range(member.first, member.first + member.count):
                        last = max(last, firsts[(<uint32_t*>self.member_terms.data)[j]])
                    best = min(best, last)
            lead, bit = max(lead, best), bit << 1
        return lead

    cdef bint find(self, const Bone* page) except -1 nogil:
        """Whether every wanted keyword occurs."""
        cdef const Source* source
        cdef const Member* member
        cdef size_t i, at, before
        cdef uint32_t seen = 0
        self.edges.size = self.paths.size = self.occurrences.size = 0
        for i in range(self.sources.size // sizeof(Source)):
            source, before = <Source*>self.sources.data + i, self.edges.size // sizeof(Edge)
            read_edges(self, <Cursor>source.cursor, page,
                       Edge(0, 0, 0, 0, False, source.term, i, source.value, 1), &self.edges)
            if source.second != NULL:
                join_parts(self, source, page, before)
        sort(&self.edges)
        if self.misreads:
            weigh(self)
        for i in range(self.members.size // sizeof(Member)):
            member, before = <Member*>self.members.data + i, self.occurrences.size
            spend(self.meter, self.edges.size // sizeof(Edge))
            for at in range(self.edges.size // sizeof(Edge)):
                if (<Edge*>self.edges.data)[at].term == (<uint32_t*>self.member_terms.data)[member.first]:
                    follow(self, member, 0, at)
            seen |= member.bits * (self.occurrences.size > before)
        return seen & self.needed == self.needed

    cdef double confidence(self, const Bone* word) except -1 nogil:
        """The sum of its readings' probabilities. Where that is 1, the engine has not said."""
        cdef double total = 0
        cdef Bone reading
        cdef Number node
        if word.kind != MUX_NODE:
            return word.probability
        for node in range(word.node + 1, word.end):
            self.tree.bone(node, &reading)
            total += reading.probability
        return 1 if total > 1 - 1e-12 else total

    def on_page(self, Number page):
        """(bits, holder, probability, [link]) for each occurrence.

        A link is (node, second node, source, chance, its word's confidence, whether it is a part).
        """
        cdef const Occurrence* one
        cdef const Edge* edge
        cdef Bone bone, word
        cdef size_t i, j
        self.tree.bone(page, &bone)
        self.find(&bone)
        found = []
        for i in range(self.occurrences.size // sizeof(Occurrence)):
            one, links, probability = <Occurrence*>self.occurrences.data + i, [], 1.0
            for j in range(one.first, one.first + one.count):
                edge = <Edge*>self.edges.data + (<uint32_t*>self.paths.data)[j]
                if not links or links[-1][0] != edge.node:
                    self.tree.bone(edge.node, &bone)
                    self.tree.step(edge.node, WORD, &word)
                    probability *= bone.probability / (self.confidence(&word) if self.misreads else 1)
                probability *= edge.chance
                links.append((edge.node, edge.also, edge.source, edge.chance,
                              self.confidence(&word), edge.is_part))
            found.append((one.bits, one.holder, probability, links))
        return found
