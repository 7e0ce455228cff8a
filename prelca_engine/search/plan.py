"""A query in one segment: its lists, and the feeders that read them into a stack."""

from functools import partial
from operator import attrgetter

from .budget import Budget
from .collectors.collector import Collector, Complement
from .fields.ranges import nodes_holding
from .ocr.misreads import Misreads
from .ocr.page_terms import page_terms
from .postings.cursors import Cursor
from .postings.lists import Lists, opened
from .postings.node_sets import Bitmap, BitmapCursor, BothCursor
from .prelca.merge import Merge
from .prelca.skipping import SkippingMerge
from .prelca.stack import Stack
from .query.keywords import Query
from .query.options import Options

_SIZE = attrgetter("size")


class Plan:
    """The merge reads the lists, but leaves OCR to the page feeder if a keyword may span words."""

    def __init__(
        self, lists: Lists, query: Query, options: Options, misreads: Misreads | None = None
    ) -> None:
        self.segment = segment = lists.segment
        self.reader = lists.reader
        self.lists, self.query, self._options = lists, query, options
        self.within = lists.of_names(options.within) if options.within else None
        self.pages = page_terms(lists, query, misreads)
        self._only_pages = self.pages is not None and segment.has_only_scans
        self.keywords = [nodes_holding(lists, k) for k in query.keywords if not self._only_pages]
        self.unwanted = None
        if query.unwanted and not self._only_pages:
            self.unwanted = nodes_holding(lists, query.unwanted)

    @property
    def listed(self) -> int:
        own = sum([nodes.size for nodes in (*self.keywords, self.within, self.unwanted) if nodes])
        return own + (self.pages.listed if self.pages and self._only_pages else 0)

    def search(self, collector: Collector, budget: Budget) -> None:
        if collector.reads_lists:
            collector.begin_plan(self.keywords, self.unwanted)
        full_scan = self._options.full_scan
        rarest_first = sorted(self.keywords, key=_SIZE)
        if rarest_first and (rarest_first[0].size or full_scan):
            cursors = [nodes.open(budget) for nodes in rarest_first]
            unwanted = opened(self.unwanted, budget)
            self._merge(self._stack(collector, budget), cursors, unwanted, self.pages is not None)
        if self.pages:
            self.pages.feeder(self._stack(collector, budget), budget, full_scan).search()

    def _merge(
        self, stack: Stack, cursors: list[Cursor], unwanted: Cursor | None, skips_ocr: bool = False
    ) -> None:
        merge = Merge if self._options.full_scan else SkippingMerge
        skeleton, allowed = self.reader.skeleton_reader(), self.lists.allowed()
        merge(stack, skeleton, cursors, unwanted, allowed, skips_ocr).search()

    def _stack(self, collector: Collector, budget: Budget) -> Stack:
        options, within = self._options, opened(self.within, budget)
        if not options.full_scan:
            alone = len(self.keywords) == 1 and not self.pages and not self.query.has_ranges
            within = collector.candidates(
                within, partial(self.keywords[0].open, budget) if alone else None
            )
        slca = options.semantics == "slca"
        return Stack(len(self.query.keywords), budget, collector, slca, within, options.no_root)


class ListingPlan(Plan):
    """For documents whose own fields satisfy every keyword.

    Its hits are the elements that `within` names, or else the top nodes, as far as they hold
    nothing unwanted. So each of those stands in for a keyword of its own.
    """

    def __init__(
        self, lists: Lists, query: Query, options: Options, misreads: Misreads | None = None
    ) -> None:
        super().__init__(lists, Query([]), options)
        self.query, self._units = query, self.within or lists.of_top_nodes()
        self.unwanted = query.unwanted and nodes_holding(lists, query.unwanted)
        self._unwanted_pages = query.unwanted and page_terms(
            lists, Query([query.unwanted]), misreads
        )

    def search(self, collector: Collector, budget: Budget) -> None:
        if collector.reads_lists:
            collector.begin_plan([], self.unwanted)
        units, within = self._units.open(budget), self._units.open(budget)
        no_root = self._options.no_root
        if self._unwanted_pages:
            # The page feeder sees only the nodes that may hold something unwanted.
            others = Bitmap(self.reader.size())
            complement = Complement(collector, self.reader.skeleton_reader(), others.add_node)
            stack = Stack(1, budget, complement, False, self._units.open(budget), no_root)
            self._unwanted_pages.feeder(stack, budget).search()
            others.invert()
            within = BothCursor(within, BitmapCursor(others, budget))
        stack = Stack(1, budget, collector, False, within, no_root)
        self._merge(stack, [units], opened(self.unwanted, budget))
