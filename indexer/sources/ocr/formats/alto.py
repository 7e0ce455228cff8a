"""Reads ALTO, in any version."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from prelca_engine.constants import HYPHENS
from prelca_engine.format.ocr.scans import Box

from ...warnings import Warnings
from ...xml.parsing import parse
from .. import drop_capitals
from ..limits import PageLimits
from ..lines import Geometry, count_moved_lines, is_turned, runs_backward
from ..model import PREFIX, Line, Page, Reading, Word, box_around, box_of
from ..scales import FRACTION, Scale
from ..words import alto_line, alto_lines, attribute_values
from .alto_order import in_reading_order, ranks_in

MARK = re.compile(rf"{PREFIX}(?:String\s[^<>]*?\bCONTENT|TextLine\s[^<>]*?\bHPOS)\s*=")
# Some tools export a page with nothing around it.
ROOTS = {"alto": rf"{PREFIX}(?:Layout|MeasurementUnit)[\s/>]", "page": None, "layout": None}
_BOX = ("HPOS", "VPOS", "WIDTH", "HEIGHT")
_UNSURE = 9  # a character's CC goes from 0, for sure, to this


def _doubt(string: Any) -> float | None:
    digits = "".join(string.get("CC", "").replace(",", " ").split())
    return sum(map(int, digits)) / len(digits) / _UNSURE if digits.isdecimal() else None


def _size(element: Any) -> Any:
    """Returns a page's box. A page without a size reaches as far as its print space and margins."""
    size = box_of(["0", "0", element.get("WIDTH"), element.get("HEIGHT")])
    if size and size[2] and size[3]:
        return size
    parts = element.iterchildren("{*}PrintSpace", "{*}RightMargin", "{*}BottomMargin")
    given = (
        [part.get("HPOS", "0"), part.get("VPOS", "0"), *map(part.get, _BOX[2:])] for part in parts
    )
    boxes = list(filter(None, map(box_of, given)))
    if not boxes:
        return size
    return (
        0,
        0,
        max(x + width for x, _, width, _ in boxes),
        max(y + high for _, y, _, high in boxes),
    )


def _box(element: Any) -> Box | None:
    """Returns the box of a line or block, which may have only a polygon. A page gives None."""
    if element.tag.endswith(("Page", "PrintSpace")):
        return None
    if element.get("HPOS"):
        return box_of(map(element.get, _BOX))
    shape = next(iter(element), None)  # the schema puts a Shape first
    if shape is None or len(shape) == 0 or not str(shape.tag).endswith("Shape"):
        return None
    return box_around(re.sub("[,()]", " ", shape[0].get("POINTS", "")).split())


def _is_turned(element: Any) -> bool:
    return (
        is_turned(element.get("ROTATION"))
        or element.get("BASEDIRECTION") in ("ttb", "btt")
        or runs_backward(element.get("BASELINE"))
    )


_GEOMETRY = Geometry(_box, _is_turned)


def _are_rivals(first: Word, second: Word, line: Any) -> bool:
    """Says whether two ALTO Strings are readings of one word, as they are if their boxes match.

    If that is just their line's box, their scores must also sum to at most 1.
    """
    if first.box != second.box or not (first.box and first.box[2] and first.box[3]):
        return False
    if first.box != box_of(map(line.get, _BOX)):
        return True
    scores = [1 if score is None else score for _, score in first.readings + second.readings]
    return sum(scores) <= 1


