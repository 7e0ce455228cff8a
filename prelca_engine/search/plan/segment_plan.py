"""A plan in one segment, where it looks up its lists, collects hits and explains them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

from ...format.ocr.layout import PAGE
from ...records.directory import YEAR
from ...segments.segment import is_in
from ..budget import Budget
from ..collectors.collector import Collector
from ..fields.criteria import Criteria
from ..fields.cut_spans import cut_spans
from ..fields.filtering import FilterCollector
from ..fields.state_lists import StateLists, state_lists
from ..fields.years import ALL, Years
from ..ocr.page_feeder import PageFeeder
from ..ocr.page_terms import PageTerms
from ..pages.page_query import QueryPages
from ..pages.terms import outside_pages
from ..postings.cursors import Cursor
from ..postings.lists import Lists, NodeList, both, in_ranges, opened
from ..postings.node_sets import BothCursor
from ..prelca.merge import Merge
from ..prelca.skipping import SkippingMerge
from ..prelca.stack import Distribution, Stack
from ..query.state_bits import ConditionBits
from ..query.values import Range
from ..records.nesting import Level, records_among
from ..records.record_merge import RecordMerge
from ..records.units import record_units
from .plan import Plan
from .tracking import Tracked

AnyMerge = TypeVar("AnyMerge", bound=Merge)


class Found(NamedTuple):
    """The lists that a plan has looked up in a segment."""

    asked: StateLists  # empty if the route has no merge
    within: NodeList | None
    pages: PageTerms | None  # the terms for the page feeder, if the route has one

    @property
    def listed(self) -> int:
        """Returns how many postings the lists have in all, for the search's Stats."""
        own = sum([nodes.size for nodes in (*self.asked.direct, self.within) if nodes])
        return own + (self.pages.listed if self.pages and not self.asked.keyword_count else 0)


