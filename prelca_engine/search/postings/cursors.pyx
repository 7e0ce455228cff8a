"""Cursors over one list, and over the union of several. See cursors.pxd."""

cimport cython

from prelca_engine.format.common.arrays cimport release_items, sift_down
from prelca_engine.format.common.buffers cimport malformed
from prelca_engine.format.common.cached_blocks cimport unpin
from prelca_engine.format.lists.postings cimport (
    Block, BlockWriter, PostingList, read_ocr_word, read_positions,
)
from prelca_engine.format.tree.skeleton cimport END, MAX_CERTAIN_DEPTH
from prelca_engine.search.budget cimport Budget, spend

cdef enum:
    FEW = 8  # a union of up to this many cursors asks each for its certain depth
    TINY = 32  # a list of up to this many bytes is quicker to decode again than to cache
    AHEAD = 64  # `probability_before` reads up to this many postings
    NEAR = 4  # a seek compares this many postings one by one before it gallops


cdef class Cursor:
    """A cursor over the empty list, and the base class of all other cursors."""

    def __cinit__(self):
        self.node, self.certain_depth = -1, MAX_CERTAIN_DEPTH

    cdef int move(self, NodeId target) except -1 nogil:
        self.node = END
        return 0

    cdef int positions(self, Positions* out) except -1 nogil:
        return 0

    cdef bint may_repeat(self) noexcept nogil:
        return True

    cdef bint read_word(self, OcrWord* word) except -1 nogil:
        return False

    cdef long long seek_before(self, NodeId target, NodeId stop) except -1 nogil:
        return seek(self, target)

    cdef long long skip_uncertain(self, NodeId target, int least) except -1 nogil:
        return END if self.certain_depth < least else target

    cdef double probability_before(self, NodeId end, SkeletonReader skeleton,
                                   double enough) except -1 nogil:
        return 1

    def read(self, NodeId start, NodeId stop, size_t limit):
        """Returns a list of up to `limit` of the cursor's nodes, from `start` up to `stop`.

        The cursor only moves forward, so nodes that it has passed are left out.
        """
        cdef list nodes = []
        while <size_t>len(nodes) < limit and seek(self, start) < stop:
            nodes.append(self.node)
            start = self.node + 1
        return nodes


cdef inline const NodeId* first_from(const NodeId* low, const NodeId* last,
                                     NodeId target) noexcept nogil:
    """Returns a pointer to the first node number from `low` to `last` not below the target.

    The number at `last` must not be below the target. The search gallops, in steps that double,
    since most targets are near.
    """
    cdef Py_ssize_t stride = NEAR, half
    if last - low >= NEAR and low[NEAR - 1] >= target:
        return low + (low[0] < target) + (low[1] < target) + (low[2] < target)
    while stride <= last - low and low[stride - 1] < target:
        low += stride
        stride *= 2
    stride = min(stride, last - low + 1)
    while stride > 1:
        half = stride // 2
        low += half * (low[half - 1] < target)
        stride -= half
    return low


@cython.final
@cython.no_gc_clear
cdef class ListCursor(Cursor):
    """A cursor over one stored list, which it reads a block at a time.

    `loader` decodes the blocks that are not cached.
    """

    def __cinit__(self, PostingList entry not None, tuple loader not None, Budget budget not None,
                  bint with_positions):
        self.entry, self.loader, self.budget = entry, loader, budget
        self.with_positions, self.certain_depth = with_positions, entry.certain_depth
        if entry.columns and len(entry.columns[0]) <= TINY:
            self.own = Block(*entry.columns) if with_positions else Block(entry.columns[0])

    def __dealloc__(self):
        unpin(self.slot)

    cdef void restart(self, PostingList entry, tuple loader) noexcept:
        unpin(self.slot)
        self.slot, self.at, self.last, self.next_block, self.node = NULL, NULL, NULL, 0, -1
        self.entry, self.loader, self.own = entry, loader, None
        self.certain_depth = entry.certain_depth

    cdef int move(self, NodeId target) except -1 nogil:
        if self.last != NULL and self.last[0] >= target:
            self.at += 1
        elif not self.turn_to(target):
            self.node = END
            return 0
        if self.at[0] < target:
            self.at = first_from(self.at, self.last, target)
        self.node = self.at[0]
        self.budget.postings += 1
        return 0

    cdef bint turn_to(self, NodeId target) except -1 nogil:
        """Loads the list's first block that reaches the target node, and says if there is one."""
        cdef const NodeId* lasts = self.entry.lasts.items
        cdef size_t at = self.next_block, count = self.entry.blocks
        unpin(self.slot)
        self.slot, self.at, self.last = NULL, NULL, NULL
        if at == count or lasts[count - 1] < target:
            return False
        at = first_from(lasts + at, lasts + count - 1, target) - lasts
        if self.own is not None:
            self.block = <PyObject*>self.own
        else:
            self.block = self.entry.cached.pin(2 * at + self.with_positions, <PyObject*>self.loader,
                                               <PyObject*>self.entry)
            self.slot = self.entry.cached.slots + 2 * at + self.with_positions
        self.next_block = at + 1
        self.budget.blocks += 1
        spend(self.budget, 256)
        self.at = (<Block>self.block).nodes.items
        self.last = self.at + (<Block>self.block).count - 1
        if self.last[0] < target and self.next_block < count:
            malformed()
        return self.last[0] >= target

    cdef double probability_before(self, NodeId end, SkeletonReader skeleton,
                                   double enough) except -1 nogil:
        if self.at == NULL or self.at[min(<Py_ssize_t>AHEAD, self.last - self.at)] < end:
            return 1
        return skeleton.any_of(self.at, first_from(self.at, self.last, end), enough)

    cdef int positions(self, Positions* out) except -1 nogil:
        if not self.with_positions or self.node == END:
            return 0
        return read_positions(<Block>self.block, self.at - (<Block>self.block).nodes.items, out)

    cdef bint may_repeat(self) noexcept nogil:
        return self.with_positions and self.node != END and (
            (<Block>self.block).position_starts.items[self.at - (<Block>self.block).nodes.items] & 1)

    cdef bint read_word(self, OcrWord* word) except -1 nogil:
        if self.at == NULL or self.node == END:
            return False
        return read_ocr_word(<Block>self.block, self.at - (<Block>self.block).nodes.items, word)


