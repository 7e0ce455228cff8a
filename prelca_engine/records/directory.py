"""The directory of a segment's node columns, the fields of its records, and its record table."""

import json
from typing import NamedTuple

from ..errors import damaged

NESTING, REPEATS_COLUMN, YEAR = "#nesting", "#repeats", "year"  # the names of three columns
TABLE_KEY = 1 << 48  # the key of the record table's first block, among those of the columns

Parts = tuple[bytes, ...]  # the three parts of a block; see format/node_columns.pxd


class Listed(NamedTuple):
    """What the directory says of one node column."""

    number: int  # its blocks are stored under (this number << 32) + their own
    entries: int
    unread: int  # how many of the entries are UNREAD
    lasts: list[int]  # each block's last node
    is_loose: bool = False  # some of its entries are in no record, and so may be inherited
    inline: Parts = ()  # the only block of a small column, which is stored in the directory


class RecordField(NamedTuple):
    """What the build has seen of a field that records have directly."""

    total: int  # how many elements and attributes of records it has
    groups_well: bool  # its first values are short words that many records share


class Rows(NamedTuple):
    """What the directory says of the records of one name in the record table."""

    records: int  # without those that are in no world, which have no postings either
    nodes: int
    ancestors: int  # the most ordinary ancestors that any of them has


class Directory(NamedTuple):
    """A segment's node columns, the fields of its records, and its record table."""

    columns: dict[str, Listed]
    fields: dict[str, RecordField]
    rows: dict[str, Rows]  # in the order of the names' numbers
    table_ends: list[int]  # where each block of the record table ends
    spans: int = 0  # how many entries of the column `year` are spans

    def parts(self) -> tuple[bytes, bytes]:
        """Returns the directory as it is stored: (JSON, the parts of the inline blocks)."""
        columns = {
            name: [*one[:-1], list(map(len, one.inline))] for name, one in self.columns.items()
        }
        inline = b"".join(part for one in self.columns.values() for part in one.inline)
        return json.dumps([columns, *self[1:]], separators=(",", ":")).encode(), inline

    @property
    def nbytes(self) -> int:
        """Returns about how many bytes of memory the directory holds."""
        each = (40 * len(one.lasts) + sum(map(len, one.inline)) for one in self.columns.values())
        return sum(each) + 40 * len(self.table_ends) + 400 * (len(self.columns) + len(self.fields))


def _count(number: object) -> int:
    if not (isinstance(number, int) and 0 <= number < (1 << 32) - 1):
        raise ValueError(number)
    return number


def read_directory(text: bytes, inline: bytes) -> Directory:
    """Returns the directory that `Directory.parts` has made these parts from."""
    directory, end = Directory({}, {}, {}, []), 0
    try:
        columns, fields, rows, ends, *spans = json.loads(text)
        directory = directory._replace(spans=_count(sum(spans)))
        for name, (number, entries, unread, lasts, is_loose, sizes) in columns.items():
            parts = tuple(inline[end : (end := end + _count(size))] for size in sizes)
            if len(parts) not in (0, 3) or _count(number) >> 16:
                raise ValueError(name)
            counts = _count(entries), _count(unread), list(map(_count, lasts))
            directory.columns[name] = Listed(number, *counts, bool(is_loose), parts)
        for name, (total, groups_well) in fields.items():
            directory.fields[name] = RecordField(_count(total), bool(groups_well))
        directory.rows.update((name, Rows(*map(_count, row))) for name, row in rows.items())
        directory.table_ends.extend(map(_count, ends))
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise damaged("the index", "the directory of columns is malformed") from None
    return directory
