# The best hits so far, in the order of docs/searching.md.

from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.skeleton cimport MAX_CERTAIN_DEPTH, NodeId


cdef struct Ranked:
    double rounded  # the probability at 12 significant digits
    double probability
    uint64_t address  # its segment's, and then its number
    int ancestors  # ordinary ones


cdef struct RankedHits:
    Ranked* items
    size_t count, capacity


cdef class TopKCollector:
    cdef RankedHits hits  # once there are `top`, a heap with the worst first
    cdef size_t top
    cdef double threshold
    cdef double min_competitive  # no probability under this can be among the results
    cdef Ranked worst  # the hit to beat; its probability is 0 while there is room
    cdef public uint32_t segment  # in which the nodes now are

    cdef int offer(self, double probability, int ancestors, NodeId node) except -1 nogil
    cdef int take(self, Ranked hit) except -1 nogil


cdef inline uint64_t address_of(TopKCollector collector, NodeId node) noexcept nogil:
    return <uint64_t>collector.segment << 32 | node


cdef inline bint admits(TopKCollector collector, double most, int ancestors, NodeId node) noexcept nogil:
    # Whether a hit of at most this probability could be among the results.
    if most > collector.worst.rounded or most < collector.min_competitive:
        return most >= collector.min_competitive
    return ancestors + (address_of(collector, node) < collector.worst.address) > collector.worst.ancestors


cdef inline int min_certain_depth(TopKCollector collector, NodeId node) noexcept nogil:
    # Once the worst hit is certain, one from this node on needs this certain depth. Until then 0.
    if collector.worst.rounded < 1:
        return 0
    return min(collector.worst.ancestors + 1 + (address_of(collector, node) > collector.worst.address),
               <int>MAX_CERTAIN_DEPTH)