class SegmentPlan:
    """Follows a plan's route in one segment, or in a group of the segment's documents.

    `filters` are those that are weighed for each hit. With a `level`, the hits are the records of
    that level, and each has only its own nodes. The documents' spans are taken to be in `years`.
    """

    def __init__(
        self,
        plan: Plan,
        lists: Lists,
        filters: Sequence[Range] = (),
        level: Level | None = None,
        years: Years = ALL,
    ) -> None:
        self.filters, self.level, self.years = filters, level, years
        self.segment, self.reader, self.lists = lists.segment, lists.reader, lists
        self.query, self._options, self._misreads = plan.query, plan.options, plan.misreads
        self.bits = plan.bits
        self._route = plan.route(self.segment.traits)
        self._has_pages = not (level and level.depth)  # no page is in another record
        # Format 1 needs all lists before any is opened.
        self._looked_up = None if self.segment.skeleton else self._look_up()

    @property
    def _found(self) -> Found:
        """Returns the lists of the plan's keywords, unwanted words and `within` names.

        They are looked up on first use, since page lists often answer a search alone.
        """
        if self._looked_up is None:
            self._looked_up = self._look_up()
        return self._looked_up

    def has(self, node: int) -> bool:
        """Says whether a node is among those that this plan searches."""
        ranges = self.level and self.level.ranges
        return self.reader.allows(node) and (ranges is None or is_in(ranges, node))

    @property
    def lacks_a_year(self) -> bool:
        """Says whether there is no hit, since a keyword asks for a year and no node has one."""
        return any(
            not (nodes.size or keyword.conditions)
            and all(one.names == (YEAR,) for one in keyword.alternatives)
            for keyword, nodes in zip(self.query.keywords, self.asked.keywords, strict=False)
        )

    def _asked(self) -> StateLists:
        ranges = self.level and self.level.ranges
        return state_lists(self.lists, self.bits, ranges, self._options.full_scan)

    def _units(self) -> NodeList:
        """Returns the list of the elements that `within` names."""
        if self.level is None:
            return self.lists.of_names(self._options.within)
        return in_ranges(records_among(self.lists, self._options.within), self.level.ranges)

    def _look_up(self) -> Found:
        query, names = self.query, self._units() if self._options.within else None
        has_feeder = self._route.page_feeder and self._has_pages
        pages = PageTerms(self.lists, query, self._misreads) if has_feeder else None
        return Found(self._asked() if self._route.merge else StateLists(), names, pages)

    @property
    def asked(self) -> StateLists:
        """Returns the lists of the query's bits, or no lists if the route has no merge."""
        return self._found.asked

    @cached_property
    def criteria(self) -> Criteria:
        """Returns what a hit's values are weighed against."""
        options = self._options
        semantics = options.semantics if self.query.keywords else "within"
        return Criteria(self.lists, semantics, options.within, self.asked, self.filters, self.years)

    def passing(self, node: int) -> float:
        """Returns the probability that a node passes the `filters`, given that it is a hit."""
        return FilterCollector(Collector(), self.criteria).share(node) if self.filters else 1

    def page_terms_at(self, node: int) -> PageTerms | None:
        """Returns the query's terms in OCR output if the page feeder reads `node`, else None."""
        pages = self._found.pages
        if pages and self._route.merge and outside_pages(self.lists).read(node, node + 1, 1):
            return None
        return pages

    def collect(self, collector: Collector, budget: Budget, has_pages: bool = False) -> None:
        """Hands the hits to the collector.

        With `has_pages`, a shortcut has already handed it the pages that need no stack.
        """
        if self.filters:
            collector = FilterCollector(collector, self.criteria)
        self._collect(collector, budget, has_pages)

    def _collect(self, collector: Collector, budget: Budget, has_pages: bool) -> None:
        of_pages = self._route.page_lists() if self._has_pages else None
        by_pages = QueryPages(of_pages, self.lists, self._misreads) if of_pages else None
        if by_pages and not has_pages and not by_pages.collect(collector, budget):
            budget.listed += by_pages.listed
            return
        asked, pages = self.asked.rarest_first(), self._found.pages
        budget.listed += self._found.listed
        if asked.keyword_count and (asked.keywords[0].size or self._options.full_scan):
            if self._merge_records(asked, collector, budget):
                return
            allowed, only = self._roots(), None
            if pages:
                allowed = both(allowed, outside_pages(self.lists))
            elif by_pages:
                only = by_pages.others(collector, budget)
            assert self._route.merge
            stack = self._stack(collector, budget, asked.conditions)
            self._merging(self._route.merge, stack, asked, allowed, budget, only).search()
        if pages:
            only = by_pages.others(collector, budget) if by_pages else None
            stack = self._stack(collector, budget, self.bits.conditions.values())
            self._feeder(pages, stack, budget, self._options.full_scan, only).search()

    def distribution(self, node: int, tracked: Tracked | None = None) -> Distribution:
        """Returns a node's distribution table as a dict of probabilities, to explain a hit.

        A key is (the keywords' bits, whether a child is full, whether there is an unwanted word).
        A `tracked` occurrence counts as the only unwanted word, which gives it a bit of its own.
        """
        budget, skeleton, bits = Budget(), self.reader.skeleton_reader(), self.bits
        conditions = tracked.conditions(bits) if tracked else list(bits.conditions.values())
        stack = Stack(max(bits.count, 1), budget, conditions=conditions)
        if pages := self.page_terms_at(node):
            page, number = skeleton.ancestors(node)[PAGE][0], tracked.number if tracked else None
            named = [(bits.spare, tracked.holders)] if tracked and tracked.condition else []
            feeder = self._feeder(pages, stack, budget, named=named)
            return feeder.distribution_of(page, node, number)
        asked = tracked.lists(self.asked, bits) if tracked else self.asked
        is_followed = tracked and not tracked.condition
        followed = (
            (tracked.holder, tracked.keyword, bits.unwanted) if tracked and is_followed else None
        )
        merge = self._merging(SkippingMerge, stack, asked, None, budget, followed=followed)
        return merge.distribution_of(node)

    def _merge_records(self, asked: StateLists, collector: Collector, budget: Budget) -> bool:
        """Collects the hits through the record table, if they are its rows, and says if it has."""
        within, segment = self._options.within, self.segment
        if not (
            within and self._route.finds_records and (units := record_units(segment, within)).names
        ):
            return False
        stack = Stack(asked.keyword_count, budget, collector, False, Cursor())
        merge = self._merging(RecordMerge, stack, asked, self.lists.allowed(), budget)
        merge.over(segment.records.table(budget.check), units, self._wanted(collector)).search()
        return True

    def _roots(self) -> Cursor | None:
        """Returns a cursor that has the roots of the documents to merge, or None for all.

        Only some articles of an issue may be searched. There `_merging` narrows the lists instead.
        """
        return None if self.segment.traits.has_articles else self.lists.allowed()

    def _wanted(self, collector: Collector) -> Cursor | None:
        """Returns a cursor over the elements that may still rank, or None if any may."""
        return collector.candidates()

    def _stack(
        self, collector: Collector, budget: Budget, conditions: Iterable[ConditionBits]
    ) -> Stack:
        options, within, query = self._options, opened(self._found.within, budget), self.query
        is_one_list = within or (
            self.asked.keyword_count == 1
            and not (self._found.pages or query.has_ranges or query.keywords[0].conditions)
        )
        if is_one_list and not options.full_scan and (wanted := collector.candidates()):
            within = BothCursor(wanted, within or self.asked.keywords[0].open(budget))
        slca = options.semantics == "slca"
        return Stack(self.bits.count, budget, collector, slca, within, options.no_root, conditions)

    def _merging(
        self,
        kind: type[AnyMerge],
        stack: Stack,
        asked: StateLists,
        allowed: Cursor | None,
        budget: Budget,
        only: Cursor | None = None,
        followed: tuple[int, int, int] | None = None,
    ) -> AnyMerge:
        """Returns a merge of some lists. With `only`, it finds hits just on that cursor's pages.

        `followed` is as for `CutSpans.leaves`.
        """
        ranges = self.reader.allowed() if self.segment.traits.has_articles else None

        def narrowed(nodes: NodeList | None) -> Cursor | None:
            return opened(nodes and in_ranges(nodes, ranges), budget)

        cursors = [in_ranges(nodes, ranges).open(budget) for nodes in asked.keywords]
        if only:  # without one keyword's postings, a page has no hit
            cursors[0] = BothCursor(cursors[0], only)
        unwanted, *inner = map(narrowed, asked.possible[asked.keyword_count + 1 :])
        direct = list(map(narrowed, asked.direct)) if asked.conditions else []
        spans = cut_spans(self.lists, asked.direct, budget)
        skeleton, leaves = self.reader.skeleton_reader(), spans.leaves(followed) if spans else None
        return kind(stack, skeleton, cursors, unwanted, allowed, leaves, inner, direct)

    def _feeder(
        self,
        pages: PageTerms,
        stack: Stack,
        budget: Budget,
        full_scan: bool = False,
        only: Cursor | None = None,
        named: Iterable[tuple[int, NodeList]] = (),
    ) -> PageFeeder:
        """Returns the route's page feeder. With `only`, it reads just the pages in that cursor.

        `named` has further (bit, elements), beside the conditions' names.
        """
        assert self._route.page_feeder
        finder, allowed = pages.finder(budget), both(self.lists.allowed(), only)
        names = [(bit, nodes.open(budget)) for bit, nodes in (*pages.named, *named)]
        return self._route.page_feeder(
            stack, finder, self.reader.skeleton_reader(), allowed, full_scan, names
        )
