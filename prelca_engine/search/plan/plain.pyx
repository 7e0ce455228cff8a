"""The shortcuts for a query of plain words, which need no SegmentPlan.

Making a SegmentPlan takes longer than most searches of a shard do. So does making cursors and a
stack, and so each shortcut moves one set of those from segment to segment, on one thread. The tests
hold the shortcuts equal to the full scan, which always has a SegmentPlan.
"""

cimport cython
from cpython.unicode cimport PyUnicode_AsEncodedString

from prelca_engine.format.common.cached_blocks cimport CachedBlocks
from prelca_engine.search.records.unit_list cimport ListedCursor, UnitList
from prelca_engine.search.pages.page_merge cimport PAGES
from prelca_engine.search.postings.cursors cimport Cursor
from prelca_engine.search.prelca.stack cimport Stack
from prelca_engine.search.records.record_merge cimport RecordMerge

from functools import partial

from prelca_engine.search.pages.terms import WordPages
from prelca_engine.search.postings.cursors import AnyCursor
from prelca_engine.search.postings.lists import ELEMENT_MARKS
from prelca_engine.search.postings.node_sets import BothCursor, RangeCursor
from prelca_engine.search.prelca.skipping import SkippingMerge
from prelca_engine.search.records.units import record_units

# A search of up to this many postings and keywords keeps the GIL. To get it back from another thread
# would take longer than the search.
cdef enum:
    FEW_POSTINGS = 10_000
    FEW_KEYWORDS = 4


cdef inline bytes encoded(text):
    return PyUnicode_AsEncodedString(text, "utf-8", "replace")


cdef Cursor live_nodes(segment, Budget budget):
    """Returns a cursor over the nodes of the documents that are not removed, or None for all."""
    return RangeCursor(segment.documents.ranges(None, budget.check)) if segment.removed else None


