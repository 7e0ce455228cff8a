"""Cursors over one list, over any of several, and over a phrase. See cursors.pxd."""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t
from libc.stdlib cimport qsort

from prelca_engine.format.buffers cimport malformed, put, release, reserve
from prelca_engine.format.postings cimport Block, BlockWriter, Position, PostingList
from prelca_engine.format.cached_blocks cimport Slot, unpin
from prelca_engine.format.skeleton cimport END, MAX_CERTAIN_DEPTH, SkeletonReader
from prelca_engine.search.budget cimport Budget, spend

cdef enum:
    FEW = 8  # alternatives of a union, which are worth asking one by one
    TINY = 32  # bytes of a list, which is decoded sooner than cached
    AHEAD = 64  # postings, which are worth a look to bound their chance
    NEAR = 4  # postings, which are worth comparing one by one


cdef class Cursor:
    """The empty list, and the base of the others."""

    def __cinit__(self):
        self.node, self.certain_depth = -1, MAX_CERTAIN_DEPTH

    cdef int move(self, NodeId target) except -1 nogil:
        self.node = END
        return 0

    cdef int positions(self, Buffer* out) except -1 nogil:
        return 0

    cdef long long skip_uncertain(self, NodeId target, int least) except -1 nogil:
        return END if self.certain_depth < least else target

    cdef double chance_before(self, NodeId end, SkeletonReader skeleton, double enough) except -1 nogil:
        return 1

    def read(self, NodeId start, NodeId stop, size_t limit):
        """Up to `limit` numbers from `start` up to `stop`."""
        cdef list nodes = []
        while <size_t>len(nodes) < limit and seek(self, start) < stop:
            nodes.append(self.node)
            start = self.node + 1
        return nodes


cdef inline const NodeId* first_from(const NodeId* low, const NodeId* last,
                                     NodeId target) noexcept nogil:
    """The last number must not be below the target. It gallops, since most targets are near."""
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
    """Reads a block at a time. `source` fills the list's shelf."""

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

    def __cinit__(self, PostingList entry not None, tuple loader not None, Budget budget not None,
                  bint with_positions):
        self.entry, self.loader, self.budget, self.with_positions = entry, loader, budget, with_positions
        self.certain_depth = entry.certain_depth
        if entry.columns and len(entry.columns[0]) <= TINY:
            self.own = Block(entry.columns[0], entry.columns[1] if with_positions else None)

    def __dealloc__(self):
        unpin(self.slot)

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
        cdef const NodeId* lasts = <NodeId*>self.entry._lasts.data
        cdef size_t at = self.next_block, count = self.entry.blocks
        unpin(self.slot)
        self.slot, self.at, self.last = NULL, NULL, NULL
        if at == count or lasts[count - 1] < target:
            return False
        at = first_from(lasts + at, lasts + count - 1, target) - lasts
        if self.own is not None:
            self.block = <PyObject*>self.own
        else:
            self.block = self.entry.cached.pin(2 * at + self.with_positions, <PyObject*>self.loader)
            self.slot = self.entry.cached.slots + 2 * at + self.with_positions
        self.next_block = at + 1
        self.budget.blocks += 1
        spend(self.budget, 256)
        self.at = <NodeId*>(<Block>self.block).nodes.data
        self.last = self.at + (<Block>self.block).count - 1
        if self.last[0] < target and self.next_block < count:
            malformed()
        return self.last[0] >= target

    cdef double chance_before(self, NodeId end, SkeletonReader skeleton, double enough) except -1 nogil:
        if self.at == NULL or self.at[min(<Py_ssize_t>AHEAD, self.last - self.at)] < end:
            return 1
        return skeleton.any_of(self.at, first_from(self.at, self.last, end), enough)

    cdef int positions(self, Buffer* out) except -1 nogil:
        if not self.with_positions or self.node == END:
            return 0
        cdef const uint32_t* first = <uint32_t*>(<Block>self.block).firsts.data
        first += self.at - <NodeId*>(<Block>self.block).nodes.data
        return put(out, <Position*>(<Block>self.block).positions.data + first[0],
                   (first[1] - first[0]) * sizeof(Position))


@cython.no_gc_clear
cdef class Group(Cursor):
    cdef tuple held
    cdef Buffer _parts
    cdef PyObject** parts
    cdef size_t count
    cdef Budget budget

    def __cinit__(self, parts, Budget budget not None):
        self.held, self.budget = tuple([<Cursor?>part for part in parts]), budget
        self.count = len(self.held)
        if self.count == 0:
            raise ValueError("no alternatives")
        reserve(&self._parts, self.count * sizeof(PyObject*))
        self.parts = <PyObject**>self._parts.data
        for i in range(self.count):
            self.parts[i] = <PyObject*>self.held[i]

    def __dealloc__(self):
        release(&self._parts)


