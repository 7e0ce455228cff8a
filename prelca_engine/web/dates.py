"""The years of the dates that an index has, for sorting and charting."""

import functools
import re

from ..records.dates import stored

year_in_iso = stored.year_in_iso


def in_iso(value: str) -> str:
    """Returns a year with four digits, as in 0950, and any other value unchanged."""
    return value.zfill(4 + value.startswith("-")) if re.fullmatch(r"-?[0-9]{1,3}", value) else value


@functools.lru_cache(4096)  # a chart asks for the same few years again and again
def years_of(value: str) -> tuple[int, ...]:
    """Returns the first and the last year of a year, a date or an interval, and else nothing."""
    years = stored.years_of(re.split("[T Z]", in_iso(value))[0])
    return (years[0], years[-1]) if years else ()


def first_year(value: str) -> str:
    """Returns the year, in ISO 8601, in which a date starts, or ""."""
    return "".join(map(year_in_iso, years_of(value)[:1]))
