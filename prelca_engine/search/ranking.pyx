"""Keeps the best hits in compact arrays, so that millions of them fit in memory."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport SIZE_MAX, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from prelca_engine.format.buffers cimport as_bytes, compare, put, release, scattered

cdef size_t EVERY_HIT = SIZE_MAX // 4  # a `top` that can still be doubled
cdef double MARGIN = 1 - 2e-11  # more than rounding to 12 digits can add


cdef int by_rank(const void* first, const void* second) noexcept nogil:
    cdef const Ranked* a = <const Ranked*>first
    cdef const Ranked* b = <const Ranked*>second
    if a.rounded != b.rounded:
        return -1 if a.rounded > b.rounded else 1
    if a.ancestors != b.ancestors:
        return b.ancestors - a.ancestors
    return compare(&a.code, &b.code)


cdef int by_code(const void* first, const void* second) noexcept nogil:
    return compare(&(<const Ranked**>first)[0].code, &(<const Ranked**>second)[0].code)


cdef class Ranking:
    def __cinit__(self, top, double threshold):
        self.top = EVERY_HIT if top is None else min(top, EVERY_HIT)
        if self.top == 0:
            raise ValueError("top must be at least 1")
        self.threshold = self.round(threshold)
        self.bar = self.threshold * MARGIN

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.count):
            PyMem_Free(<void*>(<Ranked*>self.hits.data)[i].code.data)
        release(&self.hits)

    cdef double round(self, double probability) except -1:
        # Decimal rounding is slow and probabilities repeat, so the recent ones are remembered.
        cdef uint64_t bits
        memcpy(&bits, &probability, sizeof(double))
        cdef size_t slot = scattered(bits) >> (64 - RECENT_BITS)
        if self.recent[slot] != probability:
            self.recent_rounded[slot] = float(f"{probability:.11e}")
            self.recent[slot] = probability
        return self.recent_rounded[slot]

    cdef int offer(self, double probability, int ancestors, const Key* code) except -1:
        if probability < self.bar:
            return 0
        cdef Ranked hit = Ranked(self.round(probability), probability, code[0], ancestors)
        if hit.rounded < self.threshold:
            return 0
        if self.bounded and by_rank(&hit, <Ranked*>self.hits.data + self.top - 1) > 0:
            return 0
        hit.code.data = <uint8_t*>PyMem_Malloc(code.size)
        if hit.code.data == NULL:
            raise MemoryError()
        memcpy(<void*>hit.code.data, code.data, code.size)
        put(&self.hits, &hit, sizeof(Ranked))
        self.count += 1
        if self.count == (2 * self.top if self.bounded else self.top):
            self.finish()
        return 0

    cpdef int finish(self) except -1:
        """Sorts the hits, and drops all but the best."""
        cdef Ranked* hits = <Ranked*>self.hits.data
        if self.count:
            qsort(hits, self.count, sizeof(Ranked), by_rank)
        while self.count > self.top:
            self.count -= 1
            PyMem_Free(<void*>hits[self.count].code.data)
        self.hits.size = self.count * sizeof(Ranked)
        if self.count == self.top:
            self.bounded = True
            self.bar = hits[self.top - 1].rounded * MARGIN
        return 0

    def __len__(self):
        return self.count

    def in_document_order(self, size_t start, size_t stop):
        """Yields the places from `start` up to `stop`, in the order of their hits' codes."""
        cdef Ranked* hits = <Ranked*>self.hits.data
        cdef size_t i
        if not start <= stop <= self.count:
            raise IndexError(stop)
        cdef Ranked** order = <Ranked**>PyMem_Malloc((stop - start) * sizeof(Ranked*))
        if order == NULL:
            raise MemoryError()
        try:
            for i in range(stop - start):
                order[i] = hits + start + i
            qsort(order, stop - start, sizeof(Ranked*), by_code)
            for i in range(stop - start):
                yield order[i] - hits
        finally:
            PyMem_Free(order)

    def hit(self, size_t at):
        """(probability, code)"""
        if at >= self.count:
            raise IndexError(at)
        cdef Ranked* hit = <Ranked*>self.hits.data + at
        return hit.probability, as_bytes(hit.code.data, hit.code.size)
