"""One search, from a query to its hits. A reader of search/ starts here, at Search."""

import functools
import itertools
import operator
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..errors import QueryError
from ..segments.parts.live_documents import Documents
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot
from .budget import Budget
from .choice import manager_for
from .collectors.manager import CollectorManager
from .collectors.top_k import TopK
from .executor import collect, map_segments
from .misreads.lookup import Misreads
from .misreads.model import Model, built_in
from .misreads.spellings import look_up_misreads
from .plan.bound_plan import BoundPlan
from .plan.plan import Plan, plan_of_term
from .plan.segment_plan import SegmentPlan
from .postings.highlighter import Highlighter
from .postings.lists import Lists
from .postings.stems import with_stems
from .query.keywords import Alternative, Keyword, Query
from .query.options import Options
from .query.stemmer import Stemmer
from .records.nesting import Level
from .relevance.terms import weighted_terms

if TYPE_CHECKING:
    from .query.typed_text import Reading
    from .relevance.statistics import Pass, Relevance, Statistics
    from .remote import Remote

# How many results `Search.recalled` keeps. A hit may need three for each of its 256 ancestors, and
# with less room each would be dropped before the next hit asks for it.
RECALLED = 1024

Manager = TypeVar("Manager", bound=CollectorManager)


class Stats(NamedTuple):
    """The cost of a search: how much of the index it read, and how long it took."""

    postings: int  # the postings that a cursor stopped at
    listed: int  # the postings in all the lists that it used; a phrase counts as its rarest token
    blocks: int  # the blocks that it read
    seconds: float


class Search:
    """One query in one snapshot, from its plan to its hits.

    The constructor compiles the plan, and gathers the statistics if the order is by relevance. That
    work and `run` share one budget. `reading` says how the query was made, if it is a typed text.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        query: Query,
        options: Options,
        budget: Budget,
        model: Model | None = None,
        remote: "Remote | None" = None,
        reading: "Reading | None" = None,
    ) -> None:
        self._budget, self._remote, self.reading = budget, remote, reading
        self.snapshot, self.options, self.model = snapshot, options, model
        _require_features(snapshot, query, options)
        self.plan = plan = _compiled(snapshot, query, options, model, budget)
        self.query, self.misreads = plan.query, plan.misreads
        self.bound = BoundPlan(plan, snapshot.searched)  # snippets and explanations use it too
        self._term_plans: dict[tuple[int, int | None, Alternative], SegmentPlan] = {}
        if not remote:
            snapshot.cache.begin_search(snapshot.stored_nodes)
        self.relevance = self._relevance() if options.order == "relevance" else None

    def run(self, began: float) -> tuple[TopK, Stats]:
        """Runs the search. Returns (the TopK that has the hits in order, what they cost).

        `began` is the `time.perf_counter()` from before the query was parsed.
        """
        budget = self._budget
        new_manager = functools.partial(manager_for, self.options, self.relevance)
        hits = self._collect(new_manager, self.bound, budget)
        hits.finish(budget)
        budget.lift()  # snippets read the same lists
        return hits, Stats(*budget.counts, time.perf_counter() - began)

    def collect_again(self, new_manager: Callable[[], Manager]) -> Manager:
        """Runs the search again into the collector manager that `new_manager` makes.

        Returns that manager. The pass has a time limit of its own.
        """
        bound = BoundPlan(self.plan, self.snapshot.searched)
        return self._collect(new_manager, bound, Budget(self.options.timeout))

    def collect_units(self, new_manager: Callable[[], Manager]) -> Manager:
        """Does as `collect_again`, for all the units that pass the filters, whatever the query."""
        query = Query([keyword for keyword in self.keywords if keyword.filter], None, False)
        bound = BoundPlan(Plan(query, self.options.for_listing(), None), self.snapshot.searched)
        return self._collect(new_manager, bound, Budget(self.options.timeout))

    def _collect(
        self, new_manager: Callable[[], Manager], bound: BoundPlan, budget: Budget
    ) -> Manager:
        """Collects the hits into a new collector manager, and returns that manager.

        The pass over the segments runs on the workers if there are any, and otherwise here.
        """
        manager = new_manager()
        if self._remote and not self._remote.is_closed:
            job = functools.partial(_exported, new_manager)
            for exported in self._remote.run(self.snapshot, bound.plan, job, budget):
                manager.merge(exported)
        else:
            collect(bound, manager, budget)
        return manager

    def _relevance(self) -> "Relevance":
        """Returns the terms of the score, with their statistics over the whole index."""
        from .relevance.statistics import Relevance, total

        snapshot, budget = self.snapshot, self._budget
        relevance = Relevance(self.query, self.options, self.misreads, budget)
        if self.misreads:
            look_up_misreads(self.misreads, relevance.weights, budget)

        def one_pass(read: "Pass") -> "Statistics":
            job = functools.partial(_mapped, read)
            if self._remote and not self._remote.is_closed:
                return total(itertools.chain(*self._remote.run(snapshot, self.plan, job, budget)))
            return total(job(self.bound, budget))

        def added_up(key: tuple[str, ...], read: "Pass") -> "Statistics":
            return snapshot.cache.fetch((snapshot.key, *key), functools.partial(one_pass, read))

        relevance.gather(added_up, budget)
        return relevance

    @property
    def keywords(self) -> list[Keyword]:
        return self.query.keywords

    @functools.cached_property
    def typed(self) -> set[Alternative]:
        """Returns the wanted words and phrases that were typed, which leaves out the pairs."""
        return {term for word in self.query.typed for term in word}

    @property
    def is_loosened(self) -> bool:
        """Says whether a hit may lack some of what was typed."""
        if self.reading:
            return self.reading.is_loosened
        return self.options.any_word and len(self.typed) > 1

    @functools.cached_property
    def shown_terms(self) -> list[Alternative]:
        """Returns the words and pairs that are shown for a typed text: all but its stop words."""
        assert self.reading
        terms = weighted_terms(self.query, self.misreads is not None, Budget()).weights
        return [term for term in terms if not self.reading.stop_words.issuperset(term.tokens)]

    @functools.cached_property
    def highlighter(self) -> Highlighter:
        shown = list(map(Keyword.any_of, self.shown_terms)) if self.reading else []
        return Highlighter(shown or self.query.wanted, self.snapshot.tokenizer)

    @functools.cached_property
    def recalled(self) -> Callable[..., Any]:
        """Returns a function that calls its first argument with the others, and caches the result.

        Hits that are shown one after the other often need the same heading or the same values.
        """
        return functools.lru_cache(RECALLED)(operator.call)

    def plan_of(self, at: int, term: Alternative, level: Level | None) -> SegmentPlan:
        """Returns segment `at`'s plan for one term of the score, to show where that term is."""
        key = at, level and level.depth, term
        if key not in self._term_plans:
            plan = plan_of_term(term, self.options, self.misreads)
            self._term_plans[key] = SegmentPlan(plan, self.bound.lists(at, Budget()), (), level)
        return self._term_plans[key]


