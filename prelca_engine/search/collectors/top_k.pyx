"""Keeps the best hits in a compact array, so that millions of them fit in memory."""

cimport cython
from libc.math cimport fabs, rint
from libc.stdint cimport SIZE_MAX, uint8_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod
from libc.string cimport memcpy

from prelca_engine.format.arrays cimport (
    append, heapify, release_items, reserve_items, sift_down, sort_items,
)
from prelca_engine.format.buffers cimport as_bytes
from prelca_engine.format.skeleton cimport Skeleton

cdef double MARGIN = 1 - 2e-11  # more than rounding to 12 digits can add


cdef struct RankedPointers:
    Ranked** items
    size_t count, capacity


cdef double rounded(double probability) noexcept nogil:
    """To 12 significant digits. Printing is slow, so it decides only where arithmetic may err."""
    cdef char[32] text
    cdef double scale = 1e11, digits
    while probability * scale < 1e11 and scale < 1e22:  # the powers that a double holds exactly
        scale *= 10
    digits = rint(probability * scale)
    if digits >= 1e11 and fabs(probability * scale - digits) < 0.499:
        return digits / scale
    snprintf(text, sizeof(text), "%.11e", probability)
    return strtod(text, NULL)


cdef int by_rank(const Ranked* a, const Ranked* b) noexcept nogil:
    if a.rounded != b.rounded:
        return -1 if a.rounded > b.rounded else 1
    if a.ancestors != b.ancestors:
        return b.ancestors - a.ancestors
    return (a.address > b.address) - (a.address < b.address)


cdef inline bint is_worse(const Ranked* a, const Ranked* b) noexcept nogil:
    return by_rank(a, b) > 0


cdef int by_address(const Ranked** a, const Ranked** b) noexcept nogil:
    return (a[0].address > b[0].address) - (a[0].address < b[0].address)


@cython.final
cdef class TopKCollector:
    def __cinit__(self, top, double threshold):
        self.top = SIZE_MAX if top is None else min(top, SIZE_MAX)
        if self.top == 0:
            raise ValueError("top must be at least 1")
        self.threshold = rounded(threshold) if threshold else 0
        self.min_competitive = self.threshold * MARGIN

    def __dealloc__(self):
        release_items(&self.hits)

    cdef int offer(self, double probability, int ancestors, NodeId node) except -1 nogil:
        if probability < self.min_competitive:
            return 0
        cdef Ranked hit = Ranked(rounded(probability), probability, address_of(self, node), ancestors)
        return self.take(hit) if hit.rounded >= self.threshold else 0

    cdef int take(self, Ranked hit) except -1 nogil:
        if self.worst.rounded and by_rank(&hit, &self.worst) > 0:
            return 0
        if self.hits.count < self.top:
            append(&self.hits, hit)
            if self.hits.count < self.top:
                return 0
            heapify(self.hits.items, self.hits.count, is_worse)
        else:
            self.hits.items[0] = hit
            sift_down(self.hits.items, self.hits.count, 0, is_worse)
        self.worst = self.hits.items[0]
        self.min_competitive = self.worst.rounded * MARGIN
        return 0

    def branch(self):
        """An empty collector for another thread, which takes only what could enter this one."""
        cdef TopKCollector other = TopKCollector(self.top, 0)
        other.threshold, other.min_competitive, other.worst = self.threshold, self.min_competitive, self.worst
        return other

    def packed(self):
        return as_bytes(<uint8_t*>self.hits.items, self.hits.count * sizeof(Ranked))

    def absorb(self, bytes packed not None):
        """Takes another collector's hits."""
        cdef Ranked hit
        cdef size_t at
        for at in range(len(packed) // sizeof(Ranked)):
            memcpy(&hit, <const char*>packed + at * sizeof(Ranked), sizeof(Ranked))
            self.take(hit)

    def is_closed_to(self, Skeleton skeleton not None):
        """Whether no node of the segment in hand, which has this skeleton, can enter."""
        cdef int least = min_certain_depth(self, 0)
        return least and skeleton.certainty_is_exact and least > skeleton.max_certain_depth

    def finish(self):
        """Sorts the hits. None may be offered afterwards."""
        if self.hits.count > 1000:
            with nogil:
                sort_items(&self.hits, by_rank)
        else:
            sort_items(&self.hits, by_rank)

    def __len__(self):
        return self.hits.count

    def in_document_order(self, size_t start, size_t stop):
        """Yields the ranks from `start` up to `stop`, in the order of their hits' nodes."""
        cdef RankedPointers order = RankedPointers(NULL, 0, 0)
        cdef size_t i
        if not start <= stop <= self.hits.count:
            raise IndexError(stop)
        try:
            reserve_items(&order, stop - start)
            for i in range(start, stop):
                append(&order, self.hits.items + i)
            sort_items(&order, by_address)
            for i in range(order.count):
                yield order.items[i] - self.hits.items
        finally:
            release_items(&order)

    def hit(self, size_t at):
        """(probability, segment, node)"""
        if at >= self.hits.count:
            raise IndexError(at)
        cdef Ranked* hit = self.hits.items + at
        return hit.probability, hit.address >> 32, <NodeId>hit.address
