"""One search: its lists in each segment, and the ranking that the stack fills from them."""

import time
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import QueryError
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot
from .lists import Lists, NodeList
from .query import Keyword, parse_query
from .ranking import Ranking
from .stack import Stack


class Stats(NamedTuple):
    """What a search cost."""

    postings: int  # that a cursor stopped at
    listed: int  # in all the lists that it used; a phrase counts as its rarest token
    blocks: int
    seconds: float


class Found(NamedTuple):
    """A hit's node, with all that is needed to show it."""

    code: bytes
    segment: Segment
    keywords: list[Keyword]
    lists: list[NodeList]  # one for each keyword
    semantics: str  # elca, slca or within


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
    ) -> None:
        self.snapshot = snapshot
        self.keywords = parse_query(query)
        self.within = _element_names(within)
        if semantics not in ("elca", "slca"):
            raise QueryError(f"semantics is 'elca' or 'slca', not {semantics!r}")
        if self.within and semantics == "slca":
            raise QueryError("within and SLCA are two kinds of search: ask for one of them")
        self.semantics = "within" if self.within else semantics
        self.lists: list[list[NodeList]] = []  # by segment, then by keyword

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
        ranking, finder, listed = Ranking(top, min_probability), Lists(), 0
        finder.counters.limit(timeout)
        # No hit spans two documents, so segments share nothing but the ranking.
        for segment in self.snapshot.segments:
            lists = [finder.of_keyword(segment, keyword) for keyword in self.keywords]
            self.lists.append(lists)
            listed += sum([nodes.size for nodes in lists])
            rarest_first = sorted(lists, key=lambda nodes: nodes.size)
            if rarest_first[0].size or full_scan:
                within = None
                if self.within:
                    elements = finder.of_elements(segment, self.within)
                    within, listed = elements.open(), listed + elements.size
                Stack([nodes.open() for nodes in rarest_first]).search(
                    ranking, self.semantics == "slca", within, no_root, full_scan, segment.removed
                )
        ranking.finish()
        counters = finder.counters
        counters.limit(None)  # snippets read the same lists
        return ranking, Stats(
            counters.postings, listed, counters.blocks, time.perf_counter() - began
        )

    def found(self, code: bytes) -> Found:
        place = self.snapshot.place_of(code)
        segment = self.snapshot.segments[place]
        return Found(code, segment, self.keywords, self.lists[place], self.semantics)
