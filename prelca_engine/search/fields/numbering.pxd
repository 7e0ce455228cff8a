from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.common.buffers cimport Text
from prelca_engine.format.common.strings cimport Strings
from prelca_engine.format.node_columns cimport NodeColumnReader


cdef enum:
    NO_VALUE = 0  # the number of the empty text
    PASSES = 1  # with a test, every other text has one of these two numbers
    FAILS = 2  # and a span that the test cuts has a higher one


cdef struct Fractions:
    double* items
    size_t count, capacity


cdef class Numbering:
    cdef readonly list values  # by their numbers: a text, or a span's Years. A test's texts are not
    cdef dict numbers
    cdef object test, passing
    cdef bint spreads
    # For a span's number: the probability of each of its years, or with a test that of passing it.
    # For other numbers it is 0, or missing.
    cdef Fractions fractions
    # The stored texts that were seen, with their numbers. They spare the GIL in each further block.
    cdef Strings stored
    cdef Numbers of_stored

    cpdef long long number_of(self, str value) except -1
    cdef long long number_of_stored(self, Text text) except -1 nogil
    cdef long long number_of_years(self, years) except -1
    cdef str text_of(self, size_t number)

    cdef inline bint is_span(self, size_t number) noexcept nogil:
        return number < self.fractions.count and self.fractions.items[number] > 0

    cdef inline double fraction(self, size_t number) noexcept nogil:
        return self.fractions.items[number] if self.is_span(number) else 1


cdef class ColumnValues:
    cdef NodeColumnReader reader
    cdef Numbering numbering
    cdef size_t block  # 1 + the number of the block that `known` is for
    cdef Numbers known  # for each of the block's values, 1 + its number, or 0 if it has none yet

    cdef long long look_up(self) except -1 nogil

    cdef inline long long number(self) except -1 nogil:
        # Returns the number of the value of the entry that the reader has last found.
        if self.block == self.reader.block + 1 and self.known.items[self.reader.entry.number]:
            return self.known.items[self.reader.entry.number] - 1
        return self.look_up()
