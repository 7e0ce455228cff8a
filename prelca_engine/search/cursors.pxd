# The cursor contract. A cursor stands on one node of a list, and only moves forward.
#
# `code` is that node's. Before the first seek it is empty, and past the end it is a sentinel that
# sorts after every code, so callers compare and never ask "is it over?".

from prelca_engine.format.buffers cimport Buffer, Key, compare


cdef class Cursor:
    cdef Key code

    cdef int move(self, const Key* target) except -1  # as seek, for a target after `code`
    cdef int advance(self) except -1
    cdef int positions(self, Buffer* out) except -1  # appends the node's token positions (uint32)


cdef inline int seek(Cursor cursor, const Key* target) except -1:
    # Moves to the first node that is not before `target`, which must not be the cursor's own bytes.
    return cursor.move(target) if compare(&cursor.code, target) < 0 else 0
