"""The encoder and the decoder of node columns. The layout is in node_columns.pxd."""

cimport cython
from libc.stdint cimport uint64_t

from prelca_engine.format.common.arrays cimport append, bytes_held, first_from, release_items, reserve_items
from prelca_engine.format.common.buffers cimport (
    Reader, as_bytes, drained, malformed, put, put_varint, reader_over, release, take, take_varint,
)
from prelca_engine.format.common.cached_blocks cimport unpin
from prelca_engine.format.common.strings cimport add_string, clear_strings, release_strings
from prelca_engine.format.tree.skeleton cimport END

cdef enum:
    NEAR = 8  # a search looks at this many entries one by one before it bisects


@cython.final
cdef class NodeBlockWriter:
    """The encoder of a node column's blocks, one after the other."""

    def __dealloc__(self):
        release(&self.nodes)
        release(&self.numbers)
        release(&self.values)
        release_strings(&self.distinct)

    cdef int add(self, NodeId node, const Text* value) except -1 nogil:
        """Adds an entry, which is UNREAD if `value` is NULL. The nodes must rise."""
        cdef size_t known = self.distinct.ends.count, number = UNREAD
        if value != NULL:
            number = add_string(&self.distinct, value[0]) + 1
        if number > known:
            put_varint(&self.values, value.size)
            put(&self.values, value.data, value.size)
        put_varint(&self.nodes, node + 1 - self.after)
        self.after = node + 1
        self.count += 1
        self.unread += value == NULL
        return put_varint(&self.numbers, number)

    cdef tuple finish(self):
        """Ends the block, and returns (last node, entries, UNREAD entries, the three parts)."""
        parts = drained(&self.nodes), drained(&self.numbers), drained(&self.values)
        block = self.after - 1, self.count, self.unread, parts
        self.after = self.count = self.unread = 0
        clear_strings(&self.distinct)
        return block


@cython.final
cdef class NodeColumnBlock:
    """A decoded block of a node column.

    It is decoded and checked once, and immutable afterwards, so that threads can share it.
    """

    def __cinit__(self, bytes nodes not None, bytes numbers not None, bytes values not None):
        cdef Reader gaps = reader_over(nodes, len(nodes)), given = reader_over(numbers, len(numbers))
        cdef Reader texts = reader_over(values, len(values))
        cdef uint64_t after = 0, gap, number, size
        cdef Text value = Text(texts.at, 0)
        self.held = values
        append(&self.values, value)
        while texts.at < texts.end:
            take_varint(&texts, &size)
            value = Text(take(&texts, size), size)
            append(&self.values, value)
        reserve_items(&self.entries, len(numbers))
        while gaps.at < gaps.end or not self.entries.count:
            take_varint(&gaps, &gap)
            take_varint(&given, &number)
            after += gap
            if gap == 0 or after >= END or number >= self.values.count:
                malformed()
            append(&self.entries, Entry(after - 1, number))

    def __dealloc__(self):
        release_items(&self.entries)
        release_items(&self.values)

    @property
    def nbytes(self):
        """The bytes of memory that this block holds."""
        return bytes_held(&self.entries) + bytes_held(&self.values) + len(self.held)

    @property
    def distinct(self):
        """A list of the block's different values, as bytes."""
        return [as_bytes(self.values.items[at].data, self.values.items[at].size)
                for at in range(1, self.values.count)]


@cython.final
@cython.no_gc_clear
cdef class NodeColumn:
    """A node column's cached blocks, which threads share. `lasts` has each block's last node."""

    def __cinit__(self, lasts):
        cdef NodeId last
        for last in lasts:
            if self.lasts.count and last <= self.lasts.items[self.lasts.count - 1]:
                malformed()
            append(&self.lasts, last)
        self.cached = CachedBlocks(self.lasts.count)

    def __dealloc__(self):
        release_items(&self.lasts)


@cython.final
@cython.no_gc_clear
cdef class NodeColumnReader:
    """One thread's reader of a NodeColumn. It keeps its current block pinned.

    `check` goes to the loader's function, which calls it before it reads a block.
    """

    def __cinit__(self, NodeColumn column not None, tuple loader not None, check):
        self.shared, self.loader, self.check = column, loader, check

    def __dealloc__(self):
        unpin(self.slot)

    cdef int turn_to(self, size_t block) except -1 nogil:
        cdef const NodeId* lasts = self.shared.lasts.items
        unpin(self.slot)
        self.slot, self.entry = NULL, NULL
        cdef PyObject* loaded = self.shared.cached.pin(block, <PyObject*>self.loader, <PyObject*>self.check)
        self.slot, self.block = self.shared.cached.slots + block, block
        self.entries, self.values = (<NodeColumnBlock>loaded).entries, (<NodeColumnBlock>loaded).values
        self.first = lasts[block - 1] + 1 if block else 0
        if (self.entries.items[self.entries.count - 1].node != lasts[block]
                or self.entries.items.node < self.first):
            malformed()
        self.entry = self.entries.items
        return 0

    cdef long long find(self, NodeId node) except -1 nogil:
        """Finds the first entry at or after a node, and returns the entry's node, or else END.

        The nodes may come in any order. It is quickest if each lies just after the last.
        """
        cdef size_t block
        cdef int _
        if self.entry == NULL or not self.first <= node <= self.shared.lasts.items[self.block]:
            block = first_from(&self.shared.lasts, node)
            if block == self.shared.lasts.count:
                return END
            self.turn_to(block)
        if self.entry == self.entries.items or self.entry[-1].node < node:
            for _ in range(NEAR):
                if self.entry.node >= node:
                    return self.entry.node
                self.entry += 1
        self.entry = self.entries.items + first_from(&self.entries, node)
        return self.entry.node
