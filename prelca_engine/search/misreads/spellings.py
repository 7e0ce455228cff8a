"""The series of terms that a word or phrase of a query may have been read as."""

import itertools
import math
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from ..budget import Budget
from ..query.keywords import Alternative
from .lookup import Misreads
from .phrase_candidates import MOST_WORDS
from .word_candidates import Misread

# The most forms of a phrase with stems. If it has more, only the typed form is looked for whole.
MOST_FORMS = 12


def _term(phrase: Alternative, start: int, stop: int) -> Alternative:
    """Returns a phrase's words from `start` up to `stop` as one term."""
    term = Alternative(
        phrase.tokens[start:stop], False, None, phrase.fields, phrase.forms[start:stop]
    )
    return term if stop - start <= 2 or _has_few_forms(term) else term._replace(forms=())


def _has_few_forms(phrase: Alternative) -> bool:
    return math.prod(map(len, phrase.forms)) <= MOST_FORMS


def _may_lose_spaces(phrase: Alternative) -> bool:
    return phrase.slop is None and 2 <= len(phrase.tokens) - phrase.prefix <= MOST_WORDS


def each_form(part: Alternative) -> Iterator[Alternative]:
    """Yields a term once for each choice among its tokens' same-stem tokens.

    Each choice has its own misreads. Without stems there is just one.
    """
    for tokens in itertools.product(*map(part.forms_at, range(len(part.tokens)))):
        yield Alternative(tokens, False, None, part.fields)


class Spellings(NamedTuple):
    """The series of terms that stand for a word or phrase on an OCR page.

    The first series is its own terms. With misreads there is one more for each way in which it has
    lost spaces.
    """

    each: list[list[Alternative]]
    misreads: dict[Alternative, list[Misread]]  # the misreads that only the whole phrase brought up


def spellings_of(alternative: Alternative, misreads: Misreads | None) -> Spellings:
    """Returns the series of terms that may stand for a word or phrase on an OCR page.

    A range of values has none.
    """
    if alternative.range:  # a page's words are no values
        return Spellings([], {})
    parts, count = alternative.terms, len(alternative.tokens) - alternative.prefix
    found = Spellings([parts], {})
    if not (misreads and _may_lose_spaces(alternative)):
        return found
    for at in range(1, count):
        pair = _term(alternative, at - 1, at + 1)
        if any([misreads.of_term(form.tokens) for form in each_form(pair)]):
            found.each.append([*parts[: at - 1], pair, *parts[at + 1 :]])
    words = _term(alternative, 0, count)
    forms = each_form(words if _has_few_forms(words) else words._replace(forms=()))
    for form in () if alternative.is_implied else forms:
        whole = misreads.of_phrase(form.tokens)
        for cut in whole.cuts:
            terms = [_term(alternative, *span) for span in cut] + parts[count:]
            if terms not in found.each:
                found.each.append(terms)
        for span, some in whole.misreads.items():
            found.misreads.setdefault(_term(form, *span), []).extend(some)
    return found


def with_words_run_together(
    phrase: Alternative, known: Container[Alternative]
) -> Iterator[list[Alternative]]:
    """Yields a series of terms for each run of a phrase's words that is `known` as one term.

    So words that one phrase of a query has found without their spaces count in the others too.
    """
    if _may_lose_spaces(phrase):
        parts = phrase.terms
        for start, stop in itertools.combinations(range(len(parts) - phrase.prefix + 1), 2):
            if stop - start > 1 and (term := _term(phrase, start, stop)) in known:
                yield [*parts[:start], term, *parts[stop:]]


def look_up_misreads(
    misreads: Misreads, alternatives: Iterable[Alternative], budget: Budget
) -> None:
    """Finds and caches in advance all the misreads that these alternatives' search will need."""
    for alternative in alternatives:
        budget.check()
        for part in itertools.chain(*spellings_of(alternative, misreads).each):
            for form in each_form(part) if part.is_exact(0) else ():
                misreads.of_term(form.tokens)
