"""Stored nodes: the events of nodes.pxd, cut into blocks that can each be read alone.

A block is a varint, that many bytes of events which reopen the ancestors of its first node, and
then its own events.
"""

from libc.stdint cimport uint32_t
from libc.string cimport memcmp

from prelca_engine.format.common.arrays cimport append, bytes_held, release_items, reserve_items, shrink_items
from prelca_engine.format.common.buffers cimport (
    Key, as_bytes, compare, key_of, reader_over, release, shrink,
)

from prelca_engine.format.text.tokens import shown

cdef tuple KINDS = (None, None, "attribute", "text", "element", "ind", "mux")


cdef class BlockCutter:
    """The encoder of stored nodes, which cuts node events into blocks of about `limit` bytes."""

    cdef DeweyPath path
    cdef Buffer block
    cdef Buffer ancestors  # the events that reopen the open nodes
    cdef size_t[MAX_STEPS + 1] ancestor_starts
    cdef size_t limit, filled

    def __cinit__(self, size_t limit):
        self.limit = limit
        put_varint(&self.block, 0)

    def __dealloc__(self):
        release(&self.block)
        release(&self.ancestors)

    def feed(self, bytes events not None):
        """Adds node events, and returns a list of (last node's pDewey code, block's bytes).

        The list has the blocks of stored nodes that the events complete, and may be empty.
        """
        cdef Reader reader = reader_over(events, len(events))
        blocks = []
        while reader.at < reader.end:
            with nogil:
                self.fill(&reader)
            if reader.at < reader.end:
                blocks += self.finish()
        return blocks

    cdef int fill(self, Reader* reader) except -1 nogil:
        """Moves events from `reader` into the current block of stored nodes, until it is full."""
        cdef const uint8_t* start
        cdef Event event
        cdef int depth
        while reader.at < reader.end and (self.filled < self.limit or reader.at[0] == CLOSE):
            start = reader.at
            take_event(reader, &event)
            depth = self.path.depth
            put(&self.block, start, reader.at - start)
            if follow(&self.path, &event):
                self.filled += reader.at - start
            if event.kind == CLOSE:
                self.ancestors.size = self.ancestor_starts[depth - 1]
            elif event.kind >= ELEMENT:
                self.ancestor_starts[depth] = self.ancestors.size
                put_number(&self.ancestors, self.path.children[depth])
                put(&self.ancestors, start, reader.at - start)
        return 0

    def finish(self):
        """Ends the block, and returns [(last node's pDewey code, its bytes)], or [] if empty."""
        cdef size_t size = self.ancestors.size
        if not self.filled:
            return []
        done = as_bytes(self.path.code, self.path.size), as_bytes(self.block.data, self.block.size)
        self.block.size = self.filled = 0
        if self.path.depth:
            put_number(&self.ancestors, self.path.children[self.path.depth] + 1)
        put_varint(&self.block, self.ancestors.size)
        put(&self.block, self.ancestors.data, self.ancestors.size)
        self.ancestors.size = size
        return [done]


cdef class Node:
    """One stored node, decoded from its event, with its pDewey code."""

    cdef readonly bytes code
    cdef readonly bytes stored  # the node's text in UTF-8, with the markers of ../text/tokens.pxd
    cdef readonly str kind, name, namespace, note
    cdef readonly double probability
    cdef readonly uint64_t ordinal, rank
    cdef readonly int depth
    cdef readonly bint is_layout

    @property
    def text(self):
        """The node's text as people see it, with its words' further forms in parentheses."""
        return shown(self.stored.decode("utf-8", "replace"))


cdef struct Entry:
    uint32_t event, code, code_size  # the event's offset in the block, and the code's in `codes`
    int parent, depth
    uint64_t ordinal


cdef struct Entries:
    Entry* items
    size_t count, capacity


cdef str decoded(Text text):
    return (<const char*>text.data)[:text.size].decode("utf-8", "replace") if text.size else ""


