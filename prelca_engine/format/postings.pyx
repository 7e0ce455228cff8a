"""Blocks of postings, encoded and decoded. The layout is in postings.pxd."""

from libc.string cimport memcpy

from prelca_engine.format.buffers cimport as_bytes, compare, key_of, reader_over, release, reserve
from prelca_engine.format.pdewey cimport PAST_CODES


cdef class Block:
    def __cinit__(self, bytes data not None):
        cdef Reader reader = reader_over(data, len(data))
        cdef Occurrence found
        cdef size_t size = 0, code_bytes = 0, occurrences = 0
        # The first pass sizes the arrays, so that the second can point into them.
        while reader.at < reader.end:
            take_occurrence(&reader, size, &found)
            occurrences += 1
            if found.rest_size:
                size = found.shared + found.rest_size
                code_bytes += size
                self.count += 1
        if self.count == 0:
            malformed()
        reserve(&self._postings, self.count * sizeof(Posting))
        reserve(&self._codes, code_bytes)
        reserve(&self._positions, occurrences * sizeof(uint32_t))
        self.postings = <Posting*>self._postings.data
        self.positions = <uint32_t*>self._positions.data

        cdef Posting* posting = <Posting*>self._postings.data - 1
        cdef uint8_t* code = self._codes.data
        cdef size_t i
        reader = reader_over(data, len(data))
        size = 0
        for i in range(occurrences):
            take_occurrence(&reader, size, &found)
            if found.rest_size:
                memcpy(code + size, code, found.shared)
                code += size
                memcpy(code + found.shared, found.rest, found.rest_size)
                size = found.shared + found.rest_size
                posting += 1
                posting[0] = Posting(key_of(code, size), i, 0)
                if code[0] == PAST_CODES or (i and compare(&posting[-1].code, &posting.code) >= 0):
                    malformed()
            posting.count += 1
            (<uint32_t*>self._positions.data)[i] = <uint32_t>found.position

    def __dealloc__(self):
        release(&self._postings)
        release(&self._codes)
        release(&self._positions)

    @property
    def weight(self):
        """Bytes of memory held."""
        return self._postings.capacity + self._codes.capacity + self._positions.capacity

    def code(self, size_t at):
        if at >= self.count:
            raise IndexError(at)
        return as_bytes(self.postings[at].code.data, self.postings[at].code.size)


cdef class BlockWriter:
    def __dealloc__(self):
        release(&self.data)

    cdef int add_after(self, size_t shared, const uint8_t* rest, size_t rest_size,
                       uint64_t position) except -1 nogil:
        """Adds an occurrence whose code is `shared` bytes of the last one, and then `rest`."""
        while rest_size and shared < self.last_size and self.last[shared] == rest[0]:
            shared, rest, rest_size = shared + 1, rest + 1, rest_size - 1
        memcpy(&self.last[shared], rest, rest_size)
        self.last_size = shared + rest_size
        return put_occurrence(
            &self.data, self.last, self.last_size, shared if self.data.size else 0, position)

    cdef tuple finish(self):
        """The block's last code and its bytes. The next occurrence starts a new block."""
        block = as_bytes(self.last, self.last_size), as_bytes(self.data.data, self.data.size)
        self.data.size = 0
        return block
