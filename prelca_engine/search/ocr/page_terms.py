"""A query's terms in one segment's OCR output, from which an OccurrenceFinder is made."""

import bisect
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any, NamedTuple

from ...constants import ARTICLE, TYPED_DIALECTS
from ...errors import QueryError
from ..budget import Budget
from ..misreads.inputs import EXACT, JOINED
from ..misreads.lookup import Misreads
from ..misreads.model import CERTAIN
from ..misreads.spellings import each_form, spellings_of, with_words_run_together
from ..misreads.word_candidates import Misread
from ..postings.lists import Lists, NodeList, in_ranges, outside
from ..query.keywords import Alternative, Query
from ..query.state_bits import StateBits
from .occurrences import MORE_AFTER, MORE_BEFORE, OccurrenceFinder

LAYOUT = ("page", "block", "line")


class Variant(NamedTuple):
    """A way in which the OCR engine may have read a term."""

    term: int
    wanted: Alternative
    pieces: list[NodeList]  # a list for each token; several if a word was read as several
    value: int = 0  # the `value` of the variant's edges; see edges.pxd
    misread: Misread | None = None
    sides: int = 0  # the sides on which another word has run into the term

    @property
    def read(self) -> list[Alternative]:
        """Returns the variant's tokens as they were read, to be marked in a text."""
        if self.misread and self.value:
            return [Alternative((token,), False) for token in self.misread.read]
        return [self.wanted]


def _sides(misread: Misread, wanted: Alternative) -> int:
    if misread.kind != JOINED or wanted.tokens[1:]:
        return 0
    return MORE_AFTER if misread.read[0].startswith(wanted.tokens[0]) else MORE_BEFORE


