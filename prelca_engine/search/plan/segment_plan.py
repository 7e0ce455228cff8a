"""A plan in one segment, where it looks up its lists, collects hits and explains them."""

from array import array
from collections.abc import Sequence
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, TypeVar

from ...format.ocr.layout import PAGE
from ...records.directory import YEAR
from ...segments.segment import is_in
from ..budget import Budget
from ..collectors.collector import Collector, Complement
from ..fields.criteria import Criteria
from ..fields.cut_spans import cut_spans
from ..fields.documents import Group
from ..fields.filtering import FilterCollector
from ..fields.ranges import nodes_holding
from ..fields.years import ALL, Years
from ..ocr.page_feeder import PageFeeder
from ..ocr.page_terms import PageTerms
from ..pages.page_query import QueryPages
from ..pages.terms import outside_pages
from ..postings.cursors import Cursor
from ..postings.lists import Lists, NodeList, both, in_ranges, opened
from ..postings.node_sets import Bitmap, BitmapCursor, BothCursor, RangeCursor
from ..prelca.merge import Merge
from ..prelca.skipping import SkippingMerge
from ..prelca.stack import Distribution, Stack
from ..query.keywords import Keyword, Query
from ..query.values import Range
from ..records.nesting import Level, records_among
from ..records.record_merge import RecordMerge
from ..records.units import record_units
from .plan import Plan

AnyMerge = TypeVar("AnyMerge", bound=Merge)
_SIZE = attrgetter("size")


class _Found(NamedTuple):
    """The lists that a plan has looked up in a segment."""

    keywords: list[NodeList]  # empty if the route has no merge
    unwanted: NodeList | None
    within: NodeList | None
    pages: PageTerms | None  # the terms for the page feeder, if the route has one

    @property
    def listed(self) -> int:
        """Returns how many postings the lists have in all, for the search's Stats."""
        own = sum([nodes.size for nodes in (*self.keywords, self.within, self.unwanted) if nodes])
        return own + (self.pages.listed if self.pages and not self.keywords else 0)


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
        self._route = plan.route(self.segment.traits)
        self._has_pages = not (level and level.depth)  # no page is in another record
        # Format 1 needs all lists before any is opened.
        self._looked_up = None if self.segment.skeleton else self._look_up()

    @property
    def _found(self) -> _Found:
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

    def _holding(self, keyword: Keyword) -> NodeList:
        return nodes_holding(self.lists, keyword, self.level and self.level.ranges)

    @property
    def lacks_a_year(self) -> bool:
        """Says whether there is no hit, since a keyword asks for a year and no node has one."""
        of_years = (
            k for k in self.query.keywords if all(a.names == (YEAR,) for a in k.alternatives)
        )
        return not all(self._holding(keyword).size for keyword in of_years)

    def _units(self) -> NodeList:
        """Returns the list of the elements that `within` names."""
        if self.level is None:
            return self.lists.of_names(self._options.within)
        return in_ranges(records_among(self.lists, self._options.within), self.level.ranges)

    def _look_up(self) -> _Found:
        query, names = self.query, self._units() if self._options.within else None
        has_feeder = self._route.page_feeder and self._has_pages
        pages = PageTerms(self.lists, query, self._misreads) if has_feeder else None
        if not self._route.merge:
            return _Found([], None, names, pages)
        keywords = list(map(self._holding, query.keywords))
        return _Found(keywords, query.unwanted and self._holding(query.unwanted), names, pages)

    @property
    def keywords(self) -> list[NodeList]:
        """Returns each keyword's list, or no lists if the route has no merge."""
        return self._found.keywords

    @property
    def unwanted(self) -> NodeList | None:
        """Returns the unwanted words' list, or None if there are none or the route has no merge."""
        return self._found.unwanted

    @cached_property
    def criteria(self) -> Criteria:
        """Returns what a hit's values are weighed against."""
        options = self._options
        semantics = options.semantics if self.query.keywords else "within"
        lists = self.keywords, self.unwanted
        return Criteria(self.lists, semantics, options.within, *lists, self.filters, self.years)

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
        asked = self._route.page_lists() if self._has_pages else None
        by_pages = QueryPages(asked, self.lists, self._misreads) if asked else None
        if by_pages and not has_pages and not by_pages.collect(collector, budget):
            budget.listed += by_pages.listed
            return
        keywords, _, _, pages = self._found
        budget.listed += self._found.listed
        rarest_first = sorted(keywords, key=_SIZE)
        if rarest_first and (rarest_first[0].size or self._options.full_scan):
            if self._merge_records(rarest_first, collector, budget):
                return
            cursors, allowed = [nodes.open(budget) for nodes in rarest_first], self.lists.allowed()
            if pages:
                allowed = both(allowed, outside_pages(self.lists))
            elif by_pages:  # without one keyword's postings, a page has no hit
                cursors[0] = BothCursor(cursors[0], by_pages.others(collector, budget))
            assert self._route.merge
            stack = self._stack(collector, budget)
            self._merging(self._route.merge, stack, rarest_first, cursors, allowed, budget).search()
        if pages:
            only = by_pages.others(collector, budget) if by_pages else None
            stack = self._stack(collector, budget)
            self._feeder(pages, stack, budget, self._options.full_scan, only).search()

    def distribution(self, node: int, tracked: tuple[int, int, int] | None = None) -> Distribution:
        """Returns a node's distribution table as a dict of probabilities, to explain a hit.

        A key is (the keywords' bits, whether a child is full, whether there is an unwanted word).
        `tracked` is (an occurrence's index on its page, its holder, its keyword's index). That
        occurrence then counts as the only unwanted word, which gives it a bit of its own.
        """
        budget, skeleton = Budget(), self.reader.skeleton_reader()
        stack = Stack(len(self.query.keywords), budget)
        if pages := self.page_terms_at(node):
            page, number = skeleton.ancestors(node)[PAGE][0], tracked[0] if tracked else -1
            return self._feeder(pages, stack, budget).distribution_of(page, node, number)
        unwanted, followed = self.unwanted, None
        if tracked:
            ranges = array("I", [tracked[1], tracked[1] + 1]).tobytes()
            unwanted = NodeList(1, lambda _: RangeCursor(ranges))
            followed = tracked[1], 1 << tracked[2], 2 << len(self.keywords)
        cursors = [nodes.open(budget) for nodes in self.keywords]
        spans = cut_spans(self.lists, self.keywords, unwanted, budget)
        leaves = spans.leaves(followed) if spans else None
        merge = SkippingMerge(stack, skeleton, cursors, opened(unwanted, budget), None, leaves)
        return merge.distribution_of(node)

    def _merge_records(
        self, keywords: list[NodeList], collector: Collector, budget: Budget
    ) -> bool:
        """Collects the hits through the record table, if they are its rows, and says if it has."""
        within, segment = self._options.within, self.segment
        if not (
            within and self._route.finds_records and (units := record_units(segment, within)).names
        ):
            return False
        stack = Stack(len(keywords), budget, collector, False, Cursor())
        cursors = [nodes.open(budget) for nodes in keywords]
        merge = self._merging(RecordMerge, stack, keywords, cursors, self.lists.allowed(), budget)
        merge.over(segment.records.table(budget.check), units, self._wanted(collector)).search()
        return True

    def _wanted(self, collector: Collector) -> Cursor | None:
        """Returns a cursor over the elements that may still rank, or None if any may."""
        return collector.candidates()

    def _stack(self, collector: Collector, budget: Budget) -> Stack:
        options, within = self._options, opened(self._found.within, budget)
        is_one_list = within or (
            len(self.keywords) == 1 and not self._found.pages and not self.query.has_ranges
        )
        if is_one_list and not options.full_scan and (wanted := collector.candidates()):
            within = BothCursor(wanted, within or self.keywords[0].open(budget))
        slca = options.semantics == "slca"
        return Stack(len(self.query.keywords), budget, collector, slca, within, options.no_root)

    def _merging(
        self,
        kind: type[AnyMerge],
        stack: Stack,
        keywords: list[NodeList],
        cursors: list[Cursor],
        allowed: Cursor | None,
        budget: Budget,
    ) -> AnyMerge:
        """Returns a merge of some cursors, which are over these keywords' lists."""
        skeleton, unwanted = self.reader.skeleton_reader(), self.unwanted
        spans = cut_spans(self.lists, keywords, unwanted, budget)
        leaves = spans.leaves() if spans else None
        return kind(stack, skeleton, cursors, opened(unwanted, budget), allowed, leaves)

    def _feeder(
        self,
        pages: PageTerms,
        stack: Stack,
        budget: Budget,
        full_scan: bool = False,
        only: Cursor | None = None,
    ) -> PageFeeder:
        """Returns the route's page feeder. With `only`, it reads just the pages in that cursor."""
        assert self._route.page_feeder
        finder, allowed = pages.finder(budget), both(self.lists.allowed(), only)
        return self._route.page_feeder(
            stack, finder, self.reader.skeleton_reader(), allowed, full_scan
        )


