"""Finds the rest of a word that is broken at a page's end, past page numbers, notes and heads."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..text.hyphens import first_word
from .model import Line, Page, Word
from .tree import goes_on, last_of, likeliest

LAST_LINES, FIRST_LINES = 60, 60  # how many lines of a page's end and start are looked at
SHORT = 8  # the most words of a running head or foot
SIZES_APART = 1.07  # lines whose sizes differ by more than this factor are of different texts
SIZES_APART_IN_A_BLOCK = 1.15  # the sizes in a scan's text layer vary from line to line

_WORD = re.compile(r"(?<!\S)(?=\S*?[^\W_])\S+")
_NUMBER = re.compile(r"\W*(?:\d{1,5}|[ivxlc]{1,8}|[IVXLC]{1,8})\W*")
_SYLLABLES = ("li", "ci", "vil", "cil", "ill")  # more often a word's end than a Roman number
_NOTE_MARK = re.compile(r"[(\[]?[\d¹²³⁴-⁹*†‡]")


class _Placed(NamedTuple):
    """A line with the index of its block, and with its size if the page's file has one."""

    words: Line
    block: int
    size: float | None

    @property
    def start(self) -> str:
        return likeliest(self.words[0])

    def is_like(self, other: "_Placed", apart: float = SIZES_APART) -> bool:
        """Says whether two lines may be of one text."""
        sizes = sorted([self.size or 0, other.size or 0])
        return self.size is None or 0 < sizes[1] < apart * sizes[0]

    def goes_on_in(self, other: "_Placed") -> bool:
        """Says whether the next line is of the same block and the same text."""
        apart = SIZES_APART_IN_A_BLOCK if _is_small(first_word(other.start)) else SIZES_APART
        return other.block == self.block and self.is_like(other, apart) and not other.is_folio

    @property
    def is_folio(self) -> bool:
        """Says whether the line is a page's number, alone or in a running head or foot."""
        texts = _WORD.findall(" ".join(map(likeliest, self.words[: SHORT + 1])))
        if len(texts) < 2:
            return all(map(_NUMBER.fullmatch, texts)) and "".join(texts) not in _SYLLABLES
        has_a_number = any(text.strip("()[].-").isdecimal() for text in (texts[0], texts[-1]))
        return len(texts) <= SHORT and has_a_number and not texts[0][0].islower()


def _placed(page: Page, step: int, most: int) -> list[_Placed]:
    """Returns a page's first lines of text, or with a `step` of -1 its last, in order."""
    lines = (
        _Placed(words, at, page.sizes.get(id(line)))
        for at, block in list(enumerate(page.blocks))[::step]
        for line in block[::step]
        if page.sizes.get(id(line)) != 0 and (words := [word for word in line if word.readings])
    )
    return list(itertools.islice(lines, most))[::step]


def _is_small(word: str) -> bool:
    """Says whether a word starts with a letter that is no capital."""
    return word[:1].isalpha() and not word[0].isupper()


def _ends_its_text(line: _Placed, later: list[_Placed]) -> bool:
    """Says whether only furniture and notes follow a line on its page."""
    like = (one for one in later if one.is_like(line) and not one.is_folio)
    for at, (_, block) in enumerate(itertools.groupby(like, lambda one: one.block)):
        first, *more = itertools.islice(block, 3)
        if not at and (first.block == line.block or _is_small(first_word(first.start))):
            return False
        above, own = first.words[0].box, line.words[0].box
        if above and own and above[1] < own[1] and more:  # the next column
            return False
        if _NOTE_MARK.match(first.start):
            return True
        if more[1:] or len(first.words) > SHORT:
            return False
    return True


def _rest_in(lines: list[_Placed], broken: _Placed, word: Word) -> str:
    """Returns the word among a page's first lines that goes on from a broken one, or "".

    It starts the running text: a block, or the line after the head. It is not capitalised.
    """
    like = [one for one in lines if one.is_like(broken) and not one.is_folio]
    starts = [next(block) for _, block in itertools.groupby(like, lambda one: one.block)]
    rests = [first_word(one.start) for one in starts + like[1:2]]
    in_capitals = (rest for rest in rests if rest.isupper() and likeliest(word).isupper())
    return next(itertools.chain(in_capitals, filter(_is_small, rests)), "")


def _join(page: Page, after: Page | None) -> None:
    lines = _placed(page, -1, LAST_LINES)
    for at, (line, following) in enumerate(itertools.zip_longest(lines, lines[1:])):
        word = last_of(line.words)
        if not goes_on(word):
            continue
        if not (following and line.goes_on_in(following)) and _ends_its_text(line, lines[at + 1 :]):
            word.rest = _rest_in(_placed(after, 1, FIRST_LINES), line, word) if after else ""


def across_pages(pages: Iterator[Page]) -> Iterator[Page]:
    """Yields the pages, each once a word that is broken at its end has its `rest`."""
    held = next(pages, None)
    while held:
        _join(held, after := next(pages, None))
        yield held
        held = after
