# Tokenizing has two halves, so that the second can run without the GIL. `fold` needs Python's
# Unicode tables, but ASCII text can skip it. `next_token` splits ASCII or folded text.

from libc.stdint cimport uint8_t

from prelca_engine.format.buffers cimport Buffer, Reader, reserve


cpdef bytes fold(str text)


cdef inline bint is_token_byte(uint8_t byte) noexcept nogil:
    return <uint8_t>((byte | 32) - 97) < 26 or <uint8_t>(byte - 48) < 10 or byte >= 0x80


cdef inline bint is_ascii(const uint8_t* data, size_t size) noexcept nogil:
    cdef uint8_t seen = 0
    cdef size_t i
    for i in range(size):
        seen |= data[i]
    return seen < 0x80


cdef inline int next_token(Reader* text, Buffer* token) except -1 nogil:
    # Puts the next token, in lower case, in `token`. Returns 0 when there is none.
    cdef const uint8_t* at = text.at
    cdef const uint8_t* end = text.end
    cdef uint8_t* out
    cdef size_t size = 0, i
    while at < end and not is_token_byte(at[0]):
        at += 1
    while at + size < end and is_token_byte(at[size]):
        size += 1
    token.size = 0
    reserve(token, size)
    out = token.data
    for i in range(size):
        out[i] = at[i] | 32 if at[i] < 0x80 else at[i]
    text.at = at + size
    token.size = size
    return size != 0
