"""What a score needs to know of the whole index, and of one segment.

A search by relevance goes over the segments more than once. It first adds up their statistics, so
that a score does not depend on the segment that has the hit. Removed documents are left out.
"""

import functools
import itertools
import math
import operator
from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ...format.lists.postings import PostingList
from ...segments.segment import Segment
from ..budget import Budget
from ..fields.documents import groups_of
from ..misreads.lookup import Misreads
from ..postings.lists import Lists
from ..postings.node_sets import RangeCursor
from ..query.keywords import Alternative, Query
from ..query.options import Options
from ..records.unit_list import UnitCursor
from .bm25 import Scorer
from .counts import total_length
from .sources import UnitSource
from .summary import ONE, Summary
from .terms import weighted_terms

# The frequency of a pair is counted if neither word is in more units than RARE. To count another's
# would read long lists, so it is taken to be this share of the units that have both by chance.
RARE, SIDE_BY_SIDE = 2048, 1 / 4


class Statistics(NamedTuple):
    """The totals that BM25 needs, of one segment or of several."""

    units: int  # how many units there are; see ../records/unit_list.pxd
    tokens: int  # how many tokens those units have
    frequencies: tuple[int, ...]  # each term's `frequency`, as in its Summary; empty for no segment

    def plus(self, other: "Statistics") -> "Statistics":
        frequencies = tuple(
            map(operator.add, self.frequencies or itertools.repeat(0), other.frequencies)
        )
        return Statistics(self.units + other.units, self.tokens + other.tokens, frequencies)

    @property
    def mean_length(self) -> float:
        return self.tokens / self.units if self.tokens else 1

    @property
    def nbytes(self) -> int:
        """Returns how many bytes of memory the statistics hold."""
        return 40 * len(self.frequencies)

    def idf(self, holding: float) -> float:
        """Returns the inverse document frequency of a term that is in so many units."""
        return math.log1p((max(self.units - holding, 0) + 0.5) / (holding + 0.5))


Pass = Callable[[Lists], Statistics]  # what one pass over the segments reads in each


def total(parts: Iterable[Statistics]) -> Statistics:
    """Returns the sum of several segments' statistics."""
    return functools.reduce(Statistics.plus, parts, Statistics(0, 0, ()))


def _sums_of_texts(lists: Lists, removed: list[range]) -> Iterator[tuple[int, int]]:
    """Yields (texts, tokens) pairs that add up to a segment's totals without removed nodes."""
    stored, lengths = lists.segment.lengths, lists.reader.lengths_reader()
    yield stored.texts, stored.tokens
    for nodes in removed:
        lists.budget.check()
        texts, tokens = lengths.totals(nodes.start, nodes.stop)
        yield -texts, -tokens


def _sums_of_name(
    lists: Lists, removed: list[range], name: PostingList
) -> Iterator[tuple[int, int]]:
    """Yields (elements, tokens) pairs that add up to a name's totals without removed nodes.

    `name` is the dictionary entry of an element name.
    """

    def among(allowed: RangeCursor | None) -> tuple[int, int]:
        cursor, reader = lists.of_entry(name).open(lists.budget), lists.reader
        return total_length(
            cursor, allowed, reader.skeleton_reader(), reader.lengths_reader(), lists.budget
        )

    stored = lists.segment.lengths.by_name.get(name.term)
    yield among(None) if stored is None else (name.postings, stored)
    if removed:
        bounds = array("I", [bound for nodes in removed for bound in (nodes.start, nodes.stop)])
        elements, tokens = among(RangeCursor(bounds.tobytes()))
        yield -elements, -tokens


def _units(lists: Lists, within: tuple[str, ...]) -> tuple[int, int]:
    """Returns (how many BM25 units a segment has, how many tokens they have).

    These are the stored totals, less those of the removed documents.
    """
    removed = list(map(lists.segment.documents.nodes_of, sorted(lists.segment.removed)))
    sums = [one for name in lists.names(within) for one in _sums_of_name(lists, removed, name)]
    sums += () if within else _sums_of_texts(lists, removed)
    return sum(units for units, _ in sums), sum(tokens for _, tokens in sums)


