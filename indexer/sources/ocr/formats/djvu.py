"""Reads DjVu XML, as djvutoxml and the Internet Archive write it."""

import re
from collections.abc import Iterator
from typing import Any

from prelca_engine.format.ocr.scans import Box

from ...warnings import Warnings
from ...xml.parsing import parse
from ..limits import PageLimits
from ..lines import Geometry
from ..model import Block, Line, Page, Reading, Word, box_around, box_of, release
from ..scales import PERCENT, Scale

MARK = re.compile(r"<HIDDENTEXT[\s>]|<WORD\s[^<>]*?\bcoords\s*=")
ROOTS = {"djvuxml": "", "object": None}
_ZONES = ("HIDDENTEXT", "PAGECOLUMN", "REGION", "PARAGRAPH", "LINE")


def _box(element: Any) -> Box | None:
    return box_around(element.get("coords", "").split(",")[:4])  # a fifth number is the baseline


_GEOMETRY = Geometry(_box, lambda element: False)


def _word(element: Any, text: str, scale: Scale) -> Word:
    return Word([Reading(text, scale.score(element, element.get("x-confidence")))], _box(element))


def _own_words(zone: Any, scale: Scale) -> Line:
    """Returns the words directly in a DjVu zone, such as a LINE or a PARAGRAPH.

    A file's text may stop at any level above the words.
    """
    words = [_word(zone, zone.text or "", scale)]
    for child in zone:
        if child.tag in ("WORD", "CHARACTER"):
            text = "".join(part.strip() if len(child) else part for part in child.itertext())
            words.append(_word(child, text, scale))
        words.append(_word(zone, child.tail or "", scale))
    return [word for word in words if word.readings]


def pages(chunks: Iterator[bytes], warnings: Warnings) -> Iterator[Page]:
    scale, limits = Scale("x-confidence", PERCENT, warnings), PageLimits()
    for _, element in parse(map(limits.count, chunks), ("end",), tags=("OBJECT", "MAP")):
        if element.tag == "OBJECT":
            scale.look_at(word.get("x-confidence", "") for word in element.iter("WORD"))
            blocks: dict[Any, Block] = {}
            for zone in element.iter(*_ZONES):
                block = zone.getparent() if zone.tag == "LINE" else zone
                if words := _own_words(zone, scale):
                    blocks.setdefault(block, []).append(_GEOMETRY.mend(words, zone, warnings))
            image = next(
                (p.get("value") for p in element.iter("PARAM") if p.get("name") == "PAGE"), None
            )
            size = box_of(["0", "0", element.get("width"), element.get("height")])
            yield Page(image, size, list(blocks.values()))
        release(element)
        limits.reset()
