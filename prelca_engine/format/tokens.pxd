# Tokenizing has two halves, so that the second can run without the GIL. `fold` needs Python's
# Unicode tables, but ASCII text can skip it. `next_token` splits ASCII or folded text.

from libc.stdint cimport uint8_t

from prelca_engine.format.buffers cimport Buffer, Reader, reserve


cdef enum:
    NOT_ASCII = 0x80  # the least such byte
    LOWER_CASE = 0x20  # the bit that makes an ASCII letter small; digits have it


cpdef bytes fold(str text)


cdef inline bint is_token_byte(uint8_t byte) noexcept nogil:
    return c'a' <= byte | LOWER_CASE <= c'z' or c'0' <= byte <= c'9' or byte >= NOT_ASCII


cdef inline bint starts_in_any_case(const uint8_t* text, const char* lower) noexcept nogil:
    # Not strncasecmp, which follows the host's locale: in a Turkish one, I is no capital i.
    cdef size_t i = 0
    while lower[i]:
        if text[i] | (LOWER_CASE if c'A' <= text[i] <= c'Z' else 0) != <uint8_t>lower[i]:
            return False
        i += 1
    return True


cdef inline bint is_ascii(const uint8_t* data, size_t size) noexcept nogil:
    cdef uint8_t seen = 0
    cdef size_t i
    for i in range(size):
        seen |= data[i]
    return seen < NOT_ASCII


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
        out[i] = at[i] | LOWER_CASE if at[i] < NOT_ASCII else at[i]
    text.at = at + size
    token.size = size
    return size != 0