@cython.final
@cython.no_gc_clear
cdef class AnyCursor(Cursor):
    """A cursor over the union of several cursors' lists."""

    cdef tuple held
    cdef Cursors parts
    cdef Heads heap
    cdef Budget budget

    def __cinit__(self, parts, Budget budget not None):
        cdef Cursor part
        self.held, self.budget = tuple(parts), budget
        self.certain_depth = max([part.certain_depth for part in self.held])
        for part in self.held:
            append(&self.heap, Head(-1, self.parts.count))
            borrow(&self.parts, part)

    def __dealloc__(self):
        release_items(&self.parts)
        release_items(&self.heap)

    cdef int move(self, NodeId target) except -1 nogil:
        cdef Head* top = self.heap.items
        while top.node < target:
            top.node = seek_at(&self.parts, top.cursor, target)
            sift_down(top, self.heap.count, 0, is_earlier)
            spend(self.budget, 1)
        self.node = top.node
        return 0

    cdef long long skip_uncertain(self, NodeId target, int least) except -1 nogil:
        cdef long long first = END
        cdef size_t i
        if self.parts.count > FEW:
            return Cursor.skip_uncertain(self, target, least)
        seek(self, target)
        for i in range(self.parts.count):
            if (<Cursor>self.parts.items[i]).certain_depth >= least:
                first = min(first, (<Cursor>self.parts.items[i]).node)
        return first

    cdef int positions(self, Positions* out) except -1 nogil:
        return self.gather(0, out)

    cdef bint read_word(self, OcrWord* word) except -1 nogil:
        return (<Cursor>self.parts.items[self.heap.items.cursor]).read_word(word)

    cdef int gather(self, size_t at, Positions* out) except -1 nogil:
        """Appends positions from the heap's entry `at` and the entries below it.

        Only the cursors that stand on the current node count.
        """
        if at < self.heap.count and self.heap.items[at].node == self.node:
            positions_at(&self.parts, self.heap.items[at].cursor, out)
            self.gather(2 * at + 1, out)
            self.gather(2 * at + 2, out)
        return 0


def copy_list(Cursor cursor not None, size_t block_size, write):
    """Reads a cursor to its end, and calls write(last, nodes, positions) for each block of it."""
    cdef BlockWriter writer = BlockWriter()
    cdef Positions found = Positions(NULL, 0, 0)
    cdef size_t i
    try:
        seek(cursor, 0)
        while cursor.node != END:
            found.count = 0
            cursor.positions(&found)
            for i in range(found.count):
                writer.add(cursor.node, found.items + i)
            if seek(cursor, cursor.node + 1) == END or writer.nodes.size >= block_size:
                write(*writer.finish())
    finally:
        release_items(&found)


@cython.final
cdef class Rereader:
    """A reader of a NodeList that can also go back, for which it opens a new cursor."""

    def __cinit__(self, nodes, Budget budget not None):
        self.nodes, self.budget = nodes, budget

    cdef long long find(self, NodeId node) except -1 nogil:
        """Returns the list's first node that is not before `node`, or else END."""
        if self.cursor is None or node < self.asked:
            with gil:
                self.cursor = <Cursor?>self.nodes.open(self.budget)
        if self.cursor.node < node:
            self.asked = node
        return seek(self.cursor, node)

    def between(self, NodeId start, NodeId stop, size_t limit=END):
        """Returns a list of up to `limit` of the list's nodes, from `start` up to `stop`."""
        cdef list nodes = []
        while <size_t>len(nodes) < limit and self.find(start) < stop:
            nodes.append(self.cursor.node)
            start = self.cursor.node + 1
        return nodes
