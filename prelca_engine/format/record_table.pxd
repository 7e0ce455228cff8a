# The record table: where a segment's outermost records are, and what each node in them depends on.
#
# With it, a search of records needs no skeleton for most hits. A *choice* is a node in a record
# whose edge has a probability below 1. A record's choices are numbered from 1 in document order.
# Each node exists in just the worlds that have its nearest choice, itself included, or 0 if it has
# none. A record with too many nodes or choices is not *detailed*, and the skeleton must serve.
#
# A block of records has four parts:
#   rows     for each record, as varints: how many nodes lie between it and the record before, or
#            the start of the segment; its nodes; its tokens; the number of its name; its ordinary
#            ancestors; 0, or 1 + its choices if it is detailed; and 0, or 1 and then its existence
#   choices  for each choice: a byte for the choice above it, or 0; a byte for the first choice
#            that has the same MUX as its parent, or else for itself; and its edge's probability
#   nodes    for each node of a detailed record, a byte for its nearest choice
#   tokens   and one for its own tokens, up to MANY_TOKENS

from cpython.ref cimport PyObject
from libc.stdint cimport uint8_t, uint32_t

from prelca_engine.format.common.arrays cimport Numbers, prefetch
from prelca_engine.format.common.buffers cimport malformed
from prelca_engine.format.common.cached_blocks cimport CachedBlocks, Slot
from prelca_engine.format.tree.skeleton cimport NodeId


cdef enum:
    MOST_CHOICES = 255
    MOST_RECORD_NAMES = 64
    MANY_TOKENS = 255
    AHEAD = 8


cdef struct Choice:
    double chance  # the probability that it exists, given that its record does
    uint32_t group  # two choices of a record are independent unless they have the same group


cdef struct Choices:
    Choice* items
    size_t count, capacity


cdef struct Record:
    NodeId end, node  # `end` is the key for `first_from`
    uint32_t length  # how many tokens it has
    uint32_t first_node, first_choice  # its first node in the block's, and the choice before its own
    uint8_t name, ancestors, last_choice, is_detailed
    double existence


cdef struct Records:
    Record* items
    size_t count, capacity


cdef class RecordsBlock:
    cdef Records records
    cdef Choices choices  # the first stands for no choice, in any record
    cdef tuple held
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
    cdef const Choice* choices
    cdef const uint8_t* nodes
    cdef const uint8_t* tokens
    cdef const Record* record  # the record that was last found

    cdef bint search(self, NodeId node) except -1 nogil

    cdef inline void fetch_ahead(self) noexcept nogil:
        # Asks memory for a later record's details, since a common word is in most records.
        cdef const Record* later = min(self.record + AHEAD, self.records.items + self.records.count - 1)
        prefetch(self.nodes + later.first_node + 16)
        prefetch(self.choices + later.first_choice + 1)
        prefetch(self.choices + later.first_choice + later.last_choice)

    cdef inline bint find(self, NodeId node) except -1 nogil:
        # Finds the record that has a node, or else the next one, and says whether there is one.
        if self.record != NULL and self.record.node <= node < self.stop:
            if node < self.record.end:
                return True
            if node < self.record[1].end:
                self.record += 1
                self.fetch_ahead()
                return True
        return self.search(node)

    cdef inline const Choice* choice_of(self, NodeId node) except NULL nogil:
        # Returns the nearest choice of a node in the record, which must be detailed.
        cdef uint8_t choice = self.nodes[self.record.first_node + node - self.record.node]
        if choice > self.record.last_choice:
            malformed()
        return self.choices + (self.record.first_choice + choice if choice else 0)

    cdef inline uint8_t tokens_of(self, NodeId node) noexcept nogil:
        # Returns the tokens of a node in the record, which must be detailed.
        return self.tokens[self.record.first_node + node - self.record.node]
