from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.common.buffers cimport Buffer
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.fields.field cimport Field
from prelca_engine.search.fields.value_tree cimport ValueTree
from prelca_engine.search.postings.cursors cimport Rereader


cdef struct Share:
    uint32_t value  # its number
    NodeId node  # the first node that gives it
    double probability  # for a span: that of each of its years


cdef struct Shares:
    Share* items
    size_t count, capacity


cdef struct Borrowed:
    PyObject** items
    size_t count, capacity


cdef class Weigher:
    # What `weigh` has found for a hit
    cdef const Shares* shares
    cdef uint64_t version  # 0, or for inherited values a number that changes whenever the shares do

    cdef Field field
    cdef Shares own, inherited
    cdef uint64_t versions
    cdef Buffer key, new_key  # the stamps of the sources that `inherited` was made from
    cdef Numbers places  # for each value's number, 1 + its index among the shares that are made

    cdef object conditions_at, conditions
    cdef bint are_fixed  # all hits have the same conditions
    cdef tuple held
    cdef Borrowed lists  # a Rereader for each keyword, and then for the unwanted words, if any
    cdef size_t keywords
    cdef Borrowed filters  # their Fields
    cdef ValueTree tree
    cdef object cut_spans  # the CutSpans of the keywords, or None
    cdef Rereader cut_nodes  # their nodes
    cdef dict filtered  # for a span's number, that of its years which pass the filters

    cdef int weigh(self, NodeId hit) except -1 nogil
