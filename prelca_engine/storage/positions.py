"""Where each ZODB object's record stands in an index file.

Each update ends in two records of its own. The first is a *table* with the positions of the objects
that the update has made, whose ids are consecutive. The second is the *directory*. It lists the
tables that are still needed, and the new positions of older objects that were written again, as
the root always is. So an update writes nothing for the objects that it leaves alone.

Formats 1 to 3 have no directory: their last table has every object.
"""

import bisect
import struct
from collections.abc import Iterable
from typing import NamedTuple

from .file import POSITION, Anchor, File, end_of_record, end_of_transaction, read_record
from .records import BadRecord, verified

_TABLE = struct.Struct(">QQQ")
_MOVED = struct.Struct(">QQ")
_COUNTS = struct.Struct(">II")


class Table(NamedTuple):
    """The directory's entry for one update."""

    first: int  # the id of the first object that the update made; the table's own id ends them
    at: int  # the position of the table's record
    size: int  # the bytes that the update added up to its directory, or 0 in formats 1 to 3


def encoded_directory(tables: list[Table], moved: dict[int, int]) -> bytes:
    """Returns the bytes with which a directory's record ends. `moved` has positions by id."""
    return b"".join(
        [
            *(_TABLE.pack(*table) for table in tables),
            *(_MOVED.pack(*pair) for pair in moved.items()),
            _COUNTS.pack(len(tables), len(moved)),
        ]
    )


def _checked(file: File, at: int, end: int) -> tuple[int, memoryview]:
    """Returns (the object's id, the verified data) of the record at a position."""
    oid, _, record = read_record(file, at, end)
    return int.from_bytes(oid), memoryview(verified(oid, record))


class Positions:
    """The positions of the objects in one published state of a file. A table is read when needed.

    Its methods raise BadRecord if the file is damaged.
    """

    def __init__(self, file: File, anchor: Anchor) -> None:
        self._end = anchor.end
        self._loaded: dict[int, memoryview] = {}  # each table's positions, by its first id
        self.last_id, data = _checked(file, anchor.positions_at, anchor.end)
        self.moved: dict[int, int] = {}
        if anchor.format < 4:
            self.tables = [Table(0, anchor.positions_at, 0)]
            self._loaded[0] = data[-POSITION.size * self.last_id :]
            return
        tables, moved = _COUNTS.unpack(data[-_COUNTS.size :])
        middle = len(data) - _COUNTS.size - moved * _MOVED.size
        start = middle - tables * _TABLE.size
        self.tables = list(map(Table._make, _TABLE.iter_unpack(data[start:middle])))
        self.moved = dict(_MOVED.iter_unpack(data[middle : -_COUNTS.size]))

    def _table_with(self, oid: int) -> Table:
        after = bisect.bisect_right(self.tables, (oid + 1,))
        if not after:
            raise BadRecord(f"record {oid} is missing")
        return self.tables[after - 1]

    def of(self, oid: int, file: File) -> int:
        """Returns the position of the record of the object with this id."""
        if oid in self.moved:
            return self.moved[oid]
        first, at, _ = self._table_with(oid)
        if first not in self._loaded:
            stop, data = _checked(file, at, self._end)
            self._loaded[first] = data[-POSITION.size * (stop - first) :]
        return int(POSITION.unpack_from(self._loaded[first], POSITION.size * (oid - first))[0])

    def tables_with(self, oids: Iterable[int]) -> list[Table]:
        """Returns the tables that have any of these objects, in order."""
        return sorted(set(map(self._table_with, oids)))

    def bytes_written_with(self, oid: int, file: File) -> int:
        """Returns how many bytes were added to the file by the update that made a segment.

        `oid` is the id of the segment's state. Formats 1 to 3 do not store the size. There the
        state is the update's first object, and is written for the last time at the update's end.
        """
        _, at, size = self._table_with(oid)
        if size:  # it leaves out the directory, of which only the newest is needed
            return size + (
                self._end - end_of_transaction(file, at) if at == self.tables[-1].at else 0
            )
        start = end_of_record(file, self.of(oid - 1, file)) if oid > 1 else 0
        return end_of_transaction(file, self.of(oid, file)) - start
