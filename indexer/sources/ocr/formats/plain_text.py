"""Reads plain text as pages without boxes. A form feed ends a page, and an empty line a block."""

import re
from collections.abc import Iterator

from prelca_engine import SourceError

from ...containers.text_stream import Text
from ...kinds import DECLARED_MARKUP
from ...warnings import Warnings
from ..limits import MOST_PAGE_WORDS
from ..model import Block, Page
from ..words import words_of

LONGEST_LINE = 1 << 17  # in characters. A longer line is broken at a space
SAMPLE = 1 << 15  # the number of first characters that tell whether a file is text
FULL_PAGE = MOST_PAGE_WORDS // 2  # a page of more words ends where its current block does

_LINE_END = re.compile("(\r\r?\n|[\n\r\v\f\x85\u2028\u2029])")
# Control characters, and the byte order mark of a further file that was joined on.
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1f\ufeff]")
_MARKUP = re.compile(rf"\s*{DECLARED_MARKUP}")
_LAST_SPACE = re.compile(r"\s(?=\S*+\Z)")


def _lines(text: Text) -> Iterator[tuple[str, str]]:
    """Yields (line, line end) for each line of a plain text. The last line's end is empty."""
    start = text.head[:SAMPLE].rstrip("\0")  # some programs pad a file
    if start.count("\0") > len(start) / 100 + 2:
        raise SourceError(
            "it is no plain text. If it is, name its encoding, as with --encoding utf-16"
        )
    if _MARKUP.match(text.head):
        text.warnings["markup"] = (
            "it looks like XML, and is read as plain text, tags and all. Leave out --dialect, or "
            "in an add give --no-inherit."
        )
    held = ""
    for part in text.parts():
        whole = held + _CONTROLS.sub(" ", part)
        end = max(len(whole.rstrip("\r")), len(whole) - 2)  # a \n may follow
        *pieces, held = _LINE_END.split(whole[:end])
        yield from zip(pieces[::2], pieces[1::2], strict=True)
        if len(held) > LONGEST_LINE:
            cut = space.end() if (space := _LAST_SPACE.search(held)) else len(held)
            yield held[:cut], "\n"
            held = held[cut:]
        held += whole[end:]
    yield held.rstrip("\r"), ""


def _cut(warnings: Warnings) -> None:
    warnings.count(
        "long page",
        1,
        f"page break(s) are added, each after over {FULL_PAGE:,} words without a form feed.",
    )


def pages(text: Text) -> Iterator[Page]:
    """Yields the pages of a plain text. A form feed at its very end begins no further page."""
    blocks: list[Block] = [[]]
    count, is_first = 0, True
    for line, end in _lines(text):
        if words := words_of(line):
            if count + len(words) > MOST_PAGE_WORDS or (count > FULL_PAGE and not blocks[-1]):
                _cut(text.warnings)
                yield Page(None, None, blocks)
                blocks, count = [[]], 0
            blocks[-1].append(words)
            count += len(words)
        if end == "\f":
            yield Page(None, None, blocks)
            blocks, count, is_first = [[]], 0, False
        elif blocks[-1] and (not words or end == "\u2029"):
            blocks.append([])
    if count or is_first:
        yield Page(None, None, blocks)
