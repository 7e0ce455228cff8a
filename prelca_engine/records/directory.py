"""The directory of a segment's node columns, and of the fields of its records."""

import json
from typing import NamedTuple

from ..errors import damaged

Parts = tuple[bytes, ...]  # the three parts of a block; see format/node_columns.pxd


class Listed(NamedTuple):
    """What the directory says of one node column."""

    number: int  # its blocks are stored under (this number << 32) + their own
    entries: int
    unread: int  # how many of the entries are UNREAD
    lasts: list[int]  # each block's last node
    inline: Parts = ()  # the only block of a small column, which is stored in the directory


class RecordField(NamedTuple):
    """What the build has seen of a field that records have directly."""

    total: int  # how many elements and attributes of records it has
    groups_well: bool  # its first values are short words that many records share


class Directory(NamedTuple):
    """A segment's node columns and the fields of its records, both by their names."""

    columns: dict[str, Listed]
    fields: dict[str, RecordField]

    def parts(self) -> tuple[bytes, bytes]:
        """Returns the directory as it is stored: (JSON, the parts of the inline blocks)."""
        columns = {
            name: [*one[:-1], list(map(len, one.inline))] for name, one in self.columns.items()
        }
        inline = b"".join(part for one in self.columns.values() for part in one.inline)
        return json.dumps([columns, self.fields], separators=(",", ":")).encode(), inline

    @property
    def nbytes(self) -> int:
        """Returns about how many bytes of memory the directory holds."""
        each = (40 * len(one.lasts) + sum(map(len, one.inline)) for one in self.columns.values())
        return sum(each) + 400 * (len(self.columns) + len(self.fields))


def _count(number: object) -> int:
    if not (isinstance(number, int) and 0 <= number < (1 << 32) - 1):
        raise ValueError(number)
    return number


def read_directory(text: bytes, inline: bytes) -> Directory:
    """Returns the directory that `Directory.parts` has made these parts from."""
    directory, end = Directory({}, {}), 0
    try:
        columns, fields = json.loads(text)
        for name, (number, entries, unread, lasts, sizes) in columns.items():
            parts = tuple(inline[end : (end := end + _count(size))] for size in sizes)
            if len(parts) not in (0, 3) or _count(number) >> 16:
                raise ValueError(name)
            counts = _count(entries), _count(unread), list(map(_count, lasts))
            directory.columns[name] = Listed(number, *counts, parts)
        for name, (total, groups_well) in fields.items():
            directory.fields[name] = RecordField(_count(total), bool(groups_well))
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise damaged("the index", "the directory of columns is malformed") from None
    return directory
