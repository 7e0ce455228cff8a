"""An index file, as readers see it: a ZODB FileStorage file with an anchor at a fixed offset.

The anchor is the first transaction's description. It names the end of the published state, and a
record that leads to the position of every other. So opening scans nothing and needs no sidecar, a
cut file is told from a whole one, and an update is published by one small write.
"""

import os
import stat
import struct
import time
import zlib
from typing import NamedTuple

from ..errors import PrelcaError, damaged
from ..interruptions import unless_interrupted
from .mapping import Mapping
from .records import FORMAT, BadRecord, require_format, verified

MAGIC = b"PrELCA index "
ANCHOR_AT = 27  # after FileStorage's own magic and a transaction header
_FIELDS = struct.Struct(">IQQ8sI")
ANCHOR_SIZE = len(MAGIC) + 2 * (_FIELDS.size + 4)
BODY_AT = ANCHOR_AT + ANCHOR_SIZE

_RECORD = struct.Struct(">8s8s18xQ")  # FileStorage's data header: oid, tid, ..., size
# FileStorage's transaction header: tid, size, status, and the sizes of three texts.
_TRANSACTION = struct.Struct(">8xQxHHH")
_MAGIC_SIZE, _ID_SIZE, _STATUS_AT = 4, 8, 20
_TRANSACTION_AT = 24  # where a data header has its transaction's position
_MOST_OBJECTS = 1 << 25
POSITION = struct.Struct(">Q")

File = int | Mapping  # a descriptor, or the file mapped into memory


class Anchor(NamedTuple):
    """The header of an index file, which says where its published state ends."""

    format: int = FORMAT
    end: int = 0
    positions_at: int = 0
    last_transaction: bytes = bytes(8)
    checksum: int = 0  # the CRC-32 of the whole published file but the anchor

    def encode(self) -> bytes:
        fields = _FIELDS.pack(*self)
        return MAGIC + (fields + zlib.crc32(fields).to_bytes(4)).hex().encode()


def has_magic(descriptor: int) -> bool:
    """Says whether a file's header has the magic bytes of a PrELCA index."""
    return os.pread(descriptor, len(MAGIC), ANCHOR_AT) == MAGIC


def read_anchor(descriptor: int, name: str) -> Anchor:
    """Returns an index file's header, or raises if it is no whole index of a known format.

    `name` is the file's name, for messages.
    """
    if not stat.S_ISREG(os.fstat(descriptor).st_mode) or not has_magic(descriptor):
        raise PrelcaError(
            f"{name} is not a PrELCA index, or its start is damaged. "
            "Make an index with: prelca-index build FILE"
        )
    for pause in (0.001, 0.01, 0):  # a read can meet a writer's publishing halfway
        text = os.pread(descriptor, ANCHOR_SIZE, ANCHOR_AT)
        try:
            anchor = Anchor(*_FIELDS.unpack_from(bytes.fromhex(text[len(MAGIC) :].decode())))
            if anchor.encode() == text:
                break
        except unless_interrupted(ValueError, struct.error):
            pass
        time.sleep(pause)
    else:
        raise damaged(name, "its header fails its checksum")
    require_format(name, anchor.format)
    size = os.fstat(descriptor).st_size
    if size < anchor.end:
        raise damaged(name, f"it is cut short, at {size:,} of {anchor.end:,} bytes")
    return anchor


def _read(file: File, size: int, at: int) -> bytes:
    return os.pread(file, size, at) if isinstance(file, int) else file.read(size, at)


def read_record(file: File, at: int, end: int, likely_size: int = 0) -> tuple[bytes, bytes, bytes]:
    """Returns (oid, serial, data) of the ZODB record at byte `at`, or raises BadRecord.

    `end` is the end of the file's valid part. The data ends in its checksum, which is not checked.
    If the record has no more than `likely_size` bytes, it takes one read and not two.
    """
    start = _read(file, likely_size or _RECORD.size, at) if 0 < at < end else b""
    if len(start) >= _RECORD.size:
        oid, serial, size = _RECORD.unpack_from(start)
        if size <= len(start) - _RECORD.size:
            return oid, serial, start[_RECORD.size : _RECORD.size + size]
        if size <= min(end - at, 1 << 28):
            return oid, serial, _read(file, size, at + _RECORD.size)
    raise BadRecord(f"no record stands at byte {at:,}")


def end_of_record(file: File, at: int) -> int:
    """Returns the position after the ZODB record at byte `at`."""
    return at + _RECORD.size + int(_RECORD.unpack(_read(file, _RECORD.size, at))[2])


def end_of_transaction(file: File, at: int) -> int:
    """Returns the position after the transaction that has the ZODB record at byte `at`."""
    (start,) = POSITION.unpack(_read(file, POSITION.size, at + _TRANSACTION_AT))
    size, *_ = _TRANSACTION.unpack(_read(file, _TRANSACTION.size, start))
    return int(start + size + POSITION.size)


def packed_positions(descriptor: int) -> memoryview | None:
    """Returns each object's byte offset in an index that ZODB's own tools have packed, or None.

    The offsets take 8 bytes each, by object id. Packing removes the file anchor, so this scans the
    file. The result is None if the file is anything else.
    """
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode) or os.pread(descriptor, 1, _STATUS_AT) != b"p":
        return None
    positions, at = bytearray(), _MAGIC_SIZE
    try:
        while at < status.st_size:
            size, *parts = _TRANSACTION.unpack(os.pread(descriptor, _TRANSACTION.size, at))
            end, at = at + size, at + _TRANSACTION.size + sum(parts)
            while at < end:
                oid, _, size = _RECORD.unpack(os.pread(descriptor, _RECORD.size, at))
                offset = POSITION.size * min(int.from_bytes(oid), _MOST_OBJECTS)
                positions += bytes(max(offset + POSITION.size - len(positions), 0))
                POSITION.pack_into(positions, offset, at)
                at += _RECORD.size + size
            at += POSITION.size  # a transaction ends in its size
        (root,) = POSITION.unpack_from(positions)
        verified(bytes(8), read_record(descriptor, root, status.st_size)[2])
    except (struct.error, OverflowError, BadRecord):
        return None
    return memoryview(positions) if at == status.st_size else None


def file_checksum(file: File, start: int, end: int, checksum: int = 0) -> int:
    """Returns the CRC-32 of an index file up to byte `end`, without the file anchor.

    `checksum` is that of the bytes before `start`, and is continued.
    """
    if start == 0:
        start, checksum = BODY_AT, zlib.crc32(_read(file, ANCHOR_AT, 0))
    for at in range(start, end, 1 << 20):
        checksum = zlib.crc32(_read(file, min(1 << 20, end - at), at), checksum)
    return checksum


def first_transaction(descriptor: int) -> bytes:
    """Returns the id of an index file's first transaction."""
    return os.pread(descriptor, _ID_SIZE, _MAGIC_SIZE)
