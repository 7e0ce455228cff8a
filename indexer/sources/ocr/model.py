"""A page of recognised text, whichever format it came in."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from prelca_engine.format.ocr.scans import About, Box

from ..text.hyphens import as_one_line

PREFIX = r"<(?:[\w.-]+:)?"  # a pattern for a start tag, up to its local name


class Reading(NamedTuple):
    """A text that the OCR engine took a word for, with its score from 0 to 1 if it has one."""

    text: str
    score: float | None


@dataclass
class Word:
    """A word on a page, with its readings and its box.

    Where a file has no words, a Word is a whole line. Empty readings are dropped.
    """

    readings: list[Reading]
    box: Box | None
    hyphenated: bool = False  # the file says that the word goes on in the next line
    whole: str | None = None  # the whole word, if this is only its first part
    expansion: str | None = None  # a second form, such as an abbreviation written out
    initial_of: "Word | None" = None  # the rest of the word whose drop capital this is
    rest: str | None = None  # if it is broken at its page's end: what the next page has of it

    def __post_init__(self) -> None:
        spaced = (Reading(as_one_line(text), score) for text, score in self.readings)
        self.readings = [reading for reading in spaced if reading.text]


Line = list[Word]
Block = list[Line]


@dataclass
class Page:
    """A page of OCR output: its image's name, its size, and its words by block and line."""

    image: str | None
    box: Box | None
    blocks: list[Block]
    about: About | None = None
    element: Any = None  # the page's element in the file, valid until the next page is read
    drop_capitals: list[Word] = field(default_factory=list)  # the words that the file marks so
    # The sizes of a PDF's lines, by their ids. It is 0 for a line that is no running text.
    sizes: dict[int, float] = field(default_factory=dict)
    # The element of each line, by the line's id, in the formats whose elements METS may name.
    origins: dict[int, Any] = field(default_factory=dict)

    def release(self) -> None:
        """Frees the page's XML, which is quick only once nothing refers to its lines."""
        self.origins.clear()
        release(self.element)


def numbers(values: Iterable[str | None]) -> list[float]:
    """Returns attributes' strings as floats, or an empty list unless all are finite numbers.

    A bad value is no error, since a word is worth finding without its box.
    """
    try:
        found = list(map(float, values))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return []
    return found if math.isfinite(4 * sum(map(abs, found))) else []


def box_of(values: Iterable[str | None]) -> Box | None:
    """Returns the box with this x, y, width and height, or None unless they are four numbers."""
    found = numbers(values)
    return (found[0], found[1], found[2], found[3]) if len(found) == 4 else None


def box_around(values: Iterable[str | None]) -> Box | None:
    """Returns the box around two or more points, given as x, y, x, y and so on, or else None."""
    found = numbers(values)
    if len(found) < 4 or len(found) % 2:
        return None
    xs, ys = found[::2], found[1::2]
    return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)


def enclosing(words: Iterable[Word]) -> Box | None:
    """Returns the smallest box that holds the words' boxes, or None if no word has a box."""
    boxes = [word.box for word in words if word.box]
    if not boxes:
        return None
    x, y = min(box[0] for box in boxes), min(box[1] for box in boxes)
    return x, y, max(b[0] + b[2] for b in boxes) - x, max(b[1] + b[3] for b in boxes) - y


def as_correction(readings: list[Reading]) -> list[Reading]:
    """Returns the readings, with the first scored 1 as a person's correction.

    The other readings lose their scores, since the engine's do not count against a person.
    """
    return [Reading(text, None if at else 1) for at, (text, _) in enumerate(readings)]


def release(element: Any) -> None:
    """Frees the element of a page or line that has been read, and the siblings before it."""
    element.clear()
    while element.getprevious() is not None and element.getparent() is not None:
        del element.getparent()[0]
