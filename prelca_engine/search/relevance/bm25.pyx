"""Computes a hit's BM25 score from its terms' unit lists."""

cimport cython
from libc.math cimport sqrt

from prelca_engine.format.common.arrays cimport (
    append, first_from, heapify, release_items, sift_down, sort_items,
)
from prelca_engine.format.tree.skeleton cimport END
from prelca_engine.search.budget cimport spend
from prelca_engine.search.postings.cursors cimport Cursor, Head, Heads, is_earlier, seek
from prelca_engine.search.records.unit_list cimport damped
from prelca_engine.search.relevance.summary cimport Summary

K1, B = 1.2, 0.75

cdef uint64_t MERGE_COST = 32  # merging one entry takes about as long as this many look-ups


def damping(double probability):
    """Returns the factor by which a hit's probability lowers its score."""
    return damped(probability)


cdef int by_number(const uint32_t* a, const uint32_t* b) noexcept nogil:
    return (a[0] > b[0]) - (a[0] < b[0])


cdef int by_word(const Link* a, const Link* b) noexcept nogil:
    return by_number(&a.word, &b.word) or by_number(&a.pair, &b.pair)


cdef int merge_lists(Scorer scorer) except -1 with gil:
    """Fills the scorer's `merged` from the lists of all its words."""
    cdef UnitTerms merged = UnitTerms(NULL, 0, 0)
    cdef Heads heap = Heads(NULL, 0, 0)
    cdef list cursors = [scorer.new_cursor(at) for at in range(scorer.words)]
    cdef size_t word
    try:
        for word in range(scorer.words):
            append(&heap, Head(seek(<Cursor>cursors[word], 0), word))
        heapify(heap.items, heap.count, is_earlier)
        while heap.count and heap.items.node != END:
            spend(scorer.budget, MERGE_COST)
            append(&merged, UnitTerm(heap.items.node, heap.items.cursor))
            heap.items.node = seek(<Cursor>cursors[heap.items.cursor], heap.items.node + 1)
            sift_down(heap.items, heap.count, 0, is_earlier)
        scorer.merged, merged.items = merged, NULL
    finally:
        release_items(&merged)
        release_items(&heap)
    return 0


cdef int find_words(Scorer scorer, NodeId start, NodeId stop) except -1 nogil:
    """Fills `found` with the words that the units from `start` up to `stop` may have.

    Their indexes rise, so that a score is the same sum before and after the merge.
    """
    cdef Numbers* found = &scorer.found
    cdef size_t i, kept = 0
    for i in range(found.count):
        scorer.terms.items[found.items[i]].count = 0
    found.count = 0
    if scorer.merged.count:
        i = first_from(&scorer.merged, start)
        while i < scorer.merged.count and scorer.merged.items[i].node < stop and found.count < scorer.words:
            append(found, scorer.merged.items[i].term)
            i += 1
        if found.count < scorer.words:
            sort_items(found, by_number)
            for i in range(found.count):
                if i == 0 or found.items[i] != found.items[kept - 1]:
                    found.items[kept] = found.items[i]
                    kept += 1
            found.count = kept
            return scorer.count_look_ups(kept)
        found.count = 0
    for i in range(scorer.words if scorer.most_look_ups else 0):
        append(found, <uint32_t>i)
    return scorer.count_look_ups(found.count)


cdef double count_in(Scorer scorer, size_t at, NodeId start, NodeId stop) except -1 nogil:
    """Returns a term's count in the units from `start` up to `stop`.

    A hit of ELCA or SLCA may be a whole file, which has many of every word. So its texts' counts
    add up only as the root of the sum of their squares.
    """
    cdef Term* term = scorer.terms.items + at
    cdef double count = 0, squares = 0
    cdef size_t units = 0
    if term.cursor == NULL or (start < term.asked and not (<UnitCursor>term.cursor).rewind()):
        with gil:
            cursor = scorer.new_cursor(at)
            term.cursor, scorer.cursors[at] = <PyObject*>cursor, cursor
    term.asked = END  # in case the look-up is interrupted
    while start < stop and (<UnitCursor>term.cursor).seek_before(start, stop) < stop:
        count, start = (<UnitCursor>term.cursor).entry.count, (<UnitCursor>term.cursor).node + 1
        squares, units = squares + count * count, units + 1
        if scorer.is_within:
            scorer.length = (<UnitCursor>term.cursor).entry.length
        spend(scorer.budget, 1)
    term.asked = stop
    return count if units < 2 else sqrt(squares)


