"""Readings of running text, and how a choice inside a word comes to stand for the word."""

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

MOST_READINGS = 256  # of one word; past this, its choices count as words of their own
JOIN = "\0"
_AT_JOIN = re.compile(f"(?:(?<=\\w)[-\u00ad¬⸗])?\\s*{JOIN}[\\s{JOIN}]*")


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


def by_words(run: list[Piece]) -> Iterator[Piece]:
    """A choice inside a word grows to take in the whole word."""
    word: Choice | None = None
    start = ""
    for is_text, group in itertools.groupby(run, key=lambda piece: isinstance(piece, str)):
        if is_text:
            text = _joined("".join(group))
            if word is not None:
                end = re.match(r"\S*", text).end()  # type: ignore[union-attr]
                word, text = followed(word, [Reading((text[:end],), 1)]), text[end:]
                if text:
                    yield word
                    word = None
            start = text.rsplit(None, 1)[-1] if text and not text[-1].isspace() else ""
            yield text[: len(text) - len(start)]
            continue
        for choice in group:
            choice = [Reading(tuple(map(_joined, forms)), p) for forms, p in choice]
            if word is not None and size(word) * size(choice) > MOST_READINGS:
                yield word
                word = None
            word, start = followed(word or [Reading((start,), 1)], choice), ""
    yield start if word is None else word
