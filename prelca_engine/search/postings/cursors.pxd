# The cursor contract. A cursor stands on one node of a list, and only moves forward.
#
# `node` is that node's number. Before the first seek it is -1, and past the end it is END, so
# callers compare and never ask "is it over?". Nothing here needs the GIL but to load a block.

from prelca_engine.format.buffers cimport Buffer
from prelca_engine.format.skeleton cimport NodeId, SkeletonReader


cdef class Cursor:
    cdef long long node
    cdef int certain_depth  # no ancestor of its nodes has a higher certain depth; see SkeletonReader.next_certain

    cdef int move(self, NodeId target) except -1 nogil  # as seek, for a target after `node`
    cdef int positions(self, Buffer* out) except -1 nogil  # appends the node's, if it was opened for them
    # No node from `target` up to the result has an ancestor of the `least` certain depth.
    # At least the chance that one of its nodes before `end` exists; see SkeletonReader.any_of.
    cdef double chance_before(self, NodeId end, SkeletonReader skeleton, double enough) except -1 nogil
    cdef long long skip_uncertain(self, NodeId target, int least) except -1 nogil


cdef inline long long seek(Cursor cursor, NodeId target) except -1 nogil:
    # Moves to the first node that is not before `target`, and returns it.
    if cursor.node < target:
        cursor.move(target)
    return cursor.node