@cython.final
cdef class PlainWords:
    """Merges the lists of plain words in segments that have no page table."""

    def __cinit__(self, bound, Budget budget not None):
        plan, segments = bound.plan, bound.segments
        options = plan.options
        self.budget, self.slca, self.no_root = budget, options.semantics == "slca", options.no_root
        self.terms = [(encoded(keyword.alternatives[0].tokens[0]),) for keyword in plan.query.keywords]
        self.keywords, self.within = len(self.terms), options.within
        if options.within:
            self.terms.append(
                tuple([mark + encoded(name) for name in options.within for mark in ELEMENT_MARKS]))
        self.slots = [segments.slots(terms) for terms in self.terms]
        self.loader, self.cursors = (segments.look_up, segments.account), []

    cdef int look_up(self, size_t at) except -1:
        """Looks up the words' lists in segment `at`. Returns ALL_LISTS, NO_HIT or NAMES_TOO."""
        cdef size_t term, listed = 0
        cdef PostingList entry
        cdef Py_ssize_t place
        self.entries, self.names = [], []
        for term in range(<size_t>len(self.terms)):
            for entry in <list>(<CachedBlocks>self.slots[term]).get(at, self.loader, self.terms[term]):
                listed += entry.postings
                if term == self.keywords:
                    self.names.append(entry)
                    continue
                if not entry.postings:  # the entry only links to a name
                    return NAMES_TOO
                place = len(self.entries)
                while place and (<PostingList>self.entries[place - 1]).postings > entry.postings:
                    place -= 1
                self.entries.insert(place, entry)
        self.budget.listed += listed
        if <size_t>len(self.entries) < self.keywords:
            return NO_HIT
        return ALL_LISTS if self.names or <size_t>len(self.terms) == self.keywords else NO_HIT

    cdef ListCursor open(self, size_t number, PostingList entry, tuple loader):
        """Returns the reusable cursor with this number, moved to the start of `entry`'s list.

        A new number must be the next one that has no cursor yet.
        """
        if number == <size_t>len(self.cursors):
            self.cursors.append(ListCursor.__new__(ListCursor, entry, loader, self.budget, False))
        else:
            (<ListCursor>self.cursors[number]).restart(entry, loader)
        return self.cursors[number]

    cdef int collect(self, segment, Collector collector, bint finds_records) except -1:
        """Hands the collector the hits of the segment in which `look_up` has found all lists."""
        cdef size_t keywords = self.keywords, postings = 0, at
        cdef tuple loader = segment.list_loader
        cdef Cursor within = None, wanted
        for at in range(keywords):
            postings += self.open(at, self.entries[at], loader).entry.postings
        units = record_units(segment, self.within) if finds_records and self.names else None
        cdef bint by_records = units is not None and units.names
        if self.names and not by_records:
            named = [self.open(keywords + at, self.names[at], loader) for at in range(len(self.names))]
            within = AnyCursor(named, self.budget) if len(named) > 1 else named[0]
        wanted = collector.candidates() if self.names or keywords == 1 else None
        if wanted is not None and not by_records:
            within = BothCursor(wanted, within or self.open(1, self.entries[0], loader))
        if self.skeleton is None:
            self.skeleton = SkeletonReader.__new__(
                SkeletonReader, segment.skeleton, segment.skeleton_loader, self.budget.check)
        else:
            self.skeleton.restart(segment.skeleton, segment.skeleton_loader)
        if by_records:
            if not isinstance(self.merge, RecordMerge):
                stack = Stack.__new__(Stack, keywords, self.budget, collector, False, Cursor())
                self.merge = RecordMerge(stack, self.skeleton, self.cursors[:keywords], None)
            (<RecordMerge>self.merge).over(segment.records.table(self.budget.check), units, wanted)
        elif self.merge is None or self.merge.stack.within is not within:
            stack = Stack.__new__(Stack, keywords, self.budget, collector, self.slca, within, self.no_root)
            self.merge = SkippingMerge(stack, self.skeleton, self.cursors[:keywords], None)
        self.merge.stack.collector, self.merge.allowed = collector, live_nodes(segment, self.budget)
        if postings <= FEW_POSTINGS and keywords <= FEW_KEYWORDS:
            return self.merge.run()
        with nogil:
            return self.merge.run()


@cython.final
cdef class PlainPages:
    """Merges the page lists of plain words, in segments that have only OCR pages."""

    def __cinit__(self, bound, Budget budget not None):
        segments, lists_in = bound.segments, partial(bound.lists, budget=budget)
        self.budget, self.slots, self.loaders, self.block_makers = budget, [], [], []
        for keyword in bound.plan.query.keywords:
            word = keyword.alternatives[0]
            pages = WordPages(word, lists_in)
            self.slots.append(segments.slots(("pages", word.tokens[0])))
            self.loaders.append((pages.page_list, segments.account))
            self.block_makers.append(pages.block)

    cdef bint collect(self, at, segment, Collector collector) except -1:
        """Hands the collector the pages that need no stack, and says whether any page needs it."""
        cdef size_t word, listed = 0
        cdef UnitList pages
        if self.merge is None:
            cursors = [[ListedCursor.__new__(ListedCursor, None, (), self.budget)] for _ in self.slots]
            self.merge = PageMerge(cursors, (), PAGES, True, collector, self.budget)
        self.merge.collector, account = collector, segment.store.account
        for word in range(<size_t>len(self.slots)):
            pages = (<CachedBlocks>self.slots[word]).get(at, self.loaders[word])
            (<ListedCursor>self.merge.held[word]).restart(pages, (self.block_makers[word], account), at)
            listed += pages.size
        allowed, wanted = live_nodes(segment, self.budget), collector.candidates()
        if listed <= FEW_POSTINGS:
            has_others = self.merge.collect_pages(allowed, wanted)
        else:
            has_others = self.merge.search(allowed, wanted)
        self.budget.listed += 0 if has_others else listed
        return has_others
