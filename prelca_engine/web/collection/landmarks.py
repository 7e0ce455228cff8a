"""The words by which a page, a passage or a record is known again in a changed file.

A node's landmarks are the longest words near its start. Most of them outlast a correction, and
another page has few of them.
"""

import functools
from collections.abc import Callable, Iterator, Sequence

from ... import Node, QueryError
from .catalogue import Catalogue, number_of, page_code
from .structure import lineage, record_around

LANDMARKS, LONGEST = 5, 16  # how many words a node is known by, and the most letters of one
NEAR, FAR = 150, 600  # among so many nodes landmarks are chosen, and among so many looked for
MOST_TRIED = 20  # the hits among which a node that has moved is looked for


def unit_of(node: Node, catalogue: Catalogue) -> Node:
    """Returns the page, article, record or passage that a node is in, or else its element."""
    if number_of(node.dewey) in catalogue.volume_of:
        return catalogue.index.node(page_code(node.dewey)) or node
    return node if node.is_prose and node.kind == "element" else record_around(node)


def _first_words(catalogue: Catalogue) -> Callable[[str, int], list[str]]:
    index = catalogue.index

    @functools.lru_cache(256)
    def of(dewey: str, nodes: int) -> list[str]:
        node = index.node(dewey)
        return list(dict.fromkeys(index.tokenize(node.opening(nodes)))) if node else []

    return of


def landmarks(dewey: str, catalogue: Catalogue) -> list[str]:
    """Returns the landmarks of the node with this Dewey code, the longest first."""
    words = catalogue.derived(_first_words)(dewey, NEAR)[:NEAR]
    return sorted((word for word in words if len(word) <= LONGEST), key=len, reverse=True)[
        :LANDMARKS
    ]


def share_of(words: Sequence[str], dewey: str, catalogue: Catalogue) -> float:
    """Returns the share of some words that are near the start of a node. All of none are."""
    own = set(catalogue.derived(_first_words)(dewey, FAR))
    return sum(word in own for word in words) / len(words) if words else 1


def are_alike(one: str, other: str, catalogue: Catalogue) -> bool:
    """Says whether the pages with two Dewey codes may be readings of one scan."""
    own, others = landmarks(one, catalogue), landmarks(other, catalogue)
    return max(share_of(own, other, catalogue), share_of(others, one, catalogue)) > 0.5


def _having_some(words: list[str], number: int | None, catalogue: Catalogue) -> Iterator[Node]:
    """Yields the best hits for any of some words, in one document or in all, and their elements."""
    try:
        found = catalogue.index.ask(
            " ".join(words),
            any_word=True,
            misreads=False,
            top=MOST_TRIED,
            documents=[number] if number else None,
            timeout=catalogue.timeout,
        )
    except QueryError:  # an index of an old format cannot search for any word
        return
    for node in filter(None, (catalogue.index.node(hit.dewey) for hit in found)):
        yield unit_of(node, catalogue)
        if node.is_prose:
            yield from (one for one in reversed(lineage(node)) if one.kind == "element")


def found_again(
    words: list[str], was: Node | None, number: int | None, name: str, catalogue: Catalogue
) -> Node | None:
    """Returns the node that has the landmarks `words`, or None if none has enough of them.

    `was` is the node that is now at its old place, which wins a tie and keeps its exact position.
    Others are looked for in the document `number`, or else in those whose last name is `name`.
    """
    unit = was and unit_of(was, catalogue)
    if unit and share_of(words, unit.dewey, catalogue) == 1:
        return was
    others = _having_some(words, number, catalogue)
    named = (one for one in others if catalogue.entries[number_of(one.dewey)].last_name == name)
    candidates = [unit, *named] if unit else list(named)
    best = max(candidates, key=lambda one: share_of(words, one.dewey, catalogue), default=None)
    if best is None:
        return None
    # New OCR changes many words. Records, on the other hand, often share a few long ones.
    least = 0.5 if number_of(best.dewey) in catalogue.volume_of else 0.7
    return best if share_of(words, best.dewey, catalogue) > least else None
