"""Finds where a hit's values of a field come from. docs/fields.md states the rules.

They are its own, or else those of its nearest ancestor that passes any on, or else its document's.
"""

cimport cython
from libc.stdint cimport uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memset

from prelca_engine.format.common.arrays cimport append, first_from, release_items, reserve_items, sort_items
from prelca_engine.format.common.buffers cimport put, release
from prelca_engine.format.common.strings cimport is_same
from prelca_engine.format.node_columns cimport UNREAD
from prelca_engine.format.record_table cimport Choice
from prelca_engine.format.tree.nodes cimport IND_NODE, MUX_NODE
from prelca_engine.format.tree.skeleton cimport END
from prelca_engine.records.runs cimport MOST_LEVEL, NESTING_BYTES, REPEAT_BYTES
from prelca_engine.search.budget cimport spend
from prelca_engine.search.fields.numbering cimport FAILS, NO_VALUE

from prelca_engine.records.directory import NESTING, REPEATS_COLUMN, YEAR
from prelca_engine.search.fields.holders import HOLDER_MARKS, Holders, holders_name
from prelca_engine.search.fields.stored_nesting import StoredNesting
from prelca_engine.search.fields.years import ALL, passing_range, years_of_span
from prelca_engine.segments.parts.columns import BETWEEN_VALUES

cdef enum:
    MOST_SHOWN = 10_000  # the most holders that are read to show a hit's values, or to sort it
    MOST_OTHER_RECORDS = 256  # in an older format, the look through an ancestor ends after these


@cython.final
cdef class Nesting:
    """A reader of the records, citations and repeating elements that a segment's nodes stand in."""

    def __cinit__(self, segment, check):
        if segment.records.is_stored:
            self.nesting = segment.records.column(NESTING, check)
            self.repeating = segment.records.column(REPEATS_COLUMN, check)
        else:
            self.stored = StoredNesting(segment)

    cdef int read(self, NodeId node) except -1 nogil:
        """Sets `record`, `citation` and `last` for an ordinary node."""
        cdef Text value = Text(NULL, 0)
        if self.stored is not None:
            with gil:
                self.last, self.held, _ = self.stored(node)
                value = Text(self.held, len(self.held))
        else:
            self.last = END if self.nesting is None else self.nesting.find(node)
            if self.last != END:
                value = self.nesting.values.items[self.nesting.entry.number]
        self.last = min(self.last, END - 1)
        self.record = value.data[0] if value.size == NESTING_BYTES else 0
        self.citation = value.data[1] if value.size == NESTING_BYTES else 0
        return 0

    cdef int repeats(self, NodeId node, int level, Text* below) except -1 nogil:
        """Finds the repeating elements on a node's path below a level, until the next call."""
        below[0] = Text(NULL, 0)
        if self.stored is not None:
            with gil:
                self.held = self.stored(node)[2]
                below[0] = Text(self.held, len(self.held))
        elif self.repeating is not None and self.repeating.find(node) != END:
            below[0] = self.repeating.values.items[self.repeating.entry.number]
        below.size -= below.size % REPEAT_BYTES
        while below.size and below.data[0] <= level:
            below[0] = Text(below.data + REPEAT_BYTES, below.size - REPEAT_BYTES)
        return 0


