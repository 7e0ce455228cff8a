"""Keeps unit lists in blocks, and reads them. See unit_list.pxd."""

cimport cython

from prelca_engine.format.common.arrays cimport bytes_held, first_from, release_items, shrink_items
from prelca_engine.format.common.cached_blocks cimport unpin
from prelca_engine.format.tree.skeleton cimport END
from prelca_engine.search.budget cimport spend


cdef class UnitCursor(Cursor):
    """The base class of the cursors over a term's units, which give each unit's entry."""

    def __cinit__(self):
        self.entry = &self.own

    cdef bint rewind(self) noexcept nogil:
        return False

    def block(self, NodeId start, NodeId stop):
        """Returns a UnitBlock of the cursor's entries from the node `start` up to `stop`.

        No unit may lie in another.
        """
        cdef UnitBlock block = UnitBlock()
        with nogil:
            while start < stop and self.seek_before(start, stop) < stop:
                add_entry(block, self.entry)
                start = self.entry.end
            shrink_items(&block.entries)
        return block


@cython.final
cdef class UnitBlock:
    """One block of a unit list. It is immutable once it is made, so that threads can share it."""

    def __dealloc__(self):
        release_items(&self.entries)

    @property
    def nbytes(self):
        """Returns how many bytes of memory the entries hold."""
        return bytes_held(&self.entries)


@cython.final
@cython.no_gc_clear
cdef class UnitList:
    """A term's unit list in one segment, which is made from `size` postings.

    `blocks` is its one UnitBlock. Or it is the nodes at which its blocks end, and each block is then
    made on first use.
    """

    def __cinit__(self, blocks, size_t size):
        cdef NodeId end
        self.size = size
        if isinstance(blocks, UnitBlock):
            self.whole, blocks = blocks, [END]
        else:
            self.cached = CachedBlocks(len(blocks))
        for end in blocks:
            append(&self.ends, end)

    def __dealloc__(self):
        release_items(&self.ends)

    @property
    def nbytes(self):
        return 200 + (self.ends.count * sizeof(Slot) if self.whole is None else self.whole.nbytes)


cdef inline bint is_passed(const Entry* entry, NodeId target, bint stays_inside) noexcept nogil:
    return entry.end <= target if stays_inside else entry.node < target


cdef inline const Entry* first_reached(const Entry* low, const Entry* end, NodeId target,
                                       bint stays_inside) noexcept nogil:
    """Returns the first entry that a move to the target does not pass, or else `end`.

    It gallops, in steps that double, since most targets are near.
    """
    cdef Py_ssize_t stride = 1, half
    while stride <= end - low and is_passed(low + stride - 1, target, stays_inside):
        low += stride
        stride *= 2
    stride = min(stride - 1, end - low)
    while stride:
        half = stride // 2
        if is_passed(low + half, target, stays_inside):
            low, stride = low + half + 1, stride - half - 1
        else:
            stride = half
    return low


@cython.final
@cython.no_gc_clear
cdef class ListedCursor(UnitCursor):
    """A cursor over a UnitList. `loader` makes the blocks that are not cached."""

    def __cinit__(self, UnitList units, tuple loader, Budget budget not None):
        self.units, self.loader, self.budget, self.entry = units, loader, budget, NULL

    def __dealloc__(self):
        unpin(self.slot)

    cdef bint rewind(self) noexcept nogil:
        unpin(self.slot)
        self.slot, self.entry, self.end, self.next_block, self.node = NULL, NULL, NULL, 0, -1
        return True

    cdef void restart(self, UnitList units, tuple loader, segment) noexcept:
        self.rewind()
        self.units, self.loader, self.segment, self.least = units, loader, segment, 0

    cdef int move(self, NodeId target) except -1 nogil:
        cdef const Entry* entry
        while True:
            entry = first_reached(self.entry, self.end, target, self.stays_inside)
            while entry < self.end and self.bound(entry) < self.least:
                entry += 1
            if entry < self.end:
                self.entry, self.node = entry, entry.node
                self.budget.postings += self.stays_inside
                return 0
            if not self.turn_to(target):
                self.node = END
                return 0

    cdef bint turn_to(self, NodeId target) except -1 nogil:
        """Loads the next block that may have a unit from the target on, and says if one exists."""
        cdef size_t at = max(self.next_block, first_from(&self.units.ends, target))
        cdef PyObject* block = <PyObject*>self.units.whole
        unpin(self.slot)
        self.slot, self.entry, self.end = NULL, NULL, NULL
        if at >= self.units.ends.count:
            return False
        if self.units.whole is None:
            block = self.units.cached.pin(at, <PyObject*>self.loader, <PyObject*>self.segment)
            self.slot = self.units.cached.slots + at
        self.next_block = at + 1
        self.entry = self.end = (<UnitBlock>block).entries.items
        if self.may_gain or (<UnitBlock>block).highest >= self.least:
            self.end += (<UnitBlock>block).entries.count
        self.budget.blocks += self.stays_inside
        spend(self.budget, 16)
        return True
