"""A drop capital belongs to the word that it begins. Both parts stay searchable too."""

import itertools
import re

from ..hyphens import first_word
from ..warnings import Warnings
from .model import Block, Word

MARK = re.compile(r"(?i)drop.?cap")  # in the type, class or tag that a file gives one
MOST = 1000  # on a page, since each is compared with every block


def _first(block: Block) -> Word:
    return block[0][0]


def _beside(capital: Word, blocks: list[Block]) -> int | None:
    """The block that starts nearest to it, of those that start at its height and close by."""
    if not capital.box:
        return None
    x, y, width, height = capital.box
    near = [
        (abs(box[0] - (x + width)) + abs(box[1] - y), at)
        for at, block in enumerate(blocks)
        if (box := _first(block).box) and _first(block) is not capital
        if y - box[3] < box[1] < y + height and x - height <= box[0] <= x + width + height
    ]
    return min(near)[1] if near else None


def _is_a_capital(word: Word) -> bool:
    text = first_word(word.readings[0].text) if word.readings else ""
    return text.isalpha() and len(text) <= 2 and " " not in word.readings[0].text


def join_drop_capitals(marked: list[Word], blocks: list[Block], warnings: Warnings) -> None:
    """No block or line is empty. A capital that is a block by itself moves before its word's."""
    capitals = {id(word) for word in marked[:MOST] if _is_a_capital(word)}
    for block in list(blocks):
        is_alone = len(block) == len(block[0]) == 1 and id(_first(block)) in capitals
        if is_alone and (to := _beside(_first(block), blocks)) is not None:
            own = next(at for at, one in enumerate(blocks) if one is block)
            blocks.insert(to - (own < to), blocks.pop(own))
    words = (word for block in blocks for line in block for word in line)
    for word, after in itertools.pairwise(words):
        if id(word) in capitals and (rest := first_word(after.readings[0].text)):
            word.whole, word.initial_of = first_word(word.readings[0].text) + rest, after
            warnings.count("drop capital", 1, "drop capital(s) are joined to the word beside them.")
