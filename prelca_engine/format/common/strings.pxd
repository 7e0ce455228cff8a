# A hash table that numbers byte strings from 0, in the order in which they first come.

from libc.stdint cimport uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memset

from prelca_engine.format.common.arrays cimport append, release_items
from prelca_engine.format.common.buffers cimport Buffer, Key, Text, key_of, put, release
from prelca_engine.format.common.slots cimport Slot, hash_of, rehashed


cdef enum:
    FIRST_STRING_SLOTS = 64


cdef struct Ends:
    size_t* items
    size_t count, capacity


cdef struct Strings:  # all zeros is an empty table
    Buffer letters
    Ends ends  # where each string ends among the letters; `ends.count` counts the strings
    Slot* slots
    size_t size  # the number of slots


cdef inline bint is_same(Text one, Text other) noexcept nogil:
    return one.size == other.size and (not one.size or memcmp(one.data, other.data, one.size) == 0)


cdef inline Text string_at(const Strings* strings, size_t number) noexcept nogil:
    # Returns the string with this number. Its bytes hold until the next string is added.
    cdef size_t start = strings.ends.items[number - 1] if number else 0
    return Text(strings.letters.data + start, strings.ends.items[number] - start)


cdef inline str name_at(const Strings* strings, size_t number):
    # Returns the string with this number, decoded.
    cdef Text text = string_at(strings, number)
    return (<const char*>text.data)[:text.size].decode("utf-8", "replace") if text.size else ""


cdef inline Slot* slot_of(const Strings* strings, Text text, uint32_t hash) noexcept nogil:
    # Returns the string's slot, or else the free slot that it would get. There must be slots.
    cdef size_t at = hash & strings.size - 1
    while strings.slots[at].entry and not (
            strings.slots[at].hash == hash
            and is_same(string_at(strings, strings.slots[at].entry - 1), text)):
        at = at + 1 & strings.size - 1
    return strings.slots + at


cdef inline long long find_string(const Strings* strings, Text text) noexcept nogil:
    # Returns a string's number, or -1 if the table lacks it.
    cdef Key key = key_of(text.data, text.size)
    return <long long>slot_of(strings, text, hash_of(&key)).entry - 1 if strings.size else -1


cdef inline long long add_string(Strings* strings, Text text) except -1 nogil:
    # Returns a string's number, and first adds the string if it is new.
    cdef Key key = key_of(text.data, text.size)
    cdef uint32_t hash = hash_of(&key)
    cdef size_t size = max(2 * strings.size, <size_t>FIRST_STRING_SLOTS)
    if 4 * strings.ends.count >= 3 * strings.size:
        strings.slots = rehashed(strings.slots, strings.size, size)
        strings.size = size
    cdef Slot* slot = slot_of(strings, text, hash)
    if not slot.entry:
        put(&strings.letters, text.data, text.size)
        append(&strings.ends, strings.letters.size)
        slot[0] = Slot(hash, strings.ends.count)
    return slot.entry - 1


cdef inline void release_strings(Strings* strings) noexcept nogil:
    release(&strings.letters)
    release_items(&strings.ends)
    free(strings.slots)
    strings.slots, strings.size = NULL, 0


cdef inline void clear_strings(Strings* strings) noexcept nogil:
    # Empties the table, in a time that depends only on how many strings it has.
    if strings.size > FIRST_STRING_SLOTS + 8 * strings.ends.count:
        release_strings(strings)
    elif strings.size:
        memset(strings.slots, 0, strings.size * sizeof(Slot))
        strings.letters.size = strings.ends.count = 0