@cython.final
cdef class AnyCursor(Group):
    """The nodes that any alternative has. Its alternatives are a heap."""

    def __cinit__(self):
        self.certain_depth = max([(<Cursor>part).certain_depth for part in self.held])

    cdef inline void sift_down(self, size_t at) noexcept nogil:
        cdef PyObject* moving = self.parts[at]
        cdef size_t child = 2 * at + 1
        while child < self.count:
            child += child + 1 < self.count and (
                (<Cursor>self.parts[child + 1]).node < (<Cursor>self.parts[child]).node)
            if (<Cursor>self.parts[child]).node >= (<Cursor>moving).node:
                break
            self.parts[at] = self.parts[child]
            at, child = child, 2 * child + 1
        self.parts[at] = moving

    cdef int move(self, NodeId target) except -1 nogil:
        while (<Cursor>self.parts[0]).node < target:
            (<Cursor>self.parts[0]).move(target)
            self.sift_down(0)
            spend(self.budget, 1)
        self.node = (<Cursor>self.parts[0]).node
        return 0

    cdef long long skip_uncertain(self, NodeId target, int least) except -1 nogil:
        cdef long long first = END
        cdef size_t i
        if self.count > FEW:
            return Cursor.skip_uncertain(self, target, least)
        seek(self, target)
        for i in range(self.count):
            if (<Cursor>self.parts[i]).certain_depth >= least:
                first = min(first, (<Cursor>self.parts[i]).node)
        return first

    cdef int positions(self, Buffer* out) except -1 nogil:
        return self.gather(0, out)

    cdef int gather(self, size_t at, Buffer* out) except -1 nogil:
        if at < self.count and (<Cursor>self.parts[at]).node == self.node:
            (<Cursor>self.parts[at]).positions(out)
            self.gather(2 * at + 1, out)
            self.gather(2 * at + 2, out)
        return 0


cdef int by_start(const void* a, const void* b) noexcept nogil:
    return ((<Position*>a).start > (<Position*>b).start) - ((<Position*>a).start < (<Position*>b).start)


cdef size_t sort_positions(Buffer* buffer) noexcept nogil:
    cdef Position* positions = <Position*>buffer.data
    cdef size_t count = buffer.size // sizeof(Position), i
    for i in range(1, count):
        if positions[i].start < positions[i - 1].start:
            qsort(positions, count, sizeof(Position), by_start)
            break
    return count


@cython.final
cdef class PhraseCursor(Group):
    """The nodes in which the alternatives' tokens follow one another."""

    cdef Buffer reached, onward

    def __cinit__(self):
        self.certain_depth = min([(<Cursor>part).certain_depth for part in self.held])

    def __dealloc__(self):
        release(&self.reached)
        release(&self.onward)

    cdef int move(self, NodeId target) except -1 nogil:
        cdef size_t i = 0
        cdef NodeId found
        while target != END:
            spend(self.budget, 1)
            if i < self.count:
                found = seek(<Cursor>self.parts[i], target)
                i, target = i + 1 if found == target or i == 0 else 0, found
            elif self.adjacent():
                break
            else:
                i, target = 0, target + 1
        self.node = target
        return 0

    cdef bint adjacent(self) except -1 nogil:
        """Follows the alternatives' edges. Each `start` in `reached` is a vertex that they lead to."""
        cdef size_t part, i, j, count, before = 0, kept
        cdef Position* edges
        for part in range(self.count):
            self.onward.size = j = kept = 0
            (<Cursor>self.parts[part]).positions(&self.onward)
            count, edges = sort_positions(&self.onward), <Position*>self.onward.data
            spend(self.budget, count)
            for i in range(count):
                while j < before and (<Position*>self.reached.data)[j].start < edges[i].start:
                    j += 1
                if part == 0 or (
                        j < before and (<Position*>self.reached.data)[j].start == edges[i].start):
                    edges[kept].start = edges[i].stop
                    kept += 1
            if kept == 0:
                return False
            self.onward.size = kept * sizeof(Position)
            self.reached, self.onward = self.onward, self.reached
            before = sort_positions(&self.reached)
        return True


def copy_list(Cursor cursor not None, size_t block_size, write):
    """Reads a cursor to its end, and calls write(last, nodes, positions) for each block of it."""
    cdef BlockWriter writer = BlockWriter()
    cdef Buffer found = Buffer(NULL, 0, 0)
    cdef size_t i
    try:
        seek(cursor, 0)
        while cursor.node != END:
            found.size = 0
            cursor.positions(&found)
            for i in range(found.size // sizeof(Position)):
                writer.add(cursor.node, <Position*>found.data + i)
            if seek(cursor, cursor.node + 1) == END or writer.nodes.size >= block_size:
                write(*writer.finish())
    finally:
        release(&found)
