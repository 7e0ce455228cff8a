"""A file's bytes, in any encoding, as a stream of text."""

import io
from collections.abc import Iterable, Iterator

from prelca_engine import SourceError

from ..options import Options
from ..text.decoding import Decoder
from .stream import Stream

CHUNK = 1 << 15
LONGEST_LINE = 2_000_000  # of a table
HEAD = 1 << 20  # the number of first bytes from which formats and dialects are told


class Text:
    """The decoded text of a file, read a part at a time.

    `head` is the first megabyte or more, and `rest()` yields what follows. A file that
    `is_plain` is no XML, and so declares no encoding.
    """

    def __init__(self, stream: Stream, options: Options, is_plain: bool = False) -> None:
        self._stream, self.warnings = stream, stream.warnings
        start = stream.read(HEAD)
        self.decoder = Decoder(start, options.encoding, is_plain, stream.ended)
        self.head = self._decode(start).removeprefix("\ufeff")

    @property
    def size(self) -> int:
        """Returns the number of unpacked bytes that have been read so far."""
        return self._stream.size

    @property
    def ended(self) -> bool:
        return self._stream.ended

    def _decode(self, data: bytes) -> str:
        text = self.decoder.decode(data, self.ended)
        if self.ended and self.decoder.warning:
            self.warnings["encoding"] = self.decoder.warning
        return text

    def extend_head(self) -> None:
        """Reads on until `head` is twice as long, so that repeated searches take linear time."""
        self.head += self._decode(self._stream.read(self.size))

    def rest(self) -> Iterator[str]:
        while not self.ended:
            yield self._decode(self._stream.read(CHUNK))

    def parts(self, start: int = 0) -> Iterator[str]:
        """Yields the whole text from the offset `start` in `head` on, a chunk at a time."""
        yield from (self.head[at : at + CHUNK] for at in range(start, len(self.head), CHUNK))
        yield from self.rest()


def lines_in(parts: Iterable[str]) -> Iterator[str]:
    """Yields the lines of a text that comes in parts, each with its end."""
    held = ""
    for part in parts:
        if len(held) > LONGEST_LINE:
            raise SourceError(f"a line is over the limit of {LONGEST_LINE:,} characters")
        *lines, held = list(io.StringIO(held + part, newline="")) or [""]
        yield from lines
    yield held
