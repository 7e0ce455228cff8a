"""The encoder and the decoder of columns. The layout is in columns.pxd."""

cimport cython
from libc.stdint cimport uint8_t, uint64_t

from prelca_engine.format.common.arrays cimport append, bytes_held, release_items
from prelca_engine.format.common.buffers cimport malformed
from prelca_engine.format.tree.pdewey cimport read_big_endian
from prelca_engine.format.tree.skeleton cimport END

import json
import struct


class ColumnWriter:
    """The encoder of one field's column, which is given each document's value in turn."""

    def __init__(self):
        self._starts, self._numbers, self._number_of = [0], [0], {"": 0}

    def add(self, nodes, value):
        """Sets a field's value for one document, whose node numbers are the range `nodes`.

        Documents must come in order. The last run of nodes always has no value.
        """
        number = self._number_of.setdefault(value, len(self._number_of))
        if self._starts[-1] == nodes.start:
            del self._starts[-1], self._numbers[-1]
        if self._numbers[-1:] != [number]:
            self._starts.append(nodes.start)
            self._numbers.append(number)
        self._starts.append(nodes.stop)
        self._numbers.append(0)

    def parts(self):
        """Returns (starts, value numbers, values) as bytes: the arguments of Column."""
        packed = struct.Struct(f">{len(self._starts)}I").pack
        return packed(*self._starts), packed(*self._numbers), json.dumps(list(self._number_of)).encode()


cdef list values_in(bytes text):
    try:
        return [str.__str__(value) for value in json.loads(text)]
    except (ValueError, TypeError, RecursionError):
        malformed()


@cython.final
cdef class Column:
    """A decoded column: the value of one field at each node of a segment.

    It is decoded and checked once, and immutable afterwards, so that threads can share it.
    """

    def __cinit__(self, bytes starts not None, bytes numbers not None, bytes values not None):
        cdef size_t count = len(starts) // sizeof(NodeId), run
        cdef uint64_t start, number, node = 0
        self.values = values_in(values)
        if not count or len(starts) != len(numbers):
            malformed()
        for run in range(count):
            start = read_big_endian(<const uint8_t*>starts + run * sizeof(NodeId), sizeof(NodeId))
            number = read_big_endian(<const uint8_t*>numbers + run * sizeof(NodeId), sizeof(NodeId))
            if (not self.starts.items[run - 1] < start < END if run else start) or number >= len(self.values):
                malformed()
            append(&self.starts, start)
            append(&self.numbers, number)
        append(&self.starts, END)
        while start >> self.shift > 2 * count:
            self.shift += 1
        for run in range(count):
            while node < self.starts.items[run + 1] and node <= start:
                append(&self.runs, run)
                node += 1ULL << self.shift
        self.nbytes = (2 * bytes_held(&self.starts) + bytes_held(&self.runs) + len(values)
                       + 60 * len(self.values))

    def __dealloc__(self):
        release_items(&self.starts)
        release_items(&self.numbers)
        release_items(&self.runs)

    def value_at(self, NodeId node):
        return self.values[self.number_at(min(node, END - 1))]

    def run_starts(self):
        """Returns the first node of each run of nodes that have the same value."""
        return [self.starts.items[run] for run in range(self.numbers.count)]

    def bounds(self, accepts):
        """Returns [start, end, start, end, ...] for the node ranges whose value passes `accepts`.

        Nodes with no value never pass. The list is empty if no node does.
        """
        cdef list accepted = [bool(value and accepts(value)) for value in self.values], bounds = []
        cdef size_t run
        for run in range(self.numbers.count):
            if accepted[self.numbers.items[run]] != len(bounds) % 2:
                bounds.append(self.starts.items[run])
        return bounds
