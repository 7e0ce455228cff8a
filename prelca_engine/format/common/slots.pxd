# The slots of a hash table with linear probing. The table's owner keeps the entries, and compares
# their keys.

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport calloc, free

from prelca_engine.format.common.buffers cimport HEAD_BYTES, Key, scattered


cdef enum:
    HASH_BITS = 32
    HEAD_FOLD = 29  # a short key's bytes are all high in its head, and this brings them down


cdef struct Slot:
    uint32_t hash
    uint32_t entry  # 1 + the entry's index among the owner's entries, or 0 in a free slot


cdef inline uint32_t hash_of(const Key* key) noexcept nogil:
    cdef uint64_t hash = (key.head ^ key.head >> HEAD_FOLD) + key.size, fnv_prime = 0x100000001B3ULL
    cdef size_t i
    for i in range(HEAD_BYTES, key.size):
        hash = (hash ^ key.data[i]) * fnv_prime
    hash = scattered(hash)
    return scattered(hash ^ hash >> HASH_BITS) >> HASH_BITS


cdef inline Slot* rehashed(Slot* old, size_t count, size_t size) except NULL nogil:
    # Returns a table of `size` slots with the entries of the first `count` old slots. `size` must
    # be a power of two. The old table is freed, unless the call fails.
    cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
    cdef size_t i, at
    if slots == NULL:
        with gil:
            raise MemoryError()
    for i in range(count):
        if old[i].entry:
            at = old[i].hash & (size - 1)
            while slots[at].entry:
                at = (at + 1) & (size - 1)
            slots[at] = old[i]
    free(old)
    return slots