class _Words:
    """A reader that turns the String elements of one ALTO page into Words, a line at a time."""

    def __init__(self, page: Any, scale: Scale) -> None:
        self._page, self._scale = page, scale
        self._inverted: bool | None = None

    def _is_inverted(self) -> bool:
        """Says whether the page's CC values are inverted: some engines give 9 to a sure character.

        Words that have both WC and CC show this.
        """
        if self._inverted is None:
            strings = self._page.iter("{*}String")
            pairs = [(self._scale.score(s, s.get("WC")), _doubt(s)) for s in strings]
            agreement = [(wc - 0.5) * (cc - 0.5) for wc, cc in pairs if wc and cc is not None]
            self._inverted = sum(agreement) > 0
        return self._inverted

    def _word(self, string: Any) -> Word:
        score = self._scale.score(string, string.get("WC"))
        if score is None and (doubt := _doubt(string)) is not None:
            score = doubt if self._is_inverted() else 1 - doubt
        glyphs = (glyph.get("CONTENT", "") for glyph in string.iterchildren("{*}Glyph"))
        content = string.get("CONTENT") or "".join(glyphs)
        readings = [Reading(content, score)]
        for other in string.iterchildren("{*}ALTERNATIVE"):
            text = other.text or other.get("CONTENT", "")
            readings.append(Reading(text, self._scale.score(other, other.get("WC"))))
        word = Word(readings, box_of(map(string.get, _BOX)))
        kind, whole = string.get("SUBS_TYPE"), string.get("SUBS_CONTENT")
        if kind == "HypPart1":
            first = content.rstrip(HYPHENS)
            if whole and whole.startswith(first):  # the whole may have kept the hyphen
                whole = first + whole[len(first) :].lstrip(HYPHENS + " ")
            word.hyphenated, word.whole = True, whole
        elif kind == "Abbreviation" and whole != content:
            word.expansion = whole
        return word

    def line(self, element: Any) -> Line:
        return alto_line(element, self._scale.scores, self._word, _are_rivals)


def _is_tagged(line: Any, tags: set[str]) -> bool:
    return any(
        tags.intersection(one.get("TAGREFS", "").split()) for one in (line, line.getparent())
    )


class _File:
    """A reader of an ALTO file's pages, which keeps the header's facts that hold for them all."""

    def __init__(self, warnings: Warnings) -> None:
        self._warnings, self._scale = warnings, Scale("WC", FRACTION, warnings)
        self._image: str | None = None
        self._by_tesseract = False
        self._ranks: dict[str, int] = {}
        self._drop_capital_tags: set[str] = set()

    def note(self, element: Any) -> None:
        if element.tag.endswith("softwareName"):
            self._by_tesseract |= (element.text or "").strip().lower().startswith("tesseract")
        elif element.tag.endswith("ReadingOrder"):
            self._ranks = ranks_in(element)
        elif element.tag.endswith("Tags"):
            self._drop_capital_tags = {
                tag.get("ID")
                for tag in element.iterchildren("*")
                if drop_capitals.MARK.search(f"{tag.get('LABEL')} {tag.get('TYPE')}")
            }
        else:
            self._image = element.findtext("{*}fileName", "").strip() or None

    def page(self, element: Any) -> Page:
        scores = attribute_values(element, b"WC")
        self._scale.look_at(scores)
        self._scale.look_for_tesseract(set(scores), self._by_tesseract)
        self._scale.learn(scores)
        stored, words = alto_lines(element), _Words(element, self._scale)
        lines = in_reading_order(stored, element, self._ranks)
        count_moved_lines(stored, lines, self._warnings)
        page = Page(self._image, _size(element), [], element=element)
        geometry = _GEOMETRY.remembering()
        for _, block in itertools.groupby(lines, lambda line: line.getparent()):
            page.blocks.append([])
            for line in block:
                page.blocks[-1].append(geometry.mend(words.line(line), line, self._warnings))
                page.origins[id(page.blocks[-1][-1])] = line
                if self._drop_capital_tags and _is_tagged(line, self._drop_capital_tags):
                    page.drop_capitals += page.blocks[-1][-1][-1:]
        return page


def pages(chunks: Iterator[bytes], warnings: Warnings) -> Iterator[Page]:
    file, limits = _File(warnings), PageLimits()
    names = ("Page", "sourceImageInformation", "softwareName", "ReadingOrder", "Tags")
    tags = tuple(f"{{*}}{name}" for name in names)
    for _, element in parse(map(limits.count, chunks), ("end",), tags=tags, keep_blanks=False):
        if element.tag.endswith("Page"):
            yield (page := file.page(element))
            page.release()
            limits.reset()
        else:
            file.note(element)
