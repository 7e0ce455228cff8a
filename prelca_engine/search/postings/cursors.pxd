# The cursor contract. A cursor stands on one node of a list, and only moves forward.
#
# `node` is that node's number. Before the first seek it is -1, and past the end it is END, so
# callers compare and never ask "is it over?". A cursor takes the GIL only to load a block, and for
# the budget's check for Ctrl-C.

from cpython.ref cimport PyObject

from prelca_engine.format.common.arrays cimport append
from prelca_engine.format.common.cached_blocks cimport Slot
from prelca_engine.format.lists.postings cimport Block, OcrWord, Positions, PostingList, distinct_starts
from prelca_engine.format.tree.skeleton cimport NodeId, SkeletonReader
from prelca_engine.search.budget cimport Budget


cdef class Cursor:
    cdef long long node
    # The highest certain depth among its nodes and their ancestors; see format/tree/skeleton.pxd
    cdef int certain_depth

    # Moves to the first node that is not before `target`, which must be after `node`.
    cdef int move(self, NodeId target) except -1 nogil

    # Appends the positions of the current node, if the cursor was opened with positions.
    cdef int positions(self, Positions* out) except -1 nogil

    # Says whether the current node may have several positions. If not, it is one occurrence.
    cdef bint may_repeat(self) noexcept nogil

    # Reads the current node's OCR word, if the cursor was opened with positions. Says no if the node
    # is in no such word, or if the cursor cannot tell.
    cdef bint read_word(self, OcrWord* word) except -1 nogil

    # Does what `seek` does, but may give up at `stop`. It then returns `stop` or more, and the next
    # target may not be before `stop`. That spares a cursor whose nodes are costly to find.
    cdef long long seek_before(self, NodeId target, NodeId stop) except -1 nogil

    # Returns an upper bound on the probability that one of the list's nodes, from the current one
    # up to `end`, exists. It may answer 1 as soon as the bound reaches `enough`.
    cdef double probability_before(self, NodeId end, SkeletonReader skeleton,
                                   double enough) except -1 nogil

    # Returns a node up to which, from `target` on, no node of the list has an ancestor whose
    # certain depth is `least` or more.
    cdef long long skip_uncertain(self, NodeId target, int least) except -1 nogil


cdef class ListCursor(Cursor):
    cdef PostingList entry
    cdef tuple loader
    cdef Budget budget
    cdef bint with_positions
    cdef size_t next_block
    cdef Slot* slot
    cdef PyObject* block
    cdef Block own
    cdef const NodeId* at
    cdef const NodeId* last

    # Moves to the start of another list.
    cdef void restart(self, PostingList entry, tuple loader) noexcept

    cdef bint turn_to(self, NodeId target) except -1 nogil


cdef inline long long seek(Cursor cursor, NodeId target) except -1 nogil:
    # Moves to the first node that is not before `target`, and returns it.
    if cursor.node < target:
        cursor.move(target)
    return cursor.node


cdef inline long long occurrences(Cursor cursor, Positions* spare) except -1 nogil:
    # Counts the occurrences in the node of a cursor that has positions. `spare` is working space.
    if not cursor.may_repeat():
        return 1
    spare.count = 0
    cursor.positions(spare)
    return distinct_starts(spare)


# Code without the GIL cannot index a tuple, so it reaches cursors through an array of borrowed
# references. The array's owner keeps the cursors alive.

cdef struct Cursors:
    PyObject** items
    size_t count, capacity


cdef inline int borrow(Cursors* cursors, Cursor cursor) except -1:
    return append(cursors, <PyObject*>cursor)


cdef inline long long seek_at(const Cursors* cursors, size_t at, NodeId target) except -1 nogil:
    return seek(<Cursor>cursors.items[at], target)


cdef inline int positions_at(const Cursors* cursors, size_t at, Positions* out) except -1 nogil:
    return (<Cursor>cursors.items[at]).positions(out)


cdef struct Head:  # an entry in a heap of cursors
    long long node  # the cursor has no node left before this one
    size_t cursor  # the cursor's index


cdef struct Heads:
    Head* items
    size_t count, capacity


cdef inline bint is_earlier(const Head* a, const Head* b) noexcept nogil:
    return a.node < b.node


cdef class Rereader:
    cdef object nodes
    cdef Budget budget
    cdef Cursor cursor
    cdef NodeId asked  # the cursor stands on the list's first node from this one on

    cdef long long find(self, NodeId node) except -1 nogil
