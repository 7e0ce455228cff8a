"""`Page` and `Word`, with which a program gives the output of any OCR engine."""

import itertools
import math
import reprlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, SupportsFloat

from prelca_engine import SourceError
from prelca_engine.format.ocr.scans import Box

from ..ocr import model
from ..ocr.formats.responses import unparted
from ..records.distributions import Distribution
from ..records.python_values import as_plain
from ..records.scores import probability_of

MOST_IN_ALL = 1.01  # rounded probabilities of a word's readings may add up to this


@dataclass(slots=True)
class Word:
    """A word that an OCR engine has read: a text, or a `mux` of texts, and its probability.

    `box` is its x, y, width and height.
    """

    text: str | Distribution
    probability: SupportsFloat | str | None = None
    box: Iterable[SupportsFloat] | None = None


@dataclass(slots=True)
class Page:
    """A page of recognised text. `lines` has its lines, or else its blocks of lines.

    A line is a list of Words and strings, or one string. `size` is the page's width and height, in
    the unit of the boxes, and `image` is the file name of its scan.
    """

    lines: Sequence[Any]
    size: Iterable[SupportsFloat] | None = None
    _: KW_ONLY
    image: str | None = None


def _numbers(given: Any, count: int, meant: str) -> list[float]:
    try:
        found = model.numbers(given) if not isinstance(given, str) else []
    except OverflowError:
        found = []
    if len(found) != count or min(found[-2:]) < 0:
        raise SourceError(f"{reprlib.repr(given)} is not {meant}")
    return found


def _readings(word: Word) -> list[model.Reading]:
    own = None if as_plain(word.probability) is None else probability_of(word.probability)
    pairs: Any = [(word.text, 1)]
    if isinstance(word.text, Distribution) and word.text.is_mux:
        chances, own = word.text.chances, 1 if own is None else own
        pairs = chances.items() if isinstance(chances, dict) else chances
    if not isinstance(pairs, Collection) or not all(
        isinstance(one, list | tuple) and len(one) == 2 and isinstance(one[0], str) for one in pairs
    ):
        raise SourceError(f"a Word is a string or a mux of strings, not {reprlib.repr(word.text)}")
    scores = [probability_of(chance) for _, chance in pairs]
    if math.fsum(scores) > MOST_IN_ALL:
        raise SourceError(f"a word's readings add up to {math.fsum(scores):.9g}, which is over 1")
    return [
        model.Reading(text, None if own is None else own * score)
        for (text, _), score in zip(pairs, scores, strict=True)
    ]


def _words(given: Any) -> model.Line:
    if isinstance(given, str):
        return unparted(given, None, None)
    word, box = given if isinstance(given, Word) else Word(given), None
    if word.box is not None:
        x, y, width, height = _numbers(word.box, 4, "a box of x, y, width and height")
        box = x, y, width, height
    return [model.Word(_readings(word), box)]


def _is_series(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)


def _as_lists(value: Any, depth: int) -> Any:
    """Returns nested iterables as lists, down to a depth."""
    return [_as_lists(one, depth - 1) for one in value] if depth and _is_series(value) else value


def _line(given: Any, where: str) -> model.Line:
    words: model.Line = []
    for at, one in enumerate(given if isinstance(given, list) else [given], 1):
        try:
            words += _words(one)
        except SourceError as error:
            raise SourceError(f"{where}, word {at}: {error}") from None
    return words


def is_of_pages(content: object) -> bool:
    """Says whether a Document's content is a Page, or a list that starts with one."""
    first = content[0] if isinstance(content, list | tuple) and content else content
    return isinstance(first, Page)


def as_read(page: object, number: int) -> model.Page:
    """Returns a program's page as the readers of files give one. `number` is for an error."""
    if not (isinstance(page, Page) and _is_series(page.lines)):
        raise SourceError(f"page {number} is no Page with a list of lines: {reprlib.repr(page)}")
    parts = _as_lists(page.lines, 3)
    has_blocks = any(
        isinstance(one, list) and any(isinstance(x, list) for x in one) for one in parts
    )
    count, blocks = itertools.count(1), []
    for block in parts if has_blocks else [parts]:
        is_a_block = isinstance(block, list) and not any(isinstance(one, Word) for one in block)
        lines = block if is_a_block or not has_blocks else [block]
        blocks.append([_line(line, f"page {number}, line {next(count)}") for line in lines])
    size: Box | None = None
    if page.size is not None:
        width, height = _numbers(page.size, 2, "a page's width and height")
        size = 0, 0, width, height
    return model.Page(None if page.image is None else str(page.image), size, blocks)