class _Listing(SegmentPlan):
    """The plan of a query with no keyword, or for documents whose own fields satisfy them all.

    Its hits are the elements that `within` names, or else the top nodes, as far as they hold
    nothing unwanted. So each of those nodes stands in for a keyword of its own.
    """

    def _wanted(self, collector: Collector) -> Cursor | None:
        options = self._options
        is_ranked = options.order == "relevance" and self.query.typed
        return (
            collector.candidates()
            if is_ranked and options.within and not options.full_scan
            else None
        )

    def _look_up(self) -> _Found:
        units = self._units() if self._options.within else self.lists.of_top_nodes()
        return _Found([], self.query.unwanted and self._holding(self.query.unwanted), units, None)

    def _collect(self, collector: Collector, budget: Budget, has_pages: bool) -> None:
        _, _, units, _ = self._found
        assert units
        budget.listed += self._found.listed
        if self._merge_records([units], collector, budget):
            return
        no_root, within = self._options.no_root, units.open(budget)
        if self.query.unwanted and self._route.page_feeder and self._has_pages:
            # The page feeder sees only the nodes that may hold something unwanted.
            pages = PageTerms(self.lists, Query([self.query.unwanted]), self._misreads)
            others = Bitmap(self.reader.size())
            complement = Complement(collector, self.reader.skeleton_reader(), others.add_node)
            stack = Stack(1, budget, complement, False, units.open(budget), no_root)
            self._feeder(pages, stack, budget).search()
            others.invert()
            within = BothCursor(within, BitmapCursor(others, budget))
        stack = Stack(1, budget, collector, False, both(self._wanted(collector), within), no_root)
        assert self._route.merge
        cursors, allowed = [units.open(budget)], self.lists.allowed()
        self._merging(self._route.merge, stack, [units], cursors, allowed, budget).search()


def segment_plan(plan: Plan, group: Group, level: Level | None) -> SegmentPlan:
    """Returns the plan for a group of a segment's documents."""
    plan = plan.without(group.dropped)
    kind = SegmentPlan if plan.query.keywords else _Listing
    return kind(plan, group.lists, group.filters, level, group.years)
