"""Reads JSON a value at a time, so that a file of any size streams."""

import json
import re
from collections.abc import Iterator
from typing import Any

from prelca_engine import SourceError
from prelca_engine.format.tree.events import TOO_DEEP
from prelca_engine.interruptions import unless_interrupted

LEAST_AHEAD = 1 << 18  # this many characters are read at a time, or more
MARGIN = 32  # a fault this near the end of what was read may be a value that was cut off
# JSON's white space, a byte order mark where files were joined, and the separator of RFC 7464
_SPACE = re.compile("[ \t\r\n\ufeff\x1e]*")


class JsonStream:
    """A cursor in a text of JSON. `line` is the line that it has reached.

    The standard library's `decoder` parses each value. This class only steps through the lists and
    objects around those.
    """

    def __init__(self, head: str, rest: Iterator[str], decoder: json.JSONDecoder) -> None:
        self._parts, self._decode = rest, decoder.raw_decode
        self._text, self._has_ended = head, False
        self._at = self._counted = 0
        self.line = 1

    def _read_on(self) -> None:
        """Drops what is before the cursor, and at least doubles what is after it."""
        self.line += self._text.count("\n", self._counted, self._at)
        parts = [self._text[self._at :]]
        missing = max(len(parts[0]), LEAST_AHEAD)
        while missing > 0 and not self._has_ended:
            part = next(self._parts, None)
            self._has_ended = part is None
            parts.append(part or "")
            missing -= len(parts[-1])
        self._text, self._at, self._counted = "".join(parts), 0, 0

    def peek(self) -> str:
        """Moves past white space, and returns the next character, or "" at the end."""
        while True:
            at = self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if at < len(self._text) or self._has_ended:
                self.line += self._text.count("\n", self._counted, at)
                self._counted = at
                return self._text[at : at + 1]
            self._read_on()

    def take(self, sign: str) -> bool:
        """Moves past a sign if that is next, and says whether it was."""
        is_next = self.peek() == sign
        self._at += is_next
        return is_next

    def _expect(self, signs: str) -> str:
        found = self.peek()
        if not (found and found in signs):
            seen = repr(found) if found else "the file's end"
            missing = " or ".join(map(repr, signs))
            raise SourceError(
                f"line {self.line}: malformed JSON: {seen} stands in place of {missing}"
            )
        self._at += 1
        return found

    def _malformed(self, error: json.JSONDecodeError) -> SourceError:
        line = self.line + self._text.count("\n", self._at, error.pos)
        near = self._text[error.pos : error.pos + 20].partition("\n")[0]
        where = f"at {near!r}" if near else "at its end"
        where += f" in line {line}" if line != self.line else ""
        what = error.msg.removesuffix(" at").removesuffix(" starting")
        return SourceError(
            f"line {self.line}: malformed JSON: {what[0].lower()}{what[1:]}, {where}"
        )

    def value(self, most: int) -> Any:
        """Parses the next value, whose first line is then `line`. It may have `most` characters."""
        self.peek()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                end = len(self._text)
                is_cut = error.pos > end - MARGIN or error.msg.startswith("Unterminated string")
                if self._has_ended or not is_cut:
                    raise self._malformed(error) from None
            except unless_interrupted(RecursionError):
                raise SourceError(f"line {self.line}: {TOO_DEEP}") from None
            if end - self._at > most:
                raise SourceError(
                    f"line {self.line}: a value is over the limit of {most:,} characters"
                )
            if self._has_ended or end <= len(self._text) - MARGIN:
                self._at = end
                return value
            self._read_on()

    def members(self, most: int) -> Iterator[Any]:
        """Yields the members of the list whose [ was just taken, as `value` parses them."""
        if not self.take("]"):
            yield self.value(most)
            while self._expect(",]") == ",":
                yield self.value(most)

    def keys(self, most: int) -> Iterator[str]:
        """Yields the keys of the object whose { was just taken. The caller reads each value."""
        is_open = not self.take("}")
        while is_open:
            if self.peek() != '"':
                self._expect('"')
            key = self.value(most)
            self._expect(":")
            yield key
            is_open = self._expect(",}") == ","
