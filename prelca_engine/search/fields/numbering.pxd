from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.common.buffers cimport Text
from prelca_engine.format.common.strings cimport Strings
from prelca_engine.format.node_columns cimport NodeColumnReader


cdef enum:
    NO_VALUE = 0  # the number of the empty text
    PASSES = 1  # with a test, every other text has one of these two numbers
    FAILS = 2


cdef class Numbering:
    cdef readonly list values  # by their numbers, unless there is a test
    cdef dict numbers
    cdef object test
    # The stored texts that were seen, with their numbers. They spare the GIL in each further block.
    cdef Strings stored
    cdef Numbers of_stored

    cpdef long long number_of(self, str value) except -1
    cdef long long number_of_stored(self, Text text) except -1 nogil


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
