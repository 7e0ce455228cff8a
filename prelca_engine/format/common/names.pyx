"""A map from documents' names to their numbers, without a Python object for each."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp

from prelca_engine.format.common.arrays cimport append, release_items, reserve_items, sort_items
from prelca_engine.format.common.buffers cimport Text
from prelca_engine.format.common.strings cimport (
    Strings, add_string, find_string, release_strings, string_at,
)


cdef struct DocumentNumbers:
    uint64_t* items
    size_t count, capacity


cdef struct Sorted:
    const uint8_t* name
    uint32_t size, entry


cdef struct Order:
    Sorted* items
    size_t count, capacity


cdef int by_name(const Sorted* a, const Sorted* b) noexcept nogil:
    return memcmp(a.name, b.name, min(a.size, b.size)) or (a.size > b.size) - (a.size < b.size)


@cython.final
cdef class Names:
    """A hash table from documents' names to their numbers, with all names in one buffer."""

    cdef Strings names
    cdef DocumentNumbers numbers  # in the order of the names

    def __dealloc__(self):
        release_strings(&self.names)
        release_items(&self.numbers)

    def __contains__(self, str name not None):
        cdef bytes key = name.encode("utf-8", "surrogatepass")
        return find_string(&self.names, Text(key, len(key))) >= 0

    cpdef bint put(self, str name, uint64_t number) except -1:
        """Sets the document number for a name, replacing any. Says whether the name is new."""
        cdef bytes key = name.encode("utf-8", "surrogatepass")
        reserve_items(&self.numbers, 1)
        cdef size_t at = add_string(&self.names, Text(key, len(key)))
        cdef bint is_new = at == self.numbers.count
        self.numbers.items[at] = number
        self.numbers.count += is_new
        return is_new

    def put_all(self, names, numbers):
        for name, number in zip(names, numbers):
            self.put(name, number)

    def in_blocks(self, size_t size, take):
        """Calls take(names, numbers) with lists of up to `size` documents, sorted by name."""
        cdef Order order = Order(NULL, 0, 0)
        cdef const Sorted* one
        cdef Text name
        cdef size_t i
        cdef list names = [], numbers = []
        try:
            reserve_items(&order, self.numbers.count)
            for i in range(self.numbers.count):
                name = string_at(&self.names, i)
                append(&order, Sorted(name.data, name.size, i))
            sort_items(&order, by_name)
            for i in range(order.count):
                one = order.items + i
                names.append(PyUnicode_DecodeUTF8(<char*>one.name, one.size, b"surrogatepass"))
                numbers.append(self.numbers.items[one.entry])
                if <size_t>len(names) == size or i == order.count - 1:
                    take(names, numbers)
                    names, numbers = [], []
        finally:
            release_items(&order)
