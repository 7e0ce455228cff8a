"""Sets of years, and what the conditions of a query make of a span.

A set is an integer with a bit for each year, so that a long span costs no more than a short one.
"""

import bisect
import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping

from ...records.dates.stored import span_of
from ...segments.segment import Segment
from ..query.values import Range

Years = int
Passing = Callable[[Years], Years]  # returns those of some years that meet a condition

EVERY = range(-9999, 10_000)
ALL: Years = -1


def years_in(span: range) -> Years:
    return (1 << len(span)) - 1 << span.start - EVERY.start if span else 0


@functools.lru_cache(4096)
def years_of_span(value: str) -> Years:
    """Returns the years of a value of `year` that is a span, and for any other value none."""
    return years_in(span_of(value))


def years_of_all(segment: Segment) -> Years:
    """Returns the years that are in the span of any of a segment's documents."""
    each = map(years_of_span, segment.columns.spans)
    return functools.reduce(int.__or__, each, 0)


def year_named(value: str) -> Years:
    """Returns the set of just the year that a value is, or the empty set."""
    is_year = re.fullmatch(r"0|-?[1-9][0-9]{0,3}", value)
    return 1 << int(value) - EVERY.start if is_year else 0


def as_years(value: str | Years) -> Years:
    """Returns the years of a value that a Numbering has, which is a text or a span's years."""
    return year_named(value) if isinstance(value, str) else value


def first_of(years: Years) -> int:
    return (years & -years).bit_length() - 1 + EVERY.start


def runs_of(years: Years) -> Iterator[range]:
    """Yields a set's years in order, as ranges."""
    while years:
        after = years + (years & -years)  # the carry runs through the first range
        yield range(first_of(years), first_of(after))
        years &= after


def texts_of(years: Years) -> list[str]:
    """Returns each year of a set as a value of the field `year`."""
    return [str(year) for run in runs_of(years) for year in run]


def passing_test(test: Callable[[str], object]) -> Passing:
    """Returns the Passing for any test of a value. It tests each year once, when first asked."""
    tested = passed = 0

    def passing(years: Years) -> Years:
        nonlocal tested, passed
        for run in runs_of(years & ~tested):
            passed |= sum(1 << year - EVERY.start for year in run if test(str(year)))
        tested |= years
        return years & passed

    return passing


@functools.lru_cache(64)
def _between(low: str | None, high: str | None, is_strict: bool) -> Years:
    reaches = Range("", low, None, is_strict=is_strict).test()
    is_within = Range("", None, high, is_strict=is_strict).test()
    start = bisect.bisect_left(EVERY, True, key=lambda year: bool(reaches(str(year))))
    stop = bisect.bisect_left(EVERY, True, key=lambda year: not is_within(str(year)))
    return years_in(EVERY[start:stop])


def passing_range(values: Range) -> Passing:
    """Returns the Passing for a range or a filter."""
    if not values.is_numeric:
        return passing_test(values.test())
    return _between(values.low, values.high, values.is_strict).__and__


def classes_of(years: Years, conditions: Iterable[tuple[int, Years]]) -> dict[int, Years]:
    """Divides some years by the conditions that they meet, each of which is (its bits, its years).

    The result has the years of each class, by the bits of the conditions that they meet.
    """
    classes = {0: years}
    for bits, meeting in conditions:
        before, classes = classes, {}
        for own, some in before.items():
            for key, part in ((own | bits, some & meeting), (own, some & ~meeting)):
                if part:
                    classes[key] = classes.get(key, 0) | part
    return classes


def cells_of(sets: Iterable[Years]) -> list[Years]:
    """Divides the years of some sets into ranges, each of which is in a set or outside it."""
    every = edges = 0
    for one in sets:
        every, edges = every | one, edges | one ^ one << 1
    bounds = [year for run in runs_of(edges) for year in run]
    cells = map(years_in, map(range, bounds, bounds[1:]))
    return [cell for cell in cells if cell & every]


def chance_of_any(spans: Mapping[Years, int], years: Years) -> float:
    """Returns the probability that any of some spans is in one of these years.

    The spans are independent, and each is given with how many there are of it.
    """
    chance = 0.0
    for span, count in spans.items():
        if part := (span & years).bit_count():
            own = part / span.bit_count()
            chance += (1 - chance) * (own if count == 1 else 1 - (1 - own) ** count)
    return chance