class Relevance:
    """All that a segment needs to score a query's hits. It can be sent to a worker."""

    def __init__(
        self, query: Query, options: Options, misreads: Misreads | None, budget: Budget
    ) -> None:
        self.weights, self._pairs = weighted_terms(query, misreads is not None, budget)
        self.terms = list(self.weights)
        self._words = self.terms[: len(self.terms) - len(self._pairs)]
        self._options, self.within, self.misreads = options, options.within, misreads
        self._has_any_nodes = not self.within and bool(
            query.keywords[1:] or query.conditions
        )  # as hits
        flags = f"{len(self.within)} {options.text_only} {options.innermost}"
        self._setting = "counts", f"{flags} {misreads and misreads.key}", *self.within
        self.mean_length, self.idfs = 1.0, list[float]()  # set by `gather`
        self._last: tuple[Segment, list[Summary]] | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_last": None}

    def _source(self, lists: Lists) -> UnitSource:
        return UnitSource(lists, self._options, self.misreads, self._has_any_nodes)

    def _summaries(self, segment: Segment, source: UnitSource) -> list[Summary]:
        """Returns the words' summaries in a segment.

        The last segment's are held for the second pass, since the cache may have no room for them.
        """
        last = self._last
        if not (last and last[0] is segment):
            last = self._last = segment, source.summaries(self._words)
        return last[1]

    def _of_words(self, lists: Lists) -> Statistics:
        segment, within = lists.segment, self.within
        units, tokens = segment.derived(("totals", *within), lambda: _units(lists, within))
        summaries = self._summaries(segment, self._source(lists))
        return Statistics(units, tokens, tuple([summary.frequency for summary in summaries]))

    def _of_pairs(self, pairs: list[Alternative], lists: Lists) -> Statistics:
        summaries = self._source(lists).summaries(pairs)
        return Statistics(0, 0, tuple([summary.frequency for summary in summaries]))

    def gather(
        self, added_up: Callable[[tuple[str, ...], Pass], Statistics], budget: Budget
    ) -> None:
        """Gets the whole index's statistics, which a scorer needs.

        `added_up` makes a pass over all segments, unless it has cached the sum under the given key.
        """
        words, each = len(self._words), budget.each
        whole = added_up(
            (*self._setting, *[term.key for term in each(self._words)]), self._of_words
        )
        holding = [frequency / ONE for frequency in whole.frequencies] or [0.0] * words
        rare = []
        for first, second in each(self._pairs):
            most = max(holding[first], holding[second])
            if most <= RARE:
                rare.append(len(holding))
            holding.append(
                SIDE_BY_SIDE * holding[first] * holding[second] / max(whole.units, most, 1)
            )
        if pairs := [self.terms[at] for at in rare]:
            key = *self._setting, "pairs:", *[term.key for term in each(pairs)]
            counted = added_up(key, functools.partial(self._of_pairs, pairs))
            for at, frequency in zip(rare, counted.frequencies, strict=False):
                holding[at] = frequency / ONE
        self.mean_length, self.idfs = whole.mean_length, list(map(whole.idf, each(holding)))

    def of_fields(self, lists: Lists) -> list[tuple[bytes, dict[Alternative, float]]]:
        """Returns (ranges of nodes, {word: its share}) for the documents whose fields have words.

        Such a word adds as much to each hit's score as one occurrence in a text of the mean length.
        """
        if not (self._options.reads_fields and lists.segment.columns.names):
            return []
        words = [
            (1 << at, word, weight * self.idfs[at])
            for at, (word, weight) in enumerate(self.weights.items())
            if at < len(self._words) and not (word.names or word.is_implied)
        ]
        groups = groups_of(lists, [(bit, word) for bit, word, _ in words])
        return [
            (ranges, {word: share for bit, word, share in words if bits & bit})
            for bits, ranges in groups.items()
            if bits
        ]

    def scorer(self, lists: Lists) -> Scorer:
        """Returns the BM25 scorer for the segment that these lists belong to."""
        source, terms, words = self._source(lists), self.terms, len(self._words)

        def open_term(at: int) -> UnitCursor:
            return source.open(terms[at], at >= words)

        return Scorer(
            self._summaries(lists.segment, source),
            self._pairs,
            map(operator.mul, self.weights.values(), self.idfs),
            open_term,
            self.mean_length,
            bool(self.within),
            lists.reader,
            lists.budget,
        )
