"""A query's terms in one segment's OCR output, for the finder of occurrences."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..budget import Budget
from ..postings.cursors import Cursor
from ..postings.lists import Lists, NodeList, both, opened
from ..prelca.stack import Stack
from ..query.keywords import Alternative, Query
from . import misread_model as model
from .misreads import Misread, Misreads, as_read
from .near_feeder import NearFeeder
from .occurrences import OccurrenceFinder
from .page_feeder import PageFeeder

LONGEST_JOINED = 8  # tokens of a phrase in which two may have run together


class Variant(NamedTuple):
    """A way in which the engine may have read a term."""

    term: int
    wanted: Alternative
    nodes: NodeList
    second: NodeList | None = None  # of a word that was read as two
    value: int = 0  # as in edges.pxd
    misread: Misread | None = None

    @property
    def read(self) -> list[Alternative]:
        """Its tokens, to be marked in a text."""
        if self.misread and self.value:
            return [Alternative((token,), False) for token in self.misread.read]
        return [self.wanted]


def _spellings(alternative: Alternative, misreads: bool) -> Iterator[list[Alternative]]:
    """Its terms; and with misreads, those with two neighbours as one term."""
    if alternative.range:  # a page's words are no values
        return
    parts = alternative.terms
    yield parts
    may_join = misreads and alternative.slop is None and len(parts) <= LONGEST_JOINED
    for at in range(1, len(parts) if may_join else 0):
        if alternative.is_exact(at):
            both = slice(at - 1, at + 1)
            pair = parts[at]._replace(
                tokens=alternative.tokens[both], forms=alternative.forms[both]
            )
            yield [*parts[: at - 1], pair, *parts[at + 1 :]]


def _each_form(part: Alternative) -> Iterator[Alternative]:
    """With stems, each token that a term stands for has misreads of its own."""
    for tokens in itertools.product(*map(part.forms_at, range(len(part.tokens)))):
        yield Alternative(tokens, False, None, part.fields)


def look_up_misreads(misreads: Misreads, alternatives: Iterable[Alternative]) -> None:
    """Finds at once all that the segments will ask for."""
    for alternative in alternatives:
        for part in itertools.chain(*_spellings(alternative, True)):
            for form in _each_form(part) if part.is_exact(0) else ():
                misreads.of_term(form.tokens)


class PageTerms:
    def __init__(self, lists: Lists, query: Query, misreads: Misreads | None) -> None:
        self._lists, self._count, self.misreads = lists, len(query.keywords), misreads
        self._has_near_words = query.has_near_words
        self.variants: list[Variant] = []
        self._phrases: list[tuple[int, list[int], int | None]] = []
        terms: dict[Alternative, int] = {}
        for bit, keyword in enumerate([*query.keywords, None, query.unwanted]):  # as a table's bits
            for alternative in keyword.alternatives if keyword else ():
                for parts in _spellings(alternative, misreads is not None):
                    numbers = [terms.setdefault(part, len(terms)) for part in parts]
                    self._phrases.append((1 << bit, numbers, alternative.slop))
        self._terms = len(terms)
        values: dict[tuple[str, ...], int] = {}
        for part, term in terms.items():
            if misreads and part.is_exact(0):
                for form in _each_form(part):
                    value = values.setdefault(form.tokens, len(values) + 1)
                    self.variants += self._misreadings(misreads, term, form, value)
            else:
                own = as_read(part.tokens[0]) if misreads else None
                nodes = lists.in_fields(lists.of_token(part, 0, set()), part.fields)
                self.variants.append(Variant(term, part, nodes, None, 0, own))

    def _misreadings(
        self, misreads: Misreads, term: int, part: Alternative, value: int
    ) -> Iterator[Variant]:
        lists = self._lists
        for one in misreads.of_term(part.tokens):
            each = [
                lists.in_fields(lists.of_entry(entry, True), part.fields)
                for token in one.read
                if one.odds and (entry := misreads.entry(lists, token))
            ]
            if len(each) == len(one.read):
                own = 0 if one.kind == model.EXACT else value
                yield Variant(term, part, each[0], each[1] if each[1:] else None, own, one)

    @property
    def listed(self) -> int:
        """Postings, with a phrase as its rarest term."""
        sizes = [0] * self._terms
        for variant in self.variants:
            sizes[variant.term] += variant.nodes.size
        return sum([min([sizes[term] for term in terms]) for _, terms, _ in self._phrases])

    def finder(self, budget: Budget) -> OccurrenceFinder:
        numbers: dict[Alternative, int] = {}
        variants = (
            (
                term,
                numbers.setdefault(wanted, len(numbers)),
                nodes.open(budget),
                opened(second, budget),
                value,
                misread and misread.odds,
            )
            for term, wanted, nodes, second, value, misread in self.variants
        )
        skeleton, needed = self._lists.reader.skeleton_reader(), (1 << self._count) - 1
        lengths = self._lists.reader.lengths_reader() if self._has_near_words else None
        misreads, table = self.misreads is not None, self._lists.segment.pages_reader()
        return OccurrenceFinder(
            skeleton, budget, variants, self._phrases, needed, misreads, lengths, table
        )

    def feeder(
        self, stack: Stack, budget: Budget, full_scan: bool = False, only: Cursor | None = None
    ) -> PageFeeder:
        """`only` has the nodes of the pages that are to be read."""
        lists, kind = self._lists, NearFeeder if self._has_near_words else PageFeeder
        allowed = both(lists.allowed(), only)
        return kind(stack, self.finder(budget), lists.reader.skeleton_reader(), allowed, full_scan)


def page_terms(lists: Lists, query: Query, misreads: Misreads | None) -> PageTerms | None:
    """None if the segment has no OCR output, or no keyword may span its words."""
    segment, may_span_words = lists.segment, misreads or query.has_phrases
    if may_span_words and segment.has_scans and not segment.lacks("phrases over OCR words"):
        return PageTerms(lists, query, misreads)
    return None
