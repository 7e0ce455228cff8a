"""Counts the hits by the values of a field."""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.common.arrays cimport append, extend, release_items, sort_items
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.collectors.count cimport Count, CountCollector, Tally, without_noise
from prelca_engine.search.collectors.top_k cimport rounded
from prelca_engine.search.fields.field cimport Field
from prelca_engine.search.fields.weigher cimport Borrowed, Shares, Weigher

from functools import partial


cdef extern from "Python.h":
    int PyUnicode_Compare(PyObject* a, PyObject* b) noexcept nogil  # the caller holds the GIL


cdef struct Tallies:
    Tally* items
    size_t count, capacity


cdef struct Row:
    PyObject* value  # borrowed from `places`
    Tally tally
    double key  # what the row is ranked by


cdef struct Rows:
    Row* items
    size_t count, capacity


cdef int by_rank(const Row* a, const Row* b) noexcept nogil:
    return (a.key < b.key) - (a.key > b.key) or PyUnicode_Compare(a.value, b.value)


@cython.final
cdef class FacetRows:
    """The rows of one facet: a tally of hits for each value of the field."""

    cdef readonly str name
    cdef Rows counted
    cdef dict places  # each value's index in `counted`

    def __cinit__(self, name):
        self.name, self.places = name, {}

    def __dealloc__(self):
        release_items(&self.counted)

    cdef int add(self, str value, Tally tally) except -1:
        cdef size_t place = self.places.setdefault(value, self.counted.count)
        if place == self.counted.count:
            return append(&self.counted, Row(<PyObject*>value, tally, 0))
        self.counted.items[place].tally.total += tally.total
        self.counted.items[place].tally.expected += tally.expected
        return 0

    cdef dict tallies(self):
        return {value: self.counted.items[<size_t>place].tally for value, place in self.places.items()}

    cdef list ranked(self, kind):
        """Returns a list of the facet's rows, by falling `expected` and then by value.

        Each row is (value, total, expected), as an instance of the tuple class `kind`.
        """
        cdef Row* row
        cdef size_t at
        for at in range(self.counted.count):
            self.counted.items[at].key = rounded(self.counted.items[at].tally.expected)
        sort_items(&self.counted, by_rank)
        rows, new = [], tuple.__new__
        for at in range(self.counted.count):
            row = self.counted.items + at
            rows.append(new(kind, (<object>row.value, row.tally.total, without_noise(row.tally.expected))))
        return rows


@cython.final
cdef class SegmentFacet:
    """Counts the hits of one segment by one field."""

    cdef FacetRows rows
    cdef Weigher weigher
    cdef Tallies by_number  # a tally for each value, by its number

    # Hits that inherit the same values are first counted together.
    cdef Tally alike
    cdef Shares shares
    cdef uint64_t version

    def __cinit__(self, FacetRows rows not None, tuple within, bound, at, Budget budget):
        field = Field(bound.lists(at, budget), rows.name, within)
        self.rows, self.weigher = rows, Weigher(field, partial(bound.conditions_at, at, budget))

    def __dealloc__(self):
        release_items(&self.by_number)
        release_items(&self.shares)

    cdef inline int add(self, const Shares* shares, Tally hits) except -1 nogil:
        cdef uint32_t value
        cdef size_t at
        for at in range(shares.count):
            value = shares.items[at].value
            while self.by_number.count <= value:
                append(&self.by_number, Tally(0, 0))
            self.by_number.items[value].total += hits.total
            self.by_number.items[value].expected += hits.expected * shares.items[at].probability
        return 0

    cdef inline int count(self, double probability, NodeId node) except -1 nogil:
        self.weigher.weigh(node)
        if not self.weigher.version:
            return self.add(self.weigher.shares, Tally(1, probability))
        if self.version != self.weigher.version:
            self.add(&self.shares, self.alike)
            self.alike, self.version, self.shares.count = Tally(0, 0), self.weigher.version, 0
            extend(&self.shares, self.weigher.shares.items, self.weigher.shares.count)
        self.alike.total += 1
        self.alike.expected += probability
        return 0

    cdef int finish(self) except -1:
        """Adds the tallies of the values to the facet's rows."""
        cdef list values = self.weigher.field.numbering.values
        cdef size_t number
        self.add(&self.shares, self.alike)
        for number in range(1, self.by_number.count):
            if self.by_number.items[number].total:
                self.rows.add(values[number], self.by_number.items[number])
        return 0


@cython.final
cdef class FacetsCollector(CountCollector):
    """A collector that counts each hit, and hands it to a SegmentFacet for each field."""

    cdef list held
    cdef Borrowed parts

    def __cinit__(self, Count manager, list facets not None):
        self.held = facets
        for facet in facets:
            append(&self.parts, <PyObject*>facet)

    def __dealloc__(self):
        release_items(&self.parts)

    cdef int collect(self, double probability, int ancestors, NodeId node) except -1 nogil:
        cdef size_t at
        if self.count(probability):
            for at in range(self.parts.count):
                (<SegmentFacet>self.parts.items[at]).count(probability, node)
        return 0


@cython.final
cdef class Facets(Count):
    """A collector manager that counts the hits, in all and by the values of several fields."""

    cdef list each  # the FacetRows of each field
    cdef list unfinished  # the SegmentFacets of the last segment
    cdef tuple within

    def __init__(self, threshold, names, within):
        Count.__init__(self, threshold)
        self.each, self.unfinished, self.within = [FacetRows(name) for name in names], [], within

    cdef int finish_segment(self) except -1:
        while self.unfinished:
            (<SegmentFacet>self.unfinished.pop()).finish()
        return 0

    cpdef Collector collector_for(self, size_t at, bound, Budget budget):
        self.finish_segment()
        self.unfinished = [SegmentFacet(rows, self.within, bound, at, budget) for rows in self.each]
        return FacetsCollector(self, list(self.unfinished))

    def rows(self, kind):
        """Returns a list of ranked rows for each facet. A row is (value, total, expected).

        `kind` is the rows' tuple class. Nothing may be collected afterwards.
        """
        self.finish_segment()
        return [(<FacetRows>rows).ranked(kind) for rows in self.each]

    def branch(self):
        return Facets(self.threshold, [rows.name for rows in self.each], self.within)

    def export(self):
        self.finish_segment()
        return Count.export(self), [(<FacetRows>rows).tallies() for rows in self.each]

    def merge(self, exported):
        self.finish_segment()
        Count.merge(self, exported[0])
        for rows, tallies in zip(self.each, exported[1]):
            for value, tally in tallies.items():
                (<FacetRows>rows).add(value, tally)
