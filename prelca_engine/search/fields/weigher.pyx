"""Finds the probability of each of a hit's values, given that it is a hit.

Most values are certain, or independent of the keywords, and need no more than their own path. The
others go to the stack, in value_tree.pyx. A span of years goes there as a MUX, unless no condition
cuts it and it is certain or the only value.
"""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.common.arrays cimport append
from prelca_engine.format.common.buffers cimport Text, put
from prelca_engine.format.common.strings cimport is_same
from prelca_engine.format.tree.skeleton cimport END
from prelca_engine.search.budget cimport spend
from prelca_engine.search.fields.field cimport PARTIAL, Field, Source, Sources
from prelca_engine.search.fields.numbering cimport FAILS, PASSES
from prelca_engine.search.fields.span_shares cimport (
    add_certain_spans, add_filtered_span, filters_cut, has_span, keywords_cut, mark_spans,
)
from prelca_engine.search.fields.value_tree cimport Mark, ValueTree
from prelca_engine.search.fields.weighing cimport Share, Shares, bit_of_filter, fields_by_tag, share_of
from prelca_engine.search.postings.cursors cimport Rereader

from prelca_engine.search.fields.cut_spans import cut_spans
from prelca_engine.search.fields.holders import WEIGHED
from prelca_engine.search.fields.spans import certain_of
from prelca_engine.search.fields.years import years_of_all

cdef enum:
    FEW = 64  # up to this many pairs of a source and a posting are compared, to spare the stack


cdef inline bint is_sure(Field field) noexcept nogil:
    """Says whether a filter passes in every world, given the sources that may pass it."""
    cdef size_t at
    for at in range(field.sources.count):
        if field.sources.items[at].chance == 1 and field.sources.items[at].value == PASSES:
            return True
    return False


cdef int prepare(Weigher weigher, NodeId hit) except -1 with gil:
    """Opens the lists and filters of a hit's criteria, unless they are those of the last hit."""
    criteria, are_fixed = weigher.criteria_at(hit)
    if criteria is not weigher.criteria:
        budget, lists, asked = weigher.field.budget, criteria.lists, criteria.asked
        readers = [nodes and Rereader(certain_of(nodes), budget) for nodes in asked.direct]
        fields = [Field(lists, one.name, criteria.within, one) for one in criteria.filters]
        years = criteria.filtered(criteria.years & years_of_all(lists.segment))
        for one in (*fields, weigher.field):
            (<Field>one).keep_years(years)
        weigher.cut_spans = cut_spans(lists, asked.direct, budget)
        weigher.cut_nodes, weigher.filtered = weigher.cut_spans and weigher.cut_spans.nodes, {}
        weigher.tree = ValueTree(asked.keyword_count, criteria.semantics, budget, asked.conditions)
        weigher.held, weigher.keywords = (readers, fields), asked.keyword_count
        weigher.lists.count = weigher.filters.count = weigher.key.size = 0
        for one in readers:
            append(&weigher.lists, <PyObject*>one)
        for one in fields:
            append(&weigher.filters, <PyObject*>one)
    weigher.criteria, weigher.are_fixed = criteria, are_fixed
    return 0


cdef long long open_filters(Weigher weigher, NodeId hit, bint* is_joint) except -1 nogil:
    """Returns the bits of the filters that a hit may fail, and that its values may depend on.

    What lies in a hit is independent of what it inherits, unless some inherited value overlaps it.
    """
    cdef uint32_t near = 0, far = 0
    cdef size_t at
    is_joint[0] = weigher.field.overlaps
    for at in range(weigher.filters.count):
        (<Field>weigher.filters.items[at]).find(hit)
        if not is_sure(<Field>weigher.filters.items[at]):
            is_joint[0] |= (<Field>weigher.filters.items[at]).overlaps
            if ((<Field>weigher.filters.items[at]).stamp == 0) == (weigher.field.stamp == 0):
                near |= bit_of_filter(weigher, at)
            else:
                far |= bit_of_filter(weigher, at)
    return near | far if is_joint[0] else near


