"""One search: its lists in each segment, and the ranking that the stack fills from them."""

import functools
import time
from typing import NamedTuple

from ..errors import QueryError
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot
from .lists import Lists
from .matcher import Matcher
from .meter import Meter
from .misreads import Misreads
from .options import Options
from .plan import Plan
from .query import Query
from .ranking import Ranking


class Stats(NamedTuple):
    """What a search cost."""

    postings: int  # that a cursor stopped at
    listed: int  # in all the lists that it used; a phrase counts as its rarest token
    blocks: int
    seconds: float


class Search:
    def __init__(self, snapshot: Snapshot, query: Query, options: Options) -> None:
        self.snapshot, self.query, self.options = snapshot, query, options
        self.keywords = query.keywords
        if options.misreads and any(s.format == 1 and s.has_scans for s in snapshot.segments):
            raise QueryError("misreads need an index of format 2. First run: prelca-index compact")
        self.plans: list[Plan] = []  # by segment

    @functools.cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.keywords, self.snapshot.tokenizer)

    def run(self) -> tuple[Ranking, Stats]:
        began, snapshot, options = time.perf_counter(), self.snapshot, self.options
        ranking, meter = Ranking(options.top, options.min_probability), Meter(options.timeout)
        misreads, listed = None, 0
        if options.misreads:
            misreads = Misreads([lists_of(snapshot, s) for s in snapshot.segments], meter)
        # No hit spans two documents, so segments share nothing but the ranking.
        for ranking.segment, segment in enumerate(snapshot.segments):
            view = segment.view(options.documents, meter.check)
            lists = Lists(view, snapshot.tokenizer, meter, options.text_only)
            plan = Plan(lists, self.query, options, misreads)
            plan.search(ranking, meter)
            self.plans.append(plan)
            listed += sum([n.size for n in (*plan.keywords, plan.within, plan.unwanted) if n])
        ranking.finish()
        meter.lift()  # snippets read the same lists
        return ranking, Stats(meter.postings, listed, meter.blocks, time.perf_counter() - began)


def lists_of(snapshot: Snapshot, segment: Segment) -> Lists:
    """For a look at one list, outside any search."""
    return Lists(segment.view(), snapshot.tokenizer, Meter())
