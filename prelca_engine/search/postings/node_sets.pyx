"""Cursors over node sets that are no stored list: a wide union, ranges, a field, and the like."""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport calloc, free

from prelca_engine.format.common.buffers cimport Reader, malformed, reader_over, take_varint
from prelca_engine.format.lists.dictionary cimport Extent, ShortLists
from prelca_engine.format.tree.nodes cimport IND_NODE, MUX_NODE
from prelca_engine.format.lists.postings cimport OcrWord, Positions
from prelca_engine.format.tree.skeleton cimport END, NodeInfo, NodeId, SkeletonReader
from prelca_engine.search.postings.cursors cimport Cursor, seek
from prelca_engine.search.budget cimport Budget, spend

cdef enum:
    WORD = 64


cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t word) noexcept nogil


@cython.final
cdef class Bitmap:
    """A set of a segment's nodes, with a bit for each. Any number of lists join in linear time."""

    cdef uint64_t* words
    cdef uint64_t size

    def __cinit__(self, NodeId size):
        self.size = size
        self.words = <uint64_t*>calloc(size // WORD + 1, sizeof(uint64_t))
        if self.words == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.words)

    cdef inline int set(self, uint64_t node) except -1 nogil:
        if node >= self.size:
            malformed()
        self.words[node // WORD] |= 1ULL << node % WORD
        return 0

    def add_node(self, NodeId node):
        self.set(node)

    def invert(self):
        cdef size_t at
        for at in range(self.size // WORD + 1):
            self.words[at] = ~self.words[at]
        self.words[self.size // WORD] &= (1ULL << self.size % WORD) - 1

    def add(self, Cursor cursor not None):
        """Adds all the nodes that a cursor has yet to reach."""
        with nogil:
            while seek(cursor, cursor.node + 1) != END:
                self.set(cursor.node)

    def add_short(self, ShortLists lists not None, rows):
        """Adds the nodes of those terms in `rows` of a dictionary block that have short lists.

        Returns (how many postings those terms had, a list of the other terms' rows).
        """
        cdef const uint8_t* column = lists.nodes
        cdef const Extent* extent
        cdef uint64_t after, distance, postings = 0
        cdef Reader reader
        cdef size_t at
        others = []
        for at in rows:
            if at >= lists.count:
                malformed()
            extent = lists.extents.items + at
            if extent.certain_depth >= 0 or extent.postings == 0:
                others.append(at)
                continue
            reader, after = reader_over(column + extent.nodes, extent[1].nodes - extent.nodes), 0
            postings += extent.postings
            while reader.at < reader.end:
                take_varint(&reader, &distance)
                after += distance
                self.set(after - 1)
        return postings, others


@cython.final
cdef class BothCursor(Cursor):
    """A cursor over the nodes that two cursors both have. Positions come from the first."""

    cdef Cursor one, other

    def __cinit__(self, Cursor one not None, Cursor other not None):
        self.one, self.other, self.certain_depth = one, other, one.certain_depth

    cdef int move(self, NodeId target) except -1 nogil:
        while seek(self.other, target) != END and seek(self.one, self.other.node) != self.other.node:
            target = self.one.node
        self.node = self.other.node
        return 0

    cdef int positions(self, Positions* out) except -1 nogil:
        return self.one.positions(out)

    cdef bint read_word(self, OcrWord* word) except -1 nogil:
        return self.one.read_word(word)

    cdef double probability_before(self, NodeId end, SkeletonReader skeleton,
                                   double enough) except -1 nogil:
        return self.one.probability_before(end, skeleton, enough)


def count_nodes(Cursor cursor not None, Cursor allowed):
    """Counts a cursor's nodes that `allowed` has too, or all of them if `allowed` is None."""
    cdef NodeId target = 0
    cdef size_t count = 0
    while seek(cursor, target) != END:
        target = cursor.node if allowed is None else seek(allowed, cursor.node)
        if target == cursor.node:
            count += 1
            target += 1
    return count


@cython.final
cdef class BitmapCursor(Cursor):
    """A cursor over the nodes of a Bitmap."""

    cdef Bitmap bitmap
    cdef Budget budget

    def __cinit__(self, Bitmap bitmap not None, Budget budget not None):
        self.bitmap, self.budget = bitmap, budget

    cdef int move(self, NodeId target) except -1 nogil:
        cdef size_t at = target // WORD, last = self.bitmap.size // WORD
        cdef uint64_t word = self.bitmap.words[at] if at <= last else 0
        word = word >> target % WORD << target % WORD
        while not word and at < last:
            at += 1
            word = self.bitmap.words[at]
        self.node = at * WORD + lowest_bit(word) if word else END
        self.budget.postings += word != 0
        return 0


@cython.final
cdef class RangeCursor(Cursor):
    """A cursor over every node in some ranges of node numbers.

    `ranges` is the bytes of an array that has each range's start and end.
    """

    cdef bytes ranges
    cdef const NodeId* at
    cdef const NodeId* end

    def __cinit__(self, bytes ranges not None):
        self.ranges = ranges
        self.at = <const NodeId*><const char*>ranges
        self.end = self.at + len(ranges) // (2 * sizeof(NodeId)) * 2

    cdef int move(self, NodeId target) except -1 nogil:
        while self.at < self.end and self.at[1] <= target:
            self.at += 2
        self.node = max(self.at[0], target) if self.at < self.end else END
        return 0


@cython.final
cdef class FieldCursor(Cursor):
    """A cursor over the nodes of `inner` that are in the subtree of a node of `names`."""

    cdef Cursor inner, names
    cdef SkeletonReader skeleton
    cdef Budget budget
    cdef NodeId covered  # the end of the last subtree that was found for a node of `names`

    def __cinit__(self, Cursor inner not None, Cursor names not None, SkeletonReader skeleton not None,
                  Budget budget not None):
        self.inner, self.names, self.skeleton, self.budget = inner, names, skeleton, budget
        self.certain_depth = inner.certain_depth

    cdef int move(self, NodeId target) except -1 nogil:
        cdef NodeInfo above
        cdef int depth
        while seek(self.inner, target) != END and self.inner.node >= self.covered:
            spend(self.budget, 1)
            for depth in range(self.skeleton.path_to(self.inner.node)):
                self.skeleton.read_ancestor(self.inner.node, depth, &above)
                if seek(self.names, above.node) == above.node:
                    self.covered = above.end
                if self.names.node == above.node or self.names.node > self.inner.node:
                    break
            target = self.names.node
        self.node = self.inner.node
        return 0

    cdef int positions(self, Positions* out) except -1 nogil:
        return self.inner.positions(out)

    cdef bint read_word(self, OcrWord* word) except -1 nogil:
        return self.inner.read_word(word)


@cython.final
cdef class TopCursor(Cursor):
    """A cursor over the ordinary nodes with no ordinary ancestor: document roots and OCR pages."""

    cdef SkeletonReader skeleton
    cdef Budget budget

    def __cinit__(self, SkeletonReader skeleton not None, Budget budget not None):
        self.skeleton, self.budget, self.certain_depth = skeleton, budget, 1

    cdef int move(self, NodeId target) except -1 nogil:
        cdef NodeInfo above
        cdef int depth
        self.node = END
        while self.node == END and target < self.skeleton.shared.count:
            spend(self.budget, 1)
            for depth in range(self.skeleton.path_to(target)):
                self.skeleton.read_ancestor(target, depth, &above)
                if above.kind != IND_NODE and above.kind != MUX_NODE:
                    if above.node == target:
                        self.node = target
                    target = above.end
                    break
            else:
                target += 1
        return 0


@cython.final
cdef class ComputedCursor(Cursor):
    """A cursor whose nodes a Python function computes.

    `first_from(target)` gives the first node from the target on, or END. The targets only rise.
    """

    cdef object first_from

    def __cinit__(self, first_from):
        self.first_from = first_from

    cdef int move(self, NodeId target) except -1 nogil:
        with gil:
            self.node = self.first_from(target)
        return 0
