from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.postings.cursors cimport Cursor, Cursors


cpdef enum:  # what the hits of a search are
    PAGES  # only whole pages; and every keyword has its page lists in the merge
    HOLDERS  # the nodes that hold the one keyword themselves
    ANY_NODES


cdef class PageMerge(Cursor):
    cdef list held
    # The ListedCursors of each keyword's alternatives in turn, and then those of the unwanted words.
    cdef Cursors lists
    cdef Numbers ends  # where each keyword's cursors end in `lists`
    cdef int hits
    cdef bint are_distinct  # no two of the lists have a token in common
    cdef Collector collector
    cdef Budget budget

    # What `weigh` has learned of the page that `next_page` has found
    cdef NodeId end
    cdef double bound  # no hit on the page is likelier
    cdef bint is_exact  # the page is a hit with just that probability

    cdef bint collect_pages(self, Cursor allowed, Cursor wanted) except -1 nogil
    cdef long long next_page(self, NodeId target) except -1 nogil
    cdef int weigh(self, NodeId page) except -1 nogil
