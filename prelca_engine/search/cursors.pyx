"""Cursors over one list, over any of several, and over a phrase. See cursors.pxd."""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport qsort

from prelca_engine.format.buffers cimport (
    HeapEntry, as_bytes, heapify, key_of, malformed, put, release, reserve, sift_down,
)
from prelca_engine.format.postings cimport Block, BlockWriter, Posting

from time import monotonic

from prelca_engine.errors import SearchTimeoutError

cdef enum:
    POSITION_BYTES = sizeof(uint32_t)

cdef Key END = key_of(b"\xff\xff\xff\xff\xff\xff\xff\xff\xff", 9)


cdef inline bint ended(const Key* code) noexcept:
    return code.data == END.data


cdef class Counters:
    """What a search has read, and the time that it may take."""

    cdef public uint64_t postings, blocks
    cdef object timeout, deadline

    def limit(self, timeout):
        self.timeout = timeout
        self.deadline = None if timeout is None else monotonic() + timeout

    cpdef int check(self) except -1:
        if self.deadline is not None and monotonic() > self.deadline:
            raise SearchTimeoutError(
                f"the search passed its time limit of {self.timeout:g} s. "
                "Use longer prefixes or rarer words, or raise the limit."
            )
        return 0


cdef class Cursor:
    """The empty list, and the base of the others."""

    cdef int move(self, const Key* target) except -1:
        self.code = END
        return 0

    cdef int advance(self) except -1:
        cdef bytes after = as_bytes(self.code.data, self.code.size) + b"\0"
        cdef Key target = key_of(after, len(after))
        return 0 if ended(&self.code) else self.move(&target)

    cdef int positions(self, Buffer* out) except -1:
        return 0

    def read(self, bytes start not None, bytes stop not None, size_t limit):
        """Up to `limit` codes from `start` up to `stop`."""
        cdef Key low = key_of(start, len(start)), high = key_of(stop, len(stop))
        cdef list codes = []
        seek(self, &low)
        if self.code.size == 0:
            self.advance()
        while <size_t>len(codes) < limit and not ended(&self.code) and compare(&self.code, &high) < 0:
            codes.append(as_bytes(self.code.data, self.code.size))
            self.advance()
        return codes


@cython.final
cdef class ListCursor(Cursor):
    """Reads a block at a time. `fetch(code)` gives the first block that ends at or after it."""

    cdef object fetch
    cdef Counters counters
    cdef Block block
    cdef const Posting* at
    cdef const Posting* last

    def __cinit__(self, fetch, Counters counters not None):
        self.fetch = fetch
        self.counters = counters

    cdef int move(self, const Key* target) except -1:
        cdef const Posting* low = self.at
        cdef const Posting* high
        cdef const Posting* middle
        cdef Py_ssize_t stride = 1
        if self.last == NULL or compare(&self.last.code, target) < 0:
            self.code = END
            self.at = self.last = NULL
            self.block = self.fetch(as_bytes(target.data, target.size))
            if self.block is None:
                return 0
            self.counters.blocks += 1
            low = self.block.postings
            if compare(&low[self.block.count - 1].code, target) < 0:
                malformed()
            self.last = low + self.block.count - 1
        else:
            low += 1
        # Gallop, since most targets are near; then bisect.
        high = low
        while compare(&high.code, target) < 0:
            low = high + 1
            high = high + stride if stride < self.last - high else self.last
            stride *= 2
        while low < high:
            middle = low + (high - low) // 2
            if compare(&middle.code, target) < 0:
                low = middle + 1
            else:
                high = middle
        self.at = low
        self.code = low.code
        self.counters.postings += 1
        return 0 if self.counters.postings % 64 else self.counters.check()

    cdef int advance(self) except -1:
        if self.at == self.last:
            return Cursor.advance(self)
        self.at += 1
        self.code = self.at.code
        self.counters.postings += 1
        return 0 if self.counters.postings % 64 else self.counters.check()

    cdef int positions(self, Buffer* out) except -1:
        return put(out, self.block.positions + self.at.first, self.at.count * POSITION_BYTES)


cdef int by_position(const void* a, const void* b) noexcept nogil:
    return ((<uint32_t*>a)[0] > (<uint32_t*>b)[0]) - ((<uint32_t*>a)[0] < (<uint32_t*>b)[0])


