"""One search: its lists in each segment, and the ranking that the stack fills from them."""

import functools
import time
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import QueryError
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot
from .lists import Lists
from .matcher import Matcher
from .meter import Meter
from .misreads import Misreads
from .plan import Aim, Plan
from .query import Keyword, parse_query
from .ranking import Ranking


class Stats(NamedTuple):
    """What a search cost."""

    postings: int  # that a cursor stopped at
    listed: int  # in all the lists that it used; a phrase counts as its rarest token
    blocks: int
    seconds: float


def _element_names(within: str | Iterable[str] | None) -> list[str]:
    names = [within] if isinstance(within, str) else list(within or ())
    if not all(isinstance(name, str) and name for name in names):
        raise QueryError(f"within takes element names, not {within!r}")
    return list(dict.fromkeys(names))


class Search:
    def __init__(
        self,
        snapshot: Snapshot,
        query: str | Iterable[str],
        semantics: str,
        within: str | Iterable[str] | None,
        misreads: bool = False,
    ) -> None:
        self.snapshot, self.misreads = snapshot, misreads
        self.keywords = parse_query(query, snapshot.tokenizer)
        self.within = _element_names(within)
        if semantics not in ("elca", "slca"):
            raise QueryError(f"semantics is 'elca' or 'slca', not {semantics!r}")
        if self.within and semantics == "slca":
            raise QueryError("within and SLCA are two kinds of search: ask for one of them")
        self.semantics = "within" if self.within else semantics
        if misreads and any(part.format == 1 and part.has_scans for part in snapshot.segments):
            raise QueryError("misreads need an index of format 2. First run: prelca-index compact")
        self.plans: list[Plan] = []  # by segment

    @functools.cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.keywords, self.snapshot.tokenizer)

    def run(
        self,
        top: int | None,
        min_probability: float,
        no_root: bool,
        full_scan: bool,
        timeout: float | None,
    ) -> tuple[Ranking, Stats]:
        if top is not None and not (hasattr(top, "__index__") and top >= 1):
            raise QueryError(f"top is a whole number from 1, or None for every hit, not {top!r}")
        if not (hasattr(min_probability, "__float__") and 0 <= min_probability <= 1):
            raise QueryError(f"the least probability is from 0 to 1, not {min_probability!r}")
        if timeout is not None and not (hasattr(timeout, "__float__") and timeout > 0):
            raise QueryError(f"timeout is a number of seconds above 0, not {timeout!r}")
        began = time.perf_counter()
        ranking, meter, listed = Ranking(top, min_probability), Meter(timeout), 0
        aim = Aim(self.semantics == "slca", self.within, no_root, full_scan)
        # No hit spans two documents, so segments share nothing but the ranking.
        tokenizer = self.snapshot.tokenizer
        every = [Lists(s.view(None, meter.check), tokenizer, meter) for s in self.snapshot.segments]
        misreads = None
        if self.misreads:
            misreads = Misreads([lists_of(self.snapshot, s) for s in self.snapshot.segments], meter)
        for ranking.segment, lists in enumerate(every):
            plan = Plan(lists, self.keywords, aim, misreads)
            plan.search(ranking, meter)
            self.plans.append(plan)
            listed += sum([nodes.size for nodes in (*plan.keywords, plan.within) if nodes])
        ranking.finish()
        meter.lift()  # snippets read the same lists
        return ranking, Stats(meter.postings, listed, meter.blocks, time.perf_counter() - began)

    def on_pages(self, keyword: Keyword) -> bool:
        """Whether it occurs over the words of recognised text."""
        ranking, aim = Ranking(1, 0), Aim(False, (), False, False)
        for segment in self.snapshot.segments:
            if segment.has_scans and not ranking:
                Plan(lists_of(self.snapshot, segment), [keyword], aim).search(ranking, Meter())
        return bool(ranking)


def lists_of(snapshot: Snapshot, segment: Segment) -> Lists:
    """For a look at one list, outside any search."""
    return Lists(segment.view(), snapshot.tokenizer, Meter())
