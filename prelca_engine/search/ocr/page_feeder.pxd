from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.ocr.occurrences cimport LEAF, OccurrenceFinder
from prelca_engine.search.postings.cursors cimport Cursor, Cursors
from prelca_engine.search.prelca.stack cimport Frame, Stack


cdef struct Use:  # one use of an edge by an occurrence
    NodeId node
    uint32_t start
    int value
    double chance
    uint32_t keywords  # the occurrence's keywords
    int bit, level
    bint is_last


cdef struct Span:  # the nodes over which an occurrence is open
    NodeId low, high
    uint32_t occurrence


cdef struct Uses:
    Use* items
    size_t count, capacity


cdef struct Spans:
    Span* items
    size_t count, capacity


cdef class PageFeeder:
    cdef Stack stack
    cdef OccurrenceFinder finder
    cdef SkeletonReader skeleton
    cdef Cursor allowed
    cdef bint full_scan
    cdef tuple held
    cdef Cursors named  # for each condition, the elements that it is asked of
    cdef Numbers name_bits
    cdef Uses uses
    cdef Spans spans
    cdef Numbers free_at  # by bit: the node from which no occurrence has that bit
    cdef Numbers chosen
    cdef Uses[LEAF + 1] ready  # by level: the last uses of the occurrences that end there
    cdef NodeId watched  # the node whose distribution is asked for
    cdef dict watched_distribution
    cdef bint is_tracking  # see distribution_of
    cdef long tracked

    cdef int run(self) except -1 nogil
    cdef bint can_rank(self) except -1 nogil
    cdef int list_uses(self) except -1 nogil
    cdef int take_bit(self, Span span) except -1 nogil
    cdef long long bits_of(self, const Use* use, const Use* end, bint in_leaf) except -1 nogil
    cdef int read_page(self) except -1 nogil
    cdef Frame* push(self, const NodeInfo* info) except NULL nogil
    cdef int report(self) except -1 nogil
    cdef int leave(self) except -1 nogil
    cdef int read_word(self, const NodeInfo* word, const Use* use, const Use* end) except -1 nogil
    cdef const Use* read_token(self, Frame* frame, const Use* use, const Use* end) except NULL nogil
    cdef int close_occurrences(self, int level) except -1 nogil
