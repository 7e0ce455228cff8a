from libc.stdint cimport uint32_t

from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.fields.field cimport Field
from prelca_engine.search.fields.weighing cimport Shares, Weighing, bit_of_filter


cdef int mark_spans(Weighing weigher, NodeId hit, uint32_t filters, bint is_outside,
                    Shares* shares) except -1 with gil
cdef int add_filtered_span(Weighing weigher, Shares* shares) except -1 with gil
cdef int add_certain_spans(Weighing weigher, Shares* shares) except -1 with gil


cdef inline bint has_span(Field field) noexcept nogil:
    # Says whether any of the sources that a field has found is a span.
    cdef size_t at
    for at in range(field.sources.count if field.has_spans else 0):
        if field.numbering.is_span(field.sources.items[at].value):
            return True
    return False


cdef inline bint filters_cut(Weighing weigher, uint32_t filters) noexcept nogil:
    # Says whether one of these filters cuts a span.
    cdef size_t at
    for at in range(weigher.filters.count):
        if filters & bit_of_filter(weigher, at) and has_span(<Field>weigher.filters.items[at]):
            return True
    return False


cdef inline bint keywords_cut(Weighing weigher, NodeId hit) except -1 nogil:
    # Says whether a keyword cuts a span in the hit, which has none if its document has no holder.
    return (weigher.cut_nodes is not None and weigher.field.hit == hit
            and weigher.cut_nodes.find(hit) < weigher.field.end)
