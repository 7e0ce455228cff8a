"""Writes the skeleton. A block is first a draft, since it needs the ends of nodes that are open."""

cimport cython
from libc.stdint cimport uint8_t

from prelca_engine.format.common.arrays cimport append, release_items
from prelca_engine.format.common.buffers cimport (
    Reader, as_bytes, malformed, put_byte, put_varint, reader_over, release,
)
from prelca_engine.format.tree.nodes cimport (
    CLOSE, ELEMENT, IND_NODE, MUX_NODE, NUMBER, Event, take_event,
)
from prelca_engine.format.tree.pdewey cimport MAX_DEPTH, put_probability
from prelca_engine.format.tree.skeleton cimport (
    CLOSES_SHIFT, END, MANY_CLOSES, MAX_CERTAIN_DEPTH, SHAPE_NUMBERED, SHAPE_UNCERTAIN, LAYOUT_ELEMENT,
)

from prelca_engine.errors import PrelcaError

cdef double NEARLY_CERTAIN = 1 - 1e-10  # a probability above this may be ranked as 1


@cython.final
cdef class SkeletonWriter:
    """The encoder of a segment's skeleton from its events, in blocks of 2 ** `bits` nodes."""

    def __cinit__(self, int bits):
        self.bits, self.certainty_is_exact, self.drafts = bits, True, []
        self.opened[0].certain = True

    def __dealloc__(self):
        release(&self.shapes)
        release(&self.values)
        release_items(&self.slots)
        release_items(&self.ends)
        release(&self.block_depths)

    cdef int add(self, int kind, double probability, uint64_t ordinal) except -1 nogil:
        """Appends a node to the skeleton. An `ordinal` of 0 means the one after its sibling's."""
        if self.shapes.size == 0:
            self.begin_block()
        cdef Unfinished* parent = &self.opened[self.depth]
        cdef bint numbered = ordinal != 0 and ordinal != parent.children + 1
        cdef bint ordinary = kind != IND_NODE and kind != MUX_NODE
        cdef bint certain = parent.certain and probability == 1
        cdef uint8_t* block_depths = self.block_depths.data + self.block_depths.size - 1
        parent.children = ordinal if numbered else parent.children + 1
        put_byte(&self.shapes, kind | SHAPE_UNCERTAIN * (probability < 1) | SHAPE_NUMBERED * numbered
                 | min(self.closes, <int>MANY_CLOSES) << CLOSES_SHIFT)
        if self.closes >= MANY_CLOSES:
            put_varint(&self.values, self.closes - MANY_CLOSES)
        if numbered:
            put_varint(&self.values, ordinal)
        if probability < 1:
            put_probability(&self.values, probability)
            self.certainty_is_exact &= probability < NEARLY_CERTAIN
        if ordinary:
            self.max_subtree[parent.ordinary] = max(self.max_subtree[parent.ordinary], 1U)
            if certain:
                block_depths[0] = max(block_depths[0], min(parent.ordinary + 1, <int>MAX_CERTAIN_DEPTH))
        if kind >= ELEMENT:
            if self.depth == MAX_DEPTH:
                malformed()
            self.depth += 1
            parent[1] = Unfinished(NodeInfo(self.count, 0, kind, probability), parent.children, 0, -1,
                                   parent.ordinary + ordinary, certain)
        self.closes = 0
        self.count += 1
        if self.count == END:
            with gil:
                raise PrelcaError("an index holds 4 billion nodes at most. Build --shards.")
        return self.end_block() if self.shapes.size >> self.bits else 0

    cdef int close(self) except -1 nogil:
        cdef Unfinished* node = &self.opened[self.depth]
        if self.depth == 0:
            malformed()
        cdef int level = node[-1].ordinary
        if node.ordinary > level:
            self.max_subtree[level] = max(self.max_subtree[level], self.count - node.info.node)
        if node.slot >= 0:
            self.ends.items[node.slot] = self.count
        self.depth -= 1
        self.closes += 1
        return 0

    cdef int want_end(self, Unfinished* node) except -1 nogil:
        if node.slot < 0:
            node.slot = self.ends.count
            append(&self.ends, node.info.end)
        return append(&self.slots, node.slot)

    cdef int begin_block(self) except -1 nogil:
        cdef Unfinished* node
        cdef int depth
        self.closes = 0
        put_byte(&self.block_depths, 0)
        put_varint(&self.values, self.depth)
        for depth in range(1, self.depth + 1):
            node = &self.opened[depth]
            self.want_end(node)
            put_varint(&self.values, node.info.node)
            put_varint(&self.values, node.info.kind)
            put_varint(&self.values, node.ordinal)
            put_byte(&self.values, node.info.probability < 1)
            if node.info.probability < 1:
                put_probability(&self.values, node.info.probability)
        return put_varint(&self.values, self.opened[self.depth].children)

    cdef int end_block(self) except -1 nogil:
        cdef int depth
        # To a reader, the nodes that have closed since the last one began are still open.
        for depth in range(1, self.depth + self.closes + 1):
            if self.opened[depth].info.node >= self.count - self.shapes.size:
                self.opened[depth].info.end = self.count
                self.want_end(&self.opened[depth])
        with gil:
            self.drafts.append((
                [self.slots.items[i] for i in range(self.slots.count)],
                as_bytes(self.shapes.data, self.shapes.size),
                as_bytes(self.values.data, self.values.size),
            ))
        self.slots.count = self.shapes.size = self.values.size = 0
        return 0

    def feed(self, bytes events not None):
        """Adds node events, and returns a list with a draft of each skeleton block they complete.

        A draft lacks its open nodes' ends. Pass it to `columns` after `finish`.
        """
        cdef Reader reader = reader_over(events, len(events))
        cdef Event event
        with nogil:
            while reader.at < reader.end:
                take_event(&reader, &event)
                if event.kind == CLOSE:
                    self.close()
                elif event.kind == NUMBER:
                    self.next_ordinal = event.number
                else:
                    # A root whose name holds no keywords is a Python dictionary's root, and no part
                    # of an OCR page.
                    self.add(LAYOUT_ELEMENT if event.is_layout and self.depth else event.kind,
                             event.probability, self.next_ordinal)
                    self.next_ordinal = 0
        drafts, self.drafts = self.drafts, []
        return drafts

    def finish(self):
        """Closes all open nodes, and returns a list of the remaining drafts, for `columns`."""
        while self.depth:
            self.close()
        if self.shapes.size:
            self.end_block()
        return self.feed(b"")

    def columns(self, tuple draft):
        """Returns a skeleton block's (ends, shapes, values) as bytes. Call `finish` first.

        `draft` is one of those that `feed` or `finish` returned.
        """
        cdef size_t slot
        ends = [self.ends.items[slot].to_bytes(sizeof(NodeId), "big") for slot in draft[0]]
        return b"".join(ends), draft[1], draft[2]

    def summary(self):
        """Returns the dict of counts and bounds that Skeleton is made from.

        The summary's keys are stored in the index, and skeleton.pxd explains their values.
        """
        return {
            "nodes": self.count,
            "bits": self.bits,
            "exact": self.certainty_is_exact,
            "surest": as_bytes(self.block_depths.data, self.block_depths.size),
            "widest": [size for size in self.max_subtree if size],
        }
