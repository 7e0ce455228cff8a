"""The decoder of the record table. The layout is in record_table.pxd."""

cimport cython
from libc.stdint cimport UINT8_MAX, UINT16_MAX, UINT32_MAX, uint64_t

from prelca_engine.format.common.arrays cimport append, bytes_held, release_items, reserve_items
from prelca_engine.format.common.buffers cimport Reader, as_bytes, reader_over, take, take_number
from prelca_engine.format.common.cached_blocks cimport unpin
from prelca_engine.format.tree.pdewey cimport MAX_CODE, read_probability
from prelca_engine.format.tree.skeleton cimport END

from prelca_engine.format.common.packing import after, unpack

cdef enum:
    RUNS_FOR_A_RECORD = 4  # the most, so that a run seldom has the ends of two records


cdef int find_runs(Rows* rows) except -1:
    cdef const Record* records = rows.records.items
    cdef size_t at = 0, run
    rows.first, rows.end = records.node, records[rows.records.count - 1].end
    while (rows.end - rows.first) >> rows.shift >= RUNS_FOR_A_RECORD * rows.records.count:
        rows.shift += 1
    rows.runs.count = 0
    reserve_items(&rows.runs, ((rows.end - 1 - rows.first) >> rows.shift) + 1)
    for run in range(((rows.end - 1 - rows.first) >> rows.shift) + 1):
        while records[at].end <= rows.first + (run << rows.shift):
            at += 1
        rows.runs.items[run] = at
    return 0


@cython.final
cdef class RecordsBlock:
    """A decoded block of a record table.

    Threads can share it. It changes only when its last two parts are unpacked, with the GIL held.
    """

    cdef int finish(self) except -1:
        return find_runs(&self.rows) if 0 < self.rows.records.count <= UINT16_MAX else malformed()

    def __dealloc__(self):
        release_items(&self.rows.records)
        release_items(&self.rows.runs)
        release_items(&self.rows.edges)
        release_items(&self.code_starts)

    @property
    def nbytes(self):
        """The bytes of memory that this block holds, and about those that it may yet unpack."""
        return (bytes_held(&self.rows.records) + bytes_held(&self.rows.runs) + bytes_held(&self.rows.edges)
                + len(self.choices or b"") + 2 * len(self.nodes or b"") + len(self.packed_tokens or b"")
                + 3 * len(self.packed_codes))


cdef int unpack_codes(RecordsBlock block) except -1:
    cdef bytes codes = unpack(block.packed_codes, 1)[0]
    cdef Reader reader = reader_over(codes, len(codes))
    if block.codes is not None:  # another thread has been quicker
        return 0
    block.code_starts.count = 0
    reserve_items(&block.code_starts, block.rows.records.count)
    while block.code_starts.count < block.rows.records.count:
        append(&block.code_starts, <uint32_t>(len(codes) - (reader.end - reader.at)))
        take(&reader, take_number(&reader, MAX_CODE))
    block.codes = codes
    return 0


def records_block(bytes stored not None):
    """Decodes a block of the record table, as it is stored."""
    cdef bytes rows, choices, edges, nodes
    rows, choices, edges, nodes = unpack(stored, 4)
    cdef RecordsBlock block = RecordsBlock()
    cdef Reader reader = reader_over(edges, len(edges))
    cdef uint64_t end = 0, detailed = 0, chosen = 0, size, count
    cdef double probability = 1
    cdef Record record = Record(0, 0, 0, 0, 0, 0, 0, 0, 0, 1)
    block.choices, block.nodes = choices, nodes
    block.packed_tokens, block.packed_codes = after(stored, 4), after(stored, 5)
    block.rows.choices = choices
    block.rows.nodes = nodes
    append(&block.rows.edges, probability)
    while reader.at < reader.end:
        read_probability(&reader, &probability)
        append(&block.rows.edges, probability)
    reader = reader_over(rows, len(rows))
    reserve_items(&block.rows.records, len(rows) // 7)
    while reader.at < reader.end:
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
        detailed, chosen = detailed + size * record.is_detailed, chosen + count
        if size == 0 or end >= END:
            malformed()
        append(&block.rows.records, record)
    if detailed != <size_t>len(nodes) or chosen * CHOICE_BYTES != <size_t>len(choices):
        malformed()
    block.finish()
    return block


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

    def __cinit__(self, RecordTable table not None, tuple loader not None, check=None):
        self.shared, self.loader, self.check = table, loader, check

    def __dealloc__(self):
        unpin(self.slot)

    cdef bint turn_to(self, NodeId node) except -1 nogil:
        """Loads the block that has a node's record, or else the next record. Says if there is one."""
        cdef size_t at = first_from(&self.shared.ends, node + 1) if node < END else self.shared.ends.count
        if at == self.shared.ends.count:
            return False
        unpin(self.slot)
        self.slot, self.record, self.stop = NULL, NULL, 0
        self.block = self.shared.cached.pin(at, <PyObject*>self.loader, <PyObject*>self.check)
        self.slot, self.rows = self.shared.cached.slots + at, (<RecordsBlock>self.block).rows
        self.start = self.shared.ends.items[at - 1] if at else 0
        if self.rows.end != self.shared.ends.items[at] or self.rows.first < self.start:
            malformed()
        self.stop = self.rows.end
        return True

    cdef int unpack_tokens(self) except -1 with gil:
        cdef RecordsBlock block = <RecordsBlock>self.block
        if block.tokens is None:
            tokens = unpack(block.packed_tokens, 1)[0]
            if len(tokens) != len(block.nodes):
                malformed()
            if block.tokens is None:  # else another thread has been quicker, and points to its own
                block.tokens = tokens
                block.rows.tokens = block.tokens
        self.rows.tokens = block.tokens
        return 0

    cpdef bytes code(self, NodeId node):
        """Returns the pDewey code of the record that is this node, or None if the table lacks it."""
        if not self.find(node) or self.record.node != node or not (<RecordsBlock>self.block).packed_codes:
            return None
        cdef RecordsBlock block = <RecordsBlock>self.block
        if block.codes is None:
            unpack_codes(block)
        cdef Reader reader = reader_over(block.codes, len(block.codes))
        take(&reader, block.code_starts.items[self.record - self.rows.records.items])
        cdef size_t size = take_number(&reader, MAX_CODE)
        return as_bytes(reader.at, size)

    def __iter__(self):
        """Yields (node number, end of its subtree, count of tokens) for each record, in order."""
        cdef NodeId end = 0
        while self.find(end):
            end = self.record.end
            yield self.record.node, end, self.record.length
