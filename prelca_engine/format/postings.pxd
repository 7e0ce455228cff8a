# A block of postings: a series of occurrences in Dewey order, each front-coded against the last.
#
# An occurrence is `shared << 4 | rest` in a byte (15 in either half: the remainder follows as a
# varint), the rest of the code, and the token's position in its node as a varint. When `rest` is 0
# it is one more position in the same node. A node's occurrences stay in one block.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from prelca_engine.format.buffers cimport (
    MAX_VARINT_BYTES, Buffer, Key, Reader, malformed, put, put_byte, put_varint, take, take_varint,
)
from prelca_engine.format.pdewey cimport MAX_CODE


cdef enum:
    SHARED_SHIFT = 4
    HALF_FULL = 15  # half a byte cannot hold this size, and the remainder follows
    MAX_OCCURRENCE = 1 + MAX_CODE + 3 * MAX_VARINT_BYTES


cdef struct Occurrence:
    uint64_t shared
    uint64_t rest_size
    const uint8_t* rest
    uint64_t position


cdef struct Posting:
    Key code
    uint32_t first  # where its positions start in the block's array of them
    uint32_t count


cdef class Block:
    # Decoded once and checked; immutable afterwards, so that threads can share it.
    cdef Buffer _postings, _codes, _positions
    cdef const Posting* postings
    cdef const uint32_t* positions
    cdef readonly size_t count


cdef class BlockWriter:
    cdef Buffer data
    cdef uint8_t[MAX_CODE] last  # the last code, which outlives its block
    cdef size_t last_size

    cdef int add_after(self, size_t shared, const uint8_t* rest, size_t rest_size,
                       uint64_t position) except -1 nogil
    cdef tuple finish(self)


cdef inline int put_occurrence(Buffer* out, const uint8_t* code, size_t size, size_t shared,
                               uint64_t position) except -1 nogil:
    cdef size_t rest = size - shared, most = HALF_FULL
    put_byte(out, min(shared, most) << SHARED_SHIFT | min(rest, most))
    if shared >= HALF_FULL:
        put_varint(out, shared - HALF_FULL)
    if rest >= HALF_FULL:
        put_varint(out, rest - HALF_FULL)
    put(out, code + shared, rest)
    return put_varint(out, position)


cdef inline int take_occurrence(Reader* reader, size_t last_size,
                                Occurrence* found) except -1 nogil:
    cdef uint8_t sizes = take(reader, 1)[0]
    cdef uint64_t more
    found.shared = sizes >> SHARED_SHIFT
    found.rest_size = sizes & HALF_FULL
    if found.shared == HALF_FULL:
        take_varint(reader, &more)
        found.shared += more
    if found.rest_size == HALF_FULL:
        take_varint(reader, &more)
        found.rest_size += more
    if found.shared > last_size or not 0 < found.shared + found.rest_size <= MAX_CODE:
        malformed()
    found.rest = take(reader, found.rest_size)
    return take_varint(reader, &found.position)
