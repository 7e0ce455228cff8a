"""Reads ABBYY FineReader XML, in any version. It has characters, with spaces between words."""

import re
from collections.abc import Iterator
from typing import Any

from prelca_engine.format.ocr.scans import Box

from ...warnings import Warnings
from ...xml.parsing import parse
from ..limits import PageLimits
from ..lines import Geometry
from ..model import PREFIX, Block, Line, Page, Reading, Word, box_around, box_of, numbers, release

MARK = re.compile(
    rf"abbyy\.com/FineReader_xml/|{PREFIX}(?:charParams[\s>]|block\s[^<>]*?\bblockType\s*=)"
)
ROOTS = {"document": None, "page": None}
_SIDES = "ltrb"


def _box(element: Any) -> Box | None:
    return box_around(map(element.get, _SIDES))


def _is_turned(element: Any) -> bool:
    """Says whether a page has a rotation, or a block's text an orientation, that is not normal."""
    return any(element.get(name, "Normal") != "Normal" for name in ("rotation", "orientation"))


_GEOMETRY = Geometry(_box, _is_turned)


def _score(characters: list[Any]) -> float | None:
    """Returns the mean confidence of ABBYY characters, from 0 to 1, or None if none has one.

    -1, and in some files 255, stands for no confidence.
    """
    given = (score for c in characters for score in numbers([c.get("charConfidence")]))
    scores = [score for score in given if 0 <= score <= 100]
    return sum(scores) / len(scores) / 100 if scores else None


def _letter(character: Any) -> str:
    """Returns an ABBYY character's own text, without the alternatives nested in its element."""
    text = "".join([character.text or "", *(child.tail or "" for child in character)])
    return text.strip()


def _word(characters: list[Any], variants: list[str]) -> Word:
    text = "".join(map(_letter, characters))
    readings = [Reading(text, _score(characters))]
    readings += [Reading(other, None) for other in variants if other != text]
    return Word(readings, box_around([c.get(side) for c in characters for side in _SIDES]))


def _line(element: Any) -> Line:
    words: Line = []
    characters: list[Any] = []
    variants: list[str] = []

    def end_word() -> None:
        if characters:
            words.append(_word(characters, variants))
            characters.clear()
            variants.clear()

    for part in element.iterfind("{*}formatting/*"):
        if part.tag.endswith("wordRecVariants"):  # variants stand before their word
            end_word()
            texts = part.iterfind("*/{*}variantText")
            variants[:] = [(t.text or "").strip() or "".join(map(_letter, t)) for t in texts]
        elif part.tag.endswith("charParams"):
            characters.append(part) if _letter(part) else end_word()
    end_word()
    if not words:  # the line was exported without characters
        text = "".join(part.text or "" for part in element.iterchildren("{*}formatting"))
        words.append(Word([Reading(text, None)], _box(element)))
    return words


def _starts_with_a_drop_capital(line: Any) -> bool:
    paragraph = line.getparent() if line.getprevious() is None else None
    return paragraph is not None and paragraph.get("dropCapCharsCount", "0") != "0"


def pages(chunks: Iterator[bytes], warnings: Warnings) -> Iterator[Page]:
    """Yields the pages of an ABBYY file.

    A line is freed once it is read, since each character is an element with many attributes.
    """
    limits = PageLimits()
    blocks: list[Block] = [[]]
    capitals: list[Word] = []
    for _, element in parse(
        map(limits.count, chunks), ("end",), tags=("{*}line", "{*}text", "{*}page")
    ):
        if element.tag.endswith("line"):
            blocks[-1].append(_GEOMETRY.mend(_line(element), element, warnings))
            if _starts_with_a_drop_capital(element):
                capitals += blocks[-1][-1][:1]
            limits.freed(len(blocks[-1][-1]))
        elif element.tag.endswith("text"):  # of a block, or of a table's cell
            blocks.append([])
        else:
            size = box_of(["0", "0", element.get("width"), element.get("height")])
            yield Page(None, size, blocks, drop_capitals=capitals)
            blocks, capitals = [[]], []
            limits.reset()
        release(element)
