"""How many hits there are, and the facets, the chart and the filters that narrow them."""

import contextlib
import time
from typing import Any

from prelca_engine import Facet, QueryError, Results, SearchTimeoutError
from prelca_engine.constants import ARTICLE_TYPE

from ...collection.catalogue import Catalogue
from ...collection.profile import profile
from ...language import N_, _
from ...wording import label_of
from .chart import chart, period_in_words
from .state import USUAL, State

ROWS, ALL_ROWS = 8, 1000  # a facet's rows at first, and when a reader asks for more
MOST_HITS = 50_000  # of more hits, a field with many values is counted only if the site names it
BOUNDS = {"<": N_("{field}: up to {value}"), ">": N_("{field}: from {value}")}
UNCOUNTED = N_("The hits cannot be counted by {fields}.")


def chips(state: State) -> list[tuple[str, str]]:
    """Returns a list of (description, link that removes it) for each filter of the search."""
    shown = []
    for one in state.filters:
        name, value = one.partition("=")[::2]
        others = [other for other in state.filters if other != one]
        bound = BOUNDS.get(name[-1:])
        label = label_of(name[:-1] if bound else name)
        words = _(bound or N_("{field}: {value}"), field=label, value=value)
        shown.append((words, state.hits(filter=others)))
    if state["from"] or state["to"]:
        words = _("Date: {period}", period=period_in_words(state["from"], state["to"]))
        shown.append((words, state.hits(**{"from": None, "to": None})))
    if state["documents"]:
        shown.append(
            (_("Files: {pattern}", pattern=state["documents"]), state.hits(documents=None))
        )
    if state["within"] not in (USUAL, "", "block", "line"):  # the form names those
        words = _("Only: {names}", names=state["within"].replace(",", ", "))
        shown.append((words, state.hits(within=None)))
    return shown


def _facet(name: str, every: Facet, state: State, is_whole: bool) -> dict[str, Any]:
    rows, has_shares = [], bool(state["q"]) and state["chart"] == "share" and every.has_quick_sizes
    for row in every[: ALL_ROWS if is_whole else ROWS]:
        own = f"{name}={row[0]}"
        others = [one for one in state.filters if one != own]
        is_chosen = own in state.filters
        link = state.hits(filter=others if is_chosen else [*others, own])
        share = None
        with contextlib.suppress(SearchTimeoutError):
            share = row.share if has_shares else None
        has_shares = share is not None
        rows.append({"row": row, "link": link, "is_chosen": is_chosen, "share": share})
    left_out = len(every) - len(rows)
    more = state.link("./", more=name) if left_out and not is_whole else None
    return {"label": label_of(name), "rows": rows, "left_out": left_out, "more": more}


class Counts:
    """The total, the facets and the chart of a search.

    Whatever cannot be counted in time is left out, with a note.
    """

    def __init__(self, found: Results, state: State, catalogue: Catalogue) -> None:
        self._found, self._state, self._known = found, state, catalogue.derived(profile)
        self._quick = catalogue.info["fields"]
        if catalogue.info["format"] > 3:
            self._quick = [
                *self._quick,
                *[ARTICLE_TYPE] * bool(catalogue.info["articles"]),
                "year",
                *catalogue.info["record_facets"],
            ]
        self._named, self._has_spans = catalogue.site.facets, catalogue.info["has_spans"]
        self._deadline = time.monotonic() + catalogue.timeout / 2  # no facet starts after this
        self.total: int | None = None
        self.expected = 0.0
        self.chart: dict[str, Any] | None = None
        self.facets: list[dict[str, Any]] = []
        self.notes: list[str] = []

    def add_facets(self, whole: str) -> None:
        """Counts the hits by field and by date, and sets `facets` and `chart`.

        `whole` names the facet that the reader has expanded, which shows up to ALL_ROWS rows.
        """
        known, counted, left_out = self._known, dict[str, Facet](), list[str]()
        names = [*([known.time.field] if known.time else []), *known.facets]
        # Fields with columns and few values add little to a pass over the hits, so they share one.
        # The others may be too slow, so they get a second.
        quick = [name for name in names if name in self._quick]
        others = [name for name in names if name not in quick]
        asked = (*self._named, whole, known.time and known.time.field)
        for some in filter(None, [quick, others]):
            try:
                if time.monotonic() > self._deadline:
                    raise SearchTimeoutError
                if some is others and self._found.total > MOST_HITS:
                    left_out += (label_of(name) for name in others if name not in asked)
                    some = [name for name in others if name in asked]
                counted |= self._facets(some)
                if known.time and known.time.field in counted.keys() & some:
                    years = counted[known.time.field]
                    self.chart = chart(years, self._found, known.time, self._state, self._has_spans)
            except SearchTimeoutError:
                left_out += (label_of(name) for name in some)
            except QueryError:
                self.notes.append(_(UNCOUNTED, fields=", ".join(some)))
        self.facets = [
            _facet(name, counted[name], self._state, name == whole)
            for name in known.facets
            if counted.get(name)
        ]
        if left_out:
            self.notes.append(
                _(
                    "There are too many hits to count them by: {fields}. "
                    "More words, or a filter, will help.",
                    fields=", ".join(left_out),
                )
            )

    def _facets(self, names: list[str]) -> dict[str, Facet]:
        """Counts the hits by some fields. One that cannot be counted gets a note, and no rows."""
        try:
            return dict(zip(names, self._found.facets(names, None), strict=True))
        except QueryError:
            if names[1:]:
                return {name: rows for one in names for name, rows in self._facets([one]).items()}
            self.notes.append(_(UNCOUNTED, fields=names[0]))
            return {}

    def add_total(self) -> None:
        """Counts the hits, and sets `total` and `expected`. If that fails, `total` stays None."""
        try:
            self.total, self.expected = self._found.total, self._found.expected
        except (SearchTimeoutError, QueryError):
            self.notes = [_("There are too many hits to count them in time.")]
