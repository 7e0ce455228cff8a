"""Reads hOCR, which is HTML with the layout in its classes, and boxes and scores in its titles."""

import functools
import math
import re
from collections.abc import Iterator
from typing import Any

from prelca_engine.format.ocr.scans import About, Box

from ...containers.text_stream import Text
from ...warnings import Warnings
from ..limits import PageLimits
from ..lines import Geometry, is_turned
from ..model import Line, Page, Reading, Word, as_correction, box_around, numbers
from ..scales import FRACTION, PERCENT, Scale
from .html import ended_elements

MARK = re.compile(
    r"""<[\w:]+\s[^<>]*?\bclass\s*=\s*["']?[\w\s-]*\bocrx?_(?:page|carea|par|line|word)\b"""
    r"""|<meta\s[^<>]*?\bname\s*=\s*["']?ocr-system""",
    re.IGNORECASE,
)
ROOTS = dict.fromkeys(
    ["html", "head", "meta", "title", "body", "div", "p", "span", "section", "article"]
)
WORDS = {"ocrx_word", "ocr_word"}
LINES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"}
BLOCKS = {"ocr_carea", "ocrx_block", "ocr_column", "ocr_table", "ocr_float"}
_NO_TEXT = ("del", "script", "style")
_BREAKS = ("br", "p", "div", "li", "td", "th", "h1", "h2", "h3", "h4", "h5", "h6")
_CHOICES = ("lstm_choices", "timestep", "choice_", "symbol_")

# Properties end at a semicolon, or in kraken's files at a comma.
_PROPERTY = re.compile(r"""([a-z_]\w*)\s+((?:"[^"]*"|[^;,"]|,(?!\s*[a-z_]\w*\s))*)""")


@functools.lru_cache(64)
def _split(classes: str) -> frozenset[str]:
    return frozenset(classes.split())


def _classes(element: Any) -> frozenset[str]:
    return _split(element.get("class", ""))


@functools.lru_cache(2)  # a word's title is parsed for its score, and then for its box
def _parsed(title: str) -> dict[str, str]:
    return {name: value.strip() for name, value in _PROPERTY.findall(title)}


def _properties(element: Any) -> dict[str, str]:
    return _parsed(element.get("title", ""))


def _box(element: Any) -> Box | None:
    return box_around(_properties(element).get("bbox", "").split())


_GEOMETRY = Geometry(
    lambda element: None if "ocr_page" in _classes(element) else _box(element),
    lambda element: is_turned(_properties(element).get("textangle")),
)


def _text(element: Any) -> str:
    """Returns the text of an element's first reading, without any choices of characters."""
    children = list(element.iterchildren("*"))
    if "alternatives" in _classes(element) and children:
        return _text(children[0])
    parts = [element.text or ""]
    for child in children:
        wanted = child.tag not in _NO_TEXT and not child.get("id", "").startswith(_CHOICES)
        gap = "\n" if child.tag in _BREAKS else ""
        parts += [gap, _text(child) if wanted else "", gap, child.tail or ""]
    if _classes(element) & WORDS and any("ocrx_cinfo" in _classes(child) for child in children):
        return "".join(part.strip() for part in parts)  # the space between characters is layout
    return "".join(parts)


class _Scales:
    """The scales, fractions or percentages, of an hOCR file's word and character confidences."""

    def __init__(self, warnings: dict[str, str]) -> None:
        self._words = Scale("x_wconf", PERCENT, warnings)
        self._characters = Scale("x_confs", FRACTION, {})  # engines differ, and no scale is stated

    def look_at(self, page: Any) -> None:
        words, characters = [], []
        for part in page.iter("*"):
            if "conf" in part.get("title", ""):
                properties = _properties(part)
                if part.tag in ("ins", "del") or _classes(part) & (WORDS | LINES):
                    words.append(properties.get("x_wconf") or properties.get("x_conf", ""))
                    characters += properties.get("x_confs", "").split()
        self._words.look_at(words)
        self._characters.look_at(characters)

    def score(self, element: Any) -> float | None:
        properties = _properties(element)
        for name in ("x_wconf", "x_conf"):
            if name in properties:
                return self._words.score(element, properties[name])
        each = (self._characters.score(element, s) for s in properties.get("x_confs", "").split())
        if scores := [score for score in each if score is not None]:
            return math.prod(scores)
        nlp = numbers(properties.get("nlp", "").split())
        return math.exp(-sum(nlp)) if nlp and min(nlp) >= 0 else None


