"""Gives a ranking the unit lists of its terms in one segment."""

import itertools
from collections.abc import Iterable, Iterator

from ..misreads.lookup import Misreads
from ..ocr.page_terms import PageTerms
from ..pages.terms import TermPages, outside_pages
from ..plan.plan import plan_of_term
from ..plan.routes import counting_route
from ..postings.cursors import Cursor
from ..postings.lists import END, Lists, NodeList, both, opened
from ..query.keywords import Alternative
from ..query.options import Options
from ..records.nesting import nesting_of, records_among
from ..records.unit_list import ListedCursor, UnitCursor
from ..records.units import record_units
from .counts import Counter, RecordCounts, TextCounts
from .stored import ZONE, read_in_turns, summary_if_stored
from .summary import Summarizer, Summary

IN_TURNS, STRETCH = 64, 1 << 21  # so many lists are read in turns, of so many nodes each
# To save memory, a list is computed again where it is needed if it has more postings than KEPT, and
# more than one for so many nodes.
KEPT, NODES_FOR_A_POSTING = 50_000, 1000


class UnitSource:
    """The source of the terms' unit lists in one segment.

    The `options` name the units. With `keeps_all`, no list is left to be computed again, since a
    ranking will go back and forth in it.
    """

    def __init__(
        self, lists: Lists, options: Options, misreads: Misreads | None, keeps_all: bool
    ) -> None:
        within = options.within
        self._nesting = nesting_of(lists, within) if options.innermost else None
        self._lists, self._within, self._misreads = lists, within, misreads
        self._keeps_all, self._route = keeps_all, counting_route(lists.segment.traits, within)
        self._names = record_units(lists.segment, within).names if self._route == "records" else 0
        if self._route == "records" and not self._names:
            self._route = "paths"
        self._postings: dict[Alternative, NodeList] = {}
        flags = f"{len(within)} {lists.text_only} {bool(self._nesting)}"
        self._setting = "units", f"{flags} {misreads and misreads.key}"

    def _key(self, term: Alternative) -> tuple[str, ...]:
        return *self._setting, *self._within, term.key, "kept" * self._keeps_all

    def summaries(self, terms: list[Alternative]) -> list[Summary]:
        """Returns the summary of each term's list. They are cached."""
        segment, each = self._lists.segment, self._lists.budget.each
        keys = [self._key(term) for term in each(terms)]
        known = [segment.if_derived(key) for key in each(keys)]
        new = self._summarized(t for t, one in zip(each(terms), known, strict=True) if not one)
        return [
            one or segment.keep_derived(key, next(new))
            for key, one in zip(each(keys), known, strict=True)
        ]

    def open(self, term: Alternative, is_pair: bool) -> UnitCursor:
        """Returns a new cursor over the list of a pair, or of a word whose summary lacks it."""
        budget = self._lists.budget
        if self._route == "pages":
            pages = TermPages(self._lists, term, self._misreads)
            return pages.computed(budget) if is_pair else pages.open(budget)
        if self._route != "paths" and not self._keeps_all:
            if term not in self._postings:
                self._postings[term] = self._lists.of_occurrences(term)
            return self._computed(self._postings[term])
        kept = self.summaries([term])[0].open(budget)
        assert kept
        return kept

    def _computed(self, nodes: NodeList) -> UnitCursor:
        reader, budget = self._lists.reader, self._lists.budget
        segment, postings = reader.segment, nodes.open(budget)
        table = segment.records.table(budget.check) if segment.traits.has_record_table else None
        if table and self._names:
            return RecordCounts(postings, table, self._names, reader.skeleton_reader(), budget)
        return TextCounts(
            postings, table, reader.skeleton_reader(), reader.lengths_reader(), budget
        )

    def _summarized(self, terms: Iterable[Alternative]) -> Iterator[Summary]:
        """Yields the summary of each term's list."""
        budget, waiting = self._lists.budget, iter(terms)
        while some := list(map(self._reader, itertools.islice(waiting, IN_TURNS))):
            read_in_turns([reader for reader in some if not isinstance(reader, Summary)], STRETCH)
            for one in some:
                if isinstance(one, Counter):
                    counted = ListedCursor(one.finish(), None, budget)
                    one = Summarizer(counted, None, ZONE, True, budget)
                    one.read(END)
                yield one if isinstance(one, Summary) else one.finish()

    def _reader(self, term: Alternative) -> Summary | Summarizer | Counter:
        """Returns what will read a term's list, or else the summary that is stored for it."""
        lists, budget = self._lists, self._lists.budget
        if self._route == "paths":
            return self._counter(term)
        if self._route == "pages":  # a page list is cached by itself
            return Summarizer(self.open(term, False), lists.allowed(), ZONE, False, budget)
        if self._names and (stored := summary_if_stored(lists, term, self._names)):
            return stored
        nodes = lists.of_occurrences(term)
        keeps = self._keeps_all or nodes.size <= max(
            KEPT, lists.reader.size() // NODES_FOR_A_POSTING
        )
        return Summarizer(self._computed(nodes), lists.allowed(), ZONE, keeps, budget)

    def _counter(self, term: Alternative) -> Counter:
        """Begins to count a term along the route of a plan for that term alone.

        The OCR pages are counted at once, and the caller must read the term's list.
        """
        lists, budget, within = self._lists, self._lists.budget, self._within
        plan = plan_of_term(term, Options(within=within), self._misreads)
        route, units = plan.route(lists.segment.traits), lists.of_names(within) if within else None
        units = records_among(lists, within) if self._nesting else units
        readers = lists.reader.skeleton_reader(), lists.reader.lengths_reader()
        counter = Counter(*readers, budget, self._nesting and self._nesting.inner_tokens)
        if route.finds_pages:
            counter.add_page_list(
                TermPages(lists, term, plan.misreads).open(budget), lists.allowed()
            )
        elif route.page_feeder:
            finder = PageTerms(lists, plan.query, plan.misreads).finder(budget)
            counter.add_pages(finder, lists.allowed(), opened(units, budget))
        allowed, has_pages = lists.allowed(), route.finds_pages or route.page_feeder
        if has_pages and lists.segment.has_only_scans:
            counter.begin_list(Cursor(), None, None)
            return counter
        allowed = both(allowed, outside_pages(lists)) if has_pages else allowed
        counter.begin_list(lists.of_occurrences(term).open(budget), allowed, opened(units, budget))
        return counter
