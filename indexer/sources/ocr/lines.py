"""What a line's boxes say: the order of its words, and where those without a box are."""

import functools
import itertools
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

from prelca_engine.format.ocr.scans import Box

from ..warnings import Warnings
from .model import Line, Word, numbers
from .words import is_ordinary

OVERLAP = 0.3  # the share of the narrower word's width by which two neighbours may overlap
LEFTWARD_OVERLAP = 0.7  # Arabic letters reach far under their neighbours


def is_turned(angle: str | None) -> bool:
    """Says whether an angle, in degrees, turns the text by more than a skew."""
    return any(45 < value % 360 < 315 for value in numbers([angle]))


def runs_backward(baseline: str | None) -> bool:
    """Says whether a baseline's points run from right to left.

    A baseline is drawn from left to right, unless its line stands on its head.
    """
    points = numbers((baseline or "").replace(",", " ").split())
    return len(points) >= 4 and points[0] > points[-2]


def _direction(word: Word) -> int:
    """Returns 1 for a left-to-right word, -1 for a right-to-left one, and 0 if it has no letter."""
    for character in word.readings[0].text if word.readings else "":
        if (kind := unicodedata.bidirectional(character)) in ("L", "R", "AL"):
            return 1 if kind == "L" else -1
    return 0


def has_token(word: Word) -> bool:
    """Says whether a word's first reading has a letter or digit."""
    return bool(word.readings) and any(map(str.isalnum, word.readings[0].text))


def _is_a_row(boxes: list[Box], overlap: float) -> bool:
    return all(
        left[0] + left[2] - right[0] < overlap * min(left[2], right[2])
        and max(left[1], right[1]) < min(left[1] + left[3], right[1] + right[3])
        for left, right in itertools.pairwise(boxes)
    )


def as_read(from_left: Line, is_leftward: bool = False) -> Line:
    """Returns a line's words in reading order, given them in their order from left to right.

    The line runs leftward if that is known, or if at least half of its words with letters do. A run
    of words in the other direction is reversed.
    """
    main = -1 if is_leftward or sum(map(_direction, from_left)) <= 0 else 1
    words = from_left[::main]
    lettered = [at for at, word in enumerate(words) if _direction(word)]
    for direction, places in itertools.groupby(lettered, lambda at: _direction(words[at])):
        run = list(places)
        if direction != main:
            words[run[0] : run[-1] + 1] = reversed(words[run[0] : run[-1] + 1])
    return words


def by_boxes(words: Line) -> Line:
    """Returns a line's words in the reading order that their boxes show.

    Returns `words` itself if they are in that order already, or if their boxes do not stand in one
    row or leave a doubt.
    """
    if not all(word.box for word in words):
        return words
    from_left = sorted(words, key=lambda word: word.box or ())
    directions = set(map(_direction, words)) - {0}
    boxes = [word.box for word in from_left if word.box and has_token(word)]
    if not directions or not _is_a_row(boxes, LEFTWARD_OVERLAP if -1 in directions else OVERLAP):
        return words

    def same_order(other: Line, counts: Callable[[Word], object]) -> bool:
        pairs = zip(filter(counts, words), filter(counts, other), strict=True)
        return all(first is second for first, second in pairs)

    # A line of both directions can be read in several ways, and its file may know better. So can
    # the groups of digits in a leftward one.
    is_doubtful = -1 in directions and not same_order(from_left, has_token)
    if is_doubtful and 1 in directions:
        return words
    read = as_read(from_left)
    return words if same_order(read, _direction if is_doubtful else has_token) else read


def count_reordered(warnings: Warnings) -> None:
    """Counts one more line in the warning about words that are stored out of order."""
    warnings.count(
        "word order",
        1,
        "line(s) have their words stored out of order, and are read as their text or boxes show.",
    )


def count_moved_lines(stored: list[Any], read: list[Any], warnings: Warnings) -> None:
    """Counts, in a warning, the lines that are read at another place than they are stored."""
    if stored is not read:
        warnings.count(
            "line order",
            sum(one is not other for one, other in zip(stored, read, strict=True)),
            "line(s) are read in the order that the file states, and not where they are stored.",
        )


class Geometry(NamedTuple):
    """One OCR format's functions for an element's box and rotation, used to order words."""

    box: Callable[[Any], Box | None]  # gives an element's box, and None for a page
    is_turned: Callable[[Any], bool]  # says whether an element's text is turned on the page

    def remembering(self) -> "Geometry":
        """Returns a Geometry for one page, which works out a block's box and rotation only once.

        It holds on to the elements, so drop it before the page is freed.
        """
        return Geometry(functools.cache(self.box), functools.cache(self.is_turned))

    def order(self, words: Line, line: Any) -> Line:
        """Returns the words in the order of their boxes, unless their `line` element is turned."""
        read = words if is_ordinary(words) else by_boxes(words)
        is_upright = read is words or not any(map(self.is_turned, (line, *line.iterancestors())))
        return read if is_upright else words

    def fill_boxes(self, words: Line, line: Any) -> Line:
        """Gives each word without a box its line's box, or else its block's. Returns `words`."""
        if boxless := [word for word in words if word.box is None]:
            box = self.box(line) or next(map(self.box, line.iterancestors()), None)
            for word in boxless:
                word.box = box
        return words

    def mend(self, words: Line, line: Any, warnings: Warnings) -> Line:
        """Returns a line's words in reading order, with missing boxes from its element, `line`.

        A line whose order changes is counted in a warning.
        """
        if is_ordinary(words):
            return words
        if (read := self.order(words, line)) is not words:
            count_reordered(warnings)
        return self.fill_boxes(read, line)
