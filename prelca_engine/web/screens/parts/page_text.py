"""An OCR page's words, and its matches as a reader goes through them."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

from prelca_engine import Node

from ...collection.catalogue import Catalogue, steps_of
from ...collection.structure import is_under

WORD_STEPS = 5  # the steps in a word's Dewey code: document, page, block, line and word

Match = dict[str, Any]


class Run(NamedTuple):
    """Consecutive words of a line that are in the same match, or in none."""

    text: str
    match: int  # the match's number from 1, or 0 for no match


def _place(dewey: str) -> tuple[int, ...]:
    """Returns a word's Dewey code as a tuple of integers, the same for all of its readings."""
    return steps_of(dewey)[:WORD_STEPS]


def _readings(word: Node) -> list[Node]:
    return list(word.children()) if word.kind == "mux" else [word]


def _words(block: Node) -> list[list[list[Node]]]:
    """Returns a block's readings as nested lists of nodes: [line][word][reading]."""
    return [list(filter(None, map(_readings, line.children()))) for line in block.children()]


def with_target(matches: list[Match], unit: Node, target: str, catalogue: Catalogue) -> list[Match]:
    """Returns the matches of a page or article, with one more for the node that a reader asked for.

    `target` is the Dewey code of that block, line or word. Nothing is added if it has a match
    already, or is the `unit` itself.
    """
    place = ".".join(map(str, _place(target)))
    is_held = any(is_under(word, place) for match in matches for word in match["words"])
    if is_held or target == unit.dewey:
        return matches
    nodes = [word[0].dewey for block in unit.children() for line in _words(block) for word in line]
    read = [word for line in catalogue.index.lines(unit.dewey) for word in line]
    own = [(code, word) for code, word in zip(nodes, read, strict=False) if is_under(code, place)]
    if not own:
        return matches
    blocks = (catalogue.article(target) or {}).get("blocks", ())
    page = next(({"page": one["page"]} for one in blocks if is_under(target, one["dewey"])), {})
    match = {
        "probability": 1,
        "text": " ".join(word["text"] for _, word in own),
        "words": [target] if len(_place(target)) == WORD_STEPS else [code for code, _ in own],
        "boxes": [word | page for _, word in own if "x" in word],
    }
    return sorted([*matches, match], key=lambda one: _place(one["words"][0]))


def number_at(matches: list[Match], target: str) -> int:
    """Returns the number, from 1, of the likeliest match in the node with the Dewey code `target`.

    The result is 0 if that node has no match.
    """
    place = _place(target)
    own = [
        number
        for number, match in enumerate(matches, 1)
        if any(_place(word)[: len(place)] == place for word in match["words"])
    ]
    return max(own, key=lambda number: matches[number - 1]["probability"], default=0)


def text_of(nodes: Iterable[Node], matches: list[Match]) -> list[list[list[Run]]]:
    """Returns some OCR blocks' text as nested lists: [block][line], each a list of (text, match).

    `match` is a number from 1 in `matches`, or 0 for words in no match. Each word is shown as the
    reading that matches, or else as its likeliest reading.
    """
    numbers = {word: at for at, match in enumerate(matches, 1) for word in match["words"]}
    blocks, carried = [], 0
    for block in map(_words, nodes):
        lines = []
        for line in block:
            words = []
            for readings in line:
                shown = max(readings, key=lambda one: (one.dewey in numbers, one.probability))
                pieces, number = shown.pieces(), numbers.get(shown.dewey, carried)
                printed = [piece.text for piece in pieces if not piece.is_further_form]
                words.append(Run("".join(printed), number))
                # A word that is broken at the line's end has its whole as a further form.
                carried = number * (readings is line[-1] and len(printed) < len(pieces))
            runs = itertools.groupby(words, lambda word: word.match)
            joined = [Run(" ".join(word.text for word in run), number) for number, run in runs]
            if words:
                lines.append(joined)
        if lines:
            blocks.append(lines)
    return blocks
