"""PAGE XML, in any version. It repeats its text at each level, and glyphs count last."""

import math
from collections.abc import Iterator
from typing import Any

from prelca_engine.format.scans import Box
from prelca_engine.format.unicode import TOKENIZER

from ..xml.parsing import parse
from .limits import PageLimits
from .model import Block, Line, Page, Reading, Word, box_around, box_of, numbers, release
from .scales import FRACTION, Scale


def _box(element: Any) -> Box | None:
    coords = element.find("{*}Coords")
    if coords is None:
        return None
    older = [point.get(axis) for point in coords.iter("{*}Point") for axis in "xy"]
    return box_around(older or coords.get("points", "").replace(",", " ").split())


def _readings(element: Any, scale: Scale) -> list[Reading]:
    # The lowest index marks the main reading.
    others = sorted(element.iterchildren("{*}TextEquiv"), key=lambda e: numbers([e.get("index")]))
    return [
        Reading(
            other.findtext("{*}Unicode") or other.findtext("{*}PlainText") or "",
            scale.score(other, other.get("conf")),
        )
        for other in others
    ]


def _word(element: Any, scale: Scale) -> Word:
    return Word(_readings(element, scale), _box(element))


def _spelled(word: Any, scale: Scale) -> Word:
    """From the first reading of each of its glyphs."""
    glyphs = [first for g in word.iterchildren("{*}Glyph") for first in _readings(g, scale)[:1]]
    scores = [score for _, score in glyphs if score is not None]
    text = "".join(text for text, _ in glyphs)
    return Word([Reading(text, math.prod(scores) if scores else None)], _box(word))


def _line(element: Any, scale: Scale) -> Line:
    elements = list(element.iterchildren("{*}Word"))
    words = [_word(word, scale) for word in elements]
    if not all(word.readings for word in words) and not _word(element, scale).readings:
        return [
            w if w.readings else _spelled(e, scale) for w, e in zip(words, elements, strict=True)
        ]
    if not any(word.readings for word in words):
        return [_word(element, scale)]
    if not all(word.readings for word in words):  # the line's text may have what they lack
        known = {
            token
            for word in words
            for text, _ in word.readings
            for token in TOKENIZER.tokenize(text)
        }
        for text, score in _readings(element, scale)[:1]:
            others = [
                part for part in text.split() if not known.issuperset(TOKENIZER.tokenize(part))
            ]
            gap = next(word for word in words if not word.readings)
            words[words.index(gap)] = Word([Reading(" ".join(others), score)], gap.box)
    return words


def _has_text(block: Block) -> bool:
    return any(word.readings for line in block for word in line)


def _reading_order(page: Any) -> dict[str, int]:
    def listed(group: Any) -> Iterator[str]:
        for member in sorted(group.iterchildren("*"), key=lambda e: numbers([e.get("index")])):
            yield member.get("regionRef", "")
            yield from listed(member)

    regions = (region for order in page.iterchildren("{*}ReadingOrder") for region in listed(order))
    return {region: rank for rank, region in enumerate(regions)}


def _blocks(parent: Any, order: dict[str, int], scale: Scale) -> list[Block]:
    """Of a page or region, and of the regions within it."""
    blocks = [[_line(line, scale) for line in parent.iterchildren("{*}TextLine")]]
    for child in sorted(parent.iterchildren("*"), key=lambda e: order.get(e.get("id"), math.inf)):
        if child.tag.endswith(("Region", "TableCell")):
            blocks += _blocks(child, order, scale)
    return list(filter(_has_text, blocks)) or list(filter(_has_text, [_own_lines(parent, scale)]))


def _own_lines(region: Any, scale: Scale) -> Block:
    """A region's own text. Several readings, or one score, hold for all its lines together."""
    readings = _readings(region, scale)
    if len(readings) == 1 and readings[0].score is None:
        lines = readings[0].text.splitlines()
        return [[Word([Reading(line, None)], _box(region))] for line in lines]
    return [[Word(readings, _box(region))]]


def pages(chunks: Iterator[bytes], warnings: dict[str, str]) -> Iterator[Page]:
    scale, limits = Scale("conf", FRACTION, warnings), PageLimits()
    for _, element in parse(map(limits.count, chunks), ("end",), tags=("{*}Page",)):
        scale.look_at(text.get("conf", "") for text in element.iter("{*}TextEquiv"))
        size = box_of(["0", "0", element.get("imageWidth"), element.get("imageHeight")])
        blocks = _blocks(element, _reading_order(element), scale)
        yield Page(element.get("imageFilename") or None, size, blocks, element=element)
        release(element)
        limits.reset()
