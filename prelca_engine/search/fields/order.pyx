"""Ranks a node's values of a field, and keeps the first k hits by their likeliest value."""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from prelca_engine.format.common.arrays cimport append
from prelca_engine.format.common.buffers cimport Buffer, put_byte, release
from prelca_engine.format.node_columns cimport UNREAD, Entry
from prelca_engine.format.record_table cimport RecordsReader
from prelca_engine.format.tree.skeleton cimport END, NodeId, Skeleton
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.collectors.top_k cimport (
    Ranked, TopK, address_of, least_competitive, rounded, sort_by_rank,
)
from prelca_engine.search.fields.field cimport PARTIAL, Field, Sources
from prelca_engine.search.fields.numbering cimport NO_VALUE, ColumnValues, Numbering
from prelca_engine.search.fields.weigher cimport Weigher
from prelca_engine.search.fields.weighing cimport Share, Shares
from prelca_engine.search.postings.cursors cimport Cursor

from prelca_engine.records.directory import YEAR
from prelca_engine.search.fields.criteria import Criteria
from prelca_engine.search.fields.holders import holders_name
from prelca_engine.search.fields.years import as_years, first_of, texts_of
from prelca_engine.search.query.values import sort_key
from prelca_engine.search.records.units import record_units

cdef enum Standing:  # how a value compares with that of the k-th hit
    UNKNOWN
    BEFORE
    LEVEL
    AFTER

cdef size_t SPARE = 64  # a sort waits for this many hits, and for twice k
cdef size_t FEW = 16  # a hit with more values is weighed without a look at each
cdef Py_ssize_t AHEAD = 256  # the most entries of a column that one move passes over
cdef size_t MOST_STANDINGS = 1024  # with more values than this, passing over records does not pay
cdef size_t VALUES_KEPT = 8192  # after this many more values, a reader forgets those it has seen


@cython.final
cdef class RankedValues:
    """A reader of nodes' values of one field, for one thread.

    The likeliest value comes first, given that the node exists. Ties go in document order.
    """

    cdef object lists, name, within
    cdef Weigher weigher
    cdef size_t most_values
    cdef uint64_t version  # the weigher's, for which `likeliest` holds
    cdef str likeliest

    def __cinit__(self, lists, str name not None, tuple within not None):
        self.lists, self.name, self.within = lists, name, within

    cdef const Shares* shares_of(self, NodeId node) except NULL:
        if self.weigher is not None and <size_t>len(self.weigher.field.numbering.values) <= self.most_values:
            self.weigher.weigh(node)
            return self.weigher.shares
        field = Field(self.lists, self.name, self.within, None, False)
        self.weigher = Weigher(field, Criteria(self.lists).at)
        self.most_values = self.version = 0
        self.weigher.weigh(node)
        self.most_values = VALUES_KEPT + 2 * len(self.weigher.field.numbering.values)
        return self.weigher.shares

    cdef start_of(self, const Share* share):
        """Returns what breaks a tie between the values of one node: the first of a span's years."""
        cdef Field field = self.weigher.field
        return field.has_spans and first_of(as_years(field.numbering.values[share.value]))

    cdef bint precedes(self, const Share* a, const Share* b) except -1:
        cdef double first = rounded(a.probability), second = rounded(b.probability)
        if first != second or a.node != b.node:
            return first > second or (first == second and a.node < b.node)
        return self.start_of(a) < self.start_of(b)

    cdef str first(self, NodeId node):
        """Returns a node's likeliest value, or "" if it has none."""
        cdef const Shares* shares = self.shares_of(node)
        cdef size_t at, best = 0
        if self.weigher.version and self.weigher.version == self.version:
            return self.likeliest
        for at in range(1, shares.count):
            if self.precedes(shares.items + at, shares.items + best):
                best = at
        value = self.weigher.field.numbering.text_of(shares.items[best].value if shares.count else 0)
        if self.weigher.version:
            self.version, self.likeliest = self.weigher.version, value
        return value

    def of(self, NodeId node):
        """Returns a list of (value, probability) for a node's values, which is empty if it has none."""
        cdef const Shares* shares = self.shares_of(node)
        cdef size_t at
        ranked = sorted([(-rounded(shares.items[at].probability), shares.items[at].node,
                          self.start_of(shares.items + at), at) for at in range(shares.count)])
        pairs = []
        for _, _, _, at in ranked:
            value = self.weigher.field.numbering.values[shares.items[at].value]
            texts = [value] if isinstance(value, str) else texts_of(value)
            pairs += [(text, shares.items[at].probability) for text in texts]
        return pairs


