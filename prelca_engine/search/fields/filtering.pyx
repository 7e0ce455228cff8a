"""Collectors that keep a hit only in some worlds: where it passes the filters, or is of a case."""

cimport cython
from cpython.ref cimport PyObject

from prelca_engine.format.columns cimport Column
from prelca_engine.format.common.arrays cimport append, release_items
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.fields.field cimport Field
from prelca_engine.search.fields.weigher cimport Weigher
from prelca_engine.search.fields.weighing cimport Borrowed
from prelca_engine.search.postings.cursors cimport Cursor

from prelca_engine.search.fields.years import years_of_span


cdef class Narrowing(Collector):
    """A collector that hands each hit on to another, with a share of its probability."""

    cdef Collector collector

    def __cinit__(self, Collector collector not None, *_):
        self.collector = collector
        self.min_competitive, self.version = collector.min_competitive, collector.version

    cdef double passing(self, NodeId hit) except -1 nogil:
        return 1

    def share(self, NodeId hit):
        """Returns the probability that a node is kept, given that it is a hit."""
        return self.passing(hit)

    cdef int collect(self, double probability, int ancestors, NodeId node) except -1 nogil:
        if probability >= self.min_competitive:
            probability *= self.passing(node)
            if probability > 0:
                self.collector.collect(probability, ancestors, node)
                self.min_competitive, self.version = self.collector.min_competitive, self.collector.version
        return 0

    cdef bint is_competitive(self, double bound, int ancestors, NodeId node) noexcept nogil:
        return self.collector.is_competitive(bound, ancestors, node)

    cdef int min_certain_depth(self, NodeId node) noexcept nogil:
        return self.collector.min_certain_depth(node)

    cpdef Cursor candidates(self):
        return self.collector.candidates()


def _weigher(criteria, size_t at):
    """Returns the Weigher of one filter, whose criteria have the filters before it."""
    one, given = criteria.filters[at], criteria._replace(filters=criteria.filters[:at])
    return Weigher(Field(criteria.lists, one.name, criteria.within, one), given.at)


@cython.final
cdef class FilterCollector(Narrowing):
    """A collector that weighs the filters of some Criteria."""

    cdef list held
    cdef Borrowed weighers

    def __cinit__(self, collector, criteria):
        self.held = [_weigher(criteria, at) for at in range(len(criteria.filters))]
        for weigher in self.held:
            append(&self.weighers, <PyObject*>weigher)

    def __dealloc__(self):
        release_items(&self.weighers)

    cdef double passing(self, NodeId hit) except -1 nogil:
        cdef double probability = 1
        cdef size_t at
        for at in range(self.weighers.count):
            (<Weigher>self.weighers.items[at]).weigh(hit)
            if not (<Weigher>self.weighers.items[at]).shares.count:
                return 0
            probability *= (<Weigher>self.weighers.items[at]).shares.items.probability
        return probability


@cython.final
cdef class CaseCollector(Narrowing):
    """A collector that keeps a hit in the worlds where its document's span is in some `years`.

    `column` is the documents' column of `year`.
    """

    cdef Column column
    cdef object years
    cdef dict shares  # of the spans so far, by their numbers in the column

    def __cinit__(self, collector, Column column not None, years):
        self.column, self.years, self.shares = column, years, {}

    cdef double passing(self, NodeId hit) except -1 nogil:
        cdef size_t number = self.column.number_at(hit)
        with gil:
            if number not in self.shares:
                span = years_of_span(self.column.values[number])
                self.shares[number] = (span & self.years).bit_count() / span.bit_count()
            return self.shares[number]
