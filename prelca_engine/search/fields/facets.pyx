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
from prelca_engine.search.fields.numbering cimport Numbering
from prelca_engine.search.fields.weigher cimport Weigher
from prelca_engine.search.fields.weighing cimport Borrowed, Share, Shares

from functools import partial

from prelca_engine.search.fields.years import EVERY, as_years, cells_of, runs_of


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

    # Where a hit may be of several cases (see plan/mixture.py): what gives them, and their Weighers
    cdef object cases_at
    cdef dict of_cases

    def __cinit__(self, FacetRows rows not None, tuple within, bound, at, Budget budget):
        field = Field(bound.lists(at, budget), rows.name, within)
        self.rows, self.weigher = rows, Weigher(field, partial(bound.criteria_at, at, budget))
        if bound.has_mixed_cases(at, budget):
            self.cases_at, self.of_cases = partial(bound.cases_at, at), {}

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

    cdef int count_cases(self, double probability, NodeId node) except -1 with gil:
        """Counts a hit once for each value that it has in any of its cases."""
        cdef Numbering numbering = self.weigher.field.numbering
        cdef Weigher weigher
        cdef Share share
        cdef Shares one = Shares(&share, 1, 1)
        chances, of_years = {}, []
        for case, weight in self.cases_at(node):
            if case not in self.of_cases:
                field = Field(self.weigher.field.lists, self.rows.name, self.weigher.field.within)
                self.of_cases[case] = Weigher(field, case.criteria.at)
            weigher = self.of_cases[case]
            weigher.weigh(node)
            for share in weigher.shares.items[:weigher.shares.count]:
                value = weigher.field.numbering.values[share.value]
                years = weigher.field.has_spans and as_years(value)
                if years:
                    of_years.append((years, weight * share.probability))
                else:
                    number = numbering.number_of(value)
                    chances[number] = chances.get(number, 0) + weight * share.probability
        for cell in cells_of([years for years, _ in of_years]):
            chances[numbering.number_of_years(cell)] = sum([own for years, own in of_years if years & cell])
        for share.value, share.probability in chances.items():
            self.add(&one, Tally(1, probability))
        return 0

    cdef inline int count(self, double probability, NodeId node) except -1 nogil:
        if self.cases_at is not None:
            return self.count_cases(probability, node)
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
        cdef Numbering numbering = self.weigher.field.numbering
        cdef size_t number
        self.add(&self.shares, self.alike)
        for number in range(1, self.by_number.count):
            if self.by_number.items[number].total and not numbering.is_span(number):
                self.rows.add(numbering.values[number], self.by_number.items[number])
        return self.spread_spans(numbering) if numbering.fractions.count else 0

    cdef int spread_spans(self, Numbering numbering) except -1:
        """Adds each span's tally to the rows of all its years."""
        cdef Tallies by_year = Tallies(NULL, 0, 0)
        cdef size_t number, at
        cdef int first = EVERY.stop
        runs = [(number, run) for number in range(self.by_number.count) if numbering.is_span(number)
                for run in runs_of(numbering.values[number])]
        for _, run in runs:
            first = min(first, run.start)
        try:
            for number, run in runs:
                while by_year.count < <size_t>(run.stop - first):
                    append(&by_year, Tally(0, 0))
                for at in range(<size_t>(run.start - first), <size_t>(run.stop - first)):
                    by_year.items[at].total += self.by_number.items[number].total
                    by_year.items[at].expected += self.by_number.items[number].expected
            for at in range(by_year.count):
                if by_year.items[at].total:
                    self.rows.add(str(first + <int>at), by_year.items[at])
        finally:
            release_items(&by_year)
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
