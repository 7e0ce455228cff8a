"""One search: its lists in each segment, and the ranking that the stack fills from them."""

import functools
import time
from typing import TYPE_CHECKING, NamedTuple

from ..errors import QueryError
from ..format.skeleton import SkeletonReader
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot
from .collectors.ranking import Ranking
from .meter import Meter
from .ocr.misreads import Misreads
from .ocr.page_terms import look_up_misreads
from .postings.lists import Lists
from .postings.matcher import Matcher
from .query.keywords import Query
from .query.options import Options
from .sweep import Sweep

if TYPE_CHECKING:
    from .remote import Remote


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

    @functools.cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.keywords, self.snapshot.tokenizer)

    def skeleton_reader(self, at: int) -> SkeletonReader:
        """A reader of the skeleton that a segment's hits are in."""
        segment = self.snapshot.segments[at]
        return (
            segment.skeleton_reader() if segment.skeleton else self.plan(at).view.skeleton_reader()
        )

    def run(self, remote: "Remote | None" = None) -> tuple[Ranking, Stats]:
        began, snapshot, options = time.perf_counter(), self.snapshot, self.options
        ranking, meter = Ranking(options.top, options.min_probability), Meter(options.timeout)
        misreads = None
        if options.misreads and snapshot.has_scans:
            misreads = Misreads([lists_of(snapshot, s) for s in snapshot.segments], meter)
            look_up_misreads(misreads, self.query)
        sweep = Sweep(snapshot.segments, snapshot.tokenizer, self.query, options, misreads)
        self.plan = sweep.plan  # by segment
        if remote:
            listed = remote.run(snapshot, self.query, options, misreads, ranking, meter)
        else:
            snapshot.cache.begin_search(snapshot.stored_nodes)
            sweep.run(range(len(snapshot.segments)), ranking, meter)
            listed = sweep.listed
        ranking.finish()
        meter.lift()  # snippets read the same lists
        return ranking, Stats(meter.postings, listed, meter.blocks, time.perf_counter() - began)


def lists_of(snapshot: Snapshot, segment: Segment) -> Lists:
    """For a look at one list, outside any search."""
    return Lists(segment.view(), snapshot.tokenizer, Meter())
