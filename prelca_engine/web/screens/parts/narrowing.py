"""How many hits there are, and the facets, the chart and the filters that narrow them."""

import calendar
import math
import re
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from prelca_engine import QueryError, Results, SearchTimeoutError
from prelca_engine.constants import ARTICLE_TYPE, ISO_DATE

from ...collection.catalogue import Catalogue
from ...collection.profile import Time, profile
from ...dates import in_iso, year_in_iso, years_of
from ...wording import date_in_words, label_of, year_in_words
from .state import USUAL, State

ROWS, ALL_ROWS = 8, 1000  # a facet's rows at first, and when a reader asks for more
MOST_HITS = 50_000  # of more hits, a field with many values is counted only if the site names it
LEAST_BARS, MOST_BARS, LABELS = 8, 32, 6
YEARS_IN_A_BAR = (1, 2, 5, 10, 20, 50, 100, 500, 1000)
_DATE = re.compile(rf"-?{ISO_DATE}(?=$|[T Z])")


Rows = Sequence[tuple[str, int, float]]  # a facet's rows: value, total and expected hits


class Bar(NamedTuple):
    """One bar of the chart of hits by date."""

    first: str  # `first` and `last` are the bar's bounds, as dates
    last: str
    label: str  # the bar's label on the axis
    total: int = 0
    expected: float = 0


def period_in_words(first: str, last: str) -> str:
    """Returns a range of dates in words. Either bound may be empty."""
    first, last = in_iso(first), in_iso(last)
    if first and last and first != last:
        return f"{date_in_words(first)} to {date_in_words(last)}"
    return ("" if first == last else "from " if first else "until ") + date_in_words(first or last)


def chips(state: State) -> list[tuple[str, str]]:
    """Returns a list of (description, link that removes it) for each filter of the search."""
    shown = []
    for one in state.filters:
        name, _, value = one.partition("=")
        others = [other for other in state.filters if other != one]
        bound = {"<": "up to ", ">": "from "}.get(name[-1:], "")
        label = label_of(name[:-1] if bound else name)
        shown.append((f"{label}: {bound}{value}", state.hits(filter=others)))
    if state["from"] or state["to"]:
        period = period_in_words(state["from"], state["to"])
        shown.append((f"Date: {period}", state.hits(**{"from": None, "to": None})))
    if state["documents"]:
        shown.append((f"Files: {state['documents']}", state.hits(documents=None)))
    if state["within"] not in (USUAL, "", "block", "line"):  # the form names those
        shown.append((f"Only: {state['within'].replace(',', ', ')}", state.hits(within=None)))
    return shown


