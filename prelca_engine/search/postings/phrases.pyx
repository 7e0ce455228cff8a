"""Matches phrases. phrases.pxd defines a match."""

cimport cython

from prelca_engine.format.common.arrays cimport first_from, release_items, reserve_items
from prelca_engine.format.lists.lengths cimport LengthsReader
from prelca_engine.format.lists.postings cimport Position, Positions
from prelca_engine.format.tree.skeleton cimport END, NodeId
from prelca_engine.search.budget cimport spend
from prelca_engine.search.postings.cursors cimport Cursor, Cursors, borrow, positions_at, seek_at
from prelca_engine.search.postings.term_edges cimport follows, sort_by_start


@cython.final
cdef class PhraseMatcher:
    """Finds the matches of phrases and near words among the edges of one lattice.

    `terms` is how many terms the phrases use. They are numbered from 0.
    """

    def __cinit__(self, size_t terms, Budget budget not None):
        self.budget, self.near = budget, NearMatcher(budget)
        reserve_items(&self.edges, terms)
        while self.edges.count < terms:
            append(&self.edges, TermEdges(NULL, 0, 0))

    def __dealloc__(self):
        cdef size_t term
        for term in range(self.edges.count):
            release_items(self.edges.items + term)
        release_items(&self.edges)
        release_items(&self.places)
        release_items(&self.narrowed[0])
        release_items(&self.narrowed[1])
        release_items(&self.path)
        release_items(&self.untried)

    cdef void clear(self) noexcept nogil:
        cdef size_t term
        for term in range(self.edges.count):
            self.edges.items[term].count = 0
        self.places.count = 0

    cdef bint find(self, const Phrase* phrase) except -1 nogil:
        cdef const TermEdges* rest = NULL
        cdef TermEdges* edges
        cdef TermEdges* kept
        cdef size_t step, i
        self.phrase = phrase
        if phrase.slop != IN_ORDER:
            for step in range(phrase.terms.count):
                if self.edges.items[phrase.terms.items[step]].count == 0:
                    return False
                sort_by_start(self.edges.items + phrase.terms.items[step])
            sort_by_start(&self.places)
            return self.near.find(&self.edges, &self.places, &phrase.terms, phrase.slop)
        # From the last term back to the first, keep the edges from which the rest can be matched.
        for step in reversed(range(phrase.terms.count)):
            kept = edges = self.edges.items + phrase.terms.items[step]
            spend(self.budget, edges.count + 1)
            sort_by_start(edges)
            if rest != NULL:
                kept = &self.narrowed[step % 2]
                kept.count = 0
                for i in range(edges.count):
                    if follows(rest, first_from(rest, edges.items[i].stop), edges.items + i):
                        append(kept, edges.items[i])
            if kept.count == 0:
                return False
            rest = kept
        self.firsts = rest
        self.step = self.path.count = self.untried.count = 0
        return True

    cdef bint next_path(self) except -1 nogil:
        if self.phrase.slop != IN_ORDER:
            return self.near.next_path(&self.path)
        # A depth-first search, which goes on where the last call stopped.
        cdef const TermEdges* edges
        cdef size_t step = self.step, length = self.phrase.terms.count, at
        if self.path.count == 0:
            reserve_items(&self.path, length)
            reserve_items(&self.untried, length)
            self.path.count, self.untried.items[0] = length, 0
        while True:
            spend(self.budget, 1)
            edges, at = self.firsts, self.untried.items[step]
            if step:
                edges = self.edges.items + self.phrase.terms.items[step]
            if follows(edges, at, self.path.items + step - 1) if step else at < edges.count:
                self.path.items[step], self.untried.items[step] = edges.items[at], at + 1
                if step + 1 == length:
                    self.step = step
                    return True
                step += 1
                self.untried.items[step] = first_from(
                    self.edges.items + self.phrase.terms.items[step], edges.items[at].stop)
            elif step:
                step -= 1
            else:
                self.step = 0
                return False


