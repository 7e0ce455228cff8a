# A pDewey code and its node-type vector, as one byte string with a step for each node from the root.
#
# A step is the number `ordinal << 3 | type << 1 | uncertain`, then the edge's probability if it is
# not 1. Numbers are written so that byte order is numeric order. Hence byte order is Dewey order,
# and an ancestor's code is a prefix of its descendants'. docs/index-format.md has the layouts.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from prelca_engine.format.common.buffers cimport Buffer, Reader, malformed, reserve, take


cdef enum:
    ORDINARY = 0
    IND = 1
    MUX = 2

cdef enum:
    MAX_DEPTH = 256  # the deepest that elements nest; a leaf adds one step
    MAX_STEPS = MAX_DEPTH + 1
    MAX_STEP = 16
    MAX_CODE = MAX_STEPS * MAX_STEP
    MAX_ORDINAL_BITS = 44

cdef enum:  # the fields of a step's number
    HAS_PROBABILITY = 1
    TYPE_SHIFT = 1
    TYPE_MASK = 3
    ORDINAL_SHIFT = 3

cdef enum:  # a number of n bytes starts with MARK_n or more, and is at least LEAST_n
    MARK_2 = 0xC0
    MARK_3 = 0xE0
    MARK_4 = 0xF0
    MARK_7 = 0xF8
    LEAST_1 = 1 << ORDINAL_SHIFT
    LEAST_2 = MARK_2
    LEAST_3 = (MARK_3 - MARK_2) << 8
    LEAST_4 = (MARK_4 - MARK_3) << 16
    LEAST_7 = (MARK_7 - MARK_4) << 24

# A probability's first byte gives its unit. Hundredths are below TEN_THOUSANDTHS, and each other
# form starts at its own constant.
cdef enum:
    TEN_THOUSANDTHS = 100
    MILLIONTHS = 140
    WHOLE_DOUBLE = 255
    MAX_PROBABILITY_BYTES = 1 + sizeof(double)


cdef struct Step:
    uint64_t ordinal
    int type
    double probability


cdef inline size_t write_big_endian(uint8_t* out, uint64_t value, size_t size) noexcept nogil:
    cdef size_t i
    for i in range(size):
        out[i] = <uint8_t>(value >> (8 * (size - 1 - i)))
    return size


cdef inline uint64_t read_big_endian(const uint8_t* data, size_t size) noexcept nogil:
    cdef uint64_t value = 0
    cdef size_t i
    for i in range(size):
        value = value << 8 | data[i]
    return value


cdef inline size_t write_number(uint8_t* out, uint64_t value) noexcept nogil:
    if value < LEAST_2:
        return write_big_endian(out, value, 1)
    if value < LEAST_3:
        return write_big_endian(out, value | MARK_2 << 8, 2)
    if value < LEAST_4:
        return write_big_endian(out, value | MARK_3 << 16, 3)
    if value < LEAST_7:
        return write_big_endian(out, value | <uint64_t>MARK_4 << 24, 4)
    return write_big_endian(out, value | <uint64_t>MARK_7 << 48, 7)


cdef inline size_t write_probability(uint8_t* out, double probability) noexcept nogil:
    # A short decimal takes few bytes, but only if it reads back as the very same double.
    cdef uint64_t digits = <uint64_t>(probability * 1e2 + 0.5)
    if digits / 1e2 == probability:
        return write_big_endian(out, digits, 1)
    digits = <uint64_t>(probability * 1e4 + 0.5)
    if digits / 1e4 == probability:
        return write_big_endian(out, digits + (TEN_THOUSANDTHS << 8), 2)
    digits = <uint64_t>(probability * 1e6 + 0.5)
    if digits / 1e6 == probability:
        return write_big_endian(out, digits + (MILLIONTHS << 16), 3)
    memcpy(&digits, &probability, sizeof(double))
    out[0] = WHOLE_DOUBLE
    return 1 + write_big_endian(out + 1, digits, sizeof(double))


cdef inline int put_probability(Buffer* out, double probability) except -1 nogil:
    reserve(out, MAX_PROBABILITY_BYTES)
    out.size += write_probability(out.data + out.size, probability)
    return 0


cdef inline size_t write_step(uint8_t* out, uint64_t ordinal, int type,
                              double probability) noexcept nogil:
    cdef size_t size = write_number(
        out, ordinal << ORDINAL_SHIFT | type << TYPE_SHIFT | HAS_PROBABILITY * (probability < 1))
    if probability < 1:
        size += write_probability(out + size, probability)
    return size


cdef inline size_t write_bound(uint8_t* out, uint64_t ordinal) noexcept nogil:
    # Writes the least step with this ordinal: a seek to it finds that child or a later one.
    return write_number(out, ordinal << ORDINAL_SHIFT)


cdef inline int read_probability(Reader* reader, double* probability) except -1 nogil:
    cdef uint64_t first = take(reader, 1)[0], bits
    if first < TEN_THOUSANDTHS:
        probability[0] = first / 1e2
    elif first < MILLIONTHS:
        probability[0] = ((first - TEN_THOUSANDTHS) << 8 | take(reader, 1)[0]) / 1e4
    elif first < WHOLE_DOUBLE:
        probability[0] = ((first - MILLIONTHS) << 16 | read_big_endian(take(reader, 2), 2)) / 1e6
    else:
        bits = read_big_endian(take(reader, sizeof(double)), sizeof(double))
        memcpy(probability, &bits, sizeof(double))
    if not 0 <= probability[0] < 1:
        malformed()
    return 0


cdef inline int read_step(Reader* reader, Step* step) except -1 nogil:
    cdef uint64_t value = take(reader, 1)[0], least = LEAST_1
    if value >= MARK_7:
        least = LEAST_7
        value = read_big_endian(take(reader, 6), 6) if value == MARK_7 else 0
    elif value >= MARK_4:
        least = LEAST_4
        value = (value - MARK_4) << 24 | read_big_endian(take(reader, 3), 3)
    elif value >= MARK_3:
        least = LEAST_3
        value = (value - MARK_3) << 16 | read_big_endian(take(reader, 2), 2)
    elif value >= MARK_2:
        least = LEAST_2
        value = (value - MARK_2) << 8 | take(reader, 1)[0]
    step.ordinal = value >> ORDINAL_SHIFT
    step.type = value >> TYPE_SHIFT & TYPE_MASK
    step.probability = 1
    # An overlong number would sort out of place, and a seek could then stand still.
    if value < least or step.type > MUX:
        malformed()
    if value & HAS_PROBABILITY:
        read_probability(reader, &step.probability)
    return 0
