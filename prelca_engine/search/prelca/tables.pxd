# Distribution tables. Equation numbers are the paper's.
#
# A table gives the probability of each state of a node, given that the node exists. A state has a
# bit for each keyword that the node's subtree contributes, one for "an ordinary child is full", and
# one for "it holds an unwanted word". So one sparse table is both the paper's disTbl and its
# elcaTbl. Where an occurrence of a keyword needs several nodes, a row also says which such
# occurrences have failed. Masses are only multiplied and added, so rounding errors stay relative.

from libc.stdint cimport uint32_t
from libc.string cimport memset

from prelca_engine.format.common.arrays cimport Numbers, append, release_items, reserve_items
from prelca_engine.format.common.buffers cimport scattered
from prelca_engine.search.prelca.failed_sets cimport (
    FailedSet, FailedSets, either, end_sets, too_many_overlaps,
)


cdef enum:
    MAX_KEYWORDS = 12
    MAX_CONDITIONS = 5  # each takes a bit; see conditions.pxd
    STATES = 8 << MAX_KEYWORDS + MAX_CONDITIONS
    MOST_ROWS = 1 << 21


cdef struct Row:
    uint32_t state
    FailedSet failed
    double mass


cdef struct Table:
    Row* items
    size_t count, capacity


cdef struct TableBuilder:  # adds up the masses of equal rows; with all zeros it is empty
    Table rows
    size_t room  # how many rows fit: a power of two, and half the number of slots
    Numbers slots  # a hash table of 1 + a row's index, or 0
    Numbers taken  # each row's slot
    FailedSets sets


cdef inline int start_table(Table* table, uint32_t state, FailedSet failed) except -1 nogil:
    # Equations 5 and 12: before any child is seen, a node has only its own keywords.
    table.count = 0
    return append(table, Row(state, failed, 1))


cdef inline void add(TableBuilder* builder, uint32_t state, FailedSet failed,
                     double mass) noexcept nogil:
    # Adds mass to the builder's row for this state and failed set. There must be room for a new
    # row; see make_room.
    cdef uint32_t* slots = builder.slots.items
    cdef size_t mask = 2 * builder.room - 1, at = (state + (scattered(failed) >> 32)) & mask
    cdef Row* row
    while slots[at]:
        row = builder.rows.items + slots[at] - 1
        if row.state == state and row.failed == failed:
            row.mass += mass
            return
        at = at + STATES + 1 & mask
    builder.rows.items[builder.rows.count] = Row(state, failed, mass)
    builder.taken.items[builder.rows.count] = at
    builder.rows.count += 1
    slots[at] = builder.rows.count


cdef inline int grow(TableBuilder* builder, size_t needed) except -1 nogil:
    cdef size_t count = builder.rows.count, i
    cdef Row row
    if needed > MOST_ROWS:
        too_many_overlaps()
    while builder.room < needed:
        builder.room = max(2 * builder.room, 64U)
    builder.rows.count = 0
    reserve_items(&builder.rows, builder.room)
    reserve_items(&builder.taken, builder.room)
    reserve_items(&builder.slots, 2 * builder.room)
    memset(builder.slots.items, 0, 2 * builder.room * sizeof(uint32_t))
    for i in range(count):
        row = builder.rows.items[i]
        add(builder, row.state, row.failed, row.mass)
    return 0


cdef inline int make_room(TableBuilder* builder, size_t more) except -1 nogil:
    cdef size_t needed = builder.rows.count + more
    return grow(builder, needed) if needed > builder.room else 0


cdef inline int build(TableBuilder* builder, Table* table) except -1 nogil:
    # Moves the builder's rows into a table. Returns the bits that are settled: set in every row.
    cdef double least_mass = 1e-30  # far below the promised accuracy; less would become denormal
    cdef const Row* rows = builder.rows.items
    cdef uint32_t settled = STATES - 1
    cdef size_t i, count = 0
    table.count = 0
    reserve_items(table, builder.rows.count)
    for i in range(builder.rows.count):
        builder.slots.items[builder.taken.items[i]] = 0
        if rows[i].mass >= least_mass:
            table.items[count] = rows[i]
            settled &= rows[i].state
            count += 1
    table.count, builder.rows.count = count, 0
    return settled


cdef inline void release_builder(TableBuilder* builder) noexcept nogil:
    release_items(&builder.rows)
    release_items(&builder.slots)
    release_items(&builder.taken)
    end_sets(&builder.sets)


cdef inline int add_scaled(TableBuilder* builder, const Table* table, Row by) except -1 nogil:
    # Adds each row of the table, ORed with one independent row and multiplied by its mass.
    cdef const Row* rows = table.items
    cdef size_t i
    make_room(builder, table.count)
    for i in range(table.count):
        add(builder, rows[i].state | by.state, either(&builder.sets, rows[i].failed, by.failed),
            rows[i].mass * by.mass)
    return 0


cdef inline int add_table(TableBuilder* builder, const Table* table) except -1 nogil:
    return add_scaled(builder, table, Row(0, 0, 1))


cdef inline int convolve(TableBuilder* builder, Table* table, const Table* child) except -1 nogil:
    # Equations 6 and 13: an independent child's state is ORed into its parent's.
    cdef size_t i
    for i in range(child.count):
        add_scaled(builder, table, child.items[i])
    return build(builder, table)


cdef inline int add_leaf(TableBuilder* builder, Table* table, uint32_t state,
                         double probability) except -1 nogil:
    # Does as `convolve` does, for a child that has one state and exists with this probability.
    add_scaled(builder, table, Row(state, 0, probability))
    if probability < 1:
        add_scaled(builder, table, Row(0, 0, 1 - probability))
    return build(builder, table)


cdef inline double total_mass(const Table* table) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    for i in range(table.count):
        total += table.items[i].mass
    return total
