"""The plan of a query with no keyword, which lists elements."""

from ..budget import Budget
from ..collectors.collector import Collector, Complement
from ..ocr.page_terms import PageTerms
from ..pages.terms import outside_pages
from ..postings.cursors import Cursor
from ..postings.lists import NOTHING, NodeList, both
from ..postings.node_sets import Bitmap, BitmapCursor, BothCursor
from ..prelca.stack import Stack
from ..query.keywords import Query
from .segment_plan import Found, SegmentPlan


class Listing(SegmentPlan):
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

    def _look_up(self) -> Found:
        units = self._units() if self._options.within else self.lists.of_top_nodes()
        return Found(self._asked(), units, None)

    def _collect(self, collector: Collector, budget: Budget, has_pages: bool) -> None:
        asked, units, _ = self._found
        assert units
        budget.listed += self._found.listed
        asked = asked.replaced(0, units)._replace(keyword_count=1)
        if self._merge_records(asked, collector, budget):
            return
        no_root, within = self._options.no_root, units.open(budget)
        if self.query.unwanted and self._route.page_feeder and self._has_pages:
            # The page feeder sees only the nodes that may hold something unwanted.
            pages = PageTerms(self.lists, Query([self.query.unwanted]), self._misreads)
            others = Bitmap(self.reader.size())
            complement = Complement(collector, self.reader.skeleton_reader(), others.add_node)
            conditions = pages.bits.conditions.values()
            stack = Stack(1, budget, complement, False, units.open(budget), no_root, conditions)
            self._feeder(pages, stack, budget).search()
            others.invert()
            within = BothCursor(within, BitmapCursor(others, budget))
            # On the pages, nothing unwanted is left for the merge.
            at, lists = asked.unwanted_at, self.lists
            unwanted = asked.possible[at] or NOTHING
            elsewhere = NodeList(
                unwanted.size, lambda own: BothCursor(unwanted.open(own), outside_pages(lists))
            )
            asked = asked.replaced(at, asked.direct[at] or NOTHING, elsewhere)
        wanted = both(self._wanted(collector), within)
        stack = Stack(1, budget, collector, False, wanted, no_root, asked.conditions)
        assert self._route.merge
        self._merging(self._route.merge, stack, asked, self._roots(), budget).search()
