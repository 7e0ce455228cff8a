"""A file's bytes, unpacked, counted and hashed."""

import contextlib
import hashlib
import io
import json
import os
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from prelca_engine import SourceError

from ..items import STDIN, Issue, Item
from ..options import Options
from ..warnings import Warnings
from .archives import Opener, in_reading_order, reading, room_in, swollen
from .packing import unpacked

START = 1024  # the number of bytes in `Stream.start`


def _hasher(options: Options, item: Item | None) -> "hashlib._Hash":
    chosen = [f"{name}={value!r}" for name, value in options.of_reading().items()]
    chosen += [item.in_volume.as_text()] if item and item.in_volume else []
    return hashlib.sha256(" ".join(chosen).encode() + b"\n")


def fingerprint_of_issue(issue: Issue, of_files: Iterable[str | None]) -> str:
    """Returns the hash of an issue's articles and of the fingerprints of its files."""
    return hashlib.sha256(json.dumps([issue.articles, list(of_files)]).encode()).hexdigest()


def fingerprint(item: Item, options: Options, opener: Opener) -> str | None:
    """Returns the hash that shows whether an item has changed since it was indexed.

    It equals `Stream.fingerprint` after a whole read. A pipe or an unreadable file gives None.
    """
    if item.issue:
        files = [file for file in item.files if not file.problem]
        own = {at: fingerprint(files[at], options, opener) for at in in_reading_order(files)}
        return fingerprint_of_issue(item.issue, map(own.get, sorted(own)))
    if item.member or os.path.isfile(item.path):  # a pipe can be read only once
        with contextlib.suppress(SourceError), opener.open(item) as file, reading():
            hasher = _hasher(options, item)
            while data := file.read(1 << 20):
                hasher.update(data)
            return hasher.hexdigest()
    return None


class _Metered(io.RawIOBase):
    """A reader of a file or pipe that hashes and counts the bytes."""

    def __init__(
        self, file: BinaryIO, hasher: "hashlib._Hash", progress: Callable[[int], object]
    ) -> None:
        self._file, self._progress, self.hasher = file, progress, hasher
        self.start = self._unread = file.read(6)

    def read(self, size: int = -1) -> bytes:
        if self._unread:
            data, self._unread = self._unread[:size], self._unread[size:]
            data += self._file.read(size - len(data))
        else:
            data = self._file.read(size)
        self.hasher.update(data)
        self._progress(len(data))
        return data


class Stream:
    """The unpacked bytes of a file, which are counted and hashed as they are read.

    `start` is a look at the first bytes, which `read` still gives.
    """

    def __init__(
        self,
        file: BinaryIO,
        options: Options,
        progress: Callable[[int], object],
        item: Item | None = None,
    ) -> None:
        self._room = room_in(item.member.archive) if item and item.member else None
        self.size = 0
        self.ended = False
        self.warnings = Warnings()  # the warnings of everything that reads this file
        with reading():
            self._raw = _Metered(file, _hasher(options, item), progress)
            self._unpacked = unpacked(self._raw, self._raw.start)
            self.start: bytes = self._unpacked.read(START)
        self.is_packed = self._unpacked is not self._raw

    def read(self, size: int) -> bytes:
        data = self.start[self.size : self.size + size]
        if len(data) < size:
            with reading():
                data += self._unpacked.read(size - len(data))
        self.size += len(data)
        if self._room and self.size > self._room:
            raise swollen()
        self.ended = len(data) < size
        return data

    def whole(self, most: int) -> bytes:
        """Returns all the bytes, or raises SourceError if they are more than `most`."""
        parts = []
        while not self.ended:
            parts.append(self.read(1 << 20))
            if self.size > most:
                raise SourceError(f"it is over the limit of {most:,} bytes")
        return b"".join(parts)

    @property
    def fingerprint(self) -> str:
        """Returns the hash of the options, of any METS entry, and of the raw bytes read so far."""
        return self._raw.hasher.hexdigest()


@contextlib.contextmanager
def naming(item: Item) -> Iterator[None]:
    """Has every SourceError that is raised within its block name the item's file."""
    try:
        yield
    except SourceError as error:
        name = "standard input" if item.path == STDIN and item.has_file else item.path
        raise SourceError(f"{name}: {error}.") from None


@contextlib.contextmanager
def open_stream(
    item: Item, options: Options, progress: Callable[[int], object], opener: Opener
) -> Iterator[Stream]:
    """Opens an item as a Stream. Every SourceError raised while it is open names the file."""
    with naming(item), opener.open(item) as file:
        yield Stream(file, options, progress, item)
