"""The loop over segments, which starts each segment on its route.

It is compiled, since most shards of a large index take less time than one call in Python.
"""

cimport cython

from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.collectors.manager cimport CollectorManager
from prelca_engine.search.plan.plain cimport ALL_LISTS, NAMES_TOO, PlainPages, PlainWords


@cython.final
cdef class SegmentLoop:
    """Collects the hits of a BoundPlan for one manager, a segment at a time, on one thread."""

    cdef object bound
    cdef CollectorManager manager
    cdef Budget budget
    cdef object traits, shortcut  # the last segment's traits, and its route's shortcut or None
    cdef bint may_skip, finds_records
    cdef dict shortcuts  # the shortcuts that have been made, by their classes

    def __cinit__(self, bound, CollectorManager manager not None, Budget budget not None):
        self.bound, self.manager, self.budget, self.shortcuts = bound, manager, budget, {None: None}

    def search(self, list numbers not None):
        """Searches the segments with these numbers."""
        cdef dict segments = self.bound.segments.by_number
        for at in numbers:
            spend(self.budget, 256)
            segment = segments[at]
            if segment.traits is not self.traits:
                self.take_route(segment.traits)
            if not (self.may_skip and self.manager.can_skip(at, segment.skeleton)):
                self.search_segment(at, segment)

    cdef int take_route(self, traits) except -1:
        route = self.bound.plan.route(traits)
        kind = route.shortcut
        if kind not in self.shortcuts:
            self.shortcuts[kind] = kind(self.bound, self.budget)
        self.traits, self.may_skip, self.shortcut = traits, route.may_skip, self.shortcuts[kind]
        self.finds_records = route.finds_records
        return 0

    cdef int search_segment(self, at, segment) except -1:
        cdef bint has_pages = isinstance(self.shortcut, PlainPages)
        cdef Collector collector
        if isinstance(self.shortcut, PlainWords):
            finding = (<PlainWords>self.shortcut).look_up(at)
            if finding == ALL_LISTS:
                collector = self.manager.collector_for(at, self.bound, self.budget)
                (<PlainWords>self.shortcut).collect(segment, collector, self.finds_records)
            if finding != NAMES_TOO:
                return 0
        collector = self.manager.collector_for(at, self.bound, self.budget)
        if has_pages and not (<PlainPages>self.shortcut).collect(at, segment, collector):
            return 0
        self.budget.look()
        for part in self.bound.parts(at, self.budget):
            part.collect(collector, self.budget, has_pages)
        return 0