cdef bint is_known(Weigher weigher, uint32_t filters) except -1 nogil:
    """Says whether the inherited shares are those of the current sources and of these filters."""
    cdef size_t at
    weigher.new_key.size = 0
    put(&weigher.new_key, &weigher.field.stamp, sizeof(uint64_t))
    put(&weigher.new_key, &filters, sizeof(filters))
    for at in range(weigher.filters.count):
        if filters & bit_of_filter(weigher, at):
            put(&weigher.new_key, &(<Field>weigher.filters.items[at]).stamp, sizeof(uint64_t))
    return is_same(Text(weigher.key.data, weigher.key.size), Text(weigher.new_key.data, weigher.new_key.size))


cdef inline bint is_by_choices(Weigher weigher) noexcept nogil:
    """Says whether the hit is a row of the record table, whose choices can stand for its nodes."""
    return weigher.field.is_in_table and not weigher.tree.stack.conditions.count


cdef int mark_postings(Weigher weigher, NodeId hit) except -1 nogil:
    """Marks the hit's postings. In a row of the record table, a certain keyword marks just the hit."""
    cdef long long node
    cdef uint32_t bit
    cdef size_t at, before
    for at in range(weigher.lists.count):
        if weigher.lists.items[at] == <PyObject*>None:
            continue
        bit = 1 << at
        node, before = (<Rereader>weigher.lists.items[at]).find(hit), weigher.tree.marks.count
        while node < weigher.field.end:
            spend(weigher.field.budget, 1)
            if is_by_choices(weigher) and weigher.field.table.choice_of(node) == 0:
                weigher.tree.marks.count = before
                append(&weigher.tree.marks, Mark(hit, bit, 0, 0, 1))
                break
            append(&weigher.tree.marks, Mark(node, bit, 0, 0, 1))
            node = (<Rereader>weigher.lists.items[at]).find(node + 1)
    return 0


cdef inline bint is_implied(Weigher weigher) noexcept nogil:
    """Says whether the hit has one source, which exists with each marked posting of some keyword."""
    cdef const Mark* marks = weigher.tree.marks.items
    cdef uint32_t beside = 0, apart = 0
    cdef size_t at
    if not (is_by_choices(weigher) and weigher.field.sources.count == 1 and weigher.field.stamp == 0):
        return False
    cdef uint32_t choice = weigher.field.table.choice_of(weigher.field.sources.items.node)
    for at in range(weigher.tree.marks.count):
        if weigher.field.table.choice_of(marks[at].node) == choice:
            beside |= marks[at].bits
        else:
            apart |= marks[at].bits
    return beside & ~apart & weigher.tree.stack.full != 0


cdef inline bint are_independent(Weigher weigher) except -1 nogil:
    """Says whether it is plain that no marked posting depends on a choice that a source does."""
    cdef const Sources* sources = &weigher.field.sources
    cdef uint32_t group
    cdef size_t i, j
    if sources.count * weigher.tree.marks.count > FEW:
        return False
    for j in range(weigher.tree.marks.count):
        weigher.field.chance_in_hit(weigher.tree.marks.items[j].node, &group)
        for i in range(sources.count if group != END else 0):
            if sources.items[i].group == group:
                return False
    return True


cdef bint mark_sources(Weigher weigher, Field field, uint32_t bit, bint has_spans) except -1 nogil:
    """Marks a filter's sources with its bit, or else with their values. Says if any is PARTIAL.

    With `has_spans`, the spans are left to `mark_spans`.
    """
    cdef const Source* source
    cdef bint has_parts = False
    cdef size_t at
    for at in range(field.sources.count):
        source = field.sources.items + at
        if source.value == PARTIAL:
            has_parts = True
        elif not (has_spans and field.numbering.is_span(source.value)):
            append(&weigher.tree.marks, Mark(source.node, bit, 0 if bit else source.value, 0, 1))
    return has_parts


