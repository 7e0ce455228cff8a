# Distribution tables. Equation numbers are the paper's.
#
# A table gives the probability of each state of a node, given that the node exists. A state has a
# bit for each keyword that the node's subtree contributes, one for "an ordinary child is full", and
# one for "it holds an unwanted word". So one sparse table holds both the keyword distribution and
# the ELCA table of the paper. On a page, a row also says which open occurrences of a phrase are
# broken. Masses are only multiplied and added, so that rounding errors stay relative.

from libc.stdint cimport uint32_t
from libc.string cimport memset

from prelca_engine.format.buffers cimport Buffer, put, reserve, scattered
from prelca_engine.search.prelca.broken cimport Set, Sets, either, too_tangled


cdef enum:
    MAX_KEYWORDS = 12
    STATES = 4 << MAX_KEYWORDS
    MOST_ROWS = 1 << 21


cdef struct Row:
    uint32_t state
    Set broken
    double mass


cdef struct Sums:  # a table being added up; all zeros is an empty one
    size_t count, room
    Buffer rows
    Buffer slots  # a hash table of 1 + a row's place. Without broken sets, a state is its own hash
    Buffer taken  # each row's slot
    Sets sets


cdef inline Row* rows_of(const Buffer* table) noexcept nogil:
    return <Row*>table.data


cdef inline size_t length(const Buffer* table) noexcept nogil:
    return table.size // sizeof(Row)


cdef inline int start_table(Buffer* table, uint32_t state, Set broken) except -1 nogil:
    # Equation 5, with the node's own keywords.
    table.size = 0
    reserve(table, sizeof(Row))
    rows_of(table)[0] = Row(state, broken, 1)
    table.size = sizeof(Row)
    return 0


cdef inline void add(Sums* sums, uint32_t state, Set broken, double mass) noexcept nogil:
    # There must be room; see make_room.
    cdef uint32_t* slots = <uint32_t*>sums.slots.data
    cdef size_t mask = 2 * sums.room - 1, at = (state + (scattered(broken) >> 32)) & mask
    cdef Row* row
    while slots[at]:
        row = rows_of(&sums.rows) + slots[at] - 1
        if row.state == state and row.broken == broken:
            row.mass += mass
            return
        at = at + STATES + 1 & mask
    rows_of(&sums.rows)[sums.count] = Row(state, broken, mass)
    (<uint32_t*>sums.taken.data)[sums.count] = at
    sums.count += 1
    slots[at] = sums.count


cdef inline int grow(Sums* sums, size_t needed) except -1 nogil:
    cdef size_t count = sums.count, i
    if needed > MOST_ROWS:
        too_tangled()
    while sums.room < needed:
        sums.room = max(2 * sums.room, 64U)
    reserve(&sums.rows, sums.room * sizeof(Row))
    reserve(&sums.taken, sums.room * sizeof(uint32_t))
    reserve(&sums.slots, 2 * sums.room * sizeof(uint32_t))
    memset(sums.slots.data, 0, 2 * sums.room * sizeof(uint32_t))
    sums.count = 0
    for i in range(count):
        add(sums, rows_of(&sums.rows)[i].state, rows_of(&sums.rows)[i].broken,
            rows_of(&sums.rows)[i].mass)
    return 0


cdef inline int make_room(Sums* sums, size_t more) except -1 nogil:
    return grow(sums, sums.count + more) if sums.count + more > sums.room else 0


cdef inline int collect(Sums* sums, Buffer* table) except -1 nogil:
    # Moves the sums into a table, and returns the bits that are settled: set in every row.
    cdef double least_mass = 1e-30  # far below the promised accuracy; less would become denormal
    cdef const Row* rows = rows_of(&sums.rows)
    cdef uint32_t settled = STATES - 1
    cdef size_t i, count = 0
    table.size = 0
    reserve(table, sums.count * sizeof(Row))
    for i in range(sums.count):
        (<uint32_t*>sums.slots.data)[(<uint32_t*>sums.taken.data)[i]] = 0
        if rows[i].mass >= least_mass:
            rows_of(table)[count] = rows[i]
            settled &= rows[i].state
            count += 1
    table.size = count * sizeof(Row)
    sums.count = 0
    return settled


cdef inline int add_scaled(Sums* sums, const Buffer* table, Row by) except -1 nogil:
    cdef const Row* rows = rows_of(table)
    cdef size_t i
    make_room(sums, length(table))
    for i in range(length(table)):
        add(sums, rows[i].state | by.state, either(&sums.sets, rows[i].broken, by.broken),
            rows[i].mass * by.mass)
    return 0


cdef inline int convolve(Sums* sums, Buffer* table, const Buffer* child) except -1 nogil:
    # Equations 6, 12 and 13: an independent child's state is ORed into its parent's.
    cdef size_t i
    for i in range(length(child)):
        add_scaled(sums, table, rows_of(child)[i])
    return collect(sums, table)


cdef inline int add_leaf(Sums* sums, Buffer* table, uint32_t state,
                         double probability) except -1 nogil:
    # As convolve, for a child with one state.
    add_scaled(sums, table, Row(state, 0, probability))
    if probability < 1:
        add_scaled(sums, table, Row(0, 0, 1 - probability))
    return collect(sums, table)


cdef inline double total_mass(const Buffer* table) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    for i in range(length(table)):
        total += rows_of(table)[i].mass
    return total
