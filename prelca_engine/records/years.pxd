# The year of a record's own date.

from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcmp

from prelca_engine.format.common.buffers cimport Text


cdef enum:
    YEAR_DIGITS = 4
    MARC_DATE_AT = 7  # where the first date stands in MARC's control field 008, after its type


cdef inline bint has_digits(Text text, size_t start, size_t count) noexcept nogil:
    # Says whether a text has just this many digits in a row from `start` on.
    cdef size_t stop = start
    while stop < text.size and b"0" <= text.data[stop] <= b"9":
        stop += 1
    return stop == start + count


cdef inline Text year_of_date(Text date) noexcept nogil:
    # Returns the year of a plain year or an ISO date, or of a span within one year. For any other
    # text the result is empty.
    cdef const uint8_t* slash = <const uint8_t*>memchr(date.data, b"/", date.size)
    cdef size_t first = date.size if slash == NULL else slash - date.data
    cdef bint is_read = has_digits(date, 0, YEAR_DIGITS) and (
        first == YEAR_DIGITS or date.data[YEAR_DIGITS] == b"-" and has_digits(date, YEAR_DIGITS + 1, 2))
    if is_read and slash != NULL:
        is_read = has_digits(date, first + 1, YEAR_DIGITS) and not memcmp(date.data, slash + 1, YEAR_DIGITS)
    elif is_read and date.size == YEAR_DIGITS + 3:  # 1902-04 may be a month, but 1914-18 is a span
        is_read = memcmp(date.data + YEAR_DIGITS + 1, b"12", 2) <= 0
    return Text(date.data, YEAR_DIGITS * is_read)


cdef inline Text year_of_marc(Text field) noexcept nogil:
    # Returns the year in the text of a MARC control field 008, or an empty text if it has none.
    cdef Text year = Text(field.data + MARC_DATE_AT, YEAR_DIGITS)
    if (field.size < MARC_DATE_AT + YEAR_DIGITS or has_digits(Text(year.data - 1, 1), 0, 1)
            or not has_digits(year, 0, YEAR_DIGITS) or not memcmp(year.data, b"9999", YEAR_DIGITS)):
        year.size = 0
    return year
