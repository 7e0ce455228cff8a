"""Computes a term's entry for each OCR page, from its postings and the page table."""

cimport cython

from prelca_engine.format.common.arrays cimport release_items
from prelca_engine.format.lists.postings cimport OcrWord, Positions
from prelca_engine.format.ocr.layout cimport WORD
from prelca_engine.format.record_table cimport Record, RecordsReader
from prelca_engine.format.tree.skeleton cimport END, NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.ocr.edges cimport Edge
from prelca_engine.search.ocr.occurrences cimport Occurrence, OccurrenceFinder, edge_of, starts_alike
from prelca_engine.search.ocr.page_bound cimport upper_bound
from prelca_engine.search.postings.cursors cimport Cursor, occurrences, seek
from prelca_engine.search.records.unit_list cimport Entry, UnitCursor, damped


cdef inline double either(double a, double b) noexcept nogil:
    """Returns the probability that at least one of two independent events happens."""
    return a + (1 - a) * min(b, 1)


cdef inline Entry empty_entry(const Record* page) noexcept nogil:
    return Entry(page.node, page.end, page.length, 0, True, False, 0, 0, 0)


cdef inline void finish(Entry* entry) noexcept nogil:
    if entry.is_exact and entry.probability == 1:
        entry.is_shared = False  # what is certain depends on nothing


@cython.final
cdef class PagesOfWord(UnitCursor):
    """A cursor over the pages that have a term of one token. `postings` must have positions."""

    cdef Cursor postings
    cdef RecordsReader table
    cdef SkeletonReader skeleton
    cdef Budget budget
    cdef Positions spare

    def __cinit__(self, Cursor postings not None, RecordsReader table not None,
                  SkeletonReader skeleton not None, Budget budget not None):
        self.postings, self.table, self.skeleton, self.budget = postings, table, skeleton, budget

    def __dealloc__(self):
        release_items(&self.spare)

    cdef int move(self, NodeId target) except -1 nogil:
        cdef const Record* page
        cdef NodeId low = target
        while seek(self.postings, low) != END and self.table.find(self.postings.node):
            page, low = self.table.record, self.table.record.end
            spend(self.budget, 4)
            if page.node >= target and seek(self.postings, page.node + 1) < page.end:
                self.node, self.own = page.node, empty_entry(page)
                return self.read_words(&self.own)
        self.node = END
        return 0

    cdef inline int read_words(self, Entry* entry) except -1 nogil:
        """Adds the postings on a page to its entry.

        Words are independent, and the readings of one word exclude each other.
        """
        cdef OcrWord word = OcrWord(0, 0, False)
        cdef NodeId last = END
        cdef double in_word = 0, count
        cdef NodeInfo info
        while self.postings.node < entry.end:
            if not self.postings.read_word(&word):  # as in the merged list of a very wide prefix
                self.skeleton.read_ancestor(self.postings.node, WORD, &info)
                word = OcrWord(0, info.node, True)
                self.skeleton.read_node(self.postings.node, &info)
                word.probability = info.probability
            if word.node != last:
                entry.probability, in_word, last = either(entry.probability, in_word), 0, word.node
            in_word += word.probability
            entry.best, count = max(entry.best, word.probability), 1
            if word.is_shared:
                entry.is_shared, count = True, occurrences(self.postings, &self.spare)
            entry.count += count * damped(word.probability)
            seek(self.postings, self.postings.node + 1)
        entry.probability = either(entry.probability, in_word)
        finish(entry)
        return 0


cdef int read_occurrences(OccurrenceFinder finder, Entry* entry) except -1 nogil:
    """Fills in a page's entry in a page list, from the occurrences just found on the page.

    The occurrences are independent if each lies in whole words, after the words of the occurrence
    before it. Otherwise the entry gets upper bounds.
    """
    cdef const Occurrence* one
    cdef const Edge* edge
    cdef const Edge* first = NULL
    cdef double probability, counted = 0
    cdef NodeId last = 0
    cdef bint is_one_word = True
    cdef size_t i, step
    for i in range(finder.occurrences.count):
        one = finder.occurrences.items + i
        probability, edge = finder.probability(one), edge_of(finder, one, 0)
        # Of the occurrences that start alike, only the likeliest counts.
        if first == NULL or not starts_alike(first, edge):
            entry.count, counted = entry.count + counted, 0
        counted, first = max(counted, probability if finder.misreads else damped(probability)), edge
        entry.probability, entry.best = either(entry.probability, probability), max(entry.best, probability)
        entry.is_exact &= edge.node > last
        is_one_word &= one.count == 1
        for step in range(one.count):
            edge = edge_of(finder, one, step)
            entry.is_exact &= edge.confidence > 0
            entry.is_shared |= edge.is_shared
        last = edge.node
    entry.count += counted
    if finder.has_near_words or not entry.is_exact:
        entry.is_exact, entry.probability = False, min(upper_bound(finder), 1)
    if not (entry.is_exact and is_one_word):
        entry.best = entry.probability
    finish(entry)
    return 0


@cython.final
cdef class PagesOfOccurrences(UnitCursor):
    """A cursor over the pages that have the only keyword that `finder` looks for.

    That keyword is a phrase, near words, or a word with its misreads.
    """

    cdef OccurrenceFinder finder
    cdef RecordsReader table

    def __cinit__(self, OccurrenceFinder finder not None, RecordsReader table not None):
        self.finder, self.table = finder, table

    cdef int move(self, NodeId target) except -1 nogil:
        self.node = self.seek_before(target, END)
        return 0

    cdef long long seek_before(self, NodeId target, NodeId stop) except -1 nogil:
        cdef NodeInfo page = NodeInfo(0, target, 0, 1)
        if self.node >= target:
            return self.node
        while page.end < stop:
            if not self.finder.next_page(page.end, None, None, &page):
                return END
            if page.node >= stop:
                return page.node
            if page.node >= target and self.finder.find(&page) and self.table.find(page.node):
                self.node, self.own = page.node, empty_entry(self.table.record)
                read_occurrences(self.finder, &self.own)
                return self.node
        return stop
