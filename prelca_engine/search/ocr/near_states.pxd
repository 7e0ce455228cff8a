# The states of a page while it is read from left to right, each with its probability.
#
# A state stands for all the worlds that agree in what can still matter: the keywords that the open
# page, block, line and reading have so far, and the matches that have begun.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memset

from prelca_engine.format.common.arrays cimport Numbers, append, extend, release_items, reserve_items
from prelca_engine.format.common.buffers cimport scattered
from prelca_engine.search.ocr.occurrences cimport LEAF
from prelca_engine.search.prelca.failed_sets cimport MOST_WIDE_BYTES, too_many_overlaps


cdef struct Begun:  # a match that has begun. It has no padding, so that its bytes can be compared
    uint32_t vertex  # the vertex that the match has reached
    uint32_t phrase
    uint16_t progress  # for near words, a bit for each term so far; else the number of terms so far
    uint8_t level  # the level of the lowest open node that has the match's first word
    uint8_t others  # how many places the match has passed over


cdef struct BegunMatches:
    Begun* items
    size_t count, capacity


cdef struct Held:  # the keywords that the open nodes have so far
    uint32_t[LEAF + 1] bits  # by level: the open node's state, as in ../prelca/tables.pxd


cdef struct State:
    Held held
    uint32_t first, count  # the state's part of `begun`
    uint32_t hash
    double mass


cdef struct StateArray:
    State* items
    size_t count, capacity


cdef struct States:  # a set that adds up the masses of equal states; all zeros is an empty set
    StateArray rows
    BegunMatches begun
    Numbers slots  # a hash table of 1 + a row's index, or 0


cdef inline void clear_states(States* states) noexcept nogil:
    states.rows.count = states.begun.count = states.slots.count = 0


cdef inline void release_states(States* states) noexcept nogil:
    release_items(&states.rows)
    release_items(&states.begun)
    release_items(&states.slots)


cdef inline uint64_t kind_of(const Begun* match) noexcept nogil:
    return <uint64_t>match.phrase << 24 | match.progress << 8 | match.level


cdef inline bint precedes(const Begun* a, const Begun* b) noexcept nogil:
    return a.vertex < b.vertex if a.vertex != b.vertex else kind_of(a) < kind_of(b)


cdef inline int add_begun(BegunMatches* matches, Begun match) except -1 nogil:
    # Inserts a match, and keeps the matches sorted. Of two matches that differ only in `others`,
    # the one with fewer is kept, since it can do all that the other can.
    cdef size_t at = matches.count, i
    while at and precedes(&match, matches.items + at - 1):
        at -= 1
    if at and not precedes(matches.items + at - 1, &match):
        matches.items[at - 1].others = min(matches.items[at - 1].others, match.others)
        return 0
    append(matches, match)
    for i in reversed(range(at + 1, matches.count)):
        matches.items[i] = matches.items[i - 1]
    matches.items[at] = match
    return 0


cdef inline uint32_t hash_of(const Held* held, const BegunMatches* matches) noexcept nogil:
    cdef uint64_t hash = 0
    cdef const Begun* match
    cdef size_t i
    for i in range(LEAF + 1):
        hash = hash * 0x4001 + held.bits[i]
    for i in range(matches.count):
        match = matches.items + i
        hash = scattered(hash ^ hash >> 29) + (kind_of(match) << 8 | match.others) + (
            <uint64_t>match.vertex << 44)
    return scattered(hash ^ hash >> 29) >> 32


cdef inline int grow_slots(States* states) except -1 nogil:
    cdef size_t count = max(2 * states.slots.count, 16U), at, i
    if states.rows.count * sizeof(State) + states.begun.count * sizeof(Begun) > MOST_WIDE_BYTES // 8:
        too_many_overlaps()
    states.slots.count = 0
    reserve_items(&states.slots, count)
    states.slots.count = count
    memset(states.slots.items, 0, count * sizeof(uint32_t))
    for i in range(states.rows.count):
        at = states.rows.items[i].hash & count - 1
        while states.slots.items[at]:
            at = at + 1 & count - 1
        states.slots.items[at] = i + 1
    return 0


cdef inline int add_state(States* states, Held held, const BegunMatches* matches,
                          double mass) except -1 nogil:
    cdef uint32_t hash = hash_of(&held, matches)
    cdef State* row
    cdef size_t at
    if mass < 1e-30:  # such a state is dropped, as a table's row is
        return 0
    if 2 * states.rows.count >= states.slots.count:
        grow_slots(states)
    at = hash & states.slots.count - 1
    while states.slots.items[at]:
        row = states.rows.items + states.slots.items[at] - 1
        if (row.hash == hash and row.count == matches.count and not memcmp(&row.held, &held, sizeof(Held))
                and not (row.count and memcmp(states.begun.items + row.first, matches.items,
                                              row.count * sizeof(Begun)))):
            row.mass += mass
            return 0
        at = at + 1 & states.slots.count - 1
    append(&states.rows, State(held, states.begun.count, matches.count, hash, mass))
    states.slots.items[at] = states.rows.count
    return extend(&states.begun, matches.items, matches.count)
