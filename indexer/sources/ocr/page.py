"""PAGE XML, in any version. It repeats its text at each level; the lowest above glyphs counts."""

import math
from collections.abc import Iterator
from typing import Any

from prelca_engine.format.scans import Box
from prelca_engine.format.tokens import tokenize

from ..xml.parsing import parse
from .model import Block, Line, Page, Reading, Word, box_around, box_of, numbers, release, score_of


def _box(element: Any) -> Box | None:
    coords = element.find("{*}Coords")
    if coords is None:
        return None
    older = [point.get(axis) for point in coords.iter("{*}Point") for axis in "xy"]
    return box_around(older or coords.get("points", "").replace(",", " ").split())


def _readings(element: Any) -> list[Reading]:
    # The lowest index marks the main reading.
    others = sorted(element.iterchildren("{*}TextEquiv"), key=lambda e: numbers([e.get("index")]))
    return [
        Reading(
            other.findtext("{*}Unicode") or other.findtext("{*}PlainText") or "",
            score_of(other, other.get("conf")),
        )
        for other in others
    ]


def _word(element: Any) -> Word:
    return Word(_readings(element), _box(element))


def _line(element: Any) -> Line:
    words = [_word(word) for word in element.iterchildren("{*}Word")]
    if not any(word.readings for word in words):
        return [_word(element)]
    if not all(word.readings for word in words):  # the line's text may have what they lack
        known = {token for word in words for text, _ in word.readings for token in tokenize(text)}
        for text, score in _readings(element)[:1]:
            others = [part for part in text.split() if not known.issuperset(tokenize(part))]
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
    return {region: place for place, region in enumerate(regions)}


def _blocks(parent: Any, order: dict[str, int]) -> list[Block]:
    """Of a page or region, and of the regions within it."""
    blocks = [[_line(line) for line in parent.iterchildren("{*}TextLine")]]
    for child in sorted(parent.iterchildren("*"), key=lambda e: order.get(e.get("id"), math.inf)):
        if child.tag.endswith(("Region", "TableCell")):
            blocks += _blocks(child, order)
    return list(filter(_has_text, blocks)) or list(filter(_has_text, [_own_lines(parent)]))


def _own_lines(region: Any) -> Block:
    """A region's own text. Several readings, or one score, hold for all its lines together."""
    readings = _readings(region)
    if len(readings) == 1 and readings[0].score is None:
        lines = readings[0].text.splitlines()
        return [[Word([Reading(line, None)], _box(region))] for line in lines]
    return [[Word(readings, _box(region))]]


def pages(chunks: Iterator[bytes]) -> Iterator[Page]:
    for _, element in parse(chunks, ("end",), tags=("{*}Page",)):
        size = box_of(["0", "0", element.get("imageWidth"), element.get("imageHeight")])
        blocks = _blocks(element, _reading_order(element))
        yield Page(element.get("imageFilename") or None, size, blocks)
        release(element)
