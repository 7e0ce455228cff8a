"""A plan that is bound to the set of segments that it searches."""

from ...segments.parts.live_documents import Documents
from ...segments.segment_set import SegmentSet
from ..budget import Budget
from ..fields.criteria import Criteria
from ..fields.documents import Group, divided
from ..fields.years import ALL
from ..postings.lists import Lists
from ..records.nesting import Level, nesting_of
from .listing import Listing
from .mixture import Cases, Mixture
from .plan import Plan
from .segment_plan import SegmentPlan


def _segment_plan(plan: Plan, group: Group, level: Level | None) -> SegmentPlan:
    """Returns the plan for a group of a segment's documents."""
    plan = plan.without(group.dropped)
    kind = SegmentPlan if plan.query.keywords else Listing
    return kind(plan, group.lists, group.filters, level, group.years)


class BoundPlan:
    """A plan with its segments, and with the lists that it has looked up in them.

    It serves one pass over the segments, since those lists belong to the pass's budget. After the
    pass it can still show and explain the hits.
    """

    __slots__ = ("_parts", "plan", "segments")

    def __init__(self, plan: Plan, segments: SegmentSet) -> None:
        self.plan, self.segments = plan, segments
        self._parts: dict[int, list[SegmentPlan | Mixture]] = {}

    def lists(self, at: int, budget: Budget, documents: Documents = None) -> Lists:
        """Returns the Lists of segment number `at`, for `documents` or else for all of them."""
        reader = self.segments.by_number[at].reader(documents, budget.check)
        return Lists(reader, self.segments.tokenizer, budget, self.plan.options.text_only)

    def parts(self, at: int, budget: Budget | None = None) -> list[SegmentPlan | Mixture]:
        """Returns a plan for each group of documents in segment `at`; see fields/documents.py.

        There is just one, unless the query names the documents' own fields. Where a match belongs
        to the innermost record, each group has a plan for each level of records, the deepest first.
        """
        parts = self._parts.get(at)
        if parts is None:
            plan = self.plan
            lists = self.lists(at, budget or Budget(), plan.options.documents)
            nesting = nesting_of(lists, plan.options.within) if plan.options.innermost else None
            each = (
                [_segment_plan(plan, case, level) for case in cases]
                for cases in divided(lists, plan.query, plan.bits, plan.options)
                for level in (nesting.levels[::-1] if nesting else [None])
            )
            parts = [cases[0] if cases[0].years == ALL else Mixture(cases) for cases in each]
            self._parts[at] = parts
        return parts

    def cases_at(self, at: int, node: int, budget: Budget | None = None) -> Cases:
        """Returns (plan, its probability given the hit) for each case of a hit in segment `at`.

        The likeliest comes first. There is one unless a span decides; see mixture.py.
        """
        parts = self.parts(at, budget)
        part = next(part for part in parts if part.has(node)) if parts[1:] else parts[0]
        return part.cases_of(node) if isinstance(part, Mixture) else [(part, 1)]

    def has_mixed_cases(self, at: int, budget: Budget) -> bool:
        """Says whether a hit in segment `at` may be of several cases."""
        parts = self.parts(at, budget) if self.segments.by_number[at].columns.spans else ()
        return any(isinstance(part, Mixture) and part.cases[1:] for part in parts)

    def part_with(self, at: int, node: int, budget: Budget | None = None) -> SegmentPlan:
        """Returns the plan that finds a hit in segment `at`, in the hit's likeliest case."""
        return self.cases_at(at, node, budget)[0][0]

    def criteria_at(self, at: int, budget: Budget, hit: int) -> tuple[Criteria, bool]:
        """Returns (a hit's Criteria, whether all hits of segment `at` have the same)."""
        return self.part_with(at, hit, budget).criteria, len(self.parts(at)) == 1
