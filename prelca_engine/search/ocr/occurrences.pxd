# The occurrences of a query's keywords on one page of recognised text.
#
# A term of the query matches edges of the page's lattice (see tokens.pxd). An occurrence is a path
# of such edges, and holds in the worlds in which all of them do.

from libc.stdint cimport uint32_t

from prelca_engine.format.buffers cimport Buffer
from prelca_engine.format.skeleton cimport NodeInfo, NodeId, SkeletonReader
from prelca_engine.search.budget cimport Budget


cdef enum:  # depths in recognised text. A word is a text node, or a MUX of them
    PAGE = 1
    LINE = 3
    WORD = 4
    LEAF = 5  # stands for a text node, at either depth


cdef struct Edge:
    uint32_t start, stop
    NodeId node
    NodeId also  # the node of a split word's second part; else `node`
    bint is_part
    uint32_t term, source
    int value  # what the token truly is. Edges from one vertex of a node exclude other values
    double chance  # of that, given the node


cdef struct Occurrence:
    uint32_t bits  # its keywords'
    uint32_t first, count  # in `paths`, which has the numbers of its edges
    int level  # the depth of the lowest node that has all of its words
    NodeId holder


cdef class OccurrenceFinder:
    cdef SkeletonReader skeleton
    cdef Budget budget
    cdef object held
    cdef Buffer sources, heaps, waiting, alternatives, alternative_terms
    cdef Buffer edges, paths, occurrences, positions, seconds, trail, spare
    cdef uint32_t needed  # the bits of the wanted keywords
    cdef bint misreads

    cdef long long next_lead(self, NodeId low) except -1 nogil
    cdef bint find(self, const NodeInfo* page) except -1 nogil
    cdef double probability(self, const Occurrence* one) except -1 nogil
    cdef double at_most(self) except -1 nogil
    cdef double confidence(self, const NodeInfo* word) except -1 nogil
