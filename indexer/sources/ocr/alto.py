"""ALTO, in any version."""

from collections.abc import Iterator
from typing import Any

from ..xml.parsing import parse
from .model import Line, Page, Reading, Word, box_of, release, score_of


def _word(string: Any) -> Word:
    readings = [Reading(string.get("CONTENT", ""), score_of(string, string.get("WC")))]
    for other in string.iterchildren("{*}ALTERNATIVE"):
        text = other.text or other.get("CONTENT", "")
        readings.append(Reading(text, score_of(other, other.get("WC"))))
    word = Word(readings, box_of(map(string.get, ("HPOS", "VPOS", "WIDTH", "HEIGHT"))))
    if string.get("SUBS_TYPE") == "HypPart1":
        word.hyphenated, word.whole = True, string.get("SUBS_CONTENT")
    return word


def _line(element: Any) -> Line:
    words: Line = []
    for child in element.iter("{*}String", "{*}HYP"):
        if child.tag.endswith("String"):
            words.append(_word(child))
        elif words:
            words[-1].hyphenated = True
    return words


def pages(chunks: Iterator[bytes]) -> Iterator[Page]:
    image = None
    for _, element in parse(chunks, ("end",), tags=("{*}Page", "{*}sourceImageInformation")):
        if not element.tag.endswith("Page"):
            image = element.findtext("{*}fileName", "").strip() or None
            continue
        blocks: dict[Any, list[Line]] = {}
        for line in element.iter("{*}TextLine"):
            blocks.setdefault(line.getparent(), []).append(_line(line))
        size = box_of(["0", "0", element.get("WIDTH"), element.get("HEIGHT")])
        yield Page(image, size, list(blocks.values()))
        release(element)
