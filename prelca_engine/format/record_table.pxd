# The record table: where a segment's outermost records are, and what each node in them depends on.
#
# With it, a search of records needs no skeleton for most hits. A *choice* is a node in a record
# whose edge has a probability below 1. A record's choices are numbered from 1 in document order.
# Each node exists in just the worlds that have its nearest choice, itself included, or 0 if it has
# none. A record with too many nodes or choices is not *detailed*, and the skeleton must serve.
#
# A block of records has six parts:
#   rows     for each record, as varints: how many nodes lie between it and the record before, or
#            the start of the segment; its nodes; its tokens; the number of its name; its ordinary
#            ancestors; 0, or 1 + its choices if it is detailed; and 0, or 1 and then its existence
#   choices  for a detailed record, four zero bytes, and then four bytes for each choice: the choice
#            above it, or 0; its first rival, which is the first choice with the same MUX as its parent,
#            or else itself; and the number of its edge's probability, with the low byte first
#   edges    those probabilities, each once, from number 1. Number 0 stands for certainty
#   nodes    for each node of a detailed record, a byte for its nearest choice
#   tokens   and one for its own tokens, up to MANY_TOKENS
#   codes    for each record, the size of its pDewey code as a varint, and the code
# Few searches need the last two, which therefore stay compressed until one does.
#
# An OCR page is a record too. Pages have a table of their own, with a shorter layout: see
# ocr/page_table.pxd.

from cpython.ref cimport PyObject
from libc.stdint cimport uint8_t, uint16_t, uint32_t

from prelca_engine.format.common.arrays cimport Numbers, first_from
from prelca_engine.format.common.buffers cimport malformed
from prelca_engine.format.common.cached_blocks cimport CachedBlocks, Slot
from prelca_engine.format.tree.nodes cimport IND_NODE, MUX_NODE
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo, ShortNumbers


cdef enum:
    MOST_CHOICES = 255
    MOST_NESTED = 64  # the most choices on one path in a detailed record
    MOST_RECORD_NAMES = 64
    MANY_TOKENS = 255
    CHOICE_BYTES = 4
    MOST_EDGES = 1 << 16


cdef struct Choice:
    double chance  # the probability that it exists, given that its record does
    uint32_t number
    uint32_t group  # the first rival of the highest choice on its path; see `read_choice`


cdef struct Edges:
    double* items
    size_t count, capacity


cdef struct Record:
    NodeId end, node  # `end` is the key for `first_from`
    uint32_t length  # how many tokens it has
    uint32_t first_node, first_choice  # where it starts in the block's nodes and choices
    uint8_t name, ancestors, last_choice, is_detailed
    double existence


cdef struct Records:
    Record* items
    size_t count, capacity


cdef struct Rows:  # all that a reader needs of a decoded block
    Records records
    # For each run of 2 ** `shift` nodes from `first` on, the index of the first record that ends later
    ShortNumbers runs
    NodeId first, end  # where the first record starts, and where the last ends
    int shift
    Edges edges
    const uint8_t* choices
    const uint8_t* nodes
    const uint8_t* tokens  # NULL until they are unpacked


cdef class RecordsBlock:
    cdef Rows rows
    cdef bytes choices, nodes, tokens, codes
    cdef bytes packed_tokens, packed_codes  # records whose first columns those are; perhaps empty
    cdef Numbers code_starts

    # Ends the decoding, once the block has its records.
    cdef int finish(self) except -1


cdef class RecordTable:
    cdef CachedBlocks cached
    cdef Numbers ends  # where each block's last record ends


cdef class RecordsReader:
    cdef RecordTable shared
    cdef tuple loader
    cdef object check
    cdef Slot* slot
    cdef PyObject* block
    cdef NodeId start, stop  # the current block has the next record for these nodes
    cdef Rows rows  # that block's, borrowed
    cdef const Record* record  # the record that was last found

    cdef bint turn_to(self, NodeId node) except -1 nogil
    cdef int unpack_tokens(self) except -1 with gil
    cpdef bytes code(self, NodeId node)

    cdef inline bint find(self, NodeId node) except -1 nogil:
        # Finds the record that has a node, or else the next one, and says whether there is one.
        if not (self.start <= node < self.stop or self.turn_to(node)):
            return False
        cdef NodeId offset = max(node, self.rows.first) - self.rows.first
        cdef const Record* record = self.rows.records.items + self.rows.runs.items[offset >> self.rows.shift]
        record += record.end <= node
        if record.end <= node:
            record = self.rows.records.items + first_from(&self.rows.records, node + 1)
        self.record = record
        return True

    cdef inline int read_choice(self, NodeId node, Choice* found) except -1 nogil:
        # Finds the nearest choice of a node in the record, which must be detailed. Two choices of
        # a record are independent unless they have the same group.
        return self.read_numbered_choice(self.choice_of(node), found)

    cdef inline uint8_t choice_of(self, NodeId node) noexcept nogil:
        # Returns the number of the nearest choice of a node in the record, which must be detailed.
        return self.rows.nodes[self.record.first_node + node - self.record.node]

    cdef inline int read_numbered_choice(self, uint32_t number, Choice* found) except -1 nogil:
        # The first step up is taken even from choice 0, since a branch on that would be as good as
        # random.
        if number > self.record.last_choice:
            malformed()
        cdef const uint8_t* own = self.stored_choice(number)
        found[0] = Choice(self.edge_of(own), number, own[1])
        while True:
            if own[0] >= number + (number == 0):
                malformed()
            number = own[0]
            own = self.stored_choice(number)
            found.chance *= self.edge_of(own)
            found.group += (own[1] - found.group) * (number > 0)
            if own[0] == 0:
                return 0

    cdef inline const uint8_t* stored_choice(self, uint32_t number) noexcept nogil:
        # Returns the four bytes of a choice, which `read_numbered_choice` must have checked.
        return self.rows.choices + (<size_t>self.record.first_choice + number) * CHOICE_BYTES

    cdef inline double edge_of(self, const uint8_t* choice) except -1 nogil:
        cdef uint32_t edge = choice[2] | choice[3] << 8
        return self.rows.edges.items[edge] if edge < self.rows.edges.count else malformed()

    cdef inline int read_steps(self, uint32_t number, NodeInfo* steps) except -1 nogil:
        # Fills `steps` with the path from the record down to a choice, and returns its length, which
        # is at most 2 * MOST_NESTED. Each choice is an IND that stands in a MUX with its rivals. The
        # `node` of a step is the choice's number, or for the MUX that of the first rival.
        cdef Choice choice
        cdef uint32_t above = number
        cdef int count = 0, at
        self.read_numbered_choice(number, &choice)
        while above:
            above, count = self.stored_choice(above)[0], count + 2
        if count > 2 * MOST_NESTED:
            malformed()
        for at in range(count - 2, -1, -2):
            steps[at] = NodeInfo(self.stored_choice(number)[1], 0, MUX_NODE, 1)
            steps[at + 1] = NodeInfo(number, 0, IND_NODE, self.edge_of(self.stored_choice(number)))
            number = self.stored_choice(number)[0]
        return count

    cdef inline int tokens_of(self, NodeId node) except -1 nogil:
        # Returns the tokens of a node in the record, which must be detailed.
        if self.rows.tokens == NULL:
            self.unpack_tokens()
        return self.rows.tokens[self.record.first_node + node - self.record.node]
