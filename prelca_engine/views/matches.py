"""Chooses the occurrences that a reader is shown for a typed text.

The list of hits, the viewer and the explanation all show these, and so agree.
"""

from collections.abc import Callable, Iterable

from ..constants import LIKELY
from ..search.query.keywords import Alternative, Keyword
from ..search.searcher import Search
from .occurrences import Occurrence

LEAST_PAIR = 0.25  # the probability that two words need to be shown as a pair

Shown = dict[Alternative, list[Occurrence]]


def _from(least: float, found: Shown, terms: Iterable[Alternative]) -> Shown:
    each = ((term, [one for one in found[term] if one.probability >= least]) for term in terms)
    return {term: some for term, some in each if some}


def _likeliest(least: float, found: Shown, terms: list[Alternative]) -> Shown:
    """Returns the terms' occurrences that reach `least`, or are nearly as likely as the best."""
    best = max((one.probability for term in terms for one in found[term]), default=0)
    return _from(min(least, best / 2), found, terms)


def shown_occurrences(
    search: Search, required: list[Keyword], find: Callable[[Alternative], list[Occurrence]]
) -> Shown:
    """Returns {term: its occurrences to show} for one node, in which `find` finds a term.

    They are the occurrences of the words and of their pairs; with misreads, the likely ones. If the
    node has all the `required` keywords, each is shown, however unlikely. A stop word is shown only
    in a pair, or if nothing else is.
    """
    found = {term: find(term) for term in search.shown_terms}
    least = LIKELY if search.misreads else 0
    words = [term for term in found if term in search.typed]
    shown = _from(least, found, words)
    each = [[term for term in keyword.alternatives if term in found] for keyword in required]
    if all(any(map(found.get, terms)) for terms in each if terms) and not search.options.any_word:
        for terms in each:
            shown |= _likeliest(least, found, terms)
    if not shown:
        every = dict.fromkeys(term for word in search.query.typed for term in word)
        found |= {term: find(term) for term in every if term not in found}
        shown = _likeliest(least, found, list(every))
    return shown | _from(LEAST_PAIR, found, (term for term in found if term not in search.typed))
