# Byte-level tools for all the Cython modules: a growing buffer, a checked reader, sorted keys.
#
# Stored bytes are input. Every read goes through a Reader, which raises at the end of its bytes.

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy


cdef enum:
    HEAD_BYTES = 8  # the first bytes of a key, which are held as one number

cdef enum:  # a varint has seven bits a byte, low bits first
    VARINT_BITS = 7
    VARINT_MORE = 1 << VARINT_BITS  # set in each byte but the last
    MAX_VARINT_BYTES = 8


cdef struct Buffer:  # all zeros is a valid, empty buffer
    uint8_t* data
    size_t size
    size_t capacity


cdef struct Reader:
    const uint8_t* at
    const uint8_t* end


cdef struct Text:  # borrowed bytes
    const uint8_t* data
    size_t size


cdef struct Key:  # borrowed bytes; `head` is the first few, which decide most comparisons
    uint64_t head
    const uint8_t* data
    size_t size


cdef struct Keyed:  # the current key of one of several sources that are merged or sorted
    Key key
    size_t source


cdef struct KeyedArray:
    Keyed* items
    size_t count, capacity


cdef inline int malformed() except -1 with gil:
    # Raises the error for a damaged index.
    from prelca_engine.errors import damaged
    raise damaged("the index", "a block is malformed")


cdef inline int reserve(Buffer* buffer, size_t extra) except -1 nogil:
    cdef size_t capacity
    cdef uint8_t* data
    if buffer.size + extra > buffer.capacity:
        capacity = buffer.size + extra + buffer.capacity // 2
        data = <uint8_t*>realloc(buffer.data, capacity)
        if data == NULL:
            with gil:
                raise MemoryError()
        buffer.data = data
        buffer.capacity = capacity
    return 0


cdef inline void release(Buffer* buffer) noexcept nogil:
    free(buffer.data)
    buffer.data = NULL
    buffer.size = buffer.capacity = 0


cdef inline void shrink(Buffer* buffer) noexcept nogil:
    cdef uint8_t* data = <uint8_t*>realloc(buffer.data, buffer.size + 1)
    if data != NULL:
        buffer.data = data
        buffer.capacity = buffer.size + 1


cdef inline int put(Buffer* buffer, const void* data, size_t size) except -1 nogil:
    if size:
        reserve(buffer, size)
        memcpy(buffer.data + buffer.size, data, size)
        buffer.size += size
    return 0


cdef inline int put_byte(Buffer* buffer, uint8_t byte) except -1 nogil:
    reserve(buffer, 1)
    buffer.data[buffer.size] = byte
    buffer.size += 1
    return 0


cdef inline int put_varint(Buffer* buffer, uint64_t value) except -1 nogil:
    while value >= VARINT_MORE:
        put_byte(buffer, <uint8_t>(value | VARINT_MORE))
        value >>= VARINT_BITS
    return put_byte(buffer, <uint8_t>value)


cdef inline bytes as_bytes(const uint8_t* data, size_t size):
    return (<const char*>data)[:size] if size else b""


cdef inline bytes drained(Buffer* buffer):
    # Returns the buffer's bytes, and empties the buffer.
    data, buffer.size = as_bytes(buffer.data, buffer.size), 0
    return data


cdef inline Reader reader_over(const uint8_t* data, size_t size) noexcept nogil:
    cdef Reader reader
    reader.at = data
    reader.end = data + size
    return reader


cdef inline const uint8_t* take(Reader* reader, uint64_t size) except NULL nogil:
    # Moves past `size` bytes, and returns where they start.
    if size > <uint64_t>(reader.end - reader.at):
        malformed()
    reader.at += size
    return reader.at - size


cdef inline int take_varint(Reader* reader, uint64_t* value) except -1 nogil:
    cdef int shift = 0
    cdef uint8_t byte
    if reader.at < reader.end and reader.at[0] < VARINT_MORE:
        value[0] = reader.at[0]
        reader.at += 1
        return 0
    value[0] = 0
    while shift < MAX_VARINT_BYTES * VARINT_BITS:
        byte = take(reader, 1)[0]
        value[0] |= <uint64_t>(byte & ~VARINT_MORE) << shift
        if byte < VARINT_MORE:
            return 0
        shift += VARINT_BITS
    return malformed()


cdef inline uint64_t take_number(Reader* reader, uint64_t most) except? 0xFFFFFFFFFFFFFFFF nogil:
    # Returns the next varint, which may not be above `most`.
    cdef uint64_t value
    take_varint(reader, &value)
    if value > most:
        malformed()
    return value


cdef inline Key key_of(const uint8_t* data, size_t size) noexcept nogil:
    cdef Key key
    cdef size_t i
    key.head = 0
    key.data = data
    key.size = size
    if size >= HEAD_BYTES:  # a fixed count, which the compiler makes one load
        for i in range(<size_t>HEAD_BYTES):
            key.head |= <uint64_t>data[i] << 8 * (HEAD_BYTES - 1 - i)
    else:
        for i in range(size):
            key.head |= <uint64_t>data[i] << 8 * (HEAD_BYTES - 1 - i)
    return key


cdef inline int compare(const Key* a, const Key* b) noexcept nogil:
    cdef int order
    if a.head != b.head:
        return -1 if a.head < b.head else 1
    if a.size > HEAD_BYTES and b.size > HEAD_BYTES:
        order = memcmp(a.data + HEAD_BYTES, b.data + HEAD_BYTES, min(a.size, b.size) - HEAD_BYTES)
        if order:
            return order
    return (a.size > b.size) - (a.size < b.size)


cdef inline size_t shared_prefix(const Buffer* last, const uint8_t* data,
                                 size_t size) noexcept nogil:
    cdef size_t shared = 0, limit = min(last.size, size)
    while shared < limit and last.data[shared] == data[shared]:
        shared += 1
    return shared


cdef inline bint precedes(const Keyed* a, const Keyed* b) noexcept nogil:
    # Says whether `a` comes before `b`: by key, and then by source.
    cdef int order = compare(&a.key, &b.key)
    return order < 0 or (order == 0 and a.source < b.source)


cdef inline uint64_t scattered(uint64_t value) noexcept nogil:
    # Fibonacci hashing: the high bits of the result depend on all of the value's.
    cdef uint64_t golden_ratio = 0x9E3779B97F4A7C15ULL
    return value * golden_ratio