cdef class NodeBlock:
    """A decoded block of stored nodes, which are reached by their index in the block.

    The nodes before the index `first` are ancestors from earlier blocks.
    """

    cdef bytes data
    cdef Entries entries
    cdef Buffer codes
    cdef size_t body
    cdef readonly size_t first, count

    def __cinit__(self, bytes data not None):
        cdef const uint8_t* start = data
        cdef Reader reader = reader_over(start, len(data))
        cdef DeweyPath path
        cdef int[MAX_STEPS + 1] parents
        cdef Event event
        cdef Entry entry
        cdef uint64_t reopening
        self.data = data
        path.depth = path.ends[0] = path.children[0] = 0
        parents[0] = -1
        reserve_items(&self.entries, len(data) // sizeof(Entry))
        reserve(&self.codes, len(data))
        take_varint(&reader, &reopening)
        self.body = reader.at - start + reopening
        while reader.at < reader.end:
            entry.event = reader.at - start
            entry.depth = path.depth
            take_event(&reader, &event)
            if follow(&path, &event):
                entry.code = self.codes.size
                entry.code_size = path.size
                entry.parent = parents[entry.depth]
                entry.ordinal = path.children[entry.depth]
                parents[entry.depth + 1] = self.count
                put(&self.codes, path.code, path.size)
                append(&self.entries, entry)
                self.count += 1
                self.first += entry.event < self.body
        if self.first == self.count:
            malformed()
        shrink_items(&self.entries)
        shrink(&self.codes)

    def __dealloc__(self):
        release_items(&self.entries)
        release(&self.codes)

    @property
    def nbytes(self):
        """The bytes of memory that this block holds."""
        return len(self.data) + bytes_held(&self.entries) + self.codes.capacity

    cdef Entry* entry(self, size_t at) except NULL:
        if at >= self.count:
            raise IndexError(at)
        return self.entries.items + at

    cpdef size_t find(self, bytes code) except? 0:
        """Returns the index of the first stored node at or after a pDewey code, or else `count`.

        Ancestors from earlier blocks are passed over.
        """
        cdef Key target = key_of(code, len(code)), key
        cdef size_t low = self.first, high = self.count, middle
        cdef Entry* entry
        while low < high:
            middle = (low + high) // 2
            entry = self.entry(middle)
            key = key_of(self.codes.data + entry.code, entry.code_size)
            if compare(&key, &target) < 0:
                low = middle + 1
            else:
                high = middle
        return low

    cpdef Node node(self, size_t at):
        cdef Entry* entry = self.entry(at)
        cdef Reader reader = reader_over(self.data, len(self.data))
        cdef Event event
        cdef Node node = Node.__new__(Node)
        take(&reader, entry.event)
        take_event(&reader, &event)
        node.code = as_bytes(self.codes.data + entry.code, entry.code_size)
        node.kind = KINDS[event.kind]
        node.name = decoded(event.name)
        node.namespace = decoded(event.namespace)
        node.note = decoded(event.note)
        node.stored = as_bytes(event.text.data, event.text.size)
        node.probability = event.probability
        node.ordinal = entry.ordinal
        node.rank = event.number
        node.depth = entry.depth
        node.is_layout = event.is_layout
        return node

    def lineage(self, int at):
        """Returns a list of the stored Nodes from the root down to the one at index `at`."""
        nodes = []
        while at >= 0:
            nodes.append(self.node(at))
            at = self.entry(at).parent
        nodes.reverse()
        return nodes

    cdef bint has_code(self, size_t at, bytes code) except -1:
        cdef const Entry* entry = self.entry(at)
        return entry.code_size == len(code) and not memcmp(
            self.codes.data + entry.code, <const char*>code, len(code))

    def place_of(self, bytes code not None):
        """Returns the index in the block of the node with this pDewey code, or None if absent."""
        cdef size_t at = self.find(code)
        return at if at < self.count and self.has_code(at, code) else None

    def covers(self, bytes code not None):
        """Says whether a pDewey code lies between the block's first and last node, inclusive.

        Ancestors from earlier blocks do not count.
        """
        cdef size_t at = self.find(code)
        return at < self.count and (at > self.first or self.has_code(at, code))

    cdef inline bint is_under(self, size_t at, const uint8_t* code, size_t size) noexcept:
        cdef const Entry* entry = self.entries.items + at
        return entry.code_size >= size and not memcmp(self.codes.data + entry.code, code, size)

    def children(self, bytes code not None, bytes passed, wanted, through, size_t most):
        """Looks for an element's texts, and its children whose local names are `wanted`.

        The element has the pDewey code `code`. The children of those whose names are in `through`
        count too. Up to `most` nodes are looked at, but not those in the node with the code
        `passed`. It returns (the Nodes, and `passed` and `most` for the next block).
        """
        cdef Reader reader
        cdef Event event
        cdef const Entry* entry
        cdef size_t at
        found = []
        for at in range(self.find(code + b"\0"), self.count):
            if most == 0 or not self.is_under(at, code, len(code)):
                return found, passed, 0
            most -= 1
            if passed is not None and self.is_under(at, passed, len(passed)):
                continue
            reader, entry = reader_over(self.data, len(self.data)), self.entries.items + at
            take(&reader, entry.event)
            take_event(&reader, &event)
            if event.kind <= ELEMENT:
                name = decoded(local_name(event.name))
                if event.kind == TEXT or name in wanted:
                    found.append(self.node(at))
                if event.kind == ELEMENT and name not in through:
                    passed = as_bytes(self.codes.data + entry.code, entry.code_size)
        return found, passed, most

    def plain_value(self, size_t at, size_t end):
        """Returns (index of the node with the text, stored text) for a plain value, or None.

        The node at index `at`, whose subtree ends at index `end`, has a plain value if it is an
        attribute, or an element with no content but one certain text. For any other node, or a
        subtree that leaves the block, the result is None.
        """
        cdef Reader reader = reader_over(self.data, len(self.data))
        cdef Event event
        cdef size_t last = end - 1, child
        if not at <= last < self.count:
            return None
        for child in range(at + 1, last):
            if <uint8_t>self.data[self.entry(child).event] & KIND_MASK != ATTRIBUTE:
                return None
        take(&reader, self.entry(last).event)
        take_event(&reader, &event)
        if event.kind == ATTRIBUTE if last == at else event.kind == TEXT and event.probability == 1:
            return last, as_bytes(event.text.data, event.text.size)

    def first_text(self, bytes code not None, size_t among):
        """Returns the first text, as bytes, in the first `among` nodes of the subtree at `code`.

        The result is b"" if those nodes have no text node, and None if the block cannot tell.
        """
        cdef size_t first = self.find(code), at
        if first == self.count or not self.has_code(first, code):
            return None
        for at in range(first + 1, min(first + among, self.count)):
            if self.entry(at).depth <= self.entry(first).depth:
                return b""
            if <uint8_t>self.data[self.entry(at).event] & KIND_MASK == TEXT:
                return self.node(at).stored
        return b"" if first + among <= self.count else None

    def events(self, removed, bint with_ancestors=False):
        """Returns the bytes of the block's events, without the documents numbered in `removed`.

        The events that reopen ancestors from earlier blocks are left out too, unless
        `with_ancestors` is set.
        """
        cdef const uint8_t* start = self.data
        cdef Reader reader = reader_over(start, len(self.data))
        cdef Buffer kept = Buffer(NULL, 0, 0)
        cdef DeweyPath path
        cdef Event event
        cdef uint64_t reopening
        cdef const uint8_t* at
        cdef bint keep = True
        path.depth = path.ends[0] = path.children[0] = 0
        take_varint(&reader, &reopening)
        try:
            while reader.at < reader.end:
                at = reader.at
                take_event(&reader, &event)
                if path.depth == 0 and event.kind == NUMBER:
                    keep = event.number not in removed
                follow(&path, &event)
                if keep and (with_ancestors or <size_t>(at - start) >= self.body):
                    put(&kept, at, reader.at - at)
            return as_bytes(kept.data, kept.size)
        finally:
            release(&kept)
