"""What holds for every record on every storage: a checksum, and pickles of known classes only."""

import zlib
from typing import Any

from BTrees.LOBTree import LOBTree, LOBucket
from BTrees.OOBTree import OOBTree, OOBucket
from persistent.list import PersistentList
from persistent.mapping import PersistentMapping
from zope.interface import directlyProvides, providedBy

from ..errors import PrelcaError

FORMAT = 4

_CLASSES = {
    (kind.__module__, kind.__name__): kind
    for kind in (OOBTree, OOBucket, LOBTree, LOBucket, PersistentList, PersistentMapping)
}

# How ZODB pickles a block, which is a PersistentList of one string of bytes, around those bytes
_BLOCK_START = (
    b"\x80\x03cpersistent.list\nPersistentList\nq\x00."
    b"\x80\x03}q\x01X\x04\x00\x00\x00dataq\x02]q\x03"
)
_BLOCK_END = b"q\x04as."
_SIZE_BYTES = {b"B": 4, b"C": 1}  # by the pickle's code for a long or a short string of bytes


class BadRecord(Exception):
    """A damaged record. This becomes a DamagedIndexError where the index's name is known."""


def require_format(name: str, number: int) -> None:
    if number not in range(1, FORMAT + 1):
        raise PrelcaError(
            f"{name} has index format {number}, and this PrELCA reads formats up to {FORMAT}. "
            "Upgrade PrELCA, or build the index again."
        )


def stock_class(connection: object, module: str, name: str) -> Any:
    """Returns one of the classes that an index may hold, as ZODB's class factory.

    It imports nothing, so a record cannot name code to run.
    """
    if (module, name) not in _CLASSES:
        raise BadRecord(f"a record names {module}.{name}, which no index holds")
    return _CLASSES[module, name]


def block_in(record: bytes) -> bytes | None:
    """Returns the bytes of the block that a record holds, or None if it must be unpickled."""
    at = len(_BLOCK_START) + 1
    start = at + _SIZE_BYTES.get(record[at - 1 : at], 0)
    end = start + int.from_bytes(record[at:start], "little")
    is_usual = start > at and record.startswith(_BLOCK_START) and record[end:] == _BLOCK_END
    return record[start:end] if is_usual else None


def _checksum(oid: bytes, data: bytes) -> bytes:
    # The checksum covers the object's id, so that one good record cannot pass for another.
    return zlib.crc32(data, zlib.crc32(oid)).to_bytes(4)


def with_checksum(oid: bytes, data: bytes) -> bytes:
    return data + _checksum(oid, data)


def verified(oid: bytes, record: bytes) -> bytes:
    """Returns a record's data without its checksum, or raises BadRecord if the check fails."""
    data = record[:-4]
    if not data or record[-4:] != _checksum(oid, data):
        raise BadRecord(f"record {int.from_bytes(oid)} fails its checksum")
    return data


class CheckedStorage:
    """A wrapper of any ZODB storage that appends a checksum to each record, and checks it.

    Pickles ignore what follows them, so ZODB's own tools still work.
    """

    def __init__(self, base: Any) -> None:
        self._base = base
        directlyProvides(self, providedBy(base))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._base, name)

    def __len__(self) -> int:
        return len(self._base)

    def new_instance(self) -> "CheckedStorage":
        return CheckedStorage(self._base.new_instance())

    def load(self, oid: bytes, version: str = "") -> tuple[bytes, bytes]:
        record, serial = self._base.load(oid, version)
        return verified(oid, record), serial

    def loadBefore(self, oid: bytes, tid: bytes) -> tuple[Any, ...] | None:
        found = self._base.loadBefore(oid, tid)
        return found and (verified(oid, found[0]), *found[1:])

    def store(self, oid: bytes, serial: bytes, data: bytes, version: str, txn: object) -> Any:
        return self._base.store(oid, serial, with_checksum(oid, data), version, txn)
