"""A hit's node, with all that is needed to show it."""

import itertools
from collections.abc import Iterator

from ..format.layout import PAGE
from ..format.nodes import Node
from ..search.budget import Budget
from ..search.searcher import Search, lists_of
from .occurrences import Occurrence, in_list, on_page

SAMPLE = 32  # occurrences of each keyword from which a snippet chooses


class HitNode:
    """It is for one thread, and for a short while: it holds a block of the skeleton in memory."""

    __slots__ = ("code", "is_scanned", "lineage", "node", "plan", "search", "segment", "skeleton")

    def __init__(self, search: Search, segment: int, node: int) -> None:
        self.search, self.node = search, node
        self.plan = plan = search.plan(segment)
        self.segment, self.skeleton = plan.segment, plan.reader.skeleton_reader()
        self.code = self.skeleton.code(node)
        self.lineage = lineage = self.segment.lineage(self.code)
        self.is_scanned = len(lineage) > PAGE and lineage[PAGE].is_layout

    def lineage_of(self, node: int) -> list[Node]:
        return self.segment.lineage(self.skeleton.code(node))

    def shares(self, probability: float = 1) -> tuple[int, list[tuple[float, float]]]:
        """Its length, and for each term of the score its count and what it adds."""
        search = self.search
        assert search.relevance
        lists = lists_of(
            search.snapshot, self.segment, Budget(), text_only=search.options.text_only
        )
        return search.relevance.scorer(lists).shares(self.node, probability)

    def occurrences(self) -> list[Iterator[Occurrence]]:
        """For each keyword, those in the node's subtree, in document order."""
        if self.is_scanned and self.plan.pages:
            return on_page(self.plan.pages, len(self.search.keywords), self.skeleton, self.node)
        return [in_list(nodes, self.skeleton, self.node) for nodes in self.plan.keywords]

    def samples(self) -> list[list[Occurrence]]:
        return [list(itertools.islice(some, SAMPLE)) for some in self.occurrences()]


def witnesses(samples: list[list[Occurrence]]) -> list[int]:
    """A few likely nodes that hold all the keywords between them, in document order."""
    chosen: set[int] = set()
    for some in sorted(samples, key=len):
        if some and not any(chosen.issuperset(one.nodes) for one in some):
            chosen.update(max(some, key=lambda one: one.probability).nodes)
    return sorted(chosen)
