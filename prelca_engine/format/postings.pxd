# A block of postings has two columns of varints, with a row for each occurrence in document order.
#
#   nodes      how far the node's number is from the last one; in the first row, from -1
#   positions  for a token, its edge in the lattice (see tokens.pxd): start << 1, or else
#              start << 1 | 1 and then (stop - start) << 1 | whether it is a part of a hyphenated
#              word. A name has none
#
# A node's occurrences stay in one block. The vertices of OCR output count through its page.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from prelca_engine.format.arrays cimport Numbers
from prelca_engine.format.buffers cimport (
    MAX_VARINT_BYTES, Buffer, Reader, put_varint, take_varint,
)
from prelca_engine.format.cached_blocks cimport CachedBlocks
from prelca_engine.format.skeleton cimport NodeId


cdef enum:
    MAX_OCCURRENCE = 3 * MAX_VARINT_BYTES


cdef struct Position:
    uint32_t start, stop
    bint is_part


cdef struct Positions:
    Position* items
    size_t count, capacity


cdef class Block:
    # Decoded once and checked; immutable afterwards, so that threads can share it.
    cdef Numbers nodes
    cdef Positions positions  # empty unless they were asked for
    cdef Numbers firsts  # the index of each node's first position, and then their count
    cdef readonly size_t count


cdef class PostingList:
    cdef readonly bytes term
    cdef readonly uint64_t postings
    cdef readonly int certain_depth
    cdef readonly object columns
    cdef Numbers lasts  # the last node of each block
    cdef readonly size_t blocks
    cdef CachedBlocks cached  # block n is at 2n, and with its positions at 2n + 1


cdef class BlockWriter:
    cdef Buffer nodes, positions
    cdef NodeId last

    cdef int add(self, NodeId node, const Position* position) except -1 nogil
    cdef tuple finish(self)


cdef inline int put_position(Buffer* out, Position position) except -1 nogil:
    cdef bint long_edge = position.stop != position.start + 1 or position.is_part
    put_varint(out, <uint64_t>position.start << 1 | long_edge)
    cdef uint64_t length = <uint32_t>(position.stop - position.start)
    return put_varint(out, length << 1 | position.is_part) if long_edge else 0


cdef inline int take_position(Reader* reader, Position* position) except -1 nogil:
    cdef uint64_t start, length = 1 << 1
    take_varint(reader, &start)
    if start & 1:
        take_varint(reader, &length)
    position[0] = Position(start >> 1, (start >> 1) + (length >> 1), length & 1)
    return 0


cdef inline int by_start(const Position* a, const Position* b) noexcept nogil:
    return (a.start > b.start) - (a.start < b.start)
