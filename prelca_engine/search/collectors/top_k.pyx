"""Keeps the best hits in a compact array, so that millions of them fit in memory."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport fabs, rint
from libc.stdint cimport SIZE_MAX
from libc.stdio cimport snprintf
from libc.stdlib cimport qsort, strtod
from libc.string cimport memcpy

from prelca_engine.format.buffers cimport as_bytes, put, release
from prelca_engine.format.skeleton cimport Skeleton

cdef double MARGIN = 1 - 2e-11  # more than rounding to 12 digits can add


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


cdef int by_rank(const void* first, const void* second) noexcept nogil:
    cdef const Ranked* a = <const Ranked*>first
    cdef const Ranked* b = <const Ranked*>second
    if a.rounded != b.rounded:
        return -1 if a.rounded > b.rounded else 1
    if a.ancestors != b.ancestors:
        return b.ancestors - a.ancestors
    return (a.address > b.address) - (a.address < b.address)


cdef int by_address(const void* first, const void* second) noexcept nogil:
    cdef uint64_t a = (<const Ranked**>first)[0].address, b = (<const Ranked**>second)[0].address
    return (a > b) - (a < b)


cdef void sift_down(Ranked* heap, size_t count, size_t at) noexcept nogil:
    cdef Ranked moving = heap[at]
    cdef size_t child = 2 * at + 1
    while child < count:
        child += child + 1 < count and by_rank(heap + child + 1, heap + child) > 0
        if by_rank(heap + child, &moving) < 0:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = moving


@cython.final
cdef class TopKCollector:
    def __cinit__(self, top, double threshold):
        self.top = SIZE_MAX if top is None else min(top, SIZE_MAX)
        if self.top == 0:
            raise ValueError("top must be at least 1")
        self.threshold = rounded(threshold) if threshold else 0
        self.min_competitive = self.threshold * MARGIN

    def __dealloc__(self):
        release(&self.hits)

    cdef int offer(self, double probability, int ancestors, NodeId node) except -1 nogil:
        if probability < self.min_competitive:
            return 0
        cdef Ranked hit = Ranked(rounded(probability), probability, address_of(self, node), ancestors)
        return self.take(hit) if hit.rounded >= self.threshold else 0

    cdef int take(self, Ranked hit) except -1 nogil:
        cdef size_t at
        if self.worst.rounded and by_rank(&hit, &self.worst) > 0:
            return 0
        if self.count < self.top:
            put(&self.hits, &hit, sizeof(Ranked))
            self.count += 1
            if self.count < self.top:
                return 0
            for at in reversed(range(self.count // 2)):
                sift_down(<Ranked*>self.hits.data, self.count, at)
        else:
            (<Ranked*>self.hits.data)[0] = hit
            sift_down(<Ranked*>self.hits.data, self.count, 0)
        self.worst = (<Ranked*>self.hits.data)[0]
        self.min_competitive = self.worst.rounded * MARGIN
        return 0

    def branch(self):
        """An empty collector for another thread, which takes only what could enter this one."""
        cdef TopKCollector other = TopKCollector(self.top, 0)
        other.threshold, other.min_competitive, other.worst = self.threshold, self.min_competitive, self.worst
        return other

    def packed(self):
        return as_bytes(self.hits.data, self.hits.size)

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
        if self.count > 1000:
            with nogil:
                qsort(self.hits.data, self.count, sizeof(Ranked), by_rank)
        elif self.count:
            qsort(self.hits.data, self.count, sizeof(Ranked), by_rank)

    def __len__(self):
        return self.count

    def in_document_order(self, size_t start, size_t stop):
        """Yields the ranks from `start` up to `stop`, in the order of their hits' nodes."""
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
            qsort(order, stop - start, sizeof(Ranked*), by_address)
            for i in range(stop - start):
                yield order[i] - hits
        finally:
            PyMem_Free(order)

    def hit(self, size_t at):
        """(probability, segment, node)"""
        if at >= self.count:
            raise IndexError(at)
        cdef Ranked* hit = <Ranked*>self.hits.data + at
        return hit.probability, hit.address >> 32, <NodeId>hit.address
