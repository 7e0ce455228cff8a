"""The decoder of the record table. The layout is in record_table.pxd."""

cimport cython
from libc.stdint cimport UINT8_MAX, UINT32_MAX, uint64_t

from prelca_engine.format.common.arrays cimport append, bytes_held, first_from, release_items, reserve_items
from prelca_engine.format.common.buffers cimport Reader, reader_over, take_number
from prelca_engine.format.common.cached_blocks cimport unpin
from prelca_engine.format.tree.pdewey cimport read_probability
from prelca_engine.format.tree.skeleton cimport END

cdef enum:
    NEAR = 8  # a search looks at this many records one by one before it bisects


@cython.final
cdef class RecordsBlock:
    """A decoded block of the record table.

    It is decoded and checked once, and immutable afterwards, so that threads can share it.
    """

    def __cinit__(self, bytes rows not None, bytes choices not None, bytes edges not None,
                  bytes nodes not None, bytes tokens not None):
        cdef Reader reader = reader_over(edges, len(edges))
        cdef uint64_t end = 0, detailed = 0, chosen = 0, size, count
        cdef double probability
        cdef Record record
        self.held = choices, nodes, tokens
        self.choices = choices
        self.nodes = nodes
        self.tokens = tokens
        while reader.at < reader.end:
            read_probability(&reader, &probability)
            append(&self.edges, probability)
        reader = reader_over(rows, len(rows))
        reserve_items(&self.records, len(rows) // 7)
        while reader.at < reader.end or not self.records.count:
            end += take_number(&reader, END)
            size = take_number(&reader, END)
            record.node, record.end, end = end, end + size, end + size
            record.length = take_number(&reader, UINT32_MAX)
            record.name = take_number(&reader, MOST_RECORD_NAMES - 1)
            record.ancestors = take_number(&reader, UINT8_MAX)
            count, record.existence = take_number(&reader, MOST_CHOICES + 1), 1
            if take_number(&reader, 1):
                read_probability(&reader, &record.existence)
            record.is_detailed, record.last_choice = count > 0, count - (count > 0)
            record.first_node, record.first_choice = detailed, chosen
            detailed, chosen = detailed + size * record.is_detailed, chosen + record.last_choice
            if size == 0 or end >= END:
                malformed()
            append(&self.records, record)
        if not (detailed == <size_t>len(nodes) == <size_t>len(tokens)
                and chosen * CHOICE_BYTES == <size_t>len(choices)):
            malformed()

    def __dealloc__(self):
        release_items(&self.records)
        release_items(&self.edges)

    @property
    def nbytes(self):
        """The bytes of memory that this block holds."""
        return bytes_held(&self.records) + bytes_held(&self.edges) + sum(map(len, self.held))


@cython.final
@cython.no_gc_clear
cdef class RecordTable:
    """A record table's cached blocks, which threads share. `ends` has where each block ends."""

    def __cinit__(self, ends):
        cdef NodeId end
        for end in ends:
            if self.ends.count and end <= self.ends.items[self.ends.count - 1]:
                malformed()
            append(&self.ends, end)
        self.cached = CachedBlocks(self.ends.count)

    def __dealloc__(self):
        release_items(&self.ends)


@cython.final
@cython.no_gc_clear
cdef class RecordsReader:
    """One thread's reader of a RecordTable. It keeps its current block pinned.

    `check` goes to the loader's function, which calls it before it reads a block.
    """

    def __cinit__(self, RecordTable table not None, tuple loader not None, check):
        self.shared, self.loader, self.check = table, loader, check

    def __dealloc__(self):
        unpin(self.slot)

    cdef bint search(self, NodeId node) except -1 nogil:
        """Does what `find` does, where the record is not the last one found, nor the one after."""
        cdef PyObject* block
        cdef size_t at, _
        if self.record == NULL or not self.start <= node < self.stop:
            at = first_from(&self.shared.ends, node + 1) if node < END else self.shared.ends.count
            if at == self.shared.ends.count:
                return False
            unpin(self.slot)
            self.slot, self.record = NULL, NULL
            block = self.shared.cached.pin(at, <PyObject*>self.loader, <PyObject*>self.check)
            self.slot = self.shared.cached.slots + at
            self.records, self.edges = (<RecordsBlock>block).records, (<RecordsBlock>block).edges
            self.choices = (<RecordsBlock>block).choices
            self.nodes, self.tokens = (<RecordsBlock>block).nodes, (<RecordsBlock>block).tokens
            self.start, self.stop = self.shared.ends.items[at - 1] if at else 0, self.shared.ends.items[at]
            if (self.records.items[self.records.count - 1].end != self.stop
                    or self.records.items.node < self.start):
                malformed()
        elif self.record.end <= node:  # mostly it is near
            for _ in range(NEAR):
                self.record += 1
                if node < self.record.end:
                    return True
        self.record = self.records.items + first_from(&self.records, node + 1)
        return True
