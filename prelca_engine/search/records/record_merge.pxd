from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.record_table cimport RecordsReader
from prelca_engine.search.postings.cursors cimport Cursor
from prelca_engine.search.prelca.merge cimport Merge


cdef struct Posting:
    uint32_t place  # the number of its choice; in a record that is not detailed, of its node
    uint32_t bits


cdef struct Postings:
    Posting* items
    size_t count, capacity


cdef class RecordMerge(Merge):
    cdef RecordsReader table
    cdef uint64_t names
    cdef int ancestors
    cdef Cursor wanted
    cdef Postings found

    cpdef RecordMerge over(self, RecordsReader table, units, Cursor wanted)
