"""Reads PAGE XML, in any version. It repeats its text at each level, and glyphs count last."""

import math
import re
from collections.abc import Iterator
from typing import Any

from prelca_engine.format.ocr.scans import Box
from prelca_engine.format.text.unicode import TOKENIZER

from ...warnings import Warnings
from ...xml.parsing import parse
from .. import drop_capitals
from ..corrections import reconciled
from ..limits import PageLimits
from ..lines import Geometry, count_moved_lines, count_reordered, is_turned, runs_backward
from ..model import (
    PREFIX,
    Block,
    Line,
    Page,
    Reading,
    Word,
    as_correction,
    box_around,
    box_of,
    numbers,
)
from ..scales import FRACTION, Scale

MARK = re.compile(rf"{PREFIX}(?:PcGts|TextEquiv)[\s>]")
ROOTS = {"pcgts": "", "page": None}

_CUSTOM_INDEX = re.compile(r"readingOrder\s*\{[^{}]*?\bindex\s*:\s*(\d+)")


def _box(element: Any) -> Box | None:
    coords = next(element.iterchildren("{*}Coords"), None)
    if coords is None:
        return None
    points = coords.iter("{*}Point") if len(coords) else ()
    older = [point.get(axis) for point in points for axis in "xy"]
    return box_around(older or coords.get("points", "").replace(",", " ").split())


def _own_box(element: Any) -> Box | None:
    return None if element.tag.endswith("Page") else _box(element)


def _is_turned(element: Any) -> bool:
    angles = (element.get(name) for name in ("orientation", "readingOrientation"))
    baselines = (one.get("points") for one in element.iterchildren("{*}Baseline"))
    return (
        any(map(is_turned, angles))
        or "top" in element.get("readingDirection", "")
        or any(map(runs_backward, baselines))
    )


_GEOMETRY = Geometry(_own_box, _is_turned)


def _text(equivalent: Any) -> str:
    unicode = next(equivalent.iterchildren("{*}Unicode"), None)
    return (unicode is not None and unicode.text) or equivalent.findtext("{*}PlainText") or ""


def _readings(element: Any, scale: Scale) -> list[Reading]:
    """Returns the readings in an element's TextEquivs, the main one first.

    The lowest index marks the main reading. If that has no score and another has, it counts as a
    person's correction.
    """
    others = list(element.iterchildren("{*}TextEquiv"))
    if len(others) > 1:
        others.sort(key=lambda other: numbers([other.get("index")]))
    readings = [Reading(_text(other), scale.score(other, other.get("conf"))) for other in others]
    if len(readings) > 1 and readings[0].score is None and readings[0].text.strip():
        is_indexed = any(other.get("index") for other in others)
        if is_indexed and any(score for _, score in readings):
            return as_correction(readings)
    return readings


def _word(element: Any, scale: Scale) -> Word:
    return Word(_readings(element, scale), _box(element))


def _spelled(word: Any, scale: Scale) -> Word:
    """Returns the word that the first readings of a Word element's glyphs spell."""
    glyphs = [first for g in word.iterchildren("{*}Glyph") for first in _readings(g, scale)[:1]]
    scores = [score for _, score in glyphs if score is not None]
    text = "".join(text for text, _ in glyphs)
    return Word([Reading(text, math.prod(scores) if scores else None)], _box(word))


def _has_text(block: Block) -> bool:
    return any(word.readings for line in block for word in line)


def _by_index(elements: list[Any]) -> list[Any]:
    """Returns the elements sorted by their `index`, or by the index in Transkribus's `custom`.

    If none moves, the result is `elements` itself. Otherwise those without an index come last.
    """
    indexes = {}
    for element in elements if len(elements) > 1 else ():
        found = _CUSTOM_INDEX.search(element.get("custom", ""))
        if (given := found[1] if found else element.get("index")) and (index := numbers([given])):
            indexes[element] = index[0]
    if list(indexes.values()) == sorted(indexes.values()):
        return elements
    return sorted(elements, key=lambda element: indexes.get(element, math.inf))


def _reading_order(page: Any) -> dict[str, int]:
    def listed(group: Any) -> Iterator[str]:
        for member in sorted(group.iterchildren("*"), key=lambda e: numbers([e.get("index")])):
            yield member.get("regionRef", "")
            yield from listed(member)

    regions = (region for order in page.iterchildren("{*}ReadingOrder") for region in listed(order))
    return {region: rank for rank, region in enumerate(regions)}


def _regions(parent: Any) -> list[Any]:
    return [one for one in parent.iterchildren("*") if one.tag.endswith(("Region", "TableCell"))]


