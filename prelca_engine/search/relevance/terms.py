"""The terms of a query's score."""

import itertools
from typing import NamedTuple

from ..budget import Budget
from ..query.keywords import KEYWORD_LIMIT, Alternative, Query

PAIRS_WEIGHT = 3  # the weight of all the pairs of neighbouring words together


def _pair(first: tuple[Alternative, ...], second: tuple[Alternative, ...]) -> Alternative | None:
    """Returns the phrase of two plain words, of which the second may be a prefix; or else None."""
    if len(first) != 1 or len(second) != 1:
        return None
    (a,), (b,) = first, second
    if a.tokens[1:] or b.tokens[1:] or not a.is_exact(0) or b.edits is not None:
        return None
    pair = Alternative(a.tokens + b.tokens, b.prefix, None, b.fields, a.forms + b.forms)
    return pair if a.fields == b.fields else None


def as_one_phrase(query: Query, misreads: bool) -> Alternative | None:
    """Returns all of a query's words as one phrase, or None if they make none.

    There must be from three to KEYWORD_LIMIT plain words, under the same fields and with no
    operator that keeps them apart. The last may be a prefix.
    """
    pairs = itertools.starmap(_pair, itertools.pairwise(query.typed))
    if not (2 < len(query.typed) <= KEYWORD_LIMIT and all(pairs)):
        return None
    words = [word for (word,) in query.typed]
    return words[-1]._replace(
        tokens=tuple(token for word in words for token in word.tokens),
        forms=tuple(forms for word in words for forms in word.forms),
        is_implied=misreads,
    )


class Terms(NamedTuple):
    """The terms of a score. The last of them are the `pairs`, and the others are its words."""

    weights: dict[Alternative, float]
    pairs: list[tuple[int, int]]  # for each pair, the indexes of its two words


def weighted_terms(query: Query, misreads: bool, budget: Budget) -> Terms:
    """Returns the terms of a query's BM25 score.

    Each word or phrase weighs as many times as it was typed. Then come the pairs: each two
    neighbouring words as a phrase. The pairs share PAIRS_WEIGHT. With misreads a pair may be found
    where its words are not, and so is treated as a word.
    """
    weights: dict[Alternative, float] = {}
    for term in itertools.chain.from_iterable(query.typed):
        budget.check()
        weights[term] = weights.get(term, 0) + 1
    places, found = dict(zip(weights, itertools.count())), []
    for first, second in itertools.pairwise(query.typed):
        budget.check()
        if pair := _pair(first, second):
            found.append((pair, places[first[0]], places[second[0]]))
    pairs = []
    for pair, before, after in found:
        budget.check()
        term = pair._replace(is_implied=True) if misreads else pair
        if not (misreads or term in weights):
            pairs.append((before, after))
        weights[term] = weights.get(term, 0) + PAIRS_WEIGHT / len(found)
    return Terms(weights, pairs)
