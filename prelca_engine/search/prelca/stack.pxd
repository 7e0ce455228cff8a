from libc.stdint cimport uint32_t

from prelca_engine.format.pdewey cimport MAX_STEPS
from prelca_engine.format.skeleton cimport NodeInfo, NodeId, SkeletonReader
from prelca_engine.search.prelca.failed_sets cimport FailedSet
from prelca_engine.search.postings.cursors cimport Cursor
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.prelca.tables cimport Table, TableBuilder


cdef struct Frame:
    NodeId node, end
    NodeId next  # no node before this is still to be visited
    int type
    int below  # the depth of its children
    int ancestors  # ordinary ones
    double probability, existence
    bint complete  # every keyword occurs below it; if not, it is never full and holds no hit
    bint candidate  # it may be a result
    uint32_t goal  # the bits of its table that matter
    uint32_t settled  # the bits that no further child can change
    uint32_t screened  # the state that a full child hands it
    FailedSet absent  # the occurrences that break when it is absent, or as a MUX has no child
    double chosen, lost  # a MUX's visited children: their sum, and what rounding took from it
    Table table


cdef class Stack:
    cdef Frame* frames
    cdef int depth, made, count
    cdef TableBuilder builder
    cdef Table edge
    cdef uint32_t full, child_full, unwanted, goal, screened, tested
    cdef bint no_root
    cdef SkeletonReader skeleton
    cdef Budget budget
    cdef Cursor within, allowed
    cdef Collector collector

    cdef Frame* enter(self, const NodeInfo* info, int depth) noexcept nogil
    cdef bint is_eligible(self, const Frame* frame) except -1 nogil
    cdef int pop(self, bint hand_up) except -1 nogil
    cdef dict rows(self, const Table* table)
