"""A query in one segment: its lists, and the feeders that read them into a stack."""

from functools import partial
from operator import attrgetter

from .budget import Budget
from .collectors.collector import Collector
from .ocr.misreads import Misreads
from .ocr.page_terms import page_terms
from .postings.lists import Lists, opened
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
        self.lists, self._query, self._options = lists, query, options
        self.within = lists.of_names(options.within) if options.within else None
        self.pages = page_terms(lists, query, misreads)
        self._only_pages = self.pages is not None and segment.has_only_scans
        self.keywords = [] if self._only_pages else list(map(lists.of_keyword, query.keywords))
        self.unwanted = None
        if query.unwanted and not self._only_pages:
            self.unwanted = lists.of_keyword(query.unwanted)

    @property
    def listed(self) -> int:
        own = sum([nodes.size for nodes in (*self.keywords, self.within, self.unwanted) if nodes])
        return own + (self.pages.listed if self.pages and self._only_pages else 0)

    def search(self, collector: Collector, budget: Budget) -> None:
        full_scan = self._options.full_scan
        rarest_first = sorted(self.keywords, key=_SIZE)
        if rarest_first and (rarest_first[0].size or full_scan):
            merge = Merge if full_scan else SkippingMerge
            merge(
                self._stack(collector, budget),
                self.reader.skeleton_reader(),
                [nodes.open(budget) for nodes in rarest_first],
                opened(self.unwanted, budget),
                self.lists.allowed(),
                self.pages is not None,
            ).search()
        if self.pages:
            self.pages.feeder(self._stack(collector, budget), budget, full_scan).search()

    def _stack(self, collector: Collector, budget: Budget) -> Stack:
        options, within = self._options, opened(self.within, budget)
        if not options.full_scan:
            alone = len(self.keywords) == 1 and not self.pages
            within = collector.candidates(
                within, partial(self.keywords[0].open, budget) if alone else None
            )
        slca = options.semantics == "slca"
        return Stack(len(self._query.keywords), budget, collector, slca, within, options.no_root)