cdef int mark_worlds(Weigher weigher, NodeId hit, uint32_t filters, Shares* shares) except -1 with gil:
    """Replaces the marks in each holder of several uncertain parts by those of its possible texts."""
    cdef ValueTree tree = weigher.tree
    cdef Field field
    cdef Source source
    cdef Mark mark
    fields, wanted = fields_by_tag(weigher, filters), set()
    for tag, field in fields.items():
        for source in field.sources.items[:field.sources.count]:
            if source.value == PARTIAL:
                wanted.add((source.holder, tag))
    holders = sorted(wanted, reverse=True)
    marks = [(mark.node, mark.bits, mark.value) for mark in tree.marks.items[:tree.marks.count]]
    marks.sort(reverse=True)
    tree.marks.count, field = 0, weigher.field
    while marks or holders:
        if not holders or marks and marks[-1][0] < holders[-1][0]:
            mark.node, mark.bits, mark.value = marks.pop()
            append(&tree.marks, Mark(mark.node, mark.bits, mark.value, 0, 1))
            continue
        mark.node, mark.world = holders[-1][0], 0
        end = field.skeleton.end(mark.node)
        own_holders, own_marks = taken_before(holders, end), taken_before(marks, end)
        for mark.probability, bits, numbers, values in field.stored_text().worlds(
                own_holders, own_marks, hit, (tree.handed_up, tree.as_hit), field.is_exact):
            for tag, value in sorted(values):
                number = (<Field>fields[tag]).numbering.number_of(value)
                if tag != WEIGHED:
                    bits |= tag * (number == PASSES)
                elif number and (field.numbering.test is None or number != FAILS):
                    share_of(weigher, shares, number, mark.node)
                    numbers.append(number)
            mark.bits, mark.world = bits, mark.world + 1
            for mark.value in numbers or [0]:
                append(&tree.marks, mark)
    return 0


cdef list taken_before(list falling, end):
    """Removes the items that start with a node before `end` from a list, and returns them, rising."""
    taken = []
    while falling and falling[-1][0] < end:
        taken.append(falling.pop())
    return taken


cdef int weigh_on_the_stack(Weigher weigher, NodeId hit, uint32_t filters, bint is_inside,
                            bint is_outside, bint has_spans, Shares* shares) except -1 nogil:
    """Sets the shares that are not certain. The hit's postings must be marked.

    `is_inside` says that all the sources lie in the hit, and `is_outside` that none depends on it.
    """
    cdef bint has_parts = mark_sources(weigher, weigher.field, 0, has_spans)
    cdef size_t at, kept = 0
    cdef uint32_t bit
    for at in range(weigher.filters.count):
        bit = filters & bit_of_filter(weigher, at)
        if bit:
            has_parts |= mark_sources(weigher, <Field>weigher.filters.items[at], bit, has_spans)
    if has_parts:
        mark_worlds(weigher, hit, filters, shares)
    if has_spans:
        mark_spans(weigher, hit, filters, is_outside, shares)
    if is_inside and is_by_choices(weigher) and not (has_parts or has_spans):
        weigher.tree.build_from_choices(weigher.field.table)
    else:
        weigher.tree.build(weigher.field.skeleton, hit,
                           weigher.field.skeleton.path_to(hit) - 1 if is_inside else 0)
    for at in range(shares.count):
        if shares.items[at].probability < 1:
            shares.items[at].probability = weigher.tree.share(shares.items[at].value, filters)
        if shares.items[at].probability > 0:
            shares.items[kept] = shares.items[at]
            kept += 1
    shares.count = kept
    return 0


