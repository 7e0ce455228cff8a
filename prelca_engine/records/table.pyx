"""The encoder of the record table, whose layout is in format/record_table.pxd."""

cimport cython
from libc.stdint cimport UINT8_MAX, UINT32_MAX, uint8_t

from prelca_engine.format.common.buffers cimport (
    drained, malformed, put, put_byte, put_varint, reader_over, release, take_varint,
)
from prelca_engine.format.common.strings cimport (
    add_string, clear_strings, find_string, name_at, release_strings,
)
from prelca_engine.format.record_table cimport (
    CHOICE_BYTES, MANY_TOKENS, MOST_CHOICES, MOST_EDGES, MOST_NESTED,
)
from prelca_engine.format.tree.nodes cimport CLOSE, ELEMENT, IND_NODE, MUX_NODE, blank_event, follow
from prelca_engine.format.tree.pdewey cimport put_probability

cdef enum:
    MOST_NODES = 4096  # the most nodes of a record that is detailed
    NODES_FOR_A_ROW = 64  # a block ends early if its records have more nodes than this on average


cdef long long tokens_of(TableWriter writer, NodeId node) except -1 nogil:
    """Returns how many tokens a node has. The nodes must rise."""
    cdef uint64_t count = 0
    while writer.counted <= node:
        if writer.counts.at == writer.counts.end:
            with gil:
                writer.held = next(writer.lengths, b"")
                writer.counts = reader_over(writer.held, len(writer.held))
        take_varint(&writer.counts, &count)
        writer.counted += 1
    return min(count, <uint64_t>UINT32_MAX)


cdef inline bint is_detailed(TableWriter writer) noexcept nogil:
    return (writer.end - writer.start <= MOST_NODES and writer.choice_count <= MOST_CHOICES
            and writer.nested <= MOST_NESTED)


cdef int put_edge(TableWriter writer, double probability) except -1 nogil:
    cdef size_t known = writer.probabilities.ends.count
    cdef size_t number = add_string(&writer.probabilities, Text(<uint8_t*>&probability, sizeof(double)))
    if number == known:
        put_probability(&writer.edges, probability)
    put_byte(&writer.choices, number + 1)
    return put_byte(&writer.choices, number + 1 >> 8)


cdef int begin_record(TableWriter writer, NodeId node, Text name) except -1 nogil:
    cdef long long number = (add_string(&writer.names, name) if writer.names.ends.count < MOST_RECORD_NAMES
                             else find_string(&writer.names, name))
    if number >= 0 and writer.path[writer.depth].ordinary <= UINT8_MAX:
        writer.record_depth, writer.name, writer.start = writer.depth + 1, number, node
        writer.length = writer.choice_count = writer.nested = 0
        writer.first_node, writer.first_choice = writer.nodes.size, writer.choices.size
        put(&writer.choices, <const char*>b"\0\0\0\0", CHOICE_BYTES)
        put_varint(&writer.codes, writer.dewey.size)
        put(&writer.codes, writer.dewey.code, writer.dewey.size)
    return 0


cdef int end_record(TableWriter writer) except -1 nogil:
    cdef const Step* own = writer.path + writer.record_depth
    cdef Named* named = writer.named + writer.name
    if not is_detailed(writer):
        writer.nodes.size = writer.tokens.size = writer.first_node
        writer.choices.size = writer.first_choice
    put_varint(&writer.rows, writer.start - (writer.last_end if writer.count else 0))
    put_varint(&writer.rows, writer.end - writer.start)
    put_varint(&writer.rows, min(writer.length, <uint64_t>UINT32_MAX))
    put_varint(&writer.rows, writer.name)
    put_varint(&writer.rows, own.ordinary - 1)
    put_varint(&writer.rows, (writer.choice_count + 1) * is_detailed(writer))
    put_varint(&writer.rows, own.existence < 1)
    if own.existence < 1:
        put_probability(&writer.rows, own.existence)
    named[0] = Named(named.records + (own.existence > 0), named.nodes + writer.end - writer.start,
                     max(named.ancestors, own.ordinary - 1))
    writer.record_depth, writer.last_end = 0, writer.end
    writer.count += 1
    if (writer.count == writer.most_rows or writer.nodes.size > NODES_FOR_A_ROW * writer.most_rows
            or writer.probabilities.ends.count >= MOST_EDGES - MOST_CHOICES):
        end_block(writer)
    return 0


