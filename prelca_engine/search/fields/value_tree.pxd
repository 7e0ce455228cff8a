from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.record_table cimport RecordsReader
from prelca_engine.format.tree.pdewey cimport MAX_STEPS
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.prelca.stack cimport Stack
from prelca_engine.search.prelca.tables cimport Table


cdef struct Mark:  # what a node brings into the worlds where it exists
    NodeId node
    uint32_t bits  # of a state
    uint32_t value  # the number of a value that is weighed, or 0
    # 0, or the number of one of the node's worlds, which exclude each other. The bits and the value
    # are then only in that world, which has this probability.
    uint32_t world
    double probability


cdef struct Marks:
    Mark* items
    size_t count, capacity


cdef struct Range:
    uint32_t start, count


cdef struct Part:  # a node of the tree, or a group of a node's children
    NodeInfo info
    uint32_t bits
    uint32_t parent, rank  # its parent's index; its place in the order in which parts are complete
    Range children  # in `children`
    Range table, with_value  # in `rows`: its table, and its table with the current value's bit
    uint32_t holds, leads_to  # the last value that it held itself, and that its subtree held


cdef struct Parts:
    Part* items
    size_t count, capacity


cdef struct Holding:
    uint32_t value, part


cdef struct Holdings:
    Holding* items
    size_t count, capacity


cdef struct Unfinished:
    uint32_t part, first  # a part's index, and where its children start in `waiting`


cdef class ValueTree:
    cdef Stack stack
    cdef uint32_t has_value  # the bit of the value that is weighed. The bits above it are free
    cdef Marks marks
    cdef NodeId hit

    cdef Parts parts
    cdef Numbers children, waiting, ranked, touched
    cdef Holdings holdings
    cdef Table rows
    cdef Unfinished[MAX_STEPS + 2] opened
    cdef int depth

    cdef int build(self, SkeletonReader skeleton, NodeId hit, int top) except -1 nogil
    cdef int build_from_choices(self, RecordsReader table) except -1 nogil
    cdef double share(self, uint32_t value, uint32_t conditions) except -1 nogil
    cpdef uint32_t handed_up(self, uint32_t state) noexcept
    cpdef uint32_t as_hit(self, uint32_t state) noexcept
