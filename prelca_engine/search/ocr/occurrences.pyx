"""Finds the occurrences on a page. See occurrences.pxd."""

cimport cython

from prelca_engine.format.common.arrays cimport append, release_items
from prelca_engine.format.ocr.layout cimport LINE, PAGE
from prelca_engine.format.lists.lengths cimport LengthsReader
from prelca_engine.format.tree.nodes cimport MUX_NODE, TEXT
from prelca_engine.format.record_table cimport Record
from prelca_engine.format.lists.postings cimport Position
from prelca_engine.format.tree.skeleton cimport END, LAYOUT_ELEMENT
from prelca_engine.search.budget cimport spend
from prelca_engine.search.ocr.chances cimport (
    AFTER, BEFORE, Odds, Variant, drop_needless, share_out, weigh_phrase,
)
from prelca_engine.search.ocr.page_words cimport Word
from prelca_engine.search.ocr.variant_lists cimport (
    advance_all, first_node, read_page_edges, read_phrase_edges, release_lists,
)
from prelca_engine.search.postings.cursors cimport Head, Heads, borrow, seek
from prelca_engine.search.postings.phrases cimport (
    IN_ORDER, Phrase, add_edge, add_phrase, add_place, release_phrases,
)
from prelca_engine.search.postings.term_edges cimport TermEdge, TermEdges
from prelca_engine.search.prelca.failed_sets cimport too_many_overlaps

from ..misreads.model import SHARES

cdef enum:
    MOST_PATH_EDGES = 5_000_000  # the limit for the edges of all the occurrences on one page

MORE_BEFORE, MORE_AFTER = BEFORE, AFTER


cdef inline const Variant* variant_of(OccurrenceFinder finder, const Edge* edge) noexcept nogil:
    return finder.lists.variants.items + edge.variant


cdef int weigh(OccurrenceFinder finder) except -1 nogil:
    """Gives a page's edges their chances by the misread model, once its occurrences are known."""
    cdef const Occurrence* one
    cdef Edge* edge
    cdef const Odds* odds
    cdef double score = 1
    cdef NodeInfo word
    cdef size_t i
    for i in range(finder.edges.count):
        edge = finder.edges.items + i
        if i == 0 or edge.node != (edge - 1).node:
            read_word(finder, edge, &word)
            score = finder.confidence(&word)
        odds = &variant_of(finder, edge).odds
        edge.alone = (odds.base + odds.part * edge.is_part
                      + (odds.unscored if score == 1 else odds.slope * score))
    for i in range(finder.occurrences.count):
        one = finder.occurrences.items + i
        if finder.are_whole.items[one.phrase]:
            weigh_phrase(finder.edges.items, finder.lists.variants.items,
                         finder.paths.items + one.first, one.count, finder.shares)
    share_out(&finder.edges)
    return 0


cdef int add_places(OccurrenceFinder finder, const NodeInfo* page) except -1 nogil:
    """Gives the phrase matcher a page's places: each token, and each word that may be unread."""
    cdef const Word* word
    cdef const Position* edges
    cdef size_t i, at
    finder.words.read(page)
    edges = finder.words.edges.items
    for i in range(finder.words.words.count):
        word = finder.words.words.items + i
        if word.unread:
            add_place(finder.matcher, word.start, word.stop)
        for at in range(finder.words.readings.items[word.first].first,
                        finder.words.readings.items[word.end - 1].end):
            add_place(finder.matcher, edges[at].start, edges[at].stop)
    return spend(finder.budget, finder.matcher.places.count)


cdef int record(OccurrenceFinder finder, const TermEdges* path, uint32_t phrase) except -1 nogil:
    """Adds a phrase's match to the page's occurrences.

    It is left out if its words are out of document order, or another word stands between them.
    """
    cdef NodeId first = finder.edges.items[path.items[0].id].node, last = first
    cdef Occurrence found = Occurrence(
        finder.phrases.items[phrase].keywords, phrase, finder.paths.count, path.count, first, LEAF)
    cdef size_t i
    for i in range(1, path.count):
        if finder.edges.items[path.items[i].id].node < last:
            return 0  # the page feeder relies on words in document order
        if finder.are_whole.items[phrase] and (
                variant_of(finder, finder.edges.items + path.items[i - 1].id).sides & AFTER
                or variant_of(finder, finder.edges.items + path.items[i].id).sides & BEFORE):
            return 0  # another word stands between them
        last = finder.edges.items[path.items[i].id].node
    if finder.paths.count > MOST_PATH_EDGES:
        too_many_overlaps()
    for i in range(path.count):
        append(&finder.paths, path.items[i].id)
    return append(&finder.occurrences, found)


