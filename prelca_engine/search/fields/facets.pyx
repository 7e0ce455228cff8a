"""Counts the hits by the values of a field."""

from cpython cimport array
from libc.stdint cimport uint32_t

from prelca_engine.format.arrays cimport Numbers, append, first_from, release_items
from prelca_engine.format.skeleton cimport NodeId
from prelca_engine.search.collectors.count cimport CountCollector, Tally, without_noise
from prelca_engine.search.collectors.top_k cimport rounded

from prelca_engine.search.fields.field import Field
from prelca_engine.search.fields.holders import Rereader


cdef struct Tallies:
    Tally* items
    size_t count, capacity


cdef class FacetCollector(CountCollector):
    """Where only documents have the field, it counts by its column, and without the GIL."""

    cdef str name
    cdef dict by_value  # of [total, expected]
    cdef object field, budget, wanted, unwanted
    cdef Numbers starts  # a view of the column's
    cdef const uint32_t* numbers  # the same
    cdef size_t run  # of the last hit
    cdef Tallies by_number

    def __init__(self, threshold, name):
        super().__init__(threshold)
        self.name, self.by_value, self.reads_lists = name, {}, True

    def __dealloc__(self):
        release_items(&self.by_number)

    def begin(self, lists):
        cdef array.array starts, numbers
        self.end_segment()
        self.field, self.budget = Field(lists, self.name), lists.budget
        self.reads_plans, column = self.field.has_holders, self.field.column
        if column and not self.reads_plans:
            starts, numbers = column.starts, column.numbers
            self.starts = Numbers(starts.data.as_uints, len(starts), 0)
            self.numbers, self.run = numbers.data.as_uints, 0
            for _ in column.values:
                append(&self.by_number, Tally(0, 0))
        return True

    def begin_plan(self, keywords, unwanted):
        self.wanted = [Rereader(nodes, self.budget) for nodes in keywords]
        self.unwanted = unwanted and Rereader(unwanted, self.budget)

    cdef int collect(self, double probability, int ancestors, NodeId node) except -1 nogil:
        cdef Tally* tally
        if not self.count(probability):
            return 0
        if self.reads_plans:
            with gil:
                for value, share in self.field.shares(node, self.wanted, self.unwanted).items():
                    self.add(value, 1, share * probability)
        elif self.by_number.count:
            tally = self.by_number.items + self.numbers[self.run_of(node)]
            tally.total += 1
            tally.expected += probability
        return 0

    cdef inline size_t run_of(self, NodeId node) noexcept nogil:
        """Hits mostly come in order, so it is mostly the last hit's or the next."""
        cdef const uint32_t* starts = self.starts.items + self.run
        if self.run + 2 < self.starts.count and starts[0] <= node < starts[2]:
            self.run += node >= starts[1]
        else:
            self.run = max(first_from(&self.starts, node + 1), 1U) - 1
        return self.run

    cdef add(self, str value, total, double expected):
        tally = self.by_value.setdefault(value, [0, 0.0])
        tally[0] += total
        tally[1] += expected

    cdef end_segment(self):
        cdef size_t number
        for number in range(1, self.by_number.count):
            if self.by_number.items[number].total:
                self.add(self.field.column.values[number], self.by_number.items[number].total,
                         self.by_number.items[number].expected)
        self.by_number.count = 0

    def rows(self):
        """(value, total, expected), by falling `expected` and then by value."""
        self.end_segment()
        rows = sorted([(-rounded(mean), value, total, mean)
                       for value, (total, mean) in self.by_value.items()])
        return [(value, total, without_noise(mean)) for _, value, total, mean in rows]

    def branch(self):
        return FacetCollector(self.threshold, self.name)

    def export(self):
        self.end_segment()
        return CountCollector.export(self), self.by_value

    def merge(self, exported):
        CountCollector.merge(self, exported[0])
        for value, (total, expected) in exported[1].items():
            self.add(value, total, expected)
