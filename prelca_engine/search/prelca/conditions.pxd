# Conditions on one element, as in name:{a b}. They are a layer on the tables, and no part of the paper.
#
# A condition's keywords have bits of their own, above `unwanted`, so that no node screens them. One
# more bit says that the node itself has the condition's name. That bit never reaches a parent: when
# the node is reported or popped, a state that meets the condition gets a keyword in its place.

from libc.stdint cimport uint32_t

from prelca_engine.search.prelca.tables cimport MAX_CONDITIONS


cdef struct Condition:  # each member is some bits of a state
    uint32_t name
    uint32_t wanted, unwanted
    uint32_t gives  # the keywords that an element holds where it meets the condition


cdef struct Conditions:
    # An inner condition comes before those around it. An explanation may add one.
    Condition[MAX_CONDITIONS + 1] each
    int count
    uint32_t names, inner, given  # the bits of all the names, inner keywords, and keywords given


cdef inline int add_condition(Conditions* conditions, Condition one) except -1:
    if conditions.count > MAX_CONDITIONS:
        raise ValueError(f"a stack takes up to {MAX_CONDITIONS} conditions")
    conditions.each[conditions.count] = one
    conditions.count += 1
    conditions.names |= one.name
    conditions.inner |= one.wanted | one.unwanted
    conditions.given |= one.gives
    return 0


cdef inline uint32_t after_conditions(const Conditions* conditions, uint32_t state) noexcept nogil:
    # Returns a node's state with the keywords of the conditions that it meets, and with no name.
    cdef const Condition* one
    cdef int at
    if not state & conditions.names:
        return state
    for at in range(conditions.count):
        one = conditions.each + at
        if state & (one.name | one.wanted | one.unwanted) == one.name | one.wanted:
            state |= one.gives
    return state & ~conditions.names


cdef inline uint32_t names_giving(const Conditions* conditions, uint32_t keywords) noexcept nogil:
    # Returns the names' bits of the conditions that give any of these keywords.
    cdef uint32_t names = 0
    cdef int at
    for at in range(conditions.count):
        if conditions.each[at].gives & keywords:
            names |= conditions.each[at].name
    return names


cdef inline uint32_t asked_by(const Conditions* conditions, uint32_t names) noexcept nogil:
    # Returns the bits of the inner keywords of the conditions that have these names' bits.
    cdef uint32_t inner = 0
    cdef int at
    for at in range(conditions.count):
        if conditions.each[at].name & names:
            inner |= conditions.each[at].wanted | conditions.each[at].unwanted
    return inner
