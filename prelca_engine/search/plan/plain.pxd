from prelca_engine.format.lists.postings cimport PostingList
from prelca_engine.format.tree.skeleton cimport SkeletonReader
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.pages.page_merge cimport PageMerge
from prelca_engine.search.postings.cursors cimport ListCursor
from prelca_engine.search.prelca.merge cimport Merge


cdef enum Finding:  # what the look-up of plain words has found in a segment
    ALL_LISTS
    NO_HIT  # a list is missing
    NAMES_TOO  # a word is also in a name, which only a SegmentPlan can handle


cdef class PlainWords:
    cdef Budget budget
    cdef bint slca, no_root
    cdef size_t keywords
    cdef tuple within
    # Each has an item for each word, and then one for the names of `within`; see SegmentSet.slots.
    cdef list terms, slots
    cdef tuple loader  # the loader that fills those slots
    # The lists that the last look-up found: the words', the rarest first, and those of `within`.
    cdef list entries, names
    cdef list cursors
    cdef SkeletonReader skeleton
    cdef Merge merge

    cdef int look_up(self, size_t at) except -1
    cdef ListCursor open(self, size_t number, PostingList entry, tuple loader)
    cdef int collect(self, segment, Collector collector, bint finds_records) except -1


cdef class PlainPages:
    cdef Budget budget
    cdef list slots, loaders, block_makers  # each has an item for each word
    cdef PageMerge merge

    cdef bint collect(self, at, segment, Collector collector) except -1
