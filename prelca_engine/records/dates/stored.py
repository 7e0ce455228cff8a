"""Dates as an index stores them: in ISO 8601, as a year, a month, a day or an interval of two.

A *span* is an interval that has several years. The year 0 is 1 BC, and -0001 is 2 BC.
"""

import re

SPAN_MARK = " "  # it starts a span in the node column `year`, where no element's text starts so
_ENDS = re.compile(r"(-?[0-9]{4})(?:-[0-9]{2}){0,2}(?:/(-?[0-9]{4})(?:-[0-9]{2}){0,2})?")


def year_in_iso(year: int) -> str:
    return f"{year:05}" if year < 0 else f"{year:04}"


def years_of(date: str) -> range:
    """Returns the years that a stored date may be in. Any other text has none."""
    found = _ENDS.fullmatch(date)
    return range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)


def year_of(date: str) -> str:
    """Returns the value of `year` for a stored date: 950, or for a span 1880/1889. Else ""."""
    years = years_of(date)
    if years[1:]:
        return f"{year_in_iso(years[0])}/{year_in_iso(years[-1])}"
    return str(years[0]) if years else ""


def span_of(year: str) -> range:
    """Returns the years of a value of `year` that is a span, and for any other value none."""
    years = years_of(year) if "/" in year else range(0)
    return years if years[1:] else range(0)
