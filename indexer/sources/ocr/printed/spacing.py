"""Joins words whose letters stand apart in a PDF's text layer, as in "l i g h t"."""

import itertools
from collections.abc import Iterator

from ..model import Line, Reading, Word, enclosing

FEWEST = 3  # the fewest single characters in a row that may be joined
FEWEST_IN_DOUBT = 4  # the fewest letters that get their word as a second form
# The next three are shares of a letter's height.
TOUCHING = 0.1
WIDEST = 1.0  # the widest usual gap between two letters of a word
SLACK = 0.04
WORD_GAP = 1.4  # the gap that ends a word, as a multiple of the usual gap between letters


def _is_single(word: Word) -> bool:
    return word.box is not None and len(word.readings[0].text) == 1


def _gap(left: Word, right: Word) -> float:
    assert left.box and right.box
    (x, _, width, height), (other_x, _, other_width, _) = left.box, right.box
    return max(other_x - x - width, x - other_x - other_width) / max(height, 0.1)


def _joined(letters: Line, is_sure: bool) -> Line:
    """Returns a list of one Word that is made of spaced-out letters.

    Unless `is_sure`, its text keeps the spaces and has the joined word as a second form. Fewer than
    FEWEST_IN_DOUBT letters are then returned as they are.
    """
    texts = [word.readings[0].text for word in letters]
    if is_sure:
        return [Word([Reading("".join(texts), None)], enclosing(letters))]
    if sum(map(str.isalpha, texts)) < FEWEST_IN_DOUBT:
        return letters
    return [Word([Reading(" ".join(texts), None)], enclosing(letters), expansion="".join(texts))]


def _words_in(run: Line, is_the_line: bool) -> Iterator[Word]:
    gaps = list(itertools.starmap(_gap, itertools.pairwise(run)))
    usual = sorted(gaps)[len(gaps) // 4]
    letters = sum(word.readings[0].text.isalpha() for word in run)
    if usual > WIDEST or (usual > TOUCHING and 2 * letters < len(run)):  # a row of a table
        yield from run
        return
    most = max(WORD_GAP * usual + SLACK, TOUCHING)
    cuts = [0, *(at for at, gap in enumerate(gaps, 1) if gap > most), len(run)]
    is_sure = usual <= TOUCHING or (is_the_line and len(cuts) > 2 and letters > FEWEST_IN_DOUBT)
    for start, end in itertools.pairwise(cuts):
        yield from _joined(run[start:end], is_sure)


def join_letters(line: Line) -> Line:
    """Returns a line with its runs of single letters joined into words.

    A gap that is wider than the usual one between the letters ends a word.
    """
    words: Line = []
    for is_single, some in itertools.groupby(line, _is_single):
        run = list(some)
        is_spaced = is_single and len(run) >= FEWEST
        words += _words_in(run, len(run) == len(line)) if is_spaced else run
    return words
