from libc.stdint cimport uint64_t

from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.collectors.top_k cimport rounded


cdef struct Tally:
    uint64_t total
    double expected


cdef class CountCollector(Collector):
    cdef Tally tally
    cdef double threshold

    cdef inline bint count(self, double probability) noexcept nogil:
        # Says whether it is likely enough to be a hit.
        if probability < self.threshold * 2 and rounded(probability) < self.threshold:
            return False
        self.tally.total += 1
        self.tally.expected += probability
        return True


cdef double without_noise(double total) noexcept
