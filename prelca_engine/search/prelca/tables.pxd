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
from prelca_engine.search.prelca.failed_sets cimport FailedSet, FailedSets, either, too_many_overlaps


cdef enum:
    MAX_KEYWORDS = 12
    STATES = 4 << MAX_KEYWORDS
    MOST_ROWS = 1 << 21


cdef struct Row:
    uint32_t state
    FailedSet failed
    double mass


cdef struct TableBuilder:  # a table being added up; all zeros is an empty one
    size_t count, room
    Buffer rows
    Buffer slots  # a hash table of 1 + a row's place. Without broken sets, a state is its own hash
    Buffer taken  # each row's slot
    FailedSets sets


cdef inline Row* rows_of(const Buffer* table) noexcept nogil:
    return <Row*>table.data


cdef inline size_t length(const Buffer* table) noexcept nogil:
    return table.size // sizeof(Row)


cdef inline int start_table(Buffer* table, uint32_t state, FailedSet failed) except -1 nogil:
    # Equation 5, with the node's own keywords.
    table.size = 0
    reserve(table, sizeof(Row))
    rows_of(table)[0] = Row(state, failed, 1)
    table.size = sizeof(Row)
    return 0


cdef inline void add(TableBuilder* builder, uint32_t state, FailedSet failed, double mass) noexcept nogil:
    # There must be room; see make_room.
    cdef uint32_t* slots = <uint32_t*>builder.slots.data
    cdef size_t mask = 2 * builder.room - 1, at = (state + (scattered(failed) >> 32)) & mask
    cdef Row* row
    while slots[at]:
        row = rows_of(&builder.rows) + slots[at] - 1
        if row.state == state and row.failed == failed:
            row.mass += mass
            return
        at = at + STATES + 1 & mask
    rows_of(&builder.rows)[builder.count] = Row(state, failed, mass)
    (<uint32_t*>builder.taken.data)[builder.count] = at
    builder.count += 1
    slots[at] = builder.count


cdef inline int grow(TableBuilder* builder, size_t needed) except -1 nogil:
    cdef size_t count = builder.count, i
    if needed > MOST_ROWS:
        too_many_overlaps()
    while builder.room < needed:
        builder.room = max(2 * builder.room, 64U)
    reserve(&builder.rows, builder.room * sizeof(Row))
    reserve(&builder.taken, builder.room * sizeof(uint32_t))
    reserve(&builder.slots, 2 * builder.room * sizeof(uint32_t))
    memset(builder.slots.data, 0, 2 * builder.room * sizeof(uint32_t))
    builder.count = 0
    for i in range(count):
        add(builder, rows_of(&builder.rows)[i].state, rows_of(&builder.rows)[i].failed,
            rows_of(&builder.rows)[i].mass)
    return 0


cdef inline int make_room(TableBuilder* builder, size_t more) except -1 nogil:
    return grow(builder, builder.count + more) if builder.count + more > builder.room else 0


cdef inline int collect(TableBuilder* builder, Buffer* table) except -1 nogil:
    # Moves the builder into a table, and returns the bits that are settled: set in every row.
    cdef double least_mass = 1e-30  # far below the promised accuracy; less would become denormal
    cdef const Row* rows = rows_of(&builder.rows)
    cdef uint32_t settled = STATES - 1
    cdef size_t i, count = 0
    table.size = 0
    reserve(table, builder.count * sizeof(Row))
    for i in range(builder.count):
        (<uint32_t*>builder.slots.data)[(<uint32_t*>builder.taken.data)[i]] = 0
        if rows[i].mass >= least_mass:
            rows_of(table)[count] = rows[i]
            settled &= rows[i].state
            count += 1
    table.size = count * sizeof(Row)
    builder.count = 0
    return settled


cdef inline int add_scaled(TableBuilder* builder, const Buffer* table, Row by) except -1 nogil:
    cdef const Row* rows = rows_of(table)
    cdef size_t i
    make_room(builder, length(table))
    for i in range(length(table)):
        add(builder, rows[i].state | by.state, either(&builder.sets, rows[i].failed, by.failed),
            rows[i].mass * by.mass)
    return 0


cdef inline int convolve(TableBuilder* builder, Buffer* table, const Buffer* child) except -1 nogil:
    # Equations 6, 12 and 13: an independent child's state is ORed into its parent's.
    cdef size_t i
    for i in range(length(child)):
        add_scaled(builder, table, rows_of(child)[i])
    return collect(builder, table)


cdef inline int add_leaf(TableBuilder* builder, Buffer* table, uint32_t state,
                         double probability) except -1 nogil:
    # As convolve, for a child with one state.
    add_scaled(builder, table, Row(state, 0, probability))
    if probability < 1:
        add_scaled(builder, table, Row(0, 0, 1 - probability))
    return collect(builder, table)


cdef inline double total_mass(const Buffer* table) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    for i in range(length(table)):
        total += rows_of(table)[i].mass
    return total
