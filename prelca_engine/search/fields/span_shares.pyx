"""Gives the years of a hit's spans their shares: by a formula, or as marks for the stack."""

from prelca_engine.format.common.arrays cimport append
from prelca_engine.search.fields.field cimport PARTIAL, Source
from prelca_engine.search.fields.numbering cimport PASSES, Numbering
from prelca_engine.search.fields.value_tree cimport Mark
from prelca_engine.search.fields.weighing cimport Share, fields_by_tag, share_of

from collections import Counter

from prelca_engine.search.fields.holders import WEIGHED
from prelca_engine.search.fields.readings import too_uncertain
from prelca_engine.search.fields.spans import Span, cells_among
from prelca_engine.search.fields.years import cells_of, chance_of_any, year_named


cdef list plain_years(Weighing weigher, const Shares* shares):
    """Returns the set of one year for each of the shares that are no spans, or else an empty set."""
    cdef Share share
    return [year_named(weigher.field.numbering.values[share.value]) for share in shares.items[:shares.count]]


cdef int mark_spans(Weighing weigher, NodeId hit, uint32_t filters, bint is_outside,
                    Shares* shares) except -1 with gil:
    """Marks the worlds of each span that is weighed or cut, and adds the shares of their years."""
    cdef Field field
    cdef Source source
    cdef Mark mark
    spans, weighed, holders = {}, {}, set()
    if weigher.cut_nodes is not None and not is_outside:
        for node in weigher.cut_nodes.between(hit, weigher.field.end):
            spans[node] = weigher.cut_spans.at(node)
    for tag, field in fields_by_tag(weigher, filters).items():
        for source in field.sources.items[:field.sources.count]:
            if source.value == PARTIAL:
                holders.add((source.holder, field.skeleton.end(source.holder)))
            elif field.numbering.is_span(source.value):
                years = field.numbering.values[source.value]
                span = spans.setdefault(source.node, Span(years, []))
                if field.numbering.test is not None:
                    span.conditions.append((tag or weigher.tree.has_value, field.numbering.passing(years)))
                if tag == WEIGHED:
                    weighed[source.node] = span
    for start, end in holders:
        if any([start < node < end for node in spans]):
            holder = next(weigher.field.stored_text().subtree(start))
            raise too_uncertain(holder, "has a span of years in it that the query cuts")
    field = weigher.field
    cells = [] if field.numbering.test else cells_among(list(weighed.values()), plain_years(weigher, shares))
    for mark.node, span in spans.items():
        field.budget.check()
        mark.world = 0
        for mark.probability, bits, cell in span.worlds(cells if mark.node in weighed else ()):
            mark.world, mark.bits = mark.world + 1, bits & ~weigher.tree.has_value
            mark.value = PASSES if bits & weigher.tree.has_value else field.numbering.number_of_years(cell)
            if mark.value:
                share_of(weigher, shares, mark.value, mark.node)
            append(&weigher.tree.marks, mark)
    return 0


cdef int add_filtered_span(Weighing weigher, Shares* shares) except -1 with gil:
    """Sets the shares of a hit whose only year is a span, which therefore has passed the filters."""
    cdef Numbering numbering = weigher.field.numbering
    cdef const Source* source = weigher.field.sources.items
    cdef uint32_t number
    if source.value not in weigher.filtered:
        years = weigher.criteria.filtered(numbering.values[source.value])
        weigher.filtered[source.value] = numbering.number_of_years(years)
    number, shares.count = weigher.filtered[source.value], 0
    return append(shares, Share(number, source.node, numbering.fraction(number)))


cdef int add_certain_spans(Weighing weigher, Shares* shares) except -1 with gil:
    """Adds the shares of the years of a hit's spans, all of which are certain and cut by nothing else."""
    cdef Field field = weigher.field
    cdef Source source
    cdef Share* share
    spans, nodes = Counter(), {}
    for source in field.sources.items[:field.sources.count]:
        if field.numbering.is_span(source.value):
            spans[field.numbering.values[source.value]] += 1
            nodes.setdefault(field.numbering.values[source.value], source.node)
    every = sum(cells_of(spans))
    if field.numbering.test is not None:
        share = share_of(weigher, shares, PASSES, field.hit)
        share.probability = share.probability or chance_of_any(spans, field.numbering.passing(every))
        return 0
    for cell in cells_of([*spans, *[year & every for year in plain_years(weigher, shares)]]):
        field.budget.check()
        node = next(node for span, node in nodes.items() if span & cell)
        share = share_of(weigher, shares, field.numbering.number_of_years(cell), node)
        share.probability = share.probability or chance_of_any(spans, cell & -cell)
    return 0