def _word(element: Any, scales: _Scales) -> Word:
    readings = [Reading(_text(element), scales.score(element))]
    for group in element.iter("span"):
        choices = list(group.iterchildren("*")) if "alternatives" in _classes(group) else []
        # Alternatives for only a part of the word are choices of characters.
        if choices and _text(choices[0]).strip() == readings[0].text.strip():
            first, *others = (Reading(_text(c), scales.score(c)) for c in choices)
            readings = [readings[0] if first.score is None else first, *others]
            if readings[0].score is None and any(score for _, score in others):
                readings = as_correction(readings)
            break
    return Word(readings, _box(element))


def _nearest(element: Any, classes: set[str]) -> Any:
    return next(
        (above for above in [element, *element.iterancestors()] if _classes(above) & classes), None
    )


def _has(element: Any, classes: set[str]) -> bool:
    return any(_classes(below) & classes for below in element.iterdescendants("*"))


class _Lines:
    """A reader of an hOCR page's words into `lines`, a dict from each line's element to them.

    With `loose_text`, text that no word element holds is a word of its own.
    """

    def __init__(self, scales: _Scales, loose_text: bool) -> None:
        self.lines: dict[Any, Line] = {}
        self.drop_capitals: list[Word] = []
        self._last: Word | None = None
        self._scales, self._loose_text = scales, loose_text

    def _add(self, line: Any, word: Word) -> None:
        if word.readings:
            self.lines.setdefault(line, []).append(word)
            self._last = word

    def _add_loose(self, line: Any, text: str | None) -> None:
        if self._loose_text and text and not text.isspace():
            self._add(line, Word([Reading(text, None)], None))

    def read(self, element: Any, line: Any = None) -> None:
        classes, before = _classes(element), self._last
        line = element if classes & LINES else line
        if classes & WORDS and not _has(element, WORDS):
            self._add(element.getparent() if line is None else line, _word(element, self._scales))
        elif _has(element, WORDS | LINES | BLOCKS | {"ocr_par"}):
            self._add_loose(element if line is None else line, element.text)
            for child in element.iterchildren("*"):
                self.read(child, line)
                self._add_loose(element if line is None else line, child.tail)
        elif (classes & LINES or self._loose_text) and element.tag not in _NO_TEXT:
            self._add(element if line is None else line, _word(element, self._scales))
        if "ocr_dropcap" in classes and self._last and self._last is not before:
            self.drop_capitals.append(self._last)


def _page(element: Any, scales: _Scales, warnings: Warnings) -> Page:
    scales.look_at(element)
    found = _Lines(scales, "ocr_page" in _classes(element))
    found.read(element)
    blocks: dict[Any, list[Line]] = {}
    origins = {}
    for line, words in found.lines.items():
        block, words = _nearest(line, BLOCKS), _GEOMETRY.mend(words, line, warnings)
        blocks.setdefault(line.getparent() if block is None else block, []).append(words)
        origins[id(words)] = line
    image = _properties(element).get("image", "").strip("\"'") or None
    frame = re.fullmatch("[0-9]{1,9}", _properties(element).get("ppageno", ""))
    about = About(frame=int(frame[0])) if frame else None
    read = list(blocks.values())
    return Page(image, _box(element), read, about, element, found.drop_capitals, origins=origins)


def pages(text: Text) -> Iterator[Page]:
    scales, limits = _Scales(text.warnings), PageLimits()
    for element in ended_elements(text, ("div", "section", "article", "body"), limits):
        if "ocr_page" in _classes(element):
            yield (page := _page(element, scales, text.warnings))
            page.release()
            limits.reset()
        elif element.getparent() is None and (rest := _page(element, scales, text.warnings)).blocks:
            yield rest  # lines that no page holds
