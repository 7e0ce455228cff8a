# A pDewey code and its node-type vector, as one byte string with a step for each node from the root.
#
# A step is the number `ordinal << 3 | type << 1 | uncertain`, then the edge's probability if it is
# not 1. Numbers are written so that byte order is numeric order. Hence byte order is Dewey order,
# and an ancestor's code is a prefix of its descendants'. docs/index-format.md has the layouts.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from prelca_engine.format.buffers cimport Reader, malformed, take


cdef enum:
    ORDINARY = 0
    IND = 1
    MUX = 2

cdef enum:
    MAX_DEPTH = 256  # of elements; a leaf adds one step
    MAX_STEPS = MAX_DEPTH + 1
    MAX_STEP = 16
    MAX_CODE = MAX_STEPS * MAX_STEP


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
    if value < 0xC0:
        return write_big_endian(out, value, 1)
    if value < 0x2000:
        return write_big_endian(out, value | 0xC000, 2)
    if value < 0x100000:
        return write_big_endian(out, value | 0xE00000, 3)
    if value < 0x8000000:
        return write_big_endian(out, value | 0xF0000000ULL, 4)
    return write_big_endian(out, value | 0xF8000000000000ULL, 7)


cdef inline size_t write_probability(uint8_t* out, double probability) noexcept nogil:
    # A short decimal takes few bytes, but only if it reads back as the very same double.
    cdef uint64_t digits = <uint64_t>(probability * 1e2 + 0.5)
    if digits / 1e2 == probability:
        return write_big_endian(out, digits, 1)
    digits = <uint64_t>(probability * 1e4 + 0.5)
    if digits / 1e4 == probability:
        return write_big_endian(out, digits + (100 << 8), 2)
    digits = <uint64_t>(probability * 1e6 + 0.5)
    if digits / 1e6 == probability:
        return write_big_endian(out, digits + (140 << 16), 3)
    memcpy(&digits, &probability, 8)
    out[0] = 255
    return 1 + write_big_endian(out + 1, digits, 8)


cdef inline size_t write_step(uint8_t* out, uint64_t ordinal, int type,
                              double probability) noexcept nogil:
    cdef size_t size = write_number(out, ordinal << 3 | type << 1 | (probability < 1))
    if probability < 1:
        size += write_probability(out + size, probability)
    return size


cdef inline size_t write_bound(uint8_t* out, uint64_t ordinal) noexcept nogil:
    # The least step with this ordinal: a seek to it finds that child or a later one.
    return write_number(out, ordinal << 3)


cdef inline int read_probability(Reader* reader, double* probability) except -1 nogil:
    cdef uint64_t first = take(reader, 1)[0], bits
    if first < 100:
        probability[0] = first / 1e2
    elif first < 140:
        probability[0] = ((first - 100) << 8 | take(reader, 1)[0]) / 1e4
    elif first < 255:
        probability[0] = ((first - 140) << 16 | read_big_endian(take(reader, 2), 2)) / 1e6
    else:
        bits = read_big_endian(take(reader, 8), 8)
        memcpy(probability, &bits, 8)
    if not 0 <= probability[0] < 1:
        malformed()
    return 0


cdef inline int read_step(Reader* reader, Step* step) except -1 nogil:
    cdef uint64_t value = take(reader, 1)[0], least = 8
    if value >= 0xF8:
        least = 0x8000000
        value = read_big_endian(take(reader, 6), 6) if value == 0xF8 else 0
    elif value >= 0xF0:
        least = 0x100000
        value = (value & 0x07) << 24 | read_big_endian(take(reader, 3), 3)
    elif value >= 0xE0:
        least = 0x2000
        value = (value & 0x0F) << 16 | read_big_endian(take(reader, 2), 2)
    elif value >= 0xC0:
        least = 0xC0
        value = (value & 0x1F) << 8 | take(reader, 1)[0]
    step.ordinal = value >> 3
    step.type = value >> 1 & 3
    step.probability = 1
    # An overlong number would sort out of place, and a seek could then stand still.
    if value < least or step.type > MUX:
        malformed()
    if value & 1:
        read_probability(reader, &step.probability)
    return 0
