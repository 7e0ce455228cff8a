"""The date of a TEI element, from the attributes that TEI calls datable or else from its text."""

import itertools
import re
from collections.abc import Iterable
from typing import Any

from prelca_engine.records.dates.coded import NO_DATE
from prelca_engine.records.dates.points import OTHER_CALENDAR
from prelca_engine.records.dates.stored import year_in_iso, years_of
from prelca_engine.records.dates.written import Date, read_date, read_interval

_ZONE = re.compile(r"(Z|[+-]\d\d:\d\d)$")
_OUR_CALENDARS = re.compile(r"(?i)^$|gregor|julian")


def _stated(element: Any, *names: str) -> str:
    """Returns the date in the first of these attributes, or of their ISO forms, that is set.

    The plain ones follow XML Schema, which has no year 0: there -0056 is 56 BC.
    """
    for name in names:
        if value := _ZONE.sub("", element.get(name, "").strip()):
            return re.sub(r"^-\d{4}", lambda year: year_in_iso(int(year[0]) + 1), value)
    return next(filter(None, (element.get(f"{name}-iso") for name in names)), "")


def _coded(element: Any) -> Date:
    """Returns the date in an element's attributes. Within a year, it is what both ends share."""
    first, last = _stated(element, "from", "notBefore"), _stated(element, "to", "notAfter")
    when = _stated(element, "when")
    date = read_interval(first, last) if (first or last) and not when else read_date(when)
    if "/" in date.iso and not years_of(date.iso)[1:]:
        parts = zip(*(re.split(r"(?<=\d)-", end) for end in date.iso.split("/")), strict=False)
        shared = itertools.takewhile(lambda pair: pair[0] == pair[1], parts)
        return Date("-".join(part for part, _ in shared), date.doubt)
    return date


def _date_of(element: Any, text: str) -> Date:
    coded = _coded(element)
    if coded.iso:
        return coded._replace(written=text) if coded.written and text else coded
    has_custom = any(name.endswith("-custom") for name in element.attrib)
    if has_custom or not _OUR_CALENDARS.search(element.get("calendar", "")):
        return Date("", OTHER_CALENDAR, text or "one in attributes")
    date = read_date(text)
    return date if date.iso or not coded.doubt else coded._replace(written=text or coded.written)


def best_date(elements: Iterable[tuple[Any, str]]) -> Date:
    """Returns the first sure date among pairs of an element and its text, or else the first."""
    dates = [date for one in elements if any(date := _date_of(*one))]
    return next((date for date in dates if date.iso), dates[0] if dates else NO_DATE)