cdef int end_block(TableWriter writer) except -1 with gil:
    parts = (drained(&writer.rows), drained(&writer.choices), drained(&writer.edges),
             drained(&writer.nodes), drained(&writer.tokens), drained(&writer.codes))
    clear_strings(&writer.probabilities)
    writer.blocks.append((writer.last_end, parts))
    writer.count = 0
    return 0


@cython.final
cdef class TableWriter:
    """The encoder of a segment's record table, in blocks of up to `most_rows` records.

    `lengths` yields the `counts` column of each block of the segment's lengths.
    """

    def __cinit__(self, lengths, size_t most_rows):
        self.lengths, self.most_rows, self.blocks = iter(lengths), most_rows, []
        self.path[0] = Step(1, IND_NODE, 0, 0, 0, 0)

    def __dealloc__(self):
        release_strings(&self.names)
        release_strings(&self.probabilities)
        release(&self.rows)
        release(&self.edges)
        release(&self.choices)
        release(&self.nodes)
        release(&self.tokens)
        release(&self.codes)

    cdef int add(self, NodeId node, const Event* event, const Text* record) except -1 nogil:
        """Adds the next node. `record` is its local name if it is a record, and else NULL."""
        cdef Step* parent = self.path + self.depth
        cdef Step own = Step(parent.existence * event.probability, event.kind,
                             parent.ordinary + (event.kind < IND_NODE), parent.choice, parent.nested, 0)
        cdef uint64_t tokens
        if not self.record_depth:
            follow(&self.dewey, event)
        if self.record_depth and event.probability < 1:
            self.choice_count += 1
            own.choice, own.nested = self.choice_count, own.nested + 1
            self.nested = max(self.nested, own.nested)
            if parent.kind == MUX_NODE and not parent.first_rival:
                parent.first_rival = own.choice
            if is_detailed(self):
                put_byte(&self.choices, parent.choice)
                put_byte(&self.choices, parent.first_rival or own.choice)
                put_edge(self, event.probability)
        elif not self.record_depth and record != NULL:
            begin_record(self, node, record[0])
        if self.record_depth:
            tokens, self.end = tokens_of(self, node), node + 1
            self.length += tokens
            if is_detailed(self):
                put_byte(&self.nodes, own.choice)
                put_byte(&self.tokens, min(tokens, <uint64_t>MANY_TOKENS))
        if event.kind >= ELEMENT:
            if self.depth == MAX_STEPS:
                malformed()
            self.depth += 1
            parent[1] = own
        return 0

    cdef int number(self, const Event* event) except -1 nogil:
        """Adds a NUMBER event, which sets the next node's ordinal."""
        return 0 if self.record_depth else follow(&self.dewey, event)

    cdef int close(self) except -1 nogil:
        cdef Event event
        if self.depth == self.record_depth:
            end_record(self)
        if not self.record_depth:
            event = blank_event(CLOSE, 1)
            follow(&self.dewey, &event)
        self.depth -= 1
        return 0

    def take(self, bint is_last=False):
        """Returns a list of (where it ends, its six parts) for the blocks since the last call."""
        if is_last and self.count:
            end_block(self)
        blocks, self.blocks = self.blocks, []
        return blocks

    def names_seen(self):
        """Returns a list of (name, records, their nodes, most ancestors), by the names' numbers."""
        return [(name_at(&self.names, at), self.named[at].records, self.named[at].nodes,
                 self.named[at].ancestors) for at in range(self.names.ends.count)]
