# The dates whose year is plain to see, which spares them the reader in dates/.

from libc.string cimport memchr, memcmp

from prelca_engine.format.common.buffers cimport Text


cdef enum:
    YEAR_DIGITS = 4


cdef inline bint has_shape(Text text, const char* shape, size_t size) noexcept nogil:
    # Says whether a text starts as a shape does, in which 0 stands for a digit and T for a space too.
    cdef size_t at
    if text.size < size:
        return False
    for at in range(size):
        if not (b"0" <= text.data[at] <= b"9" if shape[at] == b"0"
                else text.data[at] == shape[at] or (shape[at] == b"T" and text.data[at] == b" ")):
            return False
    return True


cdef inline bint starts_with_its_year(Text date) noexcept nogil:
    # Says whether a text is one year from 1000 to 2199, or a day or a time in one, in ISO 8601.
    if not (has_shape(date, "0000-00-00T00:00", min(date.size, 16U)) and date.size >= YEAR_DIGITS):
        return False
    if memcmp(date.data, b"10", 2) < 0 or memcmp(date.data, b"21", 2) > 0:
        return False
    return date.size in (4, 10) or 16 <= date.size <= 35 and memchr(date.data, b"/", date.size) == NULL
