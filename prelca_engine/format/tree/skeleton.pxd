# The skeleton: every node's parent, type and probability, stored once for all the lists.
#
# Nodes are numbered in document order, so that a subtree is a range of numbers. A posting is such a
# number, and the skeleton gives its pDewey code and node-type vector.
#
# A node is *certain* if it is in every world. The *certain depth* of a certain ordinary node is
# 1 + the number of its ordinary ancestors, up to MAX_CERTAIN_DEPTH. That of any other node is 0.
# Of hits with probability 1 the deepest comes first, so a search can pass over whatever is too
# shallow.
#
# A block holds a fixed count of nodes, in three columns:
#   ends     32-bit, big-endian: where each ancestor of its first node ends, and then each of its own
#            nodes that is still open at its end
#   shapes   a byte for each node: its kind, flags, and how many nodes close before it (MANY_CLOSES:
#            the remainder is among the values)
#   values   varints and probabilities. First the count of ancestors, and for each its number, kind,
#            ordinal and probability (a byte says if it has one); then the last ordinal under the
#            innermost. Then for each node, as its shape says: closes, ordinal, probability

from cpython.ref cimport PyObject
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.common.buffers cimport Buffer
from prelca_engine.format.tree.nodes cimport MUX_NODE
from prelca_engine.format.tree.pdewey cimport MAX_STEPS
from prelca_engine.format.common.cached_blocks cimport CachedBlocks, Slot

ctypedef uint32_t NodeId

cdef extern from "<stdint.h>":
    const NodeId END "UINT32_MAX"  # a number after every node's

cdef enum:
    LAYOUT_ELEMENT = MUX_NODE + 1  # one more kind of node, beside the kinds of the events
    MAX_BLOCK_BITS = 12
    MAX_CERTAIN_DEPTH = 255

cdef enum:  # a shape's fields, above the kind
    SHAPE_UNCERTAIN = 8
    SHAPE_NUMBERED = 16
    CLOSES_SHIFT = 5
    MANY_CLOSES = 7


cdef struct NodeInfo:
    NodeId node, end
    int kind
    double probability


cdef struct Ancestor:
    NodeInfo info
    uint64_t ordinal
    uint64_t before  # the ordinal of the ancestor's last child in earlier blocks
    uint32_t first  # the offset of the ancestor's first child in this block


cdef struct Numbered:  # a node whose ordinal does not follow from its sibling's
    uint64_t offset, ordinal


cdef struct Ancestors:
    Ancestor* items
    size_t count, capacity


cdef struct NumberedNodes:
    Numbered* items
    size_t count, capacity


cdef struct ShortNumbers:
    uint16_t* items
    size_t count, capacity


cdef struct Probabilities:
    double* items
    size_t count, capacity


cdef class SkeletonBlock:
    # A node's offset is its number, counted from the block's first. See skeleton.pyx for the links.
    cdef Ancestors inherited  # an entry above the roots, and then the first node's ancestors
    cdef Numbers links  # each node's link, by offset
    cdef ShortNumbers values  # each node's value, by offset
    cdef Probabilities probabilities
    cdef Numbers far  # the ends of the nodes that reach beyond the block
    cdef NumberedNodes numbered
    cdef Numbers outer  # the offsets of the nodes whose parents are in earlier blocks
    cdef Buffer zone_depths  # the highest certain depth in each run of ZONE nodes
    cdef readonly NodeId count


cdef class Skeleton:
    cdef CachedBlocks cached
    cdef bytes held
    cdef const uint8_t* block_depths  # the highest certain depth in each block
    cdef int bits, max_certain_depth
    cdef readonly NodeId count
    cdef bint certainty_is_exact  # no probability is so near to 1 that it would rank as 1
    # The most nodes in an ordinary node's subtree, by the number of its ordinary ancestors.
    cdef NodeId[MAX_STEPS + 1] max_subtree


cdef class SkeletonReader:  # a reader of a skeleton, for one thread
    cdef Skeleton shared
    cdef tuple loader
    cdef object check
    cdef Slot* slot
    cdef PyObject* block
    cdef NodeId base, count  # the current block's first node, and its count of nodes
    cdef NodeId focus  # the node whose path was last asked for
    cdef const uint32_t* links
    cdef const uint16_t* values
    cdef const double* probabilities
    cdef const NodeId* far
    cdef const Ancestor* inherited
    cdef uint16_t[MAX_STEPS + 1] chain  # that node and its ancestors in the block, upwards
    cdef int outer, steps  # how many nodes of that path are inherited, and how many in all

    cdef void restart(self, Skeleton skeleton, tuple loader) noexcept  # moves to another skeleton
    cdef int turn_to(self, NodeId node) except -1 nogil
    cdef int path_to(self, NodeId node) except -1 nogil
    cdef int read_ancestor(self, NodeId node, int depth, NodeInfo* info) except -1 nogil
    cdef int read_node(self, NodeId node, NodeInfo* info) except -1 nogil
    cdef double chance_below(self, NodeId node, NodeId top, NodeId* choice) except -1 nogil
    cdef double any_of(self, const NodeId* nodes, const NodeId* end, double enough) except -1 nogil
    cdef uint64_t ordinal(self, int depth) noexcept nogil
    cpdef str dewey(self, NodeId node)
    cdef long long next_certain(self, NodeId node, NodeId end, int least) except -1 nogil
