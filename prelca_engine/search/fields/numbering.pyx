"""Gives a field's values numbers, by which code without the GIL counts and tests them."""

cimport cython
from libc.string cimport memset

from prelca_engine.format.common.arrays cimport append, release_items, reserve_items
from prelca_engine.format.common.strings cimport add_string, find_string, release_strings
from prelca_engine.format.node_columns cimport UNREAD
from prelca_engine.format.tree.skeleton cimport END, NodeId
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.postings.cursors cimport Cursor

from prelca_engine.records.dates.stored import SPAN_MARK
from prelca_engine.search.fields.readings import as_value
from prelca_engine.search.fields.years import first_of, years_of_span

cdef enum:
    VERDICTS_KEPT = 4096
    STORED_KEPT = 1 << 16


cdef str value_of(Text stored):
    """Returns a stored text as a value. Most need no change, and are spared the call."""
    cdef size_t at
    text = (<const char*>stored.data)[:stored.size].decode("utf-8", "replace")
    for at in range(stored.size):
        if not b" " <= stored.data[at] <= b"~" or (at and stored.data[at - 1] == stored.data[at] == b" "):
            return as_value(text)
    return text


@cython.final
cdef class Numbering:
    """Numbers a field's values from 1 as they come, or else as PASSES and FAILS, by a `test`.

    If it `spreads`, a span is a set of years, of which `passing` gives those that pass the test.
    Otherwise a span is a text.
    """

    def __cinit__(self, test=None, passing=None, bint spreads=False):
        self.values, self.numbers = [""] * (1 if test is None else FAILS + 1), {}
        self.test, self.passing, self.spreads = test, passing, spreads

    cpdef long long number_of(self, str value) except -1:
        if not value:
            return NO_VALUE
        number = self.numbers.get(value)
        if number is not None:
            return number
        if self.test is None:
            number = len(self.values)
            self.values.append(value)
        else:
            number = PASSES if self.test(value) else FAILS
            if len(self.numbers) >= VERDICTS_KEPT + len(self.values):
                self.numbers.clear()
        self.numbers[value] = number
        return number

    cdef long long number_of_years(self, years) except -1:
        """Returns the number of a span, or of a part of one."""
        number = self.numbers.get(years)
        if number is not None:
            return number
        size = years.bit_count()
        if size < 2:
            return self.number_of(str(first_of(years))) if size else NO_VALUE
        passing = 1 if self.test is None else self.passing(years).bit_count()
        number = self.numbers[years] = {0: FAILS, size: PASSES}.get(passing, len(self.values))
        if number == len(self.values):
            self.values.append(years)
            while self.fractions.count < <size_t>number:
                append(&self.fractions, 0)
            append(&self.fractions, <double>(passing / size))
        return number

    cdef str text_of(self, size_t number):
        """Returns the value with a number. A span gives its first year."""
        return str(first_of(self.values[number])) if self.is_span(number) else self.values[number]

    cdef long long number_of_stored(self, Text text) except -1 nogil:
        cdef long long known = find_string(&self.stored, text)
        cdef uint32_t number
        if 0 <= known < <long long>self.of_stored.count:
            return self.of_stored.items[known]
        with gil:
            value = value_of(text)
            years = self.spreads and value.startswith(SPAN_MARK) and years_of_span(value[1:])
            number = self.number_of_years(years) if years else self.number_of(value.lstrip(SPAN_MARK))
        if self.of_stored.count == self.stored.ends.count < STORED_KEPT:
            add_string(&self.stored, text)
            append(&self.of_stored, number)
        return number

    def __dealloc__(self):
        release_strings(&self.stored)
        release_items(&self.of_stored)
        release_items(&self.fractions)


@cython.final
cdef class ColumnValues:
    """A reader of a node column, which numbers a block's values when they are first needed."""

    def __cinit__(self, NodeColumnReader reader not None, Numbering numbering):
        self.reader, self.numbering = reader, numbering

    def __dealloc__(self):
        release_items(&self.known)

    cdef long long look_up(self) except -1 nogil:
        cdef size_t own = self.reader.entry.number
        if self.block != self.reader.block + 1:
            reserve_items(&self.known, self.reader.values.count)
            memset(self.known.items, 0, self.reader.values.count * sizeof(uint32_t))
            self.block = self.reader.block + 1
        self.known.items[own] = self.numbering.number_of_stored(self.reader.values.items[own]) + 1
        return self.known.items[own] - 1


@cython.final
cdef class ValueCursor(Cursor):
    """A cursor over the entries of a node column whose values pass the test of a `numbering`.

    With `of_cuts`, it is over the spans that the test cuts. Without a numbering, it is over the
    entries that are UNREAD.
    """

    cdef ColumnValues column
    cdef Budget budget
    cdef bint of_cuts

    def __cinit__(self, NodeColumnReader reader, Numbering numbering, Budget budget not None,
                  bint of_cuts=False):
        self.column, self.budget, self.of_cuts = ColumnValues(reader, numbering), budget, of_cuts

    cdef inline bint is_wanted(self) except -1 nogil:
        if self.column.reader.entry.number == UNREAD:
            return self.column.numbering is None
        if self.column.numbering is None:
            return False
        return self.column.number() > FAILS if self.of_cuts else self.column.number() == PASSES

    cdef int move(self, NodeId target) except -1 nogil:
        self.node = self.column.reader.find(target)
        while self.node != END and not self.is_wanted():
            spend(self.budget, 1)
            self.node = self.column.reader.find(self.node + 1)
        self.budget.postings += self.node != END
        return 0