cdef bint share_a_name(Text one, const Buffer* other) noexcept nogil:
    """Says whether two series of repeating elements have a name in common."""
    cdef const uint8_t* names = one.data + 1
    cdef size_t i, j
    for i in range(one.size // REPEAT_BYTES):
        for j in range(other.size // REPEAT_BYTES):
            if not memcmp(names + i * REPEAT_BYTES, other.data + j * REPEAT_BYTES + 1, REPEAT_BYTES - 1):
                return True
    return False


cdef int by_node(const Source* a, const Source* b) noexcept nogil:
    return (a.node > b.node) - (a.node < b.node)


cdef inline bint is_ordinary(const NodeInfo* info) noexcept nogil:
    return info.kind != IND_NODE and info.kind != MUX_NODE


cdef inline long long next_entry(Field field, NodeId start) except -1 nogil:
    """Returns the first node from `start` on that has an entry in the column, or is a holder."""
    return field.listed.find(start) if field.column is None else field.column.reader.find(start)


cdef int read_stored(Field field, NodeId holder, Sources* into) except -1 with gil:
    cdef uint32_t number
    for node, value in field.stored_text().entries(holder):
        number = PARTIAL if value is None else field.numbering.number_of(value)
        if number != NO_VALUE:
            append(into, Source(node, number, holder, END, 1))
    return 0


cdef inline bint read_entry(Field field, NodeId node, Sources* into) except -1 nogil:
    """Appends the sources of the entry that was last found, and says whether to read more."""
    cdef NodeInfo parent
    cdef uint32_t number
    cdef int depth
    spend(field.budget, 1)
    if field.column is None or field.column.reader.entry.number == UNREAD:
        read_stored(field, node, into)
    else:
        number = field.column.number()
        if number != NO_VALUE:
            append(into, Source(node, number, node, END, 1))
    field.counted += not field.is_exact
    if field.counted < MOST_SHOWN:
        return True
    depth = field.skeleton.path_to(node)  # the alternatives of a MUX count as one
    for depth in range(max(depth - 3, 0), depth):
        field.skeleton.read_ancestor(node, depth, &parent)
        if parent.kind == MUX_NODE and next_entry(field, node + 1) < parent.end:
            return True
    return False


cdef inline bint is_possible(Field field, Source* source, NodeId hit, int depth) except -1 nogil:
    """Sets a source's chance, and says whether any world has both the source and the hit.

    The ancestor at `depth` is common to both. It is -1 for a source of the hit's own.
    """
    cdef NodeInfo info, parent = NodeInfo(0, 0, IND_NODE, 1)
    if depth < 0:
        source.chance = field.chance_in_hit(source.node, &source.group)
        return source.chance > 0
    source.chance = 1
    for depth in range(depth + 1, field.skeleton.path_to(source.node)):
        field.skeleton.read_ancestor(source.node, depth, &info)
        if not info.node <= hit < info.end:
            if parent.kind == MUX_NODE and parent.node < hit < parent.end:
                return False
            source.chance *= info.probability
        parent = info
    return source.chance > 0


cdef inline bint keep_possible(Field field, Sources* sources, NodeId hit, int depth) except -1 nogil:
    """Drops the sources that are impossible or fail the field's test. Says if any was possible."""
    cdef size_t at, kept = 0
    cdef bint has_values = False
    for at in range(sources.count):
        spend(field.budget, 1)
        if is_possible(field, sources.items + at, hit, depth):
            has_values = True
            if field.numbering.test is None or sources.items[at].value != FAILS:
                sources.items[kept] = sources.items[at]
                kept += 1
    sources.count = kept
    return has_values


cdef inline bint find_own(Field field, NodeId hit) except -1 nogil:
    """Finds the sources in a hit's subtree, but not in works that it cites. Says if it has any."""
    cdef NodeInfo info
    cdef long long node = next_entry(field, hit)
    cdef bint skips_citations = field.has_citations
    field.is_in_table = (field.table is not None and field.table.find(hit)
                         and field.table.record.node == hit and field.table.record.is_detailed)
    if field.is_in_table:
        info.end = field.table.record.end
    else:
        field.skeleton.read_node(hit, &info)
    field.hit, field.end = hit, info.end
    if node >= info.end:
        return False
    if skips_citations:
        field.nesting.read(hit)
        skips_citations = not field.nesting.citation
    field.counted = 0
    while node < info.end:
        if skips_citations:
            field.nesting.read(node)
        if skips_citations and field.nesting.citation:
            spend(field.budget, 1)
            node = max(node, field.nesting.last)
        elif not read_entry(field, node, &field.own):
            break
        node = next_entry(field, node + 1)
    return keep_possible(field, &field.own, hit, -1)


cdef long long end_of_unit(Field field, NodeId node, int depth, NodeId* asked) except -1 nogil:
    """Returns the end of an element below `depth` that has a node and that `within` names, or 0.

    The nodes up to `asked` are known to be none.
    """
    cdef NodeInfo info
    for depth in range(depth + 1, 0 if field.units is None else field.skeleton.path_to(node)):
        field.skeleton.read_ancestor(node, depth, &info)
        if info.node > asked[0] and info.end > info.node + 1:
            asked[0] = info.node
            if field.units.find(info.node) == info.node:
                return info.end
    return 0


cdef int find_candidates(Field field, int depth, int level) except -1 nogil:
    """Finds the sources that the hit's ancestor at a depth has outside records and citations."""
    cdef Inheritance* own = field.inherited + depth
    cdef NodeId asked = field.path[depth].node
    cdef long long node = next_entry(field, asked), after
    cdef size_t others = 0
    own.end = own.candidates.count = field.counted = 0
    while node < field.path[depth].end:
        field.nesting.read(node)
        if field.nesting.record > level or (field.has_citations and field.nesting.citation > level):
            after = max(node, field.nesting.last) + 1
        else:
            after = end_of_unit(field, node, depth, &asked)
        if after:
            spend(field.budget, 1)
            others += field.nesting.stored is not None
        if others == MOST_OTHER_RECORDS or not (after or read_entry(field, node, &own.candidates)):
            break
        node = next_entry(field, after or node + 1)
    sort_items(&own.candidates, by_node)
    own.ancestor, own.end, own.meeting = field.path[depth].node, field.path[depth].end, END
    return 0


cdef bint inherits(Field field, int steps, int depth, int level) except -1 nogil:
    """Finds what the ancestor at a depth passes on to the hit, and says whether that is anything."""
    cdef Inheritance* own = field.inherited + depth
    cdef NodeId hit = field.path[steps - 1].node
    cdef const NodeInfo* meeting = field.path + steps - 1
    cdef const Source* source
    cdef Text repeats
    cdef size_t at
    if not own.end or own.ancestor != field.path[depth].node:
        find_candidates(field, depth, level)
    if not own.candidates.count:
        return False
    while meeting > field.path + depth and (
            first_from(&own.candidates, meeting.node) == first_from(&own.candidates, meeting.end)):
        meeting -= 1
    field.nesting.repeats(hit, level, &repeats)
    if meeting.node == own.meeting and is_same(repeats, Text(own.repeats.data, own.repeats.size)):
        return own.has_values
    own.meeting = END
    own.repeats.size = own.sources.count = own.overlaps = 0
    put(&own.repeats, repeats.data, repeats.size)
    for at in range(own.candidates.count):
        source = own.candidates.items + at
        if own.repeats.size:
            field.nesting.repeats(source.holder, level, &repeats)
        if not share_a_name(repeats, &own.repeats):
            append(&own.sources, source[0])
            own.overlaps |= source.holder == own.ancestor and (source.value == PARTIAL or meeting.node == hit)
    own.has_values = keep_possible(field, &own.sources, hit, depth)
    field.stamps += 1
    own.meeting, own.stamp = meeting.node, field.stamps
    return own.has_values


cdef int prepare_to_inherit(Field field) except -1 with gil:
    if field.nesting is None:
        field.nesting = Nesting(field.lists.segment, field.budget.check)
    names = [name for name in field.within if name != field.name]
    field.units = Rereader(field.lists.of_names(names), field.budget) if names else None
    field.inherited = <Inheritance*>calloc(MAX_STEPS, sizeof(Inheritance))
    if field.inherited == NULL:
        raise MemoryError()
    return 0


cdef bint find_inherited(Field field, NodeId hit) except -1 nogil:
    """Finds the sources of the hit's nearest ancestor that passes any on. Says if there is one."""
    cdef int steps = field.skeleton.path_to(hit), depth, level = 0
    cdef const Inheritance* own
    cdef NodeInfo root
    for depth in range(steps):
        field.skeleton.read_ancestor(hit, depth, field.path + depth)
        level += is_ordinary(field.path + depth)
    if field.inherited == NULL:
        prepare_to_inherit(field)
    for depth in reversed(range(steps - 1)):
        level -= is_ordinary(field.path + depth + 1)
        if is_ordinary(field.path + depth) and inherits(field, steps, depth, min(level, <int>MOST_LEVEL)):
            own = field.inherited + depth
            field.sources, field.stamp, field.overlaps = own.sources, own.stamp, own.overlaps
            return True
    if field.column is not None or not field.inherited.end:
        root.node = next_entry(field, field.path[0].node)
        if root.node >= field.path[0].end:
            if root.node != END:
                field.skeleton.read_ancestor(root.node, 0, &root)
            field.bare_start, field.bare_stop = field.path[0].node, root.node
    return False


cdef int number_document_values(Field field, uint32_t stored) except -1 with gil:
    cdef size_t start = field.document_numbers.count
    cdef uint32_t number
    for value in field.of_documents.values[stored].split(BETWEEN_VALUES):
        span = field.has_spans_of_documents and years_of_span(value)
        if span:
            number = field.numbering.number_of_years(span & field.years)
        else:
            number = field.numbering.number_of(value)
        if number != NO_VALUE and (field.numbering.test is None or number != FAILS):
            append(&field.document_numbers, number)
    append(&field.document_numbers, NO_VALUE)
    field.document_values.items[stored] = start + 1
    return 0


cdef inline int find_of_document(Field field, NodeId hit) except -1 nogil:
    cdef uint32_t stored = 0 if field.of_documents is None else field.of_documents.number_at(hit)
    if stored == 0:
        return 0
    if field.document_values.items[stored] == 0:
        number_document_values(field, stored)
    cdef const uint32_t* number = field.document_numbers.items + field.document_values.items[stored] - 1
    while number[0] != NO_VALUE:
        append(&field.own, Source(hit, number[0], hit, END, 1))
        number += 1
    return 0


@cython.final
cdef class Field:
    """A reader of one field in one segment, for one thread.

    `within` has the names of the hits' elements, none of which passes on its values. With a Range
    as `wanted`, only the values in it are found. Unless `is_exact`, only a hit's first holders and
    their likeliest texts are read.
    """

    def __cinit__(self, lists, name, tuple within not None, wanted=None, bint is_exact=True):
        segment = lists.segment
        self.lists, self.name, self.within, self.is_exact = lists, name, within, is_exact
        self.has_spans_of_documents = name.lower() == YEAR and bool(segment.columns.spans)
        self.has_spans = self.has_spans_of_documents or (name == YEAR and segment.records.has_spans)
        passing = passing_range(wanted) if wanted and self.has_spans else None
        self.numbering = Numbering(wanted and wanted.test(), passing, self.has_spans)
        self.of_documents, self.budget = segment.columns.get(name), <Budget?>lists.budget
        if self.of_documents is not None:
            reserve_items(&self.document_values, len(self.of_documents.values))
        self.keep_years(ALL)
        name = holders_name(segment, name)
        if name is None:
            self.bare_stop = END
            return
        self.skeleton = <SkeletonReader?>lists.reader.skeleton_reader()
        self.table = segment.records.table(self.budget.check) if within else None
        listed = segment.records.field_column(name)
        self.is_loose = listed is None or listed.is_loose
        if listed:
            self.column = ColumnValues(segment.records.column(name, self.budget.check), self.numbering)
        else:
            self.listed = Rereader(lists.of_names([name], HOLDER_MARKS), self.budget)
        citations = segment.records.citations
        if citations and name not in citations:
            self.has_citations, self.nesting = True, Nesting(segment, self.budget.check)

    def __dealloc__(self):
        cdef int depth
        for depth in range(0 if self.inherited == NULL else MAX_STEPS):
            release_items(&self.inherited[depth].candidates)
            release_items(&self.inherited[depth].sources)
            release(&self.inherited[depth].repeats)
        free(self.inherited)
        release_items(&self.own)
        release_items(&self.document_values)
        release_items(&self.document_numbers)

    cdef int keep_years(self, years) except -1:
        """Takes the documents' spans to be in some years, from the next hit on."""
        if years != self.years and self.of_documents is not None:
            memset(self.document_values.items, 0, len(self.of_documents.values) * sizeof(uint32_t))
            self.years, self.document_numbers.count = years, 0
        return 0

    cdef double chance_in_hit(self, NodeId node, uint32_t* group) except -1 nogil:
        """Returns the probability of a node in the last hit, given the hit, and sets its group."""
        if not self.is_in_table:
            return self.skeleton.chance_below(node, self.hit, group)
        cdef Choice choice
        self.table.read_choice(node, &choice)
        group[0] = choice.group or END
        return choice.chance

    cdef stored_text(self):
        """Returns the Holders that read what no column has."""
        if self.holders is None:
            self.holders = Holders(self.lists, self.budget)
        return self.holders

    cdef int find(self, NodeId hit) except -1 nogil:
        """Sets `sources`, `stamp` and `overlaps` for a hit. It is quickest in document order."""
        self.own.count = self.stamp = self.overlaps = 0
        if self.bare_start <= hit < self.bare_stop:
            find_of_document(self, hit)
        elif not find_own(self, hit):
            if (self.is_loose or not self.is_in_table) and find_inherited(self, hit):
                return 0
            find_of_document(self, hit)
        self.sources = self.own
        return 0
