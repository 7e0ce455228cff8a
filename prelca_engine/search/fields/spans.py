"""The spans of records that a query cuts: those of whose years only some meet a condition."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..postings.lists import NodeList, union
from .years import Passing, Years, cells_of, classes_of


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
