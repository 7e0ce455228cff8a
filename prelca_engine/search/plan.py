"""A query in one segment: its lists, and the stacks that read them."""

from array import array
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from ..format.layout import PAGE, WORD
from ..format.scans import OCR_DIALECTS
from ..format.skeleton import SkeletonReader
from .budget import Budget
from .collectors.collector import Collector
from .ocr.misreads import Misreads
from .ocr.page_feeder import PageFeeder
from .ocr.page_terms import PageTerms, Variant
from .postings.cursors import Cursor
from .postings.lists import Lists, opened
from .postings.node_sets import RangeCursor
from .prelca.merge import Merge
from .prelca.skipping import SkippingMerge
from .prelca.stack import Distribution, Stack
from .query.keywords import Query
from .query.options import Options

_SIZE = attrgetter("size")
_SCANNED = frozenset(OCR_DIALECTS)


class Link(NamedTuple):
    """One token of an occurrence in recognised text."""

    variant: Variant
    chance: float  # that it is the query's, given its node
    confidence: float  # the engine's in its word
    is_part: bool  # of a broken word


class Occurrence(NamedTuple):
    """Of a keyword. Over recognised text, it may need several nodes."""

    holder: int
    probability: float
    nodes: Sequence[int]
    links: Sequence[Link] = ()
    number: int = -1  # on its page


class Plan:
    def __init__(
        self, lists: Lists, query: Query, options: Options, misreads: Misreads | None = None
    ) -> None:
        self.segment = segment = lists.segment
        self.reader = lists.reader
        self.lists, self._query, self._options = lists, query, options
        self.within = lists.of_names(options.within) if options.within else None
        self.pages = None
        if segment.has_scans and segment.format > 1 and (misreads or query.has_phrases):
            self.pages = PageTerms(lists, query, misreads)
        self._only_pages = self.pages is not None and segment.totals["dialects"].keys() <= _SCANNED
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
                skips_ocr=self.pages is not None,
            ).search()
        if self.pages:
            stack, finder = self._stack(collector, budget), self.pages.finder(budget)
            skeleton = self.reader.skeleton_reader()
            PageFeeder(stack, finder, skeleton, self.lists.allowed(), full_scan).search()

    def _stack(self, collector: Collector, budget: Budget) -> Stack:
        options, within = self._options, opened(self.within, budget)
        slca = options.semantics == "slca"
        return Stack(len(self._query.keywords), budget, collector, slca, within, options.no_root)

    def table(self, node: int, on_page: bool, tracked: Occurrence | None = None) -> Distribution:
        """A `tracked` occurrence takes the place of the unwanted words."""
        skeleton, budget = self.reader.skeleton_reader(), Budget()
        stack = Stack(len(self._query.keywords), budget)
        if on_page and self.pages:
            feeder = PageFeeder(stack, self.pages.finder(budget), skeleton)
            page = skeleton.ancestors(node)[PAGE][0]
            return feeder.distribution_of(page, node, tracked.number if tracked else -1)
        unwanted = opened(self.unwanted, budget)
        if tracked:
            unwanted = RangeCursor(array("I", [tracked.holder, tracked.holder + 1]).tobytes())
        cursors = [nodes.open(budget) for nodes in self.keywords]
        return SkippingMerge(stack, skeleton, cursors, unwanted).distribution_of(node)

    def existence(self, skeleton: SkeletonReader, node: int, on_page: bool) -> float:
        """With misreads a word is certainly there, and its readings share that."""
        path = skeleton.ancestors(node)
        if not (on_page and self.pages and self.pages.misreads and len(path) > WORD):
            return skeleton.existence(node)
        word = path[WORD][0]
        readings = range(word + (word != node), skeleton.end(word))
        return skeleton.existence(node) / sum(map(skeleton.existence, readings))

    def occurrences(
        self, skeleton: SkeletonReader, node: int, on_page: bool
    ) -> list[Iterator[Occurrence]]:
        """For each keyword, those in the node's subtree, in document order."""
        end, budget = skeleton.end(node), Budget()
        if not (on_page and self.pages):
            return [_listed(skeleton, nodes.open(budget), node, end) for nodes in self.keywords]
        found: list[list[Occurrence]] = [[] for _ in self._query.keywords]
        on = self.pages.finder(budget).on_page(skeleton.ancestors(node)[PAGE][0])
        # A word with a footnote mark has two edges, which look alike.
        distinct = {(one[0], *one[3]): (number, one) for number, one in enumerate(on)}
        for number, (bits, holder, probability, links) in distinct.values():
            if node <= holder < end and bits.bit_length() <= len(found):
                nodes = sorted({part for link in links for part in link[:2]})
                tokens = [Link(self.pages.variants[link[2]], *link[3:]) for link in links]
                one = Occurrence(holder, probability, nodes, tokens, number)
                found[bits.bit_length() - 1].append(one)
        return [iter(sorted(some, key=lambda one: one.nodes[0])) for some in found]


def _listed(skeleton: SkeletonReader, cursor: Cursor, start: int, end: int) -> Iterator[Occurrence]:
    while nodes := cursor.read(start, end, 32):
        for node in nodes:
            yield Occurrence(node, skeleton.existence(node), (node,))
        start = nodes[-1] + 1