cdef int add_phrase(Phrases* phrases, terms, slop, uint32_t keywords) except -1:
    cdef uint32_t term
    if not terms:
        raise ValueError("a phrase needs a term")
    append(phrases, Phrase(Numbers(NULL, 0, 0), IN_ORDER if slop is None else slop, keywords))
    for term in terms:
        append(&phrases.items[phrases.count - 1].terms, term)
    return 0


cdef void release_phrases(Phrases* phrases) noexcept:
    cdef size_t at
    for at in range(phrases.count):
        release_items(&phrases.items[at].terms)
    release_items(phrases)


@cython.final
@cython.no_gc_clear
cdef class PhraseCursor(Cursor):
    """A cursor over the nodes in whose own text a phrase matches.

    `terms` has a cursor for each term, and `phrase` has indexes into `terms`. Near words have a
    `slop`, and need `lengths`.
    """

    cdef tuple held
    cdef Cursors terms
    cdef Phrases phrases  # holds just the one phrase
    cdef LengthsReader lengths
    cdef Positions found
    cdef PhraseMatcher matcher
    cdef Budget budget

    def __cinit__(self, terms, phrase, Budget budget not None, slop=None, LengthsReader lengths=None):
        cdef Cursor cursor
        self.held, self.budget, self.lengths = tuple(terms), budget, lengths
        if max(phrase) >= len(self.held):
            raise ValueError("each term needs a cursor")
        self.matcher = PhraseMatcher(len(self.held), budget)
        reserve_items(&self.terms, len(self.held))
        for cursor in self.held:
            borrow(&self.terms, cursor)
            self.certain_depth = min(self.certain_depth, cursor.certain_depth)
        add_phrase(&self.phrases, phrase, slop, 0)

    def __dealloc__(self):
        release_items(&self.terms)
        release_phrases(&self.phrases)
        release_items(&self.found)

    cdef int move(self, NodeId target) except -1 nogil:
        self.node = self.next_match(target, END)
        return 0

    cdef long long seek_before(self, NodeId target, NodeId stop) except -1 nogil:
        if self.node >= target:
            return self.node
        target = self.next_match(target, stop)
        self.node = target if target < stop else self.node
        return target

    cdef inline long long next_match(self, NodeId target, NodeId stop) except -1 nogil:
        """Returns the first node from the target on that has a match.

        From `stop` on, it is enough that a node has all the terms.
        """
        cdef size_t agreeing = 0  # how many of the cursors, from the first, stand on the target
        cdef NodeId node
        while target != END:
            spend(self.budget, 1)
            if agreeing < self.terms.count:
                node = seek_at(&self.terms, agreeing, target)
                agreeing, target = agreeing + 1 if node == target or agreeing == 0 else 0, node
            elif target >= stop or self.matches(target):
                break
            else:
                agreeing, target = 0, target + 1
        return target

    cdef int positions(self, Positions* out) except -1 nogil:
        """Appends to `out` the position of the first token of each match in the current node.

        It works only once for each node.
        """
        cdef const TermEdge* first
        while self.node != END and self.matcher.next_path():
            first = self.matcher.path.items
            append(out, Position(first.start, first.stop, False))
        return 0

    cdef bint matches(self, NodeId node) except -1 nogil:
        cdef uint32_t vertex = 0
        cdef size_t term, i
        self.matcher.clear()
        for term in range(self.terms.count):
            self.found.count = 0
            positions_at(&self.terms, term, &self.found)
            for i in range(self.found.count):
                add_edge(self.matcher, term,
                         TermEdge(self.found.items[i].start, self.found.items[i].stop, i))
        if self.lengths is not None:
            self.found.count = 0
            self.lengths.read_edges(node, &vertex, &self.found)
            for i in range(self.found.count):
                add_place(self.matcher, self.found.items[i].start, self.found.items[i].stop)
            spend(self.budget, self.found.count)
        return self.matcher.find(self.phrases.items)
