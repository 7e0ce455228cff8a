"""Reads MiniOCR, the format of the Solr OCR highlighting plugin. Only its words are required."""

import re
from collections.abc import Iterator
from typing import Any

from prelca_engine.format.ocr.scans import Box

from ...warnings import Warnings
from ...xml.parsing import parse
from ..limits import PageLimits
from ..lines import Geometry
from ..model import Line, Page, Reading, Word, box_of
from ..scales import FRACTION, Scale

MARK = re.compile(r"<w\s[^<>]*?\bx\s*=|<p\s[^<>]*?\bwh\s*=")
ROOTS = {"ocr": None, "p": None}
ALTERNATIVES = "⇿"


def _box(word: Any, size: Box | None) -> Box | None:
    """Returns a MiniOCR element's box, or None. `size` is the page's box.

    Coordinates with a decimal point are shares of the page.
    """
    given = word.get("x", "")
    box = box_of(given.split())
    if box and size and "." in given and max(box) <= 1:
        x, y, width, height = (
            round(value * side, 2) for value, side in zip(box, size[2:] * 2, strict=True)
        )
        return x, y, width, height
    return box


def _page(element: Any, scale: Scale, warnings: Warnings) -> Page:
    scale.look_at(word.get("c", "") for word in element.iter("w"))
    size = box_of(["0", "0", *element.get("wh", "").split()])
    geometry = Geometry(
        lambda holder: None if holder is element else _box(holder, size), lambda holder: False
    )
    lines: dict[Any, Line] = {}
    for part in element.iter("p", "b", "l", "w"):
        line = lines.setdefault(part.getparent() if part.tag == "w" else part, [])
        first, *others = (part.text or "").split(ALTERNATIVES)
        readings = [Reading(first, scale.score(part, part.get("c")))]
        line.append(Word(readings + [Reading(text, None) for text in others], _box(part, size)))
        if part.tag == "w" and part.tail and not part.tail.isspace():
            line.append(Word([Reading(part.tail, None)], None))
    blocks: dict[Any, list[Line]] = {}
    for holder, line in lines.items():
        words = geometry.mend([word for word in line if word.readings], holder, warnings)
        blocks.setdefault(holder.getparent() if holder.tag == "l" else holder, []).append(words)
    if size is None and any("." in word.get("x", "") for word in element.iter("w")):
        size = (0, 0, 1, 1)
    name = element.get("{http://www.w3.org/XML/1998/namespace}id") or element.get("pid")
    return Page(name, size, list(blocks.values()), element=element)


def pages(chunks: Iterator[bytes], warnings: Warnings) -> Iterator[Page]:
    scale, limits = Scale("c", FRACTION, warnings), PageLimits()
    for _, element in parse(map(limits.count, chunks), ("end",), tags=("p", "ocr")):
        if element.tag == "p" or element.find(".//w") is not None:  # or words that no page holds
            yield _page(element, scale, warnings)
            element.clear()
            if element.getprevious() is not None and element.getprevious().tag == "p":
                element.getparent().remove(element.getprevious())
        limits.reset()
