from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.record_table cimport Choice, RecordsReader
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.postings.cursors cimport Cursor
from prelca_engine.search.prelca.merge cimport Merge


cdef struct Posting:
    NodeId node
    uint32_t bits
    Choice choice  # unless the record is not detailed


cdef struct Postings:
    Posting* items
    size_t count, capacity


cdef class RecordMerge(Merge):
    cdef RecordsReader table
    cdef uint64_t names
    cdef int ancestors
    cdef Cursor wanted
    cdef Postings found, leaves

    cpdef RecordMerge over(self, RecordsReader table, units, Cursor wanted)