class PageTerms:
    """A query's terms in one segment's OCR output, each with its variants and their lists."""

    def __init__(self, lists: Lists, query: Query, misreads: Misreads | None) -> None:
        self._lists, self.bits, self.misreads = lists, StateBits(query), misreads
        # For each condition, its name's bit and the elements that it is asked of
        self.named = [
            (own.name, lists.of_elements(one)) for one, own in self.bits.conditions.items()
        ]
        layout = (*LAYOUT, ARTICLE) if lists.segment.traits.has_articles else LAYOUT
        if any(one.name in layout and not one.keywords for one in self.bits.conditions):
            raise QueryError(
                "with phrases or misreads, a condition on OCR output needs a wanted word in its "
                "braces, beside the document's own fields"
            )
        self._has_near_words = query.has_near_words
        self.variants: list[Variant] = []
        self._phrases: list[tuple[int, list[int], int | None, bool]] = []
        self._last_shown: list[tuple[int | None, OccurrenceFinder, list[Any]]] = []
        terms: dict[Alternative, int] = {}
        in_phrases: dict[Alternative, dict[tuple[str, ...], Misread]] = {}
        spelled: list[tuple[int, Alternative, list[list[Alternative]]]] = []
        for bit, keyword in self.bits.keywords.items():
            for alternative in lists.budget.each(keyword.alternatives):
                spellings = spellings_of(alternative, misreads)
                spelled.append((bit, alternative, spellings.each))
                for part in itertools.chain(*spellings.each):
                    terms.setdefault(part, len(terms))
                for part, some in spellings.misreads.items():
                    in_phrases.setdefault(part, {}).update({one.read: one for one in some})
        for mask, alternative, each in lists.budget.each(spelled):
            if misreads and each:
                each += [
                    one for one in with_words_run_together(alternative, terms) if one not in each
                ]
            is_phrase = len(alternative.tokens) > 1 and alternative.slop is None
            for parts in each:
                numbers = [terms[part] for part in parts]
                self._phrases.append((mask, numbers, alternative.slop, is_phrase))
        self._terms = len(terms)
        values: dict[tuple[str, ...], int] = {}
        for part, term in lists.budget.each(terms.items()):
            if misreads and part.is_exact(0):
                for form in each_form(part):
                    value = values.setdefault(form.tokens, len(values) + 1)
                    some = misreads.of_term(form.tokens) + list(in_phrases.get(form, {}).values())
                    self.variants += self._variants(misreads, term, form, value, some)
            else:
                own = misreads.as_read(part.tokens[0]) if misreads else None
                nodes = lists.in_fields(lists.of_token(part, 0, set()), part.fields)
                self.variants.append(Variant(term, part, [nodes], 0, own))
        if misreads and len(query.alternatives) > 1:
            self.variants += list(self._implied(query, terms))
        if misreads:
            self._spare_typed_pages(terms)

    def _spare_typed_pages(self, terms: dict[Alternative, int]) -> None:
        """Keeps the misreads off the pages that were typed, where each term is just itself."""
        lists = self._lists
        typed = lists.segment.documents.of_dialects(TYPED_DIALECTS.values(), lists.budget.check)
        if not typed:
            return
        scanned = lists.segment.derived(("not typed",), lambda: outside(typed))
        self.variants = [
            one._replace(pieces=[in_ranges(nodes, scanned) for nodes in one.pieces])
            for one in self.variants
        ]
        for part, term in lists.budget.each(terms.items()):
            if not part.tokens[1:]:
                nodes = lists.in_fields(lists.of_token(part, 0, set()), part.fields)
                self.variants.append(Variant(term, part, [in_ranges(nodes, typed)]))

    def _implied(self, query: Query, terms: dict[Alternative, int]) -> Iterator[Variant]:
        """Yields a variant for each word of a run-together phrase that the query asks for again.

        Words that have lost their spaces then count singly too.
        """
        each = self._lists.budget.each
        asked = Counter(part for one in each(query.alternatives) for part in set(one.terms))
        again = [(part, terms[part]) for part, count in asked.items() if count > 1]
        for variant in (one for one in each(self.variants) if again and one.wanted.tokens[1:]):
            words, fields = variant.wanted.tokens, variant.wanted.fields
            for (at, word), (part, term) in each(itertools.product(enumerate(words), again)):
                if part.is_exact(0) and word in part.forms_at(0) and part.fields == fields:
                    sides = MORE_BEFORE * (at > 0) | MORE_AFTER * (at < len(words) - 1)
                    yield variant._replace(term=term, sides=sides)

    def _variants(
        self, misreads: Misreads, term: int, part: Alternative, value: int, some: Iterable[Misread]
    ) -> Iterator[Variant]:
        lists = self._lists
        for one in some:
            pieces = [
                lists.in_fields(lists.of_entry(entry, True), part.fields)
                for token in one.read
                if (entry := misreads.entry(lists, token))
            ]
            if len(pieces) == len(one.read):
                own = 0 if one.kind == EXACT else value
                yield Variant(term, part, pieces, own, one, _sides(one, part))

    @property
    def listed(self) -> int:
        """Returns how many postings the terms have. A phrase counts as its rarest term."""
        sizes, each = [0] * self._terms, self._lists.budget.each
        for variant in each(self.variants):
            sizes[variant.term] += variant.pieces[0].size
        return sum([min([sizes[term] for term in terms]) for _, terms, _, _ in each(self._phrases)])

    def finder(self, budget: Budget) -> OccurrenceFinder:
        """Returns a new OccurrenceFinder for the query's terms, with cursors of its own."""
        numbers: dict[Alternative, int] = {}
        variants = (
            (
                one.term,
                numbers.setdefault(one.wanted, len(numbers)),
                [nodes.open(budget) for nodes in one.pieces],
                one.value,
                one.sides,
                one.misread.odds if one.misread else CERTAIN if self.misreads else None,
            )
            for one in budget.each(self.variants)
        )
        skeleton, needed = self._lists.reader.skeleton_reader(), self.bits.needs(self.bits.full)
        lengths = self._lists.reader.lengths_reader() if self._has_near_words else None
        misreads, table = self.misreads is not None, self._lists.segment.pages_reader()
        finder = OccurrenceFinder(
            skeleton, budget, variants, self._phrases, needed, misreads, lengths, table
        )
        if len(self._phrases) == 1 and not (misreads or self._has_near_words):
            sizes = [one.pieces[0].size for one in self.variants]
            if len(sizes) == len(self._phrases[0][1]):  # no word comes twice
                finder.rarest = sizes.index(min(sizes))
        return finder

    def on_page(self, page: int, start: int, stop: int) -> list[tuple[int, Any]]:
        """Returns (index, occurrence) for a page's occurrences with holders from `start` to `stop`.

        An occurrence is (keywords' bits, holder, probability, links), and `stop` is left out.

        It serves to show hits, and `page` is the page's node. Pages that are asked for in order
        share one OccurrenceFinder. A thread takes that out of `_last_shown`, so that no other
        thread uses it meanwhile.
        """
        try:
            last, finder, found = self._last_shown.pop()
        except IndexError:
            last = None
        if last is None or page < last:
            finder = self.finder(Budget())
        if page != last:
            found = _by_holder(finder.on_page(page))
        self._last_shown[:] = [(page, finder, found)]
        low, high = (bisect.bisect_left(found, node, key=itemgetter(0)) for node in (start, stop))
        return [pair for _, _, pair in sorted(found[low:high], key=itemgetter(1))]


def _by_holder(occurrences: list[Any]) -> list[tuple[int, int, tuple[int, Any]]]:
    """Returns a sorted list of (holder, rank, (index, occurrence)) for a page's occurrences.

    The ranks keep the given order. Of occurrences that look alike, only one is listed.
    """
    # A word with a footnote mark has two edges, which look alike.
    distinct = {(one[0], *one[3]): (index, one) for index, one in enumerate(occurrences)}
    return sorted((pair[1][1], rank, pair) for rank, pair in enumerate(distinct.values()))