def _require_features(snapshot: Snapshot, query: Query, options: Options) -> None:
    """Raises a QueryError if the search needs what the index's format does not have."""
    reason = (
        (options.misreads and snapshot.lacks("misreads"))
        or (options.order == "relevance" and snapshot.lacks("relevance"))
        or (not query.literal and query.has_near_words and snapshot.lacks("near words"))
        or (not query.literal and query.has_ranges and snapshot.lacks("fields"))
        or ((options.fields or options.field_order) and snapshot.lacks("fields"))
    )
    if reason:
        raise QueryError(reason)


def _compiled(
    snapshot: Snapshot, query: Query, options: Options, model: Model | None, budget: Budget
) -> Plan:
    """Returns a query's plan, with the stems and misreads that it stands for in the whole index."""
    wants_misreads = options.misreads and snapshot.may_be_misread
    if options.stem is None and not wants_misreads:
        return Plan(query, options, None)
    segments = [lists_of(snapshot, segment, budget) for segment in snapshot.segments]
    misreads = Misreads(snapshot, segments, budget, model or built_in()) if wants_misreads else None
    if options.stem is not None:
        # A token that only removed documents have must bring in no misreads.
        is_kept = misreads.count if misreads else lambda token: True
        stemmer = Stemmer(options.stem, snapshot.tokenizer)
        fields = snapshot.field_names if options.reads_fields else ()
        query = with_stems(query, stemmer, segments, is_kept, budget, fields)
    if misreads:
        look_up_misreads(misreads, query.alternatives, budget)
    return Plan(query, options, misreads)


def _exported(
    new_manager: Callable[[], CollectorManager], bound: BoundPlan, budget: Budget
) -> object:
    """Collects the hits of a worker's segments, and returns them in a form that can be sent."""
    collect(bound, manager := new_manager(), budget)
    return manager.export()


def _mapped(read: "Pass", bound: BoundPlan, budget: Budget) -> list["Statistics"]:
    return map_segments(bound, read, budget)


def lists_of(
    snapshot: Snapshot,
    segment: Segment,
    budget: Budget,
    documents: Documents = None,
    text_only: bool = False,
) -> Lists:
    """Returns a segment's Lists, with which to look up terms outside any query's plan."""
    return Lists(segment.reader(documents, budget.check), snapshot.tokenizer, budget, text_only)
