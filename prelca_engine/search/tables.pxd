# Distribution tables. Equation numbers are the paper's.
#
# A table gives the probability of each state of a node, given that the node exists. A state has a
# bit for each keyword that the node's subtree contributes, and one more for "an ordinary child is
# full". So one sparse table holds both the keyword distribution and the ELCA table of the paper.
# Masses are only multiplied and added, so that rounding errors stay relative.

from libc.stdint cimport uint16_t

from prelca_engine.format.buffers cimport Buffer, put, reserve


cdef enum:
    MAX_KEYWORDS = 12
    STATES = 2 << MAX_KEYWORDS


cdef struct Row:
    unsigned int state
    double mass


cdef struct Sums:  # a table being added up; all zeros is an empty one
    size_t count
    Row[STATES] rows
    uint16_t[STATES] places  # by state: 1 + its place in `rows`, or 0


cdef inline Row* rows_of(const Buffer* table) noexcept:
    return <Row*>table.data


cdef inline size_t length(const Buffer* table) noexcept:
    return table.size // sizeof(Row)


cdef inline int start_table(Buffer* table, unsigned int state) except -1:
    # Equation 5, with the node's own keywords.
    cdef Row row = Row(state, 1)
    table.size = 0
    return put(table, &row, sizeof(Row))


cdef inline void add(Sums* sums, unsigned int state, double mass) noexcept:
    if sums.places[state]:
        sums.rows[sums.places[state] - 1].mass += mass
    else:
        sums.rows[sums.count] = Row(state, mass)
        sums.count += 1
        sums.places[state] = sums.count


cdef inline int collect(Sums* sums, Buffer* table) except -1:
    # Moves the sums into a table, and returns the bits that are settled: set in every row.
    cdef double least_mass = 1e-30  # far below the promised accuracy; less would become denormal
    cdef unsigned int settled = STATES - 1
    cdef size_t i, count = 0
    table.size = 0
    reserve(table, sums.count * sizeof(Row))
    for i in range(sums.count):
        sums.places[sums.rows[i].state] = 0
        if sums.rows[i].mass >= least_mass:
            rows_of(table)[count] = sums.rows[i]
            settled &= sums.rows[i].state
            count += 1
    table.size = count * sizeof(Row)
    sums.count = 0
    return settled


cdef inline void add_scaled(Sums* sums, const Buffer* table, double factor,
                            unsigned int bits) noexcept:
    cdef size_t i
    for i in range(length(table)):
        add(sums, rows_of(table)[i].state | bits, rows_of(table)[i].mass * factor)


cdef inline int convolve(Sums* sums, Buffer* table, const Buffer* child) except -1:
    # Equations 6, 12 and 13: an independent child's state is ORed into its parent's.
    cdef size_t i
    for i in range(length(child)):
        add_scaled(sums, table, rows_of(child)[i].mass, rows_of(child)[i].state)
    return collect(sums, table)


cdef inline int mix(Sums* sums, Buffer* table, const Buffer* child) except -1:
    # Equation 8: the children of a MUX exclude each other, so their masses add.
    add_scaled(sums, table, 1, 0)
    add_scaled(sums, child, 1, 0)
    return collect(sums, table)


cdef inline double total_mass(const Buffer* table) noexcept:
    cdef double total = 0
    cdef size_t i
    for i in range(length(table)):
        total += rows_of(table)[i].mass
    return total
