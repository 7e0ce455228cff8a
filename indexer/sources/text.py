"""From a file, packed or not and in any encoding, to text."""

import contextlib
import hashlib
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import BinaryIO

from prelca_engine import SourceError

from .decoding import Decoder
from .options import Options
from .packing import unpacked

STDIN = "-"
CHUNK = 1 << 15
HEAD = 1 << 20  # formats and dialects are told from this much


def _hasher(options: Options) -> "hashlib._Hash":
    chosen = [f"{name}={value!r}" for name, value in options.chosen().items()]
    return hashlib.sha256(" ".join(chosen).encode() + b"\n")


def fingerprint(path: str, options: Options) -> str | None:
    """What `Text.fingerprint` would be after reading this file; None if it cannot be read."""
    if os.path.isfile(path):  # a pipe can be read only once
        with contextlib.suppress(OSError), open(path, "rb") as file:
            return hashlib.file_digest(file, lambda: _hasher(options)).hexdigest()
    return None


class _Metered(io.RawIOBase):
    """Reads a file or pipe, and hashes and counts its bytes."""

    def __init__(self, file: BinaryIO, options: Options, progress: Callable[[int], object]) -> None:
        self._file, self._progress = file, progress
        self.hasher = _hasher(options)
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

    def __init__(self, file: BinaryIO, options: Options, progress: Callable[[int], object]) -> None:
        self.size = 0
        self.ended = False
        with _reading():
            self._raw = _Metered(file, options, progress)
        self._stream = unpacked(self._raw, self._raw.start)
        start = self._read(HEAD)
        self.decoder = Decoder(start, options.encoding)
        self.warnings: dict[str, str] = {}  # by kind, from all that reads this file
        self.head = self._decode(start).removeprefix("\ufeff")

    def _read(self, size: int) -> bytes:
        with _reading():
            data: bytes = self._stream.read(size)
        self.size += len(data)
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
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None) or f"its compression is broken ({error})"
        raise SourceError(f"cannot be read: {reason}") from None


@contextlib.contextmanager
def open_text(path: str, options: Options, progress: Callable[[int], object]) -> Iterator[Text]:
    """Names the file in every SourceError raised while it is open."""
    try:
        with contextlib.ExitStack() as cleanup:
            with _reading():
                file = (
                    sys.stdin.buffer if path == STDIN else cleanup.enter_context(open(path, "rb"))
                )
            yield Text(file, options, progress)
    except SourceError as error:
        raise SourceError(f"{'standard input' if path == STDIN else path}: {error}.") from None
