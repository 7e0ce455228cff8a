"""The spans of records that a query cuts: those of whose years only some meet a condition."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...records.directory import YEAR
from ..budget import Budget
from ..postings.cursors import Rereader
from ..postings.lists import Lists, NodeList, union
from ..prelca.leaves import UncertainLeaves
from .numbering import ColumnValues, Numbering
from .years import ALL, Passing, Years, cells_of, classes_of


class Cut(NamedTuple):
    """A condition on the year, with the list of the spans that it cuts."""

    nodes: NodeList
    passing: Passing


class CuttingList(NodeList):
    """A keyword's list: the nodes that hold it for `certain`, and those that its `cuts` have."""

    __slots__ = ("certain", "cuts")

    def __init__(self, certain: NodeList, cuts: list[Cut]) -> None:
        every = union([certain, *(cut.nodes for cut in cuts)])
        super().__init__(every.size, every.open)
        self.certain, self.cuts = certain, cuts


def certain_of(nodes: NodeList) -> NodeList:
    """Returns the list of those nodes that hold its keyword wherever they exist."""
    return nodes.certain if isinstance(nodes, CuttingList) else nodes


class Span(NamedTuple):
    """A span's years, with the conditions that it may meet: (their bits, the years that do)."""

    years: Years
    conditions: list[tuple[int, Years]]

    def states(self) -> dict[int, float]:
        """Returns the probability of each combination of the conditions' bits."""
        size, classes = self.years.bit_count(), classes_of(self.years, self.conditions)
        return {bits: some.bit_count() / size for bits, some in classes.items()}

    def worlds(self, cells: Sequence[Years]) -> Iterator[tuple[float, int, Years]]:
        """Yields (probability, the conditions' bits, a cell or 0) for each of its worlds.

        A cell's years all fare alike, so only its first year has a world of its own.
        """
        size, rest = self.years.bit_count(), self.years
        classes = classes_of(self.years, self.conditions)
        for bits, some in classes.items():
            for cell in (cell for cell in cells if cell & some):
                rest ^= cell & -cell
                yield 1 / size, bits, cell
        for bits, some in classes.items():
            if some & rest:
                yield (some & rest).bit_count() / size, bits, 0


def cells_among(spans: Sequence[Span], plain: Sequence[Years]) -> list[Years]:
    """Divides the years of some spans into ranges whose years fare alike in all their conditions.

    Each of the `plain` years that is in a span is a range of its own.
    """
    every = functools.reduce(int.__or__, (span.years for span in spans), 0)
    cuts = (span.years & some for span in spans for _, some in span.conditions)
    return cells_of({*(span.years for span in spans), *cuts, *(one & every for one in plain)})


class CutSpans:
    """A reader of the spans that a query's keywords cut, for one thread.

    `by_bit` has the keywords' lists in the order of their bits in a state, with None for no list.
    """

    def __init__(self, lists: Lists, by_bit: Sequence[NodeList | None], budget: Budget) -> None:
        listed = {1 << at: nodes for at, nodes in enumerate(by_bit) if nodes}
        cuts = [
            (bit, cut)
            for bit, nodes in listed.items()
            if isinstance(nodes, CuttingList)
            for cut in nodes.cuts
        ]
        self.nodes = Rereader(union([cut.nodes for _, cut in cuts]), budget)
        self._cuts = [(bit, Rereader(cut.nodes, budget), cut.passing) for bit, cut in cuts]
        self._certain = [(bit, Rereader(certain_of(one), budget)) for bit, one in listed.items()]
        column = lists.segment.records.column(YEAR, budget.check)
        assert column
        self._column = ColumnValues(column, Numbering(spreads=True))

    def at(self, node: int) -> Span:
        """Returns the span at one of the `nodes`, with each keyword that it may hold."""
        years = self._column.value_at(node)
        assert isinstance(years, int)
        held = [(bit, ALL) for bit, nodes in self._certain if nodes.between(node, node + 1)]
        cut = [
            (bit, part(years)) for bit, nodes, part in self._cuts if nodes.between(node, node + 1)
        ]
        return Span(years, held + cut)


def cut_spans(
    lists: Lists, keywords: Sequence[NodeList], unwanted: NodeList | None, budget: Budget
) -> CutSpans | None:
    """Returns the reader of the spans that a stack's lists cut, or None if they cut none."""
    by_bit = [*keywords, *[None] * (1 if keywords else 2), unwanted]  # a stack has a keyword
    return CutSpans(lists, by_bit, budget) if CuttingList in map(type, by_bit) else None


def leaves_of(
    spans: CutSpans | None, tracked: tuple[int, int, int] = (-1, 0, 0)
) -> UncertainLeaves | None:
    """Returns some spans as a feeder takes them.

    `tracked` is (a node, a keyword's bit, another bit), which that node has just where it holds
    that keyword. An explanation follows one occurrence so.
    """
    if spans is None:
        return None

    def states_of(node: int) -> dict[int, float]:
        states = spans.at(node).states()
        if node != tracked[0]:
            return states
        _, keyword, own = tracked
        return {bits & ~own | own * bool(bits & keyword): mass for bits, mass in states.items()}

    return UncertainLeaves(spans.nodes, states_of)