@cython.final
@cython.no_gc_clear
cdef class OccurrenceFinder:
    """Finds the occurrences of a query's keywords on a segment's OCR pages, a page at a time.

    Each of `variants` is (term, wanted, cursors, value, sides, odds), and each of `phrases` is
    (keywords, terms, slop, whether it is judged as a whole). Near words need `lengths`.
    """

    def __cinit__(self, SkeletonReader skeleton not None, Budget budget not None, variants, phrases,
                  needed, bint misreads, LengthsReader lengths=None,
                  RecordsReader page_table=None):
        cdef Variant variant
        cdef size_t terms = 0
        self.skeleton, self.budget, self.misreads = skeleton, budget, misreads
        for keywords in needed:
            append(&self.needed, <uint32_t>keywords)
        self.held, self.page_table = list(variants), page_table
        self.shares, self.rarest = SHARES, -1
        for keywords, phrase, slop, is_whole in phrases:
            append(&self.are_whole, <uint32_t>is_whole)
            add_phrase(&self.phrases, phrase, slop, keywords)
            if slop is not None and self.words is None:
                self.words = PageWords(skeleton, lengths, misreads)
            terms = max(terms, max(phrase) + 1)
        self.matcher = PhraseMatcher(terms, budget)
        while self.lists.heaps.count < terms:
            append(&self.lists.heaps, Heads(NULL, 0, 0))
        for term, wanted, cursors, value, sides, odds in self.held:
            variant = Variant(term, wanted, value, self.lists.cursors.count, len(cursors), sides,
                              Odds(0, 0, 0, 0, 0, 0, 0))
            if variant.term >= terms or not cursors:
                raise ValueError("a variant needs a term of some phrase, and a cursor")
            if odds:
                variant.odds = Odds(odds[0], odds[1], odds[2], odds[3], odds[4], odds[5], odds[6])
            append(self.lists.heaps.items + variant.term, Head(0, self.lists.variants.count))
            append(&self.lists.variants, variant)
            for cursor in cursors:
                borrow(&self.lists.cursors, cursor)

    def __dealloc__(self):
        release_lists(&self.lists)
        release_items(&self.are_whole)
        release_items(&self.needed)
        release_phrases(&self.phrases)
        release_items(&self.edges)
        release_items(&self.paths)
        release_items(&self.occurrences)

    cdef bint next_page(self, NodeId low, Cursor allowed, Cursor within, NodeInfo* page) except -1 nogil:
        """Puts in `page` the first page from node `low` on with the terms for every keyword.

        It says whether there is one. The page must also have a node of `allowed` and of `within`,
        unless that cursor is None.
        """
        cdef NodeId lead
        while True:
            if allowed is not None:
                low = seek(allowed, low)
            lead = self.next_lead(low)
            if lead != END and within is not None:
                lead = max(lead, seek(within, low))
            if lead == END:
                return False
            self.read_page_at(lead, page)
            if page.kind != LAYOUT_ELEMENT:
                low = page.end
            elif page.node > low:
                low = page.node  # the other keywords may have been on earlier pages only
            else:
                return True
            spend(self.budget, 1)

    cdef int read_page_at(self, NodeId node, NodeInfo* page) except -1 nogil:
        """Reads the OCR page that a node is on into `page`.

        If the node is on no page, `page` gets a range of node numbers that may be passed over, and
        a kind other than LAYOUT_ELEMENT.
        """
        cdef const Record* found
        if self.page_table is not None:
            found = self.page_table.record if self.page_table.find(node) else NULL
            if found == NULL or found.node > node:
                page[0] = NodeInfo(node, END if found == NULL else found.node, TEXT, 1)
            else:
                page[0] = NodeInfo(found.node, found.end, LAYOUT_ELEMENT, 1)
            return 0
        self.skeleton.read_ancestor(node, min(self.skeleton.path_to(node) - 1, <int>PAGE), page)
        return 0 if page.kind == LAYOUT_ELEMENT else self.skeleton.read_ancestor(node, 0, page)

    cdef long long next_lead(self, NodeId low) except -1 nogil:
        """Returns a node before which no page from `low` on can have every keyword, or END.

        It is the first node by which, counting from `low`, each wanted keyword has had all the
        terms of one of its phrases. The terms' cursors move on to `low`.
        """
        cdef const Phrase* phrase
        cdef long long lead = low, best, last
        cdef uint32_t keyword
        cdef size_t i, j
        low = max(low, 1)  # node 0 is no word, and a heap's entries start there
        advance_all(&self.lists, self.budget, low)
        for keyword in self.needed.items[:self.needed.count]:
            best = END
            for i in range(self.phrases.count):
                phrase, last = self.phrases.items + i, 0
                if phrase.keywords & keyword:
                    for j in range(phrase.terms.count):
                        last = max(last, first_node(self.lists.heaps.items + phrase.terms.items[j]))
                    best = min(best, last)
                    spend(self.budget, phrase.terms.count)
            lead = max(lead, best)
        return lead

    cdef bint find(self, const NodeInfo* page) except -1 nogil:
        """Fills `occurrences` for an OCR page, and says whether every wanted keyword has one.

        Pages must be asked for in document order.
        """
        cdef const Phrase* phrase
        cdef const Edge* edge
        cdef size_t i, before
        cdef uint32_t seen = 0
        self.paths.count = self.occurrences.count = self.has_near_words = 0
        if 0 <= self.rarest < <long>self.lists.variants.count:
            read_phrase_edges(&self.lists, self.budget, page, self.rarest, &self.edges)
        else:
            read_page_edges(&self.lists, self.budget, page, &self.edges)
        if self.misreads:
            drop_needless(&self.edges, self.lists.variants.items)
        self.matcher.clear()
        for i in range(self.edges.count):
            edge = self.edges.items + i
            add_edge(self.matcher, edge.term, TermEdge(edge.start, edge.stop, i))
        for i in range(self.phrases.count):
            phrase, before = self.phrases.items + i, self.occurrences.count
            if phrase.slop != IN_ORDER and self.matcher.places.count == 0:
                add_places(self, page)
            if self.matcher.find(phrase):
                self.has_near_words |= phrase.slop != IN_ORDER
                while self.matcher.next_path():
                    record(self, &self.matcher.path, i)
            seen |= phrase.keywords * (self.occurrences.count > before)
        if self.misreads and self.occurrences.count:
            weigh(self)
        for i in range(self.needed.count):
            if not seen & self.needed.items[i]:
                return False
        return True

    cdef int find_holders(self) except -1 nogil:
        """Finds the holder of each occurrence that `find` has listed.

        This needs the skeleton, and so waits until the page is known to matter.
        """
        cdef Occurrence* one
        cdef NodeId first, last
        cdef NodeInfo holder
        cdef size_t i
        cdef int level
        for i in range(self.occurrences.count):
            one = self.occurrences.items + i
            first, last = edge_of(self, one, 0).node, edge_of(self, one, one.count - 1).node
            for level in range(LINE, PAGE - 1 if last != first else LINE, -1):
                self.skeleton.read_ancestor(first, level, &holder)
                one.holder, one.level = holder.node, level
                if holder.node <= last < holder.end:
                    break
        return 0

    cdef double probability(self, const Occurrence* one, size_t stride=1) except -1 nogil:
        """Returns the probability that an occurrence's edges all hold.

        With a `stride`, only the first of every so many edges counts.
        """
        cdef const Edge* edge
        cdef double product = 1, whole = 1
        cdef NodeId last = END
        cdef NodeInfo info, word
        cdef size_t step = 0
        while step < one.count:
            edge, step = edge_of(self, one, step), step + stride
            if edge.node != last and edge.confidence:
                product *= 1 if self.misreads else edge.confidence
            elif edge.node != last:
                self.skeleton.read_node(edge.node, &info)
                if self.misreads:
                    self.skeleton.read_ancestor(edge.node, WORD, &word)
                    whole = self.confidence(&word)
                product *= min(info.probability / whole, 1) if whole else 0
            product, last = product * edge.chance, edge.node
        return product

    cdef double confidence(self, const NodeInfo* word) except -1 nogil:
        """Returns an OCR word's confidence: the sum of its readings' probabilities.

        It is 1 if the OCR engine gave none.
        """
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
        """Returns a list of (keywords' bits, holder, probability, links) for a page's occurrences.

        `page` is the page's node, and pages must be asked for in document order. There is a link
        for each edge: (nodes, variant, chance, log odds, the word's confidence, whether the token
        is a part of a hyphenated word).
        """
        cdef NodeInfo info
        self.skeleton.read_node(page, &info)
        self.find(&info)
        return self.listed()

    def on_each_page(self):
        """Yields (page's node, occurrences) for each OCR page that has every keyword.

        Each occurrence is (keywords' bits, holder, probability, links), as in `on_page`.
        """
        cdef NodeInfo page
        page.end = 0
        while self.next_page(page.end, None, None, &page):
            if self.find(&page):
                yield page.node, self.listed()

    cdef list listed(self):
        cdef const Occurrence* one
        cdef const Edge* edge
        cdef NodeInfo word
        cdef size_t i, step, at
        self.find_holders()
        found = []
        for i in range(self.occurrences.count):
            one, links = self.occurrences.items + i, []
            for step in range(one.count):
                edge = edge_of(self, one, step)
                self.skeleton.read_ancestor(edge.node, WORD, &word)
                nodes = [edge.node] + [self.lists.further_nodes.items[edge.further + at]
                                       for at in range(variant_of(self, edge).pieces - 1)]
                links.append((tuple(nodes), edge.variant, edge.chance, edge.in_phrase,
                              self.confidence(&word), edge.is_part))
            found.append((one.keywords, one.holder, self.probability(one), links))
        return found
