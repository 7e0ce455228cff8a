"""Joins a drop capital to the word that it begins. Both parts stay searchable too."""

import itertools
import re

from ..text.hyphens import first_word
from ..warnings import Warnings
from .model import Block, Line, Word

MARK = re.compile(r"(?i)drop.?cap")  # marks a drop capital in a file's types, classes or tags
MOST = 100  # the most drop capitals that are joined on a page: each is compared with every line
CLOSE = 0.4  # the reach of a capital that is known only by its size


def _beside(capital: Word, blocks: list[Block], reach: float = 1) -> tuple[Block, Line] | None:
    """Returns (block, line) for the line that starts nearest to a drop capital, or else None.

    Only lines that start at the capital's height and close by count: within `reach` times that
    height of it.
    """
    if not capital.box:
        return None
    x, y, width, height = capital.box
    near = [
        (abs(box[0] - (x + width)) + abs(box[1] - y), block, line)
        for block in blocks
        for line in block
        if (box := line[0].box) and line[0] is not capital
        if y - box[3] < box[1] < y + height
        and x - reach * height <= box[0] <= x + width + reach * height
    ]
    return min(near, key=lambda one: one[0])[1:] if near else None


def _index(block: Block, line: Line) -> int:
    return next(at for at, one in enumerate(block) if one is line)


def _is_a_capital(word: Word) -> bool:
    text = first_word(word.readings[0].text) if word.readings else ""
    return text.isalpha() and len(text) <= 2 and " " not in word.readings[0].text


def large_initials(large: list[Line], blocks: list[Block]) -> list[Word]:
    """Returns the drop capitals among some lines of large type, for a file that marks none."""
    capitals = [line[0] for line in large if len(line) == 1 and _is_a_capital(line[0])][:MOST]
    return [
        one for one in capitals if one.readings[0].text.isupper() and _beside(one, blocks, CLOSE)
    ]


def join_drop_capitals(marked: list[Word], blocks: list[Block], warnings: Warnings) -> None:
    """Joins each marked drop capital to the word after it, changing `blocks` in place.

    A capital that is a line by itself first moves before its word's line. No line may be empty.
    """
    capitals = {id(word) for word in marked[:MOST] if _is_a_capital(word)}
    alone = [(b, line) for b in blocks for line in b if len(line) == 1 and id(line[0]) in capitals]
    for block, line in alone:
        if beside := _beside(line[0], blocks):
            del block[_index(block, line)]
            beside[0].insert(_index(*beside), line)
    words = (word for block in blocks for line in block for word in line)
    for word, after in itertools.pairwise(words):
        if id(word) in capitals and (rest := first_word(after.readings[0].text)):
            word.whole, word.initial_of = first_word(word.readings[0].text) + rest, after
            warnings.count("drop capital", 1, "drop capital(s) are joined to the word beside them.")