@cython.final
cdef class Standings:
    """Remembers how the values of a Numbering compare with that of a manager's k-th hit."""

    cdef TopByField manager
    cdef Numbering numbering
    cdef uint64_t cuts  # the manager's, for which the standings hold
    cdef Buffer known

    def __cinit__(self, TopByField manager not None, Numbering numbering not None):
        self.manager, self.numbering = manager, numbering

    def __dealloc__(self):
        release(&self.known)

    cdef inline int of(self, uint32_t value) except -1 nogil:
        cdef size_t at
        if self.cuts != self.manager.cuts:  # what came after the k-th hit still does
            self.cuts = self.manager.cuts
            for at in range(self.known.size):
                self.known.data[at] = AFTER if self.known.data[at] == AFTER else UNKNOWN
        while self.known.size <= value:
            put_byte(&self.known, UNKNOWN)
        if self.known.data[value] == UNKNOWN:
            with gil:
                self.known.data[value] = self.manager.standing(self.numbering.text_of(value))
        return self.known.data[value]


@cython.final
cdef class RankingRecords(Cursor):
    """A cursor that passes over the records whose values in a column all come after the k-th hit's."""

    cdef ColumnValues column
    cdef RecordsReader table
    cdef Standings standings

    def __cinit__(self, TopByField manager, column, RecordsReader table not None):
        self.column, self.table = ColumnValues(column, Numbering()), table
        self.standings = Standings(manager, self.column.numbering)

    cdef int move(self, NodeId target) except -1 nogil:
        self.node = target
        if not (self.standings.manager.cuts and self.standings.known.size < MOST_STANDINGS
                and self.standings.of(NO_VALUE) == AFTER):
            return 0
        cdef long long node = self.column.reader.find(target)
        if (node != END and self.column.reader.entry.number != UNREAD
                and self.standings.of(self.column.number()) == AFTER):
            node = self.after_run()
        self.node = max(target, self.table.record.node) if self.table.find(node) else END
        return 0

    cdef inline long long after_run(self) noexcept nogil:
        """Returns a node up to which, from the column's entry on, all values are known to come after."""
        cdef const Entry* entry = self.column.reader.entry
        cdef const Entry* end = self.column.reader.entries.items + self.column.reader.entries.count
        cdef const uint32_t* numbers = self.column.known.items
        cdef const Buffer* known = &self.standings.known
        end = entry + min(end - entry, AHEAD)
        while (entry < end and 0 < numbers[entry.number] <= known.size
               and known.data[numbers[entry.number] - 1] == AFTER):
            entry += 1
        return entry.node if entry < end else entry[-1].node + 1


@cython.final
cdef class FieldOrderCollector(Collector):
    """A collector that hands each hit to its manager, with the hit's likeliest value."""

    cdef TopByField manager
    cdef size_t segment
    cdef RankedValues values
    cdef Field field  # the one whose values' numbers `standings` is for
    cdef Standings standings

    def __cinit__(self, TopByField manager not None, size_t segment, RankedValues values not None):
        self.manager, self.segment, self.values = manager, segment, values
        self.min_competitive = least_competitive(manager.threshold)

    cpdef Cursor candidates(self):
        segment, check = self.values.lists.segment, self.values.lists.budget.check
        within, name = self.values.within, holders_name(segment, self.values.name)
        if not (name and segment.traits.has_record_table and within and record_units(segment, within).names):
            return None
        listed = segment.records.field_column(name)
        if listed is None or listed.is_loose or segment.columns.get(self.values.name):
            return None  # a record may have a value that is not in its part of the column
        if self.manager.descending and name == YEAR and segment.records.has_spans:
            return None  # or a later year than any of its spans starts with
        return RankingRecords(self.manager, segment.records.column(name, check), segment.records.table(check))

    cdef inline bint may_rank(self, double probability, NodeId node) except -1 nogil:
        """Says whether a hit could beat the k-th with any of its values, which spares weighing them."""
        cdef const Sources* sources = &self.field.sources
        cdef size_t at
        cdef int best = AFTER
        self.field.find(node)
        if sources.count == 0:
            best = self.standings.of(0)
        for at in range(sources.count):
            if sources.items[at].value == PARTIAL or at == FEW:
                return True
            if sources.count > 1 and self.field.numbering.is_span(sources.items[at].value):
                return True  # where it overlaps another, a later year than its first is the likeliest
            best = min(best, self.standings.of(sources.items[at].value))
        return best == BEFORE or (best == LEVEL and probability >= self.manager.least_if_level)

    cdef int collect(self, double probability, int ancestors, NodeId node) except -1 nogil:
        if probability < self.min_competitive:
            return 0
        if (self.standings is not None and self.standings.known.size <= self.values.most_values + 1
                and not self.may_rank(probability, node)):
            return 0
        cdef Ranked hit = Ranked(
            rounded(probability), probability, address_of(self.segment, node), ancestors, 0)
        if hit.key >= self.manager.threshold:
            with gil:
                self.manager.add(hit, self.values.first(node))
                if self.manager.cuts and self.field is not self.values.weigher.field:
                    self.field = self.values.weigher.field
                    self.standings = Standings(self.manager, self.field.numbering)
        return 0