@cython.final
cdef class AnyCursor(Cursor):
    """The nodes that any member has."""

    cdef tuple members
    cdef Buffer _heap
    cdef HeapEntry* heap
    cdef size_t count

    def __cinit__(self, members):
        cdef Cursor member
        cdef size_t i
        self.members = tuple(members)
        self.count = len(self.members)
        if self.count == 0:
            raise ValueError("no members")
        reserve(&self._heap, self.count * sizeof(HeapEntry))
        self.heap = <HeapEntry*>self._heap.data
        for i in range(self.count):
            member = self.members[i]
            self.heap[i] = HeapEntry(member.code, i)
        heapify(self.heap, self.count)

    def __dealloc__(self):
        release(&self._heap)

    cdef int move(self, const Key* target) except -1:
        cdef Cursor member
        while compare(&self.heap.key, target) < 0:
            member = <Cursor>self.members[self.heap.source]
            member.move(target)
            self.heap.key = member.code
            sift_down(self.heap, self.count, 0)
        self.code = self.heap.key
        return 0

    cdef int positions(self, Buffer* out) except -1:
        cdef size_t start = out.size
        self.gather(0, out)
        qsort(out.data + start, (out.size - start) // POSITION_BYTES, POSITION_BYTES, by_position)
        return 0

    cdef int gather(self, size_t at, Buffer* out) except -1:
        if at < self.count and compare(&self.heap[at].key, &self.code) == 0:
            (<Cursor>self.members[self.heap[at].source]).positions(out)
            self.gather(2 * at + 1, out)
            self.gather(2 * at + 2, out)
        return 0


@cython.final
cdef class PhraseCursor(Cursor):
    """The nodes in which the members' tokens follow one another."""

    cdef tuple members
    cdef Buffer starts, others

    def __cinit__(self, members):
        self.members = tuple([<Cursor?>member for member in members])

    def __dealloc__(self):
        release(&self.starts)
        release(&self.others)

    cdef int move(self, const Key* target) except -1:
        cdef Cursor first = <Cursor>self.members[0], other
        cdef Py_ssize_t i = 1
        seek(first, target)
        while not ended(&first.code):
            if i == len(self.members):
                if self.adjacent():
                    break
                first.advance()
                i = 1
                continue
            other = <Cursor>self.members[i]
            seek(other, &first.code)
            if compare(&other.code, &first.code) == 0:
                i += 1
            else:
                seek(first, &other.code)
                i = 1
        self.code = first.code
        return 0

    cdef bint adjacent(self) except -1:
        cdef size_t offset, i, j, kept
        cdef uint32_t* starts
        cdef uint32_t* others
        self.starts.size = 0
        (<Cursor>self.members[0]).positions(&self.starts)
        starts = <uint32_t*>self.starts.data
        for offset in range(1, <size_t>len(self.members)):
            self.others.size = 0
            (<Cursor>self.members[offset]).positions(&self.others)
            others = <uint32_t*>self.others.data
            j = kept = 0
            for i in range(self.starts.size // POSITION_BYTES):
                while j < self.others.size // POSITION_BYTES and others[j] < starts[i] + offset:
                    j += 1
                if j < self.others.size // POSITION_BYTES and others[j] == starts[i] + offset:
                    starts[kept] = starts[i]
                    kept += 1
            self.starts.size = kept * POSITION_BYTES
        return self.starts.size != 0


def copy_list(Cursor cursor not None, size_t block_size, write):
    """Reads a cursor to its end, and calls write(last code, bytes) with its postings as blocks."""
    cdef BlockWriter writer = BlockWriter()
    cdef Buffer found = Buffer(NULL, 0, 0)
    cdef size_t i
    try:
        cursor.advance()
        while not ended(&cursor.code):
            found.size = 0
            cursor.positions(&found)
            for i in range(found.size // POSITION_BYTES):
                writer.add_after(0, cursor.code.data, cursor.code.size, (<uint32_t*>found.data)[i])
            cursor.advance()
            if writer.data.size >= block_size or ended(&cursor.code):
                write(*writer.finish())
    finally:
        release(&found)
