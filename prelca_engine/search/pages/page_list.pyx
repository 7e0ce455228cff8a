"""Makes the blocks of page lists, and reads them. See page_list.pxd."""

cimport cython
from libc.math cimport sqrt

from prelca_engine.format.common.arrays cimport append, bytes_held, first_from, release_items, shrink_items
from prelca_engine.format.common.cached_blocks cimport unpin
from prelca_engine.format.ocr.layout cimport WORD
from prelca_engine.format.record_table cimport Record, RecordsReader
from prelca_engine.format.lists.postings cimport OcrWord, Positions, distinct_starts
from prelca_engine.format.tree.skeleton cimport END, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport spend
from prelca_engine.search.ocr.edges cimport Edge
from prelca_engine.search.ocr.occurrences cimport Occurrence, OccurrenceFinder, edge_of, starts_alike
from prelca_engine.search.ocr.page_bound cimport upper_bound
from prelca_engine.search.postings.cursors cimport seek

cdef enum:
    NEAR = 4  # a seek compares this many entries one by one, before it bisects


cdef double damped(double probability) noexcept nogil:
    """Returns the fourth root, which keeps the order of probabilities but lessens their effect."""
    return sqrt(sqrt(probability))


cdef inline double either(double a, double b) noexcept nogil:
    """Returns the probability that at least one of two independent events happens."""
    return a + (1 - a) * min(b, 1)


@cython.final
cdef class PageBlock:
    """One block of a page list. It is immutable once it is made, so that threads can share it."""

    def __dealloc__(self):
        release_items(&self.entries)

    @property
    def nbytes(self):
        """Returns how many bytes of memory the entries hold."""
        return bytes_held(&self.entries)


cdef inline int add(PageBlock block, Entry entry) except -1 nogil:
    if entry.is_exact and entry.probability == 1:
        entry.is_shared = False  # what is certain depends on nothing
    block.highest = max(block.highest, entry.probability)
    return append(&block.entries, entry)


cdef int read_words(Cursor cursor, SkeletonReader skeleton, Positions* positions,
                    Entry* entry) except -1 nogil:
    """Adds a cursor's postings on one OCR page to that page's entry in a page list.

    Words are independent, and the readings of one word exclude each other.
    """
    cdef OcrWord word
    cdef NodeId last = END
    cdef double in_word = 0
    cdef NodeInfo info
    while cursor.node < entry.end:
        if not cursor.read_word(&word):  # as in the merged list of a very wide prefix
            skeleton.read_ancestor(cursor.node, WORD, &info)
            word = OcrWord(0, info.node, True)
            skeleton.read_node(cursor.node, &info)
            word.probability = info.probability
        if word.node != last:
            entry.probability, in_word, last = either(entry.probability, in_word), 0, word.node
        in_word += word.probability
        entry.best, positions.count = max(entry.best, word.probability), 0
        if word.is_shared:
            entry.is_shared = True
            cursor.positions(positions)
        entry.count += distinct_starts(positions) * damped(word.probability)
        seek(cursor, cursor.node + 1)
    entry.probability = either(entry.probability, in_word)
    return 0


def block_of_words(Cursor cursor not None, RecordsReader table not None, size_t at,
                   SkeletonReader skeleton not None, Budget budget not None):
    """Makes block `at` of the page list of a term of one token. The cursor must have positions."""
    cdef PageBlock block = PageBlock()
    cdef Positions positions = Positions(NULL, 0, 0)
    cdef const Record* page
    cdef NodeId low = table.shared.ends.items[at - 1] if at else 0, stop = table.shared.ends.items[at]
    cdef Entry entry
    try:
        with nogil:
            while seek(cursor, low) < stop and table.find(cursor.node):
                page, low = table.record, table.record.end
                if seek(cursor, page.node + 1) < page.end:
                    entry = Entry(page.end, page.node, page.length, True, False, 0, 0, 0)
                    read_words(cursor, skeleton, &positions, &entry)
                    add(block, entry)
                spend(budget, 4)
            shrink_items(&block.entries)
    finally:
        release_items(&positions)
    return block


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
    return 0


def block_of_occurrences(OccurrenceFinder finder not None, RecordsReader table not None, size_t at):
    """Makes block `at` of the page list of the only keyword that `finder` looks for.

    That keyword is a phrase, near words, or a word with its misreads.
    """
    cdef PageBlock block = PageBlock()
    cdef NodeInfo info
    cdef Entry entry
    cdef NodeId end
    with nogil:
        info.end, end = table.shared.ends.items[at - 1] if at else 0, table.shared.ends.items[at]
        while finder.next_page(info.end, None, None, &info) and info.node < end:
            if finder.find(&info):
                table.find(info.node)
                entry = Entry(info.end, info.node, table.record.length, True, False, 0, 0, 0)
                read_occurrences(finder, &entry)
                add(block, entry)
        shrink_items(&block.entries)
    return block


@cython.final
@cython.no_gc_clear
cdef class PageList:
    """A term's page list in one segment: a slot for each block, which is made on first use."""

    def __cinit__(self, RecordTable table not None, size_t size):
        self.table, self.size, self.cached = table, size, CachedBlocks(table.ends.count)

    @property
    def nbytes(self):
        return 200 + self.cached.count * sizeof(Slot)


@cython.final
@cython.no_gc_clear
cdef class PageCursor(Cursor):
    """A cursor over the pages of a page list. `loader` makes the blocks that are not cached."""

    def __cinit__(self, PageList pages, tuple loader not None, Budget budget not None):
        self.pages, self.loader, self.budget = pages, loader, budget

    def __dealloc__(self):
        unpin(self.slot)

    cdef void restart(self, PageList pages, tuple loader, segment) noexcept:
        unpin(self.slot)
        self.slot, self.entry, self.end, self.next_block = NULL, NULL, NULL, 0
        self.pages, self.loader, self.segment, self.node, self.least = pages, loader, segment, -1, 0

    cdef int move(self, NodeId target) except -1 nogil:
        cdef const Entry* entry = self.entry
        cdef Entries rest
        while True:
            if self.end - entry > NEAR and entry[NEAR].end <= target:
                rest = Entries(<Entry*>entry, self.end - entry, 0)
                entry += first_from(&rest, min(target, END - 1) + 1)
            while entry < self.end and (entry.end <= target or self.bound(entry) < self.least):
                entry += 1
            if entry < self.end:
                self.entry, self.node = entry, entry.node
                self.budget.postings += 1
                return 0
            if not self.turn_to(target):
                self.node = END
                return 0
            entry = self.entry

    cdef bint turn_to(self, NodeId target) except -1 nogil:
        """Loads the next block that may have a page from the target on, and says if one exists."""
        cdef size_t at = max(self.next_block, first_from(&self.pages.table.ends, target))
        cdef PyObject* block
        unpin(self.slot)
        self.slot, self.entry, self.end = NULL, NULL, NULL
        if at >= self.pages.cached.count:
            return False
        block = self.pages.cached.pin(at, <PyObject*>self.loader, <PyObject*>self.segment)
        self.slot, self.next_block = self.pages.cached.slots + at, at + 1
        self.entry = self.end = (<PageBlock>block).entries.items
        if self.may_gain or (<PageBlock>block).highest >= self.least:
            self.end += (<PageBlock>block).entries.count
        self.budget.blocks += 1
        spend(self.budget, 256)
        return True
