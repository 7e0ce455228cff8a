"""Gives each token of a query the tokens of the index that have its stem."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from ...format.lists.dictionary import AFTER_TERMS, FIRST_TOKEN, LINK_MARK
from ...format.text.tokens import NO_MARKERS
from ..budget import Budget
from ..query.keywords import Alternative, Query
from ..query.stemmer import Stemmer
from .lists import Lists

BATCH = 5000  # how many tokens are stemmed at once


def _forms_in(lists: Lists, stemmer: Stemmer, tokens: Sequence[str]) -> dict[str, str]:
    """Returns {token: the segment's tokens that have its stem, joined by spaces}.

    They are cached as such strings.
    """

    @functools.cache
    def starts() -> dict[str, str]:
        return {token: stemmer.shared_start(token) for token in lists.budget.each(tokens)}

    @functools.cache
    def by_start() -> dict[str, list[str]]:
        groups = defaultdict(list)
        for token, start in lists.budget.each(starts().items()):
            groups[start].append(token)
        return groups

    @functools.cache
    def walk(start: str) -> dict[str, set[str]]:
        wanted, found = by_start()[start], defaultdict(set)
        low, high = start.encode() or FIRST_TOKEN, start.encode() + AFTER_TERMS
        terms = lists.segment.dictionary.terms(low, high, lists.budget.check)
        while batch := list(itertools.islice(terms, BATCH)):
            among = [term.partition(LINK_MARK)[0].decode(errors="replace") for term in batch]
            for token, form in stemmer.matches(lists.budget.each(wanted), among):
                found[token].add(form)
        return found

    def forms(token: str) -> str:
        return " ".join(walk(starts()[token])[token])

    derived = lists.segment.derived
    return {
        token: derived(("stem", stemmer.language, token), functools.partial(forms, token))
        for token in lists.budget.each(tokens)
    }


def _forms_in_fields(
    alternatives: Iterable[Alternative],
    stemmer: Stemmer,
    segments: Sequence[Lists],
    every_field: Sequence[str],
) -> Iterator[tuple[str, str]]:
    """Yields (query's token, token with its stem) from the values of documents' own fields.

    No dictionary has those tokens. A word that names no field is looked for in `every_field`.
    """
    wanted: dict[str, set[str]] = defaultdict(set)
    for one in alternatives:
        for name in one.fields or every_field:
            wanted[name].update(token for at, token in enumerate(one.tokens) if one.is_exact(at))
    for lists, name in itertools.product(segments, wanted):
        lists.budget.check()
        if column := lists.segment.columns.get(name):
            among = set(lists.tokenizer.tokenize(" ".join(column.values).translate(NO_MARKERS)))
            yield from stemmer.matches(wanted[name], sorted(among))


def with_stems(
    query: Query,
    stemmer: Stemmer,
    segments: Sequence[Lists],
    is_kept: Callable[[str], object],
    budget: Budget,
    every_field: Sequence[str] = (),
) -> Query:
    """Returns the query with each token standing for the index's tokens that have its stem.

    A token always stands for itself. Another token of a dictionary counts only if `is_kept` accepts
    it. `every_field` names the documents' own fields whose values count as their words.
    """
    alternatives = [*query.alternatives, *itertools.chain.from_iterable(query.typed)]
    forms = {
        token: {token}
        for alternative in budget.each(alternatives)
        for at, token in enumerate(alternative.tokens)
        if alternative.is_exact(at)
    }
    for lists in segments:
        for token, found in budget.each(_forms_in(lists, stemmer, list(forms)).items()):
            forms[token].update(filter(is_kept, found.split()))

    for token, form in _forms_in_fields(budget.each(alternatives), stemmer, segments, every_field):
        forms[token].add(form)

    @functools.cache
    def stemmed(alternative: Alternative) -> Alternative:
        budget.check()
        each = [
            tuple(sorted(forms[token])) if alternative.is_exact(at) else (token,)
            for at, token in enumerate(alternative.tokens)
        ]
        return alternative._replace(forms=tuple(each))

    return query.rewritten(stemmed)
