# The best hits so far, in the order of docs/searching.md.

from libc.stdint cimport uint8_t

from prelca_engine.format.buffers cimport Buffer, Key


cdef enum:
    RECENT_BITS = 8
    RECENT = 1 << RECENT_BITS  # probabilities whose rounding is remembered


cdef struct Ranked:
    double rounded  # the probability at 12 significant digits
    double probability
    Key code  # owned
    int ancestors  # ordinary ones


cdef class Ranking:
    cdef Buffer hits
    cdef size_t count, top
    cdef double threshold
    cdef double bar  # no probability under this can be among the results
    cdef bint bounded  # the first `top` hits are in order, so the last of them is one to beat
    cdef double[RECENT] recent, recent_rounded

    cdef double round(self, double probability) except -1
    cdef int offer(self, double probability, int ancestors, const Key* code) except -1
    cpdef int finish(self) except -1
