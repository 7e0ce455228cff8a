"""What a score needs to know of the whole index, and of one segment.

A search by relevance goes over the segments twice. It first adds up their statistics, so that a
score does not depend on the segment that has the hit. Removed documents are left out of them.
"""

import functools
import itertools
import math
import operator
import sys
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ...format.lists.postings import PostingList
from ...segments.segment import Segment
from ..budget import Budget
from ..misreads.lookup import Misreads
from ..ocr.page_terms import PageTerms
from ..pages.terms import TermPages, outside_pages
from ..plan.plan import Plan, plan_of_term
from ..postings.cursors import Cursor
from ..postings.lists import END, Lists, both, opened
from ..postings.node_sets import RangeCursor
from ..query.keywords import Alternative, Query
from ..query.options import Options
from ..records.units import record_units
from .bm25 import Scorer
from .counts import ONE, Counter, Counts, total_length
from .terms import weighted_terms

SIDE_BY_SIDE, STRETCH = 64, 1 << 20  # so many terms are counted in turns, of so many nodes each
MANY_TERMS = 1000  # the counts of more terms than this are cached as one value


@dataclass(frozen=True)
class Statistics:
    """The totals that BM25 needs, of one segment or of several."""

    units: int  # how many units there are; see counts.pxd
    tokens: int  # how many tokens those units have
    frequencies: tuple[int, ...]  # each term's `frequency`, as in Counts

    def plus(self, other: "Statistics") -> "Statistics":
        frequencies = tuple(map(operator.add, self.frequencies, other.frequencies))
        return Statistics(self.units + other.units, self.tokens + other.tokens, frequencies)

    @property
    def mean_length(self) -> float:
        return self.tokens / self.units if self.tokens else 1

    @property
    def nbytes(self) -> int:
        """Returns how many bytes of memory the statistics hold, `idfs` included."""
        return 80 * len(self.frequencies)

    @functools.cached_property
    def idfs(self) -> list[float]:
        """Returns each term's inverse document frequency."""
        holding = (frequency / ONE for frequency in self.frequencies)
        return [math.log1p((max(self.units - n, 0) + 0.5) / (n + 0.5)) for n in holding]


class _AllCounts(list[Counts]):
    """The counts of all a query's terms in one segment."""

    @property
    def nbytes(self) -> int:
        return sum([sys.getsizeof(counts) + counts.nbytes for counts in self])


def _counter(lists: Lists, plan: Plan) -> Counter:
    """Begins to count a plan's only term in one segment, along the plan's route.

    The OCR pages are counted at once, and the caller must read the term's list.
    """
    budget, route, within = lists.budget, plan.route(lists.segment.traits), plan.options.within
    (term,) = plan.query.alternatives
    units = lists.of_names(within) if within else None
    counter = Counter(lists.reader.skeleton_reader(), lists.reader.lengths_reader(), budget)
    if route.finds_records and ((names := record_units(lists.segment, within).names) or not within):
        counter.use_table(lists.segment.records.table(budget.check), names)
    if route.finds_pages:
        counter.add_page_list(TermPages(lists, term, plan.misreads).open(budget), lists.allowed())
    elif route.page_feeder:
        finder = PageTerms(lists, plan.query, plan.misreads).finder(budget)
        counter.add_pages(finder, lists.allowed(), opened(units, budget))
    allowed, has_pages = lists.allowed(), route.finds_pages or route.page_feeder
    if has_pages and lists.segment.has_only_scans:
        counter.begin_list(Cursor(), None, None)
        return counter
    allowed = both(allowed, outside_pages(lists)) if has_pages else allowed
    counter.begin_list(lists.of_occurrences(term).open(budget), allowed, opened(units, budget))
    return counter


def _counts(lists: Lists, plans: Iterable[Plan]) -> Iterator[Counts]:
    """Yields the counts of each plan's only term in one segment.

    Several terms go through the segment side by side, so that they share the blocks that they need,
    which a large segment has too many of for the cache.
    """
    waiting = iter(plans)
    while counters := [_counter(lists, plan) for plan in itertools.islice(waiting, SIDE_BY_SIDE)]:
        node = 0
        while node < END:
            stop = min(node + STRETCH, END)
            node = min([counter.read_list(stop) for counter in counters])
        yield from (counter.finish() for counter in counters)


def _same(counts: Counts) -> Counts:
    return counts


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
        self.weights = weighted_terms(query, misreads is not None, budget)
        self.terms = list(self.weights)
        self.within, self.misreads = options.within, misreads
        self.whole: Statistics | None = None  # the whole index's, set after the first pass
        setting = f"{len(self.within)} {options.text_only} {misreads and misreads.key}"
        self._setting = ("counts", setting, *self.within)
        self._last: tuple[Segment, list[Counts]] | None = None
        self._keys = [term.key for term in budget.each(self.weights)]

    @property
    def key(self) -> tuple[str, ...]:
        """Returns the key under which the whole index's BM25 statistics are cached."""
        return (*self._setting, *self._keys)

    @functools.cached_property
    def _counting(self) -> Options:
        """Returns the options for counting terms. Only the units carry over from the search."""
        return Options(within=self.within)

    def _counts(self, lists: Lists) -> list[Counts]:
        """Returns each term's expected counts in a segment.

        They are cached for the second pass and later searches. Those of many terms are cached
        together, since counting the last of them would drive the first out of the cache. The last
        segment's are also kept here, since the cache may not have room for them.
        """
        segment, last = lists.segment, self._last
        if last and last[0] is segment:
            return last[1]
        if len(self.terms) > MANY_TERMS:
            each = self._count(lists, self.terms)
            counts = list(segment.derived(("all", *self.key), lambda: _AllCounts(each)))
        else:
            keys = [(*self._setting, key) for key in self._keys]
            known = [segment.if_derived(key) for key in lists.budget.each(keys)]
            new = self._count(lists, [t for t, c in zip(self.terms, known, strict=True) if not c])
            counts = [
                own or segment.derived(key, functools.partial(_same, next(new)))
                for key, own in zip(lists.budget.each(keys), known, strict=True)
            ]
        self._last = segment, counts
        return counts

    def _count(self, lists: Lists, terms: list[Alternative]) -> Iterator[Counts]:
        each = lists.budget.each(terms)
        return _counts(lists, (plan_of_term(one, self._counting, self.misreads) for one in each))

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_last": None}

    def statistics(self, lists: Lists) -> Statistics:
        """Returns the BM25 statistics of the segment that these lists belong to."""
        units, tokens = lists.segment.derived(
            ("units", repr(self.within)), lambda: _units(lists, self.within)
        )
        return Statistics(units, tokens, tuple([own.frequency for own in self._counts(lists)]))

    def total(self, parts: Iterable[Statistics]) -> Statistics:
        """Returns the sum of several segments' BM25 statistics."""
        return functools.reduce(Statistics.plus, parts, Statistics(0, 0, (0,) * len(self.weights)))

    def scorer(self, lists: Lists) -> Scorer:
        """Returns the BM25 scorer for the segment that these lists belong to.

        The caller must first set `whole` to the whole index's statistics.
        """
        assert self.whole
        return Scorer(
            self._counts(lists),
            map(operator.mul, self.weights.values(), self.whole.idfs),
            self.whole.mean_length,
            bool(self.within),
            lists.reader,
            lists.budget,
        )