cdef inline int add_chances(Weigher weigher, Shares* shares, bint without_spans=False) except -1 nogil:
    """Sets each value's share to its likeliest source's chance, and says how far that is right.

    It returns 0 if all values are certain, 1 if each of the others has one source, and else 2.
    `without_spans`, it adds no span, and returns 0 only if the spans are certain too.
    """
    cdef const Source* source
    cdef Share* share
    cdef int doubt = 0
    cdef size_t at
    shares.count = 0
    for at in range(weigher.field.sources.count):
        source = weigher.field.sources.items + at
        if source.value == PARTIAL:
            doubt = 2
        elif without_spans and weigher.field.numbering.is_span(source.value):
            doubt = max(doubt, 2 * (source.chance < 1))
        else:
            share = share_of(weigher, shares, source.value, source.node)
            if source.chance < 1 and share.probability < 1:
                doubt = max(doubt, 2 if share.probability else 1)
            share.probability = max(share.probability, source.chance)
    return doubt


cdef int weigh_jointly(Weigher weigher, NodeId hit, uint32_t filters, bint is_joint, bint has_spans,
                       Shares* shares) except -1 nogil:
    """Sets the shares of a hit whose values may depend on its keywords, or on these filters."""
    cdef bint is_outside = weigher.field.stamp and not is_joint
    cdef bint is_cut = not is_outside and keywords_cut(weigher, hit)
    cdef bint is_lone_span = has_spans and weigher.field.sources.count == 1 and not is_cut
    if filters_cut(weigher, filters):
        if is_lone_span and weigher.field.numbering.test is None:
            return add_filtered_span(weigher, shares)
        is_cut, is_lone_span = True, False
    has_spans &= not is_lone_span  # such a span is weighed as one value, and then spread
    cdef int doubt = add_chances(weigher, shares, has_spans)
    if is_cut and (doubt or has_spans):
        doubt, has_spans = 2, True
    weigher.tree.marks.count = 0
    if doubt and not is_outside:
        mark_postings(weigher, hit)
    if doubt == 0 and has_spans:
        add_certain_spans(weigher, shares)
    elif doubt == 1 and not has_spans and is_implied(weigher):
        shares.items.probability = 1
    elif doubt and (doubt > 1 or has_spans or filters or is_joint or not are_independent(weigher)):
        if is_outside or weigher.keywords == 0:
            append(&weigher.tree.marks, Mark(hit, weigher.tree.stack.full, 0, 0, 1))
        weigh_on_the_stack(weigher, hit, filters, not (weigher.field.stamp or is_joint), is_outside,
                           has_spans, shares)
    if is_lone_span and shares.count:
        shares.items.probability *= weigher.field.numbering.fraction(shares.items.value)
    return 0


@cython.final
cdef class Weigher(Weighing):
    """Weighs the values of one Field, for one thread.

    `criteria_at(hit)` returns (the hit's Criteria, whether all hits have those). It is called
    only once a value is uncertain.
    """

    def __cinit__(self, Field field not None, criteria_at):
        self.field, self.criteria_at = field, criteria_at

    cdef int weigh(self, NodeId hit) except -1 nogil:
        """Sets `shares` to a hit's values, each with its probability given the hit's criteria."""
        cdef Shares* shares = &self.own
        cdef uint32_t filters
        cdef bint is_joint
        if self.field.has_spans_of_documents and not self.are_fixed:
            prepare(self, hit)
        self.field.find(hit)
        self.shares, self.version = shares, 0
        cdef bint has_spans = has_span(self.field)
        if not has_spans and (self.field.stamp == 0 or self.field.sources.count < 2):
            if add_chances(self, shares) == 0:
                return 0
        if not (self.are_fixed or self.field.has_spans_of_documents):
            prepare(self, hit)
        filters = open_filters(self, hit, &is_joint)
        if is_joint or not self.field.stamp:
            return weigh_jointly(self, hit, filters, is_joint, has_spans, shares)
        self.shares = &self.inherited  # the hits that inherit the same sources have the same shares
        if not is_known(self, filters):
            self.key.size = 0
            weigh_jointly(self, hit, filters, False, has_spans, &self.inherited)
            put(&self.key, self.new_key.data, self.new_key.size)
            self.versions += 1
        self.version = self.versions
        return 0