class _Reader:
    """A reader of one page's regions, lines and words, which also collects its drop capitals."""

    def __init__(self, page: Any, scale: Scale, warnings: Warnings) -> None:
        self._order, self._scale, self._warnings = _reading_order(page), scale, warnings
        self._geometry = _GEOMETRY.remembering()
        self.drop_capitals: list[Word] = []
        self.origins: dict[int, Any] = {}

    def _line(self, element: Any) -> Line:
        stored = list(element.iterchildren("{*}Word"))
        elements, own = _by_index(stored), _readings(element, self._scale)
        words = [_word(word, self._scale) for word in elements]
        main = next((reading for reading in own if reading.text.strip()), None)
        if main and not any(word.readings for word in words):
            return self._geometry.fill_boxes([Word(own, None)], element)
        if elements is not stored:
            count_reordered(self._warnings)
        if main and any(map(str.isalnum, main.text)):
            words = reconciled(words, self._geometry.order(words, element), main, self._warnings)
            self._count_lost_words([one for one in own if one is not main], [words])
            return self._geometry.fill_boxes(words, element)
        pairs = zip(words, elements, strict=True)
        words = [word if word.readings else _spelled(one, self._scale) for word, one in pairs]
        return self._geometry.mend(words, element, self._warnings)

    def _own_lines(self, region: Any) -> Block:
        """Returns a region's own text as a block of lines.

        If it has several readings, or a score, they hold for all its lines together, and so it
        becomes one word.
        """
        readings = _readings(region, self._scale)
        if len(readings) == 1 and readings[0].score is None:
            lines = readings[0].text.splitlines()
            return [[Word([Reading(line, None)], _box(region))] for line in lines]
        return [[Word(readings, _box(region))]]

    def _count_lost_words(self, readings: list[Reading], lines: list[Line]) -> None:
        """Counts, in a warning, the texts in `readings` that have words which `lines` lack.

        The readings are a region's own text, which mostly repeats its lines, or a line's further
        texts.
        """
        if not readings:
            return
        read = " ".join([one.text for line in lines for word in line for one in word.readings])
        parts = read.split()
        if others := [text for text, _ in readings if text.split() != parts]:
            tokens = TOKENIZER.tokenize(read)
            known, letters = set(tokens), "".join(tokens)
            further = (set(TOKENIZER.tokenize(text)) - known for text in others)
            self._warnings.count(
                "unread",
                sum(not all(token in letters for token in some) for some in further),
                "text(s) of a region, or further ones of a line, have words that their lines "
                "and words lack. They are not read, so put any correction in the line's first.",
            )

    def _rank(self, region: Any) -> float:
        """Returns a region's rank in the ReadingOrder.

        A region that the ReadingOrder omits, such as a table, stands where its first part does.
        """
        if region.get("id") in self._order or not self._order:
            return self._order.get(region.get("id"), 0)
        return min(map(self._rank, _regions(region)), default=math.inf)

    def blocks(self, parent: Any) -> list[Block]:
        """Returns the text blocks of a page or region, and of the regions within it."""
        stored = list(parent.iterchildren("{*}TextLine"))
        lines = _by_index(stored)
        count_moved_lines(stored, lines, self._warnings)
        blocks = [list(map(self._line, lines))]
        self.origins.update(zip(map(id, blocks[0]), lines, strict=True))
        for region in sorted(_by_index(_regions(parent)), key=self._rank):
            blocks += self.blocks(region)
        if blocks := list(filter(_has_text, blocks)):
            own = _readings(parent, self._scale)[:1]
            self._count_lost_words(own, [line for block in blocks for line in block])
        else:
            blocks = list(filter(_has_text, [self._own_lines(parent)]))
            self.origins.update({id(line): parent for block in blocks for line in block})
        if blocks and drop_capitals.MARK.search(f"{parent.get('type')} {parent.get('custom')}"):
            self.drop_capitals += blocks[-1][-1][-1:]
        return blocks


def _page(element: Any, scale: Scale, warnings: Warnings) -> Page:
    size = box_of(["0", "0", element.get("imageWidth"), element.get("imageHeight")])
    reader = _Reader(element, scale, warnings)
    image, blocks = element.get("imageFilename") or None, reader.blocks(element)
    return Page(image, size, blocks, None, element, reader.drop_capitals, origins=reader.origins)


def pages(chunks: Iterator[bytes], warnings: Warnings) -> Iterator[Page]:
    scale, limits = Scale("conf", FRACTION, warnings), PageLimits()
    for _, element in parse(map(limits.count, chunks), ("end",), tags=("{*}Page",)):
        scale.look_at(text.get("conf", "") for text in element.iter("{*}TextEquiv"))
        yield (page := _page(element, scale, warnings))
        page.release()
        limits.reset()
