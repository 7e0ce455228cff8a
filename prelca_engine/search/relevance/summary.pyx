"""Reads a term's unit list once, for its frequency and its bounds. See summary.pxd."""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.stdint cimport uint64_t

from prelca_engine.format.common.arrays cimport append, bytes_held, release_items, shrink_items
from prelca_engine.format.common.buffers cimport (
    Buffer, Reader, drained, put_varint, reader_over, release, take_number,
)
from prelca_engine.format.record_table cimport MOST_RECORD_NAMES
from prelca_engine.format.tree.skeleton cimport END
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.postings.cursors cimport Cursor, seek
from prelca_engine.search.records.unit_list cimport Entry, ListedCursor, UnitBlock, UnitCursor, add_entry

# Frequencies are whole multiples of 1 / ONE. So their sum over segments is the same in any order.
ONE = 1 << 30
cdef double SCALE = ONE
cdef double PARTS = 256  # a stored bound is a whole number of these parts of 1
cdef uint64_t LARGEST = (1ULL << 56) - 1  # the most that a varint holds


@cython.final
cdef class Summary:
    """The frequency and the bounds of a term's unit list in one segment, and perhaps that list."""

    def __dealloc__(self):
        release_items(&self.zones)

    @property
    def nbytes(self):
        """Returns how many bytes of memory the summary holds."""
        return bytes_held(&self.zones) + (0 if self.kept is None else self.kept.nbytes)

    def open(self, Budget budget not None):
        """Returns a new cursor over the unit list if that is kept, and else None."""
        return None if self.kept is None else ListedCursor(self.kept, None, budget)


@cython.final
cdef class Summarizer:
    """Makes the Summary of a cursor's units that `allowed` has, or of all if that is None.

    A zone has `zone_size` entries. With `keeps`, the summary also has the entries themselves.
    """

    cdef Summary made
    cdef UnitBlock block
    cdef UnitCursor cursor
    cdef Cursor allowed
    cdef Budget budget
    cdef size_t zone_size, room  # `room` is how many more entries the last zone takes
    cdef uint64_t[MOST_RECORD_NAMES] frequencies  # by the records' names

    def __cinit__(self, UnitCursor cursor not None, Cursor allowed, size_t zone_size, bint keeps,
                  Budget budget not None):
        self.cursor, self.allowed, self.zone_size, self.budget = cursor, allowed, zone_size, budget
        self.made, self.block = Summary(), UnitBlock() if keeps else None
        self.made.only_leaves = True

    cdef inline int add(self, const Entry* entry) except -1 nogil:
        if self.room == 0:
            append(&self.made.zones, Zone(0, 0, INFINITY))
            self.room = self.zone_size
            spend(self.budget, self.zone_size)
        cdef Zone* zone = self.made.zones.items + self.made.zones.count - 1
        zone.end, zone.most = entry.node + 1, max(zone.most, entry.count)
        if entry.count > 0:
            zone.least_ratio = min(zone.least_ratio, entry.length / entry.count)
        self.frequencies[entry.name] += <long long>(min(entry.count, 1) * SCALE + 0.5)
        self.made.only_leaves &= entry.end == entry.node + 1
        self.made.count, self.room = self.made.count + 1, self.room - 1
        return 0 if self.block is None else add_entry(self.block, entry)

    def read(self, NodeId stop):
        """Reads the units before the node `stop`, and returns the next unit's node."""
        cdef NodeId low = max(self.cursor.node, 0)
        with nogil:
            while seek(self.cursor, low) < stop:
                low = self.cursor.node if self.allowed is None else seek(self.allowed, self.cursor.node)
                if low == self.cursor.node:
                    self.add(self.cursor.entry)
                    low += 1
        return self.cursor.node

    def finish(self):
        """Returns the Summary, once all units are read."""
        if self.block is not None:
            shrink_items(&self.block.entries)
            self.made.kept = UnitList(self.block, self.made.count)
        self.made.frequency = self.frequency()
        return self.made

    def frequency(self):
        """Returns the frequency of the units that have been read."""
        cdef uint64_t total = 0
        cdef size_t name
        for name in range(<size_t>MOST_RECORD_NAMES):
            total += self.frequencies[name]
        return total

    def columns(self, size_t names):
        """Returns the summary's two columns, for a table with so many names of records."""
        cdef Buffer out = Buffer(NULL, 0, 0)
        cdef const Zone* zone
        cdef size_t at
        try:
            put_varint(&out, self.made.count)
            for at in range(min(names, <size_t>MOST_RECORD_NAMES)):
                put_varint(&out, self.frequencies[at])
            totals = drained(&out)
            for at in range(self.made.zones.count):
                zone = self.made.zones.items + at
                put_varint(&out, zone.end - (zone[-1].end if at else 0))
                put_varint(&out, <uint64_t>ceil(zone.most * PARTS))
                put_varint(&out, <uint64_t>min(zone.least_ratio * PARTS, <double>END))
            return totals, drained(&out)
        finally:
            release(&out)


def stored_summary(bytes totals not None, bytes zones not None, uint64_t names, removed):
    """Decodes a stored Summary, for the records whose names' numbers have a bit in `names`.

    `removed` is the frequency in the removed documents, which is left out.
    """
    cdef Summary summary = Summary()
    cdef Reader reader = reader_over(totals, len(totals))
    cdef Zone zone = Zone(0, 0, 0)
    summary.count, frequency = take_number(&reader, END), 0
    while reader.at < reader.end:
        own = take_number(&reader, LARGEST)
        frequency, names = frequency + own * (names & 1), names >> 1
    summary.frequency, reader = max(frequency - removed, 0), reader_over(zones, len(zones))
    while reader.at < reader.end:
        zone.end += take_number(&reader, END - zone.end)
        zone.most = take_number(&reader, LARGEST) / PARTS
        zone.least_ratio = take_number(&reader, END) / PARTS
        append(&summary.zones, zone)
    return summary
