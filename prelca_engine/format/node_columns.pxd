# A node column: short values of some of a segment's nodes, in the order of the nodes.
#
# An entry is a node and its value. A block of entries has three parts:
#   nodes    a varint for each entry: the distance of its node from the one before, or from -1
#   numbers  a varint for each entry: which of the block's values it has, from 1, or UNREAD
#   values   each as a varint and that many bytes
#
# A field's column has an entry for each text or attribute that is a whole value of the field, so an
# entry's node exists in just the worlds that have the value. An element whose value is long, or has
# several parts, has an entry of its own that is UNREAD.
#
# A column of *runs* gives every ordinary node a value: that of the first entry at or after it.

from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.common.buffers cimport Buffer, Text
from prelca_engine.format.common.cached_blocks cimport CachedBlocks, Slot
from prelca_engine.format.common.strings cimport Strings
from prelca_engine.format.tree.skeleton cimport NodeId


cdef enum:
    UNREAD = 0


cdef struct Entry:
    NodeId node
    uint32_t number


cdef struct Entries:
    Entry* items
    size_t count, capacity


cdef struct Texts:
    Text* items
    size_t count, capacity


cdef class NodeColumnBlock:
    cdef Entries entries
    cdef Texts values  # by their numbers, so the first is empty
    cdef bytes held


cdef class NodeColumn:
    cdef CachedBlocks cached
    cdef Numbers lasts  # each block's last node


cdef class NodeColumnReader:
    cdef NodeColumn shared
    cdef tuple loader
    cdef object check
    cdef Slot* slot
    cdef size_t block  # the number of the current block
    cdef NodeId first  # the lowest node for which that block has the next entry
    cdef Entries entries  # that block's, borrowed
    cdef Texts values
    cdef const Entry* entry  # the entry that was last found

    cdef int turn_to(self, size_t block) except -1 nogil
    cdef long long find(self, NodeId node) except -1 nogil


cdef class NodeBlockWriter:
    cdef Buffer nodes, numbers, values
    cdef Strings distinct
    cdef NodeId after  # 1 + the last entry's node
    cdef size_t count, unread

    cdef int add(self, NodeId node, const Text* value) except -1 nogil
    cdef tuple finish(self)
