# The record table: where a segment's outermost records are, and what each node in them depends on.
#
# With it, a search of records needs no skeleton for most hits. A *choice* is a node in a record
# whose edge has a probability below 1. A record's choices are numbered from 1 in document order.
# Each node exists in just the worlds that have its nearest choice, itself included, or 0 if it has
# none. A record with too many nodes or choices is not *detailed*, and the skeleton must serve.
#
# A block of records has five parts:
#   rows     for each record, as varints: how many nodes lie between it and the record before, or
#            the start of the segment; its nodes; its tokens; the number of its name; its ordinary
#            ancestors; 0, or 1 + its choices if it is detailed; and 0, or 1 and then its existence
#   choices  four bytes for each choice: the choice above it, or 0; the first choice that has the
#            same MUX as its parent, or else itself; and the number of its edge's probability,
#            with the low byte first
#   edges    those probabilities, each once
#   nodes    for each node of a detailed record, a byte for its nearest choice
#   tokens   and one for its own tokens, up to MANY_TOKENS

from cpython.ref cimport PyObject
from libc.stdint cimport uint8_t, uint32_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.common.buffers cimport malformed
from prelca_engine.format.common.cached_blocks cimport CachedBlocks, Slot
from prelca_engine.format.tree.skeleton cimport NodeId


cdef enum:
    MOST_CHOICES = 255
    MOST_RECORD_NAMES = 64
    MANY_TOKENS = 255
    CHOICE_BYTES = 4
    MOST_EDGES = 1 << 16


cdef struct Choice:
    double chance  # the probability that it exists, given that its record does
    uint32_t number
    uint32_t group  # two choices of a record are independent unless they have the same group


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


cdef class RecordsBlock:
    cdef Records records
    cdef Edges edges
    cdef tuple held
    cdef const uint8_t* choices
    cdef const uint8_t* nodes
    cdef const uint8_t* tokens


cdef class RecordTable:
    cdef CachedBlocks cached
    cdef Numbers ends  # where each block's last record ends


cdef class RecordsReader:
    cdef RecordTable shared
    cdef tuple loader
    cdef object check
    cdef Slot* slot
    cdef NodeId start, stop  # the current block has the next record for these nodes
    cdef Records records  # that block's, borrowed
    cdef Edges edges
    cdef const uint8_t* choices
    cdef const uint8_t* nodes
    cdef const uint8_t* tokens
    cdef const Record* record  # the record that was last found

    cdef bint search(self, NodeId node) except -1 nogil

    cdef inline bint find(self, NodeId node) except -1 nogil:
        # Finds the record that has a node, or else the next one, and says whether there is one.
        if self.record != NULL and self.record.node <= node < self.stop:
            if node < self.record.end:
                return True
            if node < self.record[1].end:
                self.record += 1
                return True
        return self.search(node)

    cdef inline int read_choice(self, NodeId node, Choice* found) except -1 nogil:
        # Finds the nearest choice of a node in the record, which must be detailed.
        cdef uint32_t number = self.nodes[self.record.first_node + node - self.record.node]
        cdef uint32_t below = self.record.last_choice + 1, edge
        cdef const uint8_t* stored
        found[0] = Choice(1, number, 0)
        while number:
            if number >= below:
                malformed()
            stored = self.choices + (<size_t>self.record.first_choice + number - 1) * CHOICE_BYTES
            edge = stored[2] | stored[3] << 8
            if edge >= self.edges.count:
                malformed()
            found.chance *= self.edges.items[edge]
            found.group, below, number = stored[1] or number, number, stored[0]
        return 0

    cdef inline uint8_t tokens_of(self, NodeId node) noexcept nogil:
        # Returns the tokens of a node in the record, which must be detailed.
        return self.tokens[self.record.first_node + node - self.record.node]
