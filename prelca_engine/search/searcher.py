"""One search, from a query to its hits. A reader of search/ starts here, at Search.run."""

import functools
import time
from typing import TYPE_CHECKING, NamedTuple

from ..errors import QueryError
from ..format.skeleton import SkeletonReader
from ..segments.segment import Documents, Segment
from ..segments.snapshot import Snapshot
from .budget import Budget
from .choice import collector_for
from .collectors.top_k import TopKCollector
from .executor import Executor
from .ocr.misreads import Misreads
from .ocr.page_terms import look_up_misreads
from .postings.highlighter import Highlighter
from .postings.lists import Lists
from .query.keywords import Query
from .query.options import Options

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
        if options.misreads and (reason := snapshot.lacks("misreads")):
            raise QueryError(reason)

    @functools.cached_property
    def highlighter(self) -> Highlighter:
        return Highlighter(self.keywords, self.snapshot.tokenizer)

    def skeleton_reader(self, at: int) -> SkeletonReader:
        """A reader of the skeleton that a segment's hits are in."""
        segment = self.snapshot.segments[at]
        return (
            segment.skeleton_reader()
            if segment.skeleton
            else self.plan(at).reader.skeleton_reader()
        )

    def run(self, budget: Budget, remote: "Remote | None" = None) -> tuple[TopKCollector, Stats]:
        began, snapshot, options = time.perf_counter(), self.snapshot, self.options
        collector = collector_for(options)
        misreads = None
        if options.misreads and snapshot.has_scans:
            misreads = Misreads([lists_of(snapshot, s, budget) for s in snapshot.segments], budget)
            look_up_misreads(misreads, self.query)
        executor = Executor(snapshot.segments, snapshot.tokenizer, self.query, options, misreads)
        self.plan = executor.plan  # snippets and explanations ask it for a segment's lists
        if remote:
            listed = remote.run(snapshot, self.query, options, misreads, collector, budget)
        else:
            snapshot.cache.begin_search(snapshot.stored_nodes)
            executor.run(range(len(snapshot.segments)), collector, budget)
            listed = executor.listed
        collector.finish(budget)
        budget.lift()  # snippets read the same lists
        return collector, Stats(budget.postings, listed, budget.blocks, time.perf_counter() - began)


def lists_of(
    snapshot: Snapshot, segment: Segment, budget: Budget, documents: Documents = None
) -> Lists:
    """For a look at one list, apart from any plan."""
    return Lists(segment.reader(documents, budget.check), snapshot.tokenizer, budget)