def _years(first: int, last: int, low: int, high: int) -> list[Bar]:
    """Returns the date chart's bars for the years from `first` to `last`, with no hits counted.

    No bar reaches below the year `low` or above `high`, so that a click never widens a search.
    """
    while last - first + 1 < LEAST_BARS and (first > low or last < high):
        first, last = max(first - 1, low), min(last + 1, high)
    step = next(n for n in YEARS_IN_A_BAR if last // n - first // n < MOST_BARS)
    return [
        Bar(year_in_iso(max(start, low)), year_in_iso(min(start + step - 1, high)), str(start))
        for start in range(first - first % step, last + 1, step)
    ]


def _within_a_year(dates: list[str], year: str) -> list[Bar]:
    """Returns the date chart's bars for a year's months, with no hits counted.

    If all the `dates` are days of one month, the bars are that month's days.
    """
    months = {date[:7] for date in dates}
    if len(months) == 1 and all(len(date) == 10 for date in dates):
        (month,) = months
        days = calendar.monthrange(int(year) or 4, int(month[5:]))[1]
        days = max(days, *(int(date[8:]) for date in dates))
        each = [f"{month}-{day:02}" for day in range(1, days + 1)]
        return [Bar(day, day, day[8:].lstrip("0")) for day in each]
    each = [f"{year}-{month:02}" for month in range(1, 13)]
    return [Bar(month, month, date_in_words(month)[:3]) for month in each]


def _filled(bars: list[Bar], rows: list[tuple[str, int, float]]) -> list[Bar]:
    width, sums = len(bars[0].first), defaultdict[Any, list[float]](lambda: [0, 0])

    def place(date: str) -> Any:
        return date[:width] if width > len("-0044") else years_of(date)[0]

    for date, total, expected in rows:
        sums[place(date)][0] += total
        sums[place(date)][1] += expected
    ends = [(place(bar.first), place(bar.last)) for bar in bars]
    own = ([n for at, n in sums.items() if first <= at <= last] for first, last in ends)
    return [
        bar._replace(total=int(sum(n[0] for n in some)), expected=sum(n[1] for n in some))
        for bar, some in zip(bars, own, strict=True)
    ]


def _chosen_years(state: State) -> tuple[int, int]:
    """Returns the first and the last year that the reader's filter lets through."""
    return (*years_of(state["from"]), -9999)[0], (*years_of(state["to"]), 9999)[0]


def _dated(facet: Rows, state: State) -> list[tuple[str, int, float]]:
    """Returns a list of (date, total, expected) for a facet's dates in the reader's chosen years.

    A record with two years may have one outside the filter.
    """
    rows = ((_DATE.match(in_iso(value)), total, n) for value, total, n in facet)
    low, high = _chosen_years(state)
    return [
        (date[0], total, n)
        for date, total, n in rows
        if date and low <= years_of(date[0])[0] <= high
    ]


def _chart(
    of_years: Rows, found: Results, known: Time, state: State, has_spans: bool
) -> dict[str, Any] | None:
    if not (rows := _dated(of_years, state)):
        return None
    low, high = _chosen_years(state)
    years = [years_of(date)[0] for date, *_ in rows] + [min(max(y, low), high) for y in known.years]
    bars, unit = _years(min(years), max(years), min(low, *years), high), "year"
    if min(years) == max(years) and known.months:
        dates = _dated(facet := found.facet(known.months, None), state)
        has_intervals = any("/" in value for value, *_ in facet)
        if dates and not has_intervals and all(date[4:5] == "-" for date, *_ in dates):
            rows, bars = dates, _within_a_year([date for date, *_ in dates], dates[0][0][:4])
            unit = "month" if len(bars[0].first) == 7 else "day"
    if not bars[1:]:
        return None
    bars = _filled(bars, rows)
    if unit == "year" and any(bar.first != bar.last for bar in bars):
        step = int(bars[1].label) - int(bars[0].label)
        unit = {10: "decade", 100: "century"}.get(step, f"{step} years")
    most, every = max(bar.expected for bar in bars), math.ceil(len(bars) / LABELS)
    columns = [
        {
            "bar": bar._replace(label=year_in_words(int(bar.label)))
            if bar.label[0] in "-0"
            else bar,
            "words": period_in_words(bar.first, bar.last),
            "height": max(100 * bar.expected / most, 1.5),
            "has_label": at % every == 0,
            "link": state.hits(**{"from": bar.first, "to": bar.last}),
        }
        for at, bar in enumerate(bars)
    ]
    of = {"year": "", "month": bars[0].first[:4], "day": date_in_words(bars[0].first[:7])}
    # A hit with a span is in the totals of several years, but its shares add up to its probability.
    dated = sum(bar.expected if has_spans else bar.total for bar in bars)
    return {
        "has_undated": dated < (found.expected * (1 - 1e-9) if has_spans else found.total),
        "has_spans": has_spans,
        "unit": unit,
        "period": of.get(unit, ""),
        "most": most,
        "columns": columns,
    }


def _facet(name: str, every: Rows, state: State, is_whole: bool) -> dict[str, Any]:
    rows = []
    for row in every[: ALL_ROWS if is_whole else ROWS]:
        own = f"{name}={row[0]}"
        others = [one for one in state.filters if one != own]
        is_chosen = own in state.filters
        link = state.hits(filter=others if is_chosen else [*others, own])
        rows.append({"row": row, "link": link, "is_chosen": is_chosen})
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
        known, counted, left_out = self._known, dict[str, Rows](), list[str]()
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
                    left_out += (label_of(name).lower() for name in others if name not in asked)
                    some = [name for name in others if name in asked]
                counted |= self._facets(some)
                if known.time and known.time.field in counted.keys() & some:
                    years = counted[known.time.field]
                    self.chart = _chart(
                        years, self._found, known.time, self._state, self._has_spans
                    )
            except SearchTimeoutError:
                left_out += (label_of(name).lower() for name in some)
            except QueryError:
                self.notes.append(f"The hits cannot be counted by {', '.join(some)}.")
        self.facets = [
            _facet(name, counted[name], self._state, name == whole)
            for name in known.facets
            if counted.get(name)
        ]
        if left_out:
            self.notes.append(
                f"There are too many hits to count them by: {', '.join(left_out)}. "
                "More words, or a filter, will help."
            )

    def _facets(self, names: list[str]) -> dict[str, Rows]:
        """Counts the hits by some fields. One that cannot be counted gets a note, and no rows."""
        try:
            return dict(zip(names, self._found.facets(names, None), strict=True))
        except QueryError:
            if names[1:]:
                return {name: rows for one in names for name, rows in self._facets([one]).items()}
            self.notes.append(f"The hits cannot be counted by {names[0]}.")
            return {}

    def add_total(self) -> None:
        """Counts the hits, and sets `total` and `expected`. If that fails, `total` stays None."""
        try:
            self.total, self.expected = self._found.total, self._found.expected
        except (SearchTimeoutError, QueryError):
            self.notes = ["There are too many hits to count them in time."]
