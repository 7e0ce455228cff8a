"""Readings of running text, and how a choice inside a word comes to stand for the word."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from prelca_engine.format.unicode import TOKENIZER

MOST_READINGS = 256  # of one word; past this, its choices count as words of their own
JOIN = "\0"
_AT_JOIN = re.compile(f"(?:(?<=\\w)[-\u00ad\u2010¬⸗=])?\\s*{JOIN}[\\s{JOIN}]*")


class Reading(NamedTuple):
    forms: tuple[str, ...]  # all of which hold
    probability: float


Choice = list[Reading]  # one of them holds, or none
Piece = Any  # a string, a Choice, or an element

NOTHING = [Reading(("",), 1)]


def size(choice: Choice) -> int:
    return sum(len(reading.forms) for reading in choice)


def followed(first: Choice, second: Choice) -> Choice:
    return [
        Reading(
            tuple(map("".join, itertools.product(a.forms, b.forms))), a.probability * b.probability
        )
        for a, b in itertools.product(first, second)
    ]


def _joined(text: str) -> str:
    return _AT_JOIN.sub("", text) if JOIN in text else text


@functools.cache
def _is_inner(character: str) -> bool:
    """Whether it can stand inside a token. A Han or Thai letter is one by itself."""
    return len(TOKENIZER.tokenize(f"a{character}a", True)) == 1


def _letters(characters: Iterable[str]) -> int:
    return sum(1 for _ in itertools.takewhile(_is_inner, characters))


def _is_open(choice: Choice, side: int) -> bool:
    """Whether a word may go on at its start (0) or its end (-1)."""
    return any(not form or _is_inner(form[side]) for forms, _ in choice for form in forms)


def _omits(word: Choice) -> bool:
    """Whether one of its forms has no token. A phrase can take that one only with what follows."""
    return len(word) == 1 and len({any(map(str.isalnum, form)) for form in word[0].forms}) == 2


def _reach(word: Choice, text: str) -> int:
    """How much of the text after it the word takes in."""
    if _omits(word):
        end = next((at + 1 for at, c in enumerate(text) if c.isalnum()), len(text))
        rest = itertools.takewhile(_is_inner, text[end:])
        if not _is_inner(text[end - 1 : end]):
            rest = itertools.takewhile(lambda mark: not mark.isalnum(), rest)
        return end + _letters(rest)
    return _letters(text) if _is_open(word, -1) else 0


def _goes_on(word: Choice, choice: Choice) -> bool:
    touches = _is_open(word, -1) and _is_open(choice, 0)
    wanted = touches or (_omits(word) and len(choice) == 1)
    return wanted and size(word) * size(choice) <= MOST_READINGS


def _certain(text: str) -> Choice:
    return [Reading((text,), 1)]


def by_words(run: list[Piece]) -> Iterator[Piece]:
    """A choice inside a word grows to take in the whole word."""
    word: Choice | None = None
    text = ""
    for is_text, group in itertools.groupby(run, key=lambda piece: isinstance(piece, str)):
        if is_text:
            text = _joined("".join(group))
            if word is not None:
                end = _reach(word, text)
                word, text = followed(word, _certain(text[:end])), text[end:]
            continue
        for choice in group:
            choice = [Reading(tuple(map(_joined, forms)), p) for forms, p in choice]
            if word is not None and (text or not _goes_on(word, choice)):
                yield word
                word = None
            cut = len(text) - (_letters(reversed(text)) if _is_open(choice, 0) else 0)
            yield text[:cut]
            word, text = followed(word or _certain(text[cut:]), choice), ""
    if word is not None:
        yield word
    yield text
