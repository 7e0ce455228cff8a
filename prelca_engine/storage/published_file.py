"""The read-only ZODB storage through which an index file is searched."""

import os
import resource
from typing import ClassVar

from ..errors import damaged
from .file import (
    POSITION,
    Anchor,
    File,
    file_checksum,
    first_transaction,
    packed_positions,
    read_anchor,
    read_record,
)
from .mapping import Mapping
from .positions import Positions
from .records import BadRecord

LIKELY_BYTES = 16384  # most records are smaller, and to read too much costs less than a second read


class PublishedFile:
    """A read-only ZODB storage for an index file, as it was published when it was opened.

    FileStorage reopens its path when threads overlap, and so would read a rebuilt index with the
    old one's positions. This class keeps one descriptor, takes no lock and writes nothing.
    Once a quarter of the process's descriptors are ours, further shards are mapped instead.
    """

    _open: ClassVar[set[int]] = set()

    def __init__(self, path: str, is_shard: bool = False) -> None:
        self._name = path
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        self._file: File = descriptor
        self._open.add(descriptor)
        try:
            self._packed = packed_positions(descriptor)
            if self._packed is None:
                self.anchor = read_anchor(descriptor, path)
                self._positions = Positions(descriptor, self.anchor)
                self._first_transaction = first_transaction(descriptor)
            else:
                self.anchor = Anchor(end=os.fstat(descriptor).st_size)
            if is_shard and 4 * len(self._open) > resource.getrlimit(resource.RLIMIT_NOFILE)[0] > 0:
                mapping = Mapping(descriptor, self.anchor.end)
                self.close()
                self._file = mapping
        except BaseException as error:
            self.close()
            if isinstance(error, BadRecord):
                raise damaged(path, str(error)) from None
            raise

    def verify(self) -> None:
        """Raises BadRecord unless the whole published file matches its header's checksum."""
        if self._packed:
            return  # in a packed file, only the records have checksums
        if file_checksum(self._file, 0, self.anchor.end) != self.anchor.checksum:
            raise BadRecord("the file fails its checksum")

    def loadBefore(self, oid: bytes, tid: bytes) -> tuple[bytes, bytes, None]:
        if self._packed:
            (at,) = POSITION.unpack_from(self._packed, POSITION.size * int.from_bytes(oid))
        else:
            at = self._positions.of(int.from_bytes(oid), self._file)
        _, serial, data = read_record(self._file, at, self.anchor.end, LIKELY_BYTES)
        # Another index that is copied over this one may have a good record in the same place.
        if not (self._packed or self._first_transaction <= serial <= self.anchor.last_transaction):
            raise BadRecord("a record is another index's, as if that was copied over it")
        return data, serial, None

    def bytes_written_with(self, oid: bytes) -> int | None:
        """Returns the bytes that a segment takes in the file, given the id of the segment's state.

        It returns None if ZODB's own tools have packed the file, since that is then unknown.
        """
        if self._packed:
            return None
        return self._positions.bytes_written_with(int.from_bytes(oid), self._file)

    def lastTransaction(self) -> bytes:
        return self.anchor.last_transaction

    def getName(self) -> str:
        return self._name

    def getSize(self) -> int:
        return self.anchor.end

    def isReadOnly(self) -> bool:
        return True

    def close(self) -> None:
        if isinstance(self._file, int):
            self._open.discard(self._file)
            os.close(self._file)
