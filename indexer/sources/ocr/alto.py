"""ALTO, in any version."""

from collections.abc import Iterator
from typing import Any

from ..hyphens import HYPHENS
from ..xml.parsing import parse
from .limits import PageLimits
from .model import Line, Page, Reading, Word, box_of, release
from .scales import FRACTION, Scale
from .words import alto_line, attribute_values

_BOX = ("HPOS", "VPOS", "WIDTH", "HEIGHT")
_UNSURE = 9  # a character's CC goes from 0, for sure, to this


def _doubt(string: Any) -> float | None:
    digits = "".join(string.get("CC", "").replace(",", " ").split())
    return sum(map(int, digits)) / len(digits) / _UNSURE if digits.isdecimal() else None


def _size(element: Any) -> Any:
    """Where a page has no size, it reaches as far as its print space and margins do."""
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


def _are_rivals(first: Word, second: Word, line: Any) -> bool:
    """Strings on one box are readings of one word, unless that is just their line's box."""
    if first.box != second.box or not (first.box and first.box[2] and first.box[3]):
        return False
    if first.box != box_of(map(line.get, _BOX)):
        return True
    scores = [1 if score is None else score for _, score in first.readings + second.readings]
    return sum(scores) <= 1


class _Words:
    """Reads the words of one page."""

    def __init__(self, page: Any, scale: Scale) -> None:
        self._page, self._scale = page, scale
        self._inverted: bool | None = None

    def _is_inverted(self) -> bool:
        """Some engines give 9 to a sure character. Words that have both WC and CC show it."""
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
        content = string.get("CONTENT", "")
        readings = [Reading(content, score)]
        for other in string.iterchildren("{*}ALTERNATIVE"):
            text = other.text or other.get("CONTENT", "")
            readings.append(Reading(text, self._scale.score(other, other.get("WC"))))
        word = Word(readings, box_of(map(string.get, _BOX)))
        kind, whole = string.get("SUBS_TYPE"), string.get("SUBS_CONTENT")
        if kind == "HypPart1":
            first = content.rstrip(HYPHENS)
            if whole and whole.startswith(first):  # it may have kept the hyphen
                whole = first + whole[len(first) :].lstrip(HYPHENS + " ")
            word.hyphenated, word.whole = True, whole
        elif kind == "Abbreviation" and whole != content:
            word.expansion = whole
        return word

    def line(self, element: Any) -> Line:
        return alto_line(element, self._scale.scores, self._word, _are_rivals)


def pages(chunks: Iterator[bytes], warnings: dict[str, str]) -> Iterator[Page]:
    image, by_tesseract = None, False
    scale, limits = Scale("WC", FRACTION, warnings), PageLimits()
    tags = ("{*}Page", "{*}sourceImageInformation", "{*}softwareName")
    for _, element in parse(map(limits.count, chunks), ("end",), tags=tags, keep_blanks=False):
        if element.tag.endswith("softwareName"):
            by_tesseract |= (element.text or "").strip().lower().startswith("tesseract")
        elif not element.tag.endswith("Page"):
            image = element.findtext("{*}fileName", "").strip() or None
        else:
            scores = attribute_values(element, b"WC")
            scale.look_at(scores)
            scale.look_for_tesseract(set(scores), by_tesseract)
            scale.learn(scores)
            words = _Words(element, scale)
            blocks: dict[Any, list[Line]] = {}
            for line in element.iter("{*}TextLine"):
                blocks.setdefault(line.getparent(), []).append(words.line(line))
            yield Page(image, _size(element), list(blocks.values()), element=element)
            release(element)
            limits.reset()
