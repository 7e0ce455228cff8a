# The writer of node events. Every source goes through it, so it holds the rules that all share.

from libc.stdint cimport uint64_t

from prelca_engine.format.buffers cimport Buffer
from prelca_engine.format.pdewey cimport MAX_STEPS
from prelca_engine.format.nodes cimport Event


cdef enum:
    MAX_TEXT = 10_000_000  # bytes


cdef struct OpenNode:
    int kind
    int owner  # the depth of the nearest element at or above it, or 0
    uint64_t rank
    double total, lost  # a MUX's children so far: their sum, and what rounding took from it


cdef class EventWriter:
    cdef Buffer out
    cdef OpenNode[MAX_STEPS + 1] nodes  # by depth; 0 stands above the root
    cdef list names, ranks  # by depth: an element's name, and how many children have each name
    cdef int depth
    cdef readonly uint64_t count, distributional

    cdef int add(self, Event* event, bytes name) except -1
    cdef double fit(self, OpenNode* mux, double probability) except -1
    cpdef int close(self) except -1
