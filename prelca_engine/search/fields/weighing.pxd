from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from prelca_engine.format.common.arrays cimport Numbers, append, reserve_items
from prelca_engine.format.common.buffers cimport Buffer
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.fields.field cimport Field
from prelca_engine.search.fields.value_tree cimport ValueTree
from prelca_engine.search.postings.cursors cimport Rereader


cdef struct Share:
    uint32_t value  # its number
    NodeId node  # the first node that gives it
    double probability  # for a span: that of each of its years


cdef struct Shares:
    Share* items
    size_t count, capacity


cdef struct Borrowed:
    PyObject** items
    size_t count, capacity


cdef class Weighing:
    # What `weigh` has found for a hit
    cdef const Shares* shares
    cdef uint64_t version  # 0, or for inherited values a number that changes whenever the shares do

    cdef Field field
    cdef Shares own, inherited
    cdef uint64_t versions
    cdef Buffer key, new_key  # the stamps of the sources that `inherited` was made from
    cdef Numbers places  # for each value's number, 1 + its index among the shares that are made

    cdef object criteria_at, criteria
    cdef bint are_fixed  # all hits have the same criteria
    cdef tuple held
    cdef Borrowed lists  # a Rereader or None for each bit of a state
    cdef size_t keywords
    cdef Borrowed filters  # their Fields
    cdef ValueTree tree
    cdef object cut_spans  # the CutSpans of the keywords, or None
    cdef Rereader cut_nodes  # their nodes
    cdef dict filtered  # for a span's number, that of its years which pass the filters


cdef inline Share* share_of(Weighing weigher, Shares* shares, uint32_t value, NodeId node) except NULL nogil:
    # Returns a value's share, which is added with the probability 0 if it is new.
    cdef Numbers* places = &weigher.places
    if value >= places.count:
        reserve_items(places, value + 1 - places.count)
        memset(places.items + places.count, 0, (places.capacity - places.count) * sizeof(uint32_t))
        places.count = places.capacity
    cdef uint32_t place = places.items[value]
    if not 0 < place <= shares.count or shares.items[place - 1].value != value:
        append(shares, Share(value, node, 0))
        place = places.items[value] = shares.count
    return shares.items + place - 1


cdef inline uint32_t bit_of_filter(Weighing weigher, size_t at) noexcept nogil:
    return weigher.tree.has_value << 1 + at


cdef inline dict fields_by_tag(Weighing weigher, uint32_t filters):
    # Returns {tag: Field} for the field that is weighed and for some filters, whose tags are bits.
    cdef size_t at
    fields = {0: weigher.field}  # the tag WEIGHED of holders.py
    for at in range(weigher.filters.count):
        if filters & bit_of_filter(weigher, at):
            fields[bit_of_filter(weigher, at)] = <Field>weigher.filters.items[at]
    return fields