cdef double add_pairs(Scorer scorer, size_t words, NodeId start, NodeId stop,
                      bint is_bound) except -1 nogil:
    """Returns what the pairs of the first `words` of the found terms add to a score.

    For a bound, it takes each pair to be as frequent as it can be. Otherwise it counts them, and
    adds them to the found terms.
    """
    cdef Term* terms = scorer.terms.items
    cdef const Link* link
    cdef double total = 0, count
    cdef size_t i, at
    for i in range(words):
        for at in range(terms[scorer.found.items[i]].first_link, terms[scorer.found.items[i]].end_link):
            link = scorer.links.items + at
            count = min(terms[link.word].count, terms[link.other].count)
            if count == 0 or link.other < link.word:
                continue
            if not is_bound:
                count = min(count, count_in(scorer, link.pair, start, stop))
                append(&scorer.found, link.pair)
                terms[link.pair].count = count
            total += terms[link.pair].weight * saturated(scorer, count, scorer.length)
    return total


@cython.final
cdef class Scorer:
    """The BM25 scorer of one segment's hits.

    It takes each word's Summary, each pair as the indexes of its two words, and the weights of the
    words and then the pairs, which include their idfs. `open_term` returns a new cursor over a
    term's unit list, given the term's index.
    """

    def __cinit__(self, list summaries not None, pairs, weights, open_term, double mean_length,
                  bint is_within, reader, Budget budget not None):
        cdef Summary summary
        cdef uint32_t first, second, pair = len(summaries)
        cdef double weight, most = K1 + 1
        cdef size_t at
        self.summaries, self.words, self.open_term = summaries, len(summaries), open_term
        self.is_within, self.reader, self.budget = is_within, reader, budget
        if not is_within:
            self.skeleton, self.lengths = reader.skeleton_reader(), reader.lengths_reader()
        self.floor, self.slope = K1 * (1 - B), K1 * B / mean_length
        for weight in weights:
            append(&self.terms, Term(weight * most, 0, 0, NULL, 0, 0))
        self.cursors = [None] * self.terms.count
        for summary in summaries:
            self.most_look_ups += MERGE_COST * summary.count
        for first, second in pairs:
            if max(first, second) >= self.words:
                raise ValueError("a pair is made of two words")
            append(&self.links, Link(first, second, pair))
            if first != second:
                append(&self.links, Link(second, first, pair))
            pair += 1
        if pair != self.terms.count:
            raise ValueError("each term needs a weight")
        sort_items(&self.links, by_word)
        for at in range(self.links.count):
            first = self.links.items[at].word
            if self.terms.items[first].end_link == 0:
                self.terms.items[first].first_link = at
            self.terms.items[first].end_link = at + 1

    def __dealloc__(self):
        release_items(&self.terms)
        release_items(&self.links)
        release_items(&self.merged)
        release_items(&self.found)

    cdef UnitCursor new_cursor(self, size_t term):
        kept = self.summaries[term].open(self.budget) if term < self.words else None
        return <UnitCursor?>(self.open_term(term) if kept is None else kept)

    cdef int count_look_ups(self, size_t count) except -1 nogil:
        """Counts look-ups in the words' lists, and merges the lists once that is cheaper."""
        self.look_ups += count
        if self.look_ups > self.most_look_ups > 0 and not self.merged.count:
            merge_lists(self)
        return spend(self.budget, count)

    cdef double score(self, NodeId node, double probability, double least) except -1 nogil:
        """Returns the BM25 score of the hit at `node`, damped by the hit's probability.

        If the score is below `least`, the result may be any number between the two.
        """
        cdef NodeInfo hit = NodeInfo(node, node + 1, 0, 1)
        cdef double total = 0, damping = damped(probability), bound
        cdef Term* term
        cdef size_t i
        if not self.is_within:  # else a unit's entry has its length, so the skeleton is not read
            self.skeleton.read_node(node, &hit)
            self.length = self.lengths.between(node, hit.end)
        find_words(self, node, hit.end)
        cdef size_t words = self.found.count
        for i in range(words):
            term = self.terms.items + self.found.items[i]
            term.count = count_in(self, self.found.items[i], node, hit.end)
            total += term.weight * saturated(self, term.count, self.length)
        bound = damping * (total + add_pairs(self, words, node, hit.end, True))
        return bound if bound < least else damping * (total + add_pairs(self, words, node, hit.end, False))

    def shares(self, NodeId node, double probability):
        """Returns (a hit's length in tokens, {term's index: (count, part of the score)}).

        The terms that the hit lacks are left out.
        """
        cdef const Term* term
        self.score(node, probability, 0)
        found = {}
        for at in sorted([self.found.items[i] for i in range(self.found.count)]):
            term = self.terms.items + <size_t>at
            if term.count:
                share = damped(probability) * term.weight * saturated(self, term.count, self.length)
                found[at] = term.count, share
        if found or not self.is_within:
            return int(self.length), found
        cdef LengthsReader lengths = self.reader.lengths_reader()
        return lengths.between(node, self.reader.skeleton_reader().end(node)), found
