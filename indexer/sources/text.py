"""From a file, packed or not and in any encoding, to text."""

import contextlib
import hashlib
import io
import os
from collections.abc import Callable, Iterator
from typing import BinaryIO

from prelca_engine import SourceError

from .archives import Opener, reading, room_in, swollen
from .decoding import Decoder
from .items import STDIN, Item
from .options import Options
from .packing import unpacked
from .warnings import Warnings

CHUNK = 1 << 15
HEAD = 1 << 20  # formats and dialects are told from this much


def _hasher(options: Options, item: Item | None) -> "hashlib._Hash":
    chosen = [f"{name}={value!r}" for name, value in options.chosen().items()]
    chosen += [item.in_volume.as_text()] if item and item.in_volume else []
    return hashlib.sha256(" ".join(chosen).encode() + b"\n")


def fingerprint(item: Item, options: Options, opener: Opener) -> str | None:
    """What `Text.fingerprint` would be after reading it; None if it cannot be read."""
    if item.member or os.path.isfile(item.path):  # a pipe can be read only once
        with contextlib.suppress(SourceError), opener.open(item) as file, reading():
            hasher = _hasher(options, item)
            while data := file.read(HEAD):
                hasher.update(data)
            return hasher.hexdigest()
    return None


class _Metered(io.RawIOBase):
    """Reads a file or pipe, and hashes and counts its bytes."""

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


class Text:
    """`head` is the first megabyte or more of a file, and `rest()` yields what follows."""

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
        with reading():
            self._raw = _Metered(file, _hasher(options, item), progress)
        self._stream = unpacked(self._raw, self._raw.start)
        start = self._read(HEAD)
        self.decoder = Decoder(start, options.encoding)
        self.warnings = Warnings()  # from all that reads this file
        self.head = self._decode(start).removeprefix("\ufeff")

    def _read(self, size: int) -> bytes:
        with reading():
            data: bytes = self._stream.read(size)
        self.size += len(data)
        if self._room and self.size > self._room:
            raise swollen()
        self.ended = len(data) < size
        return data

    def _decode(self, data: bytes) -> str:
        text = self.decoder.decode(data, self.ended)
        if self.ended and self.decoder.warning:
            self.warnings["encoding"] = self.decoder.warning
        return text

    def extend_head(self) -> None:
        """Doubles it, so that searching it again and again takes linear time."""
        self.head += self._decode(self._read(self.size))

    def rest(self) -> Iterator[str]:
        while not self.ended:
            yield self._decode(self._read(CHUNK))

    @property
    def fingerprint(self) -> str:
        return self._raw.hasher.hexdigest()


@contextlib.contextmanager
def open_text(
    item: Item, options: Options, progress: Callable[[int], object], opener: Opener
) -> Iterator[Text]:
    """Names the file in every SourceError raised while it is open."""
    try:
        with opener.open(item) as file:
            yield Text(file, options, progress, item)
    except SourceError as error:
        name = "standard input" if item.path == STDIN and item.has_file else item.path
        raise SourceError(f"{name}: {error}.") from None
