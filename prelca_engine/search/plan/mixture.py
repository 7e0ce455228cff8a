"""The search of documents whose span of years decides which keywords they satisfy.

Such a document's years fall into *cases*, each with a plan of its own. A hit's probability is the
sum over the cases of the case's share of the years, times the hit's probability in that case.
"""

from collections import defaultdict
from functools import cached_property

from ...records.directory import YEAR
from ..budget import Budget
from ..collectors.collector import Collector
from ..fields.filtering import CaseCollector
from .segment_plan import SegmentPlan

Cases = list[tuple[SegmentPlan, float]]  # plans, each with its probability given a hit
Found = dict[tuple[int, int], dict[int, float]]  # {(node, ancestors): {case's index: probability}}


class _Gathering(Collector):
    """A collector that enters the hits of one case in a dictionary."""

    def __init__(self, found: Found, case: int) -> None:
        self._found, self._case = found, case

    def on_hit(self, probability: float, ancestors: int, node: int) -> None:
        self._found[node, ancestors][self._case] = probability


class Mixture:
    """The plans of the cases in one group of a segment's documents. They search the same nodes."""

    def __init__(self, cases: list[SegmentPlan]) -> None:
        self.cases = [case for case in cases if not case.lacks_a_year] or cases[:1]
        self.has = cases[0].has

    def _collect_case(self, case: SegmentPlan, collector: Collector, budget: Budget) -> None:
        column = case.segment.columns.stored(YEAR)
        assert column
        case.collect(CaseCollector(collector, column, case.years), budget)

    @cached_property
    def _found(self) -> dict[int, tuple[int, dict[int, float]]]:
        """Returns {node: (its ordinary ancestors, {a case's index: what it adds})} for all hits."""
        found: Found = defaultdict(dict)
        for at, case in enumerate(self.cases):
            self._collect_case(case, _Gathering(found, at), case.lists.budget)
        return {node: (ancestors, parts) for (node, ancestors), parts in found.items()}

    def collect(self, collector: Collector, budget: Budget, has_pages: bool = False) -> None:
        """Hands the hits to the collector. If several cases may have hits, all are found first."""
        if not self.cases[1:]:
            self._collect_case(self.cases[0], collector, budget)
            return
        end = self.cases[0].reader.skeleton_reader().end
        ends = {node: end(node) for node in budget.each(sorted(self._found))}
        for node in budget.each(sorted(ends, key=lambda node: (ends[node], -node))):
            ancestors, parts = self._found[node]
            collector.take(min(sum(parts.values()), 1), ancestors, node)

    def cases_of(self, hit: int) -> Cases:
        """Returns (case, its probability given the hit) for a hit's cases, the likeliest first."""
        if not self.cases[1:] or hit not in self._found:
            return [(self.cases[-1], 1)]
        parts = self._found[hit][1]
        ranked = sorted(parts, key=lambda at: -parts[at])
        return [(self.cases[at], parts[at] / sum(parts.values())) for at in ranked]
