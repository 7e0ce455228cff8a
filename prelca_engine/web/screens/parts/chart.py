"""The chart of a search's hits by date."""

import calendar
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from prelca_engine import Facet, Results, SearchTimeoutError
from prelca_engine.constants import ISO_DATE

from ...collection.profile import Time
from ...dates import in_iso, year_in_iso, years_of
from ...language import _, ngettext
from ...wording import date_in_words, short_month, year_in_words
from .state import State

LEAST_BARS, MOST_BARS, LABELS = 8, 32, 6
# A bar has too little behind it for its share to mean much if it is under one of these parts of the
# median bar's size: the first for any bar, and the second for one with few units.
LITTLE, RATHER_LITTLE, FEW_UNITS = 0.1, 0.5, 20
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
    size: float = 0  # how many units the collection has between those bounds

    @property
    def share(self) -> float:
        return self.expected / max(self.size, self.expected, 1e-300)


def period_in_words(first: str, last: str) -> str:
    """Returns a range of dates in words. Either bound may be empty."""
    first, last = in_iso(first), in_iso(last)
    if first and last and first != last:
        return _("{first} to {last}", first=date_in_words(first), last=date_in_words(last))
    date = date_in_words(first or last)
    if first == last:
        return date
    return _("from {date}", date=date) if first else _("until {date}", date=date)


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
    return [Bar(month, month, short_month(int(month[5:]))) for month in each]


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


def _with_sizes(bars: list[Bar], facet: Facet, state: State) -> list[Bar]:
    """Returns the bars with their sizes, or as they are if those take too long to count."""
    try:
        sizes = facet.sizes if facet.has_quick_sizes else {}
    except SearchTimeoutError:
        return bars
    dated = _dated([(value, 0, size) for value, size in sizes.items()], state)
    return [
        bar._replace(size=own.expected) for bar, own in zip(bars, _filled(bars, dated), strict=True)
    ]


def _columns(
    bars: list[Bar], shows_shares: bool, state: State
) -> tuple[list[dict[str, Any]], float]:
    """Returns (the template's dict for each bar, the count or share that the full height is)."""
    usual = statistics.median([bar.size for bar in bars if bar.size] or [0])

    def is_thin(bar: Bar) -> bool:
        return 0 < bar.size < usual * (RATHER_LITTLE if bar.size < FEW_UNITS else LITTLE)

    heights = [bar.share if shows_shares else bar.expected for bar in bars]
    sound = (h for h, bar in zip(heights, bars, strict=True) if not (shows_shares and is_thin(bar)))
    most, every = max(sound, default=0) or max(heights), math.ceil(len(bars) / LABELS)
    largest = max(bar.size for bar in bars)
    return [
        {
            "bar": bar._replace(label=year_in_words(int(bar.label)))
            if bar.label[0] in "-0"
            else bar,
            "words": period_in_words(bar.first, bar.last),
            "height": min(max(100 * height / most, 1.5), 100),
            "depth": bar.size and max(100 * bar.size / largest, 4),
            "is_thin": is_thin(bar),
            "has_label": at % every == 0,
            "link": state.hits(**{"from": bar.first, "to": bar.last}),
        }
        for at, (bar, height) in enumerate(zip(bars, heights, strict=True))
    ], most


def _by(unit: str, bars: list[Bar]) -> str:
    """Returns what a chart's bars are, as in "by decade". `unit` is "year", "month" or "day"."""
    if unit == "month":
        return _("by month of {year}", year=bars[0].first[:4])
    if unit == "day":
        return _("by day of {month}", month=date_in_words(bars[0].first[:7]))
    years = int(bars[1].label) - int(bars[0].label)
    named = {1: _("by year"), 10: _("by decade"), 100: _("by century")}
    return named.get(years) or ngettext("by {count} year", "by {count} years", years)


def chart(
    facet: Facet, found: Results, known: Time, state: State, has_spans: bool
) -> dict[str, Any] | None:
    """Returns the template's dict for the chart, given the hits' years, or None for no chart."""
    if not (rows := _dated(facet, state)):
        return None
    low, high = _chosen_years(state)
    years = [years_of(date)[0] for date, *_rest in rows] + [
        min(max(y, low), high) for y in known.years
    ]
    bars, unit = _years(min(years), max(years), min(low, *years), high), "year"
    if min(years) == max(years) and known.months:
        dates = _dated(of_dates := found.facet(known.months, None), state)
        has_intervals = any("/" in value for value, *_rest in of_dates)
        if dates and not has_intervals and all(date[4:5] == "-" for date, *_rest in dates):
            rows, bars = dates, _within_a_year([date for date, *_rest in dates], dates[0][0][:4])
            facet, unit = of_dates, "month" if len(bars[0].first) == 7 else "day"
    if not bars[1:]:
        return None
    bars = _with_sizes(_filled(bars, rows), facet, state) if state["q"] else _filled(bars, rows)
    has_sizes = any(bar.size for bar in bars)
    shows_shares = has_sizes and state["chart"] == "share"
    columns, most = _columns(bars, shows_shares, state)
    # A hit with a span is in the totals of several years, but its shares add up to its probability.
    dated = sum(bar.expected if has_spans else bar.total for bar in bars)
    return {
        "has_undated": dated < (found.expected * (1 - 1e-9) if has_spans else found.total),
        "has_spans": has_spans,
        "has_sizes": has_sizes,
        "shows_shares": shows_shares,
        "by": _by(unit, bars),
        "most": most,
        "columns": columns,
    }
