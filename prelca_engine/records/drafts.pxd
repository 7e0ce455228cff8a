# The end of a node column: the entries that are not yet in a block, and so can still change.

from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport append
from prelca_engine.format.common.buffers cimport Buffer, Text, put
from prelca_engine.format.tree.skeleton cimport NodeId


cdef enum State:  # what a waiting entry is
    DROPPED
    UNREAD
    OF_TEXT
    SETTLED  # the value of an attribute or of a run
    # The nodes of a record's dates, which wait for its end to be read together
    DATE_NAME
    DATE_ATTRIBUTE
    DATE_TEXT


cdef struct Waiting:  # an entry that is not yet in a block
    NodeId node
    uint32_t start  # where its value is among the letters
    uint32_t size
    uint32_t record  # for a node of a date: the depth of its record
    State state


cdef struct WaitingEntries:
    Waiting* items
    size_t count, capacity


cdef struct Draft:  # the end of a column
    WaitingEntries entries
    Buffer letters
    int holds  # how many open elements may still change the entries
    bint is_dropped
    bint is_loose  # some holder is in no row of the record table
    size_t of_records  # how many of the field's attributes, and elements with text, are a record's own


cdef inline int wait(Draft* draft, NodeId node, Text value, State state, int record=0) except -1 nogil:
    append(&draft.entries, Waiting(node, draft.letters.size, value.size, record, state))
    return put(&draft.letters, value.data, value.size)


cdef inline void drop_from(Draft* draft, size_t mark, State state, uint32_t record) noexcept nogil:
    cdef size_t at
    for at in range(mark, draft.entries.count):
        if draft.entries.items[at].state == state and draft.entries.items[at].record == record:
            draft.entries.items[at].state = DROPPED


cdef inline Text text_of(const Draft* draft, const Waiting* entry) noexcept nogil:
    return Text(draft.letters.data + entry.start, entry.size)