cdef class TopByField(TopK):
    """A collector manager that keeps the first hits in the order of a field's values.

    A hit's group is the number of its value. Each sort numbers the values again, in order.
    """

    cdef str name
    cdef bint descending
    cdef tuple within
    cdef list values  # each group's value; "" stands for none
    cdef dict groups  # each value's group
    cdef Budget budget
    # Once there are k hits: the sort key of the last one's value, or "" if it has none; the least
    # probability with which a hit of that value can beat it; and how often that key has changed.
    cdef object last_key
    cdef double least_if_level
    cdef uint64_t cuts

    def __init__(self, top, threshold, offset, name, descending, within):
        super().__init__(top, threshold, offset)
        self.name, self.descending, self.within = name, descending, within
        self.values, self.groups, self.budget = [], {}, Budget()

    cpdef bint can_skip(self, size_t at, Skeleton skeleton) except -1:
        return False

    cpdef Collector collector_for(self, size_t at, bound, Budget budget):
        self.budget = budget
        return FieldOrderCollector(self, at, RankedValues(bound.lists(at, budget), self.name, self.within))

    cdef add(self, Ranked hit, str value):
        hit.group = self.groups.setdefault(value, len(self.values))
        if hit.group == len(self.values):
            self.values.append(value)
        append(&self.hits, hit)
        if self.hits.count // 2 >= self.top and self.hits.count >= SPARE:
            self.sort()

    cdef int standing(self, str value) except -1:
        key = value and sort_key(value, self.descending)
        if key == self.last_key:
            return LEVEL
        if not (key and self.last_key):
            return BEFORE if key else AFTER
        return BEFORE if (key < self.last_key) != self.descending else AFTER

    cdef sort(self):
        """Sorts the hits by the field's value, and keeps only the first k and their values.

        Values that compare as equal share a group.
        """
        cdef size_t at
        keys = [value and sort_key(value, self.descending) for value in self.values]
        ranks = dict.fromkeys([*sorted(set(keys) - {""}, reverse=self.descending), ""])
        ranks = {key: rank for rank, key in enumerate(ranks)}
        groups = [ranks[key] for key in keys]
        for at in range(self.hits.count):
            self.hits.items[at].group = groups[self.hits.items[at].group]
        sort_by_rank(self.hits.items, self.hits.count, self.budget)
        self.hits.count = min(self.hits.count, self.top)
        kept = self.hits.items[self.hits.count - 1].group + 1 if self.hits.count else 0
        value_of = dict(zip(groups, self.values))
        self.values = [value_of[group] for group in range(kept)]
        self.groups = {value: group for group, value in enumerate(self.values)}
        if self.hits.count == self.top:
            key = self.values[-1] and sort_key(self.values[-1], self.descending)
            self.cuts += key != self.last_key
            self.last_key, self.least_if_level = key, least_competitive(self.hits.items[self.top - 1].key)

    def branch(self):
        return TopByField(self.top, self.threshold, 0, self.name, self.descending, self.within)

    def export(self):
        self.sort()
        return TopK.export(self), self.values

    def merge(self, exported):
        cdef bytes hits = exported[0]
        cdef Ranked hit
        cdef size_t at
        for at in range(len(hits) // sizeof(Ranked)):
            memcpy(&hit, <const char*>hits + at * sizeof(Ranked), sizeof(Ranked))
            self.add(hit, exported[1][hit.group])

    def finish(self, Budget budget not None):
        self.budget = budget
        self.sort()
        TopK.finish(self, budget)
