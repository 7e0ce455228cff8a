"""From a file, packed or not and in any encoding, to text."""

import codecs
import contextlib
import hashlib
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import BinaryIO

from prelca_engine import SourceError

from .options import Options, is_encoding
from .packing import unpacked

STDIN = "-"
CHUNK = 1 << 15
HEAD = 1 << 20  # formats and dialects are told from this much

_SIGNATURES = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WIDE = (
    (re.compile(rb"[<\s]\0\0\0"), "utf-32-le"),
    (re.compile(rb"\0\0\0[<\s]"), "utf-32-be"),
    (re.compile(rb"[<\s]\0"), "utf-16-le"),
    (re.compile(rb"\0[<\s]"), "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)""")
_META = re.compile(rb"""(?i)<meta\s[^<>]*?charset\s*=\s*["']?([\w-]+)""")


def _hasher(options: Options) -> "hashlib._Hash":
    chosen = [f"{name}={value!r}" for name, value in vars(options).items() if value]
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


def _is_utf8(start: bytes) -> bool:
    try:
        codecs.utf_8_decode(start, "strict", False)
    except UnicodeError:
        return False
    return True


def _declared_in_html(start: bytes) -> re.Match[bytes] | None:
    """A <meta> counts only for what is not UTF-8, since XHTML ignores it."""
    declared = _META.search(start, 0, 4096)
    return None if declared and _is_utf8(start) else declared


def _as_windows_has_it(control: re.Match[str]) -> str:
    return control[0].encode("latin-1").decode("cp1252", "ignore") or control[0]


def _encoding_of(start: bytes, chosen: str | None) -> str:
    for signature, name in _SIGNATURES.items():
        if start.startswith(signature):
            return name
    if chosen:
        return chosen
    for pattern, name in _WIDE:
        if pattern.match(start):
            return name
    declared = _DECLARED.match(start) or _declared_in_html(start)
    if not declared:
        return "utf-8"
    name = declared[1].decode("ascii", "replace")
    if not is_encoding(name):
        raise SourceError(f"it declares the unknown encoding {name!r}. Name one with --encoding")
    # We could read the declaration as ASCII, so a claim to be UTF-16 is an editor's slip.
    return "utf-8" if b"\0" in "<".encode(name) else name


class Text:
    """`head` is the first megabyte or more of a file, and `rest()` yields what follows."""

    def __init__(self, file: BinaryIO, options: Options, progress: Callable[[int], object]) -> None:
        self.size = 0
        self.ended = False
        with _reading():
            self._raw = _Metered(file, options, progress)
        self._stream = unpacked(self._raw, self._raw.start)
        start = self._read(HEAD)
        self._encoding = _encoding_of(start, options.encoding)
        self._decoder = codecs.getincrementaldecoder(self._encoding)()
        name = codecs.lookup(self._encoding).name
        self._is_latin_1 = name == "iso8859-1"
        self.warnings: dict[str, str] = {}  # by kind, from all that reads this file
        if not (options.encoding or name.startswith("utf") or start.isascii()) and _is_utf8(start):
            self.warnings["encoding"] = (
                f"it is read as the {self._encoding} that it declares, but looks like UTF-8. "
                "Say which with --encoding."
            )
        self.head = self._decode(start).removeprefix("\ufeff")

    def _read(self, size: int) -> bytes:
        with _reading():
            data: bytes = self._stream.read(size)
        self.size += len(data)
        self.ended = len(data) < size
        return data

    def _decode(self, data: bytes) -> str:
        try:
            text = self._decoder.decode(data, self.ended)
        except UnicodeError as error:
            back = len(error.object) - error.start if isinstance(error, UnicodeDecodeError) else 0
            raise SourceError(
                f"byte {self.size - back + 1:,} is not {self._encoding.upper()}. Name the file's "
                "encoding with --encoding, such as --encoding latin-1"
            ) from None
        # Text that claims to be Latin-1 and has its controls is cp1252, where they are letters.
        if self._is_latin_1 and not text.isascii():
            return re.sub("[\x80-\x9f]", _as_windows_has_it, text)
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
