"""Converts dates, as catalogues write them, to ISO 8601."""

import datetime
import re
from typing import NamedTuple

# The shapes of ISO dates, by which a date is picked out of a label. The digits are not yet checked.
DAY_SHAPE, DATE_SHAPE = r"\d{4}-\d\d-\d\d", r"\d{4}(?:-\d\d){0,2}"

# The starts of the months' English and German names.
_MONTH = "j[aä]n|feb|m[aä]?r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_NAME = rf"(?P<name>(?:{_MONTH})[^\W\d]*)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?<!\d)(?P<year>\d{4})(?!\d)"
_TIME = r"(?:[T ]\d\d?:\d\d.*)?"
_FORMS = [
    re.compile(form + _TIME, re.IGNORECASE)
    for form in (
        rf"{_YEAR}(?:[-/.](?P<month>\d\d?)(?:[-/.](?P<day>\d\d?)\.?)?)?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?:(?P<day>\d\d?)\. ?)?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"(?:(?P<either>\d\d?)[-/])?(?P<month>\d\d?)[-/]{_YEAR}",
        rf"(?:\w+day,? )?(?:{_DAY}[-. ]+)?{_NAME}[-., ]+{_YEAR}",
        rf"(?:\w+day,? )?{_NAME}\.? {_DAY},? {_YEAR}",
    )
]
AMBIGUOUS = "could have the day or the month first"
NO_SUCH_DAY = "name a day that there is not"
UNKNOWN_FORM = "are in no form that is known"


class Date(NamedTuple):
    """A date that was read from a text, with the reason for any doubt about it."""

    iso: str  # the parts of the date that are sure; empty if not even the year is
    doubt: str | None = None  # why `iso` is less exact than the text, worded to follow "dates"


def _from_parts(parts: dict[str, str | None]) -> Date:
    year = f"{int(parts['year'] or 0):04}"
    month, day = int(parts.get("month") or 0), int(parts.get("day") or 0)
    if name := parts.get("name"):
        starts = enumerate(_MONTH.split("|"), 1)
        month = next(number for number, start in starts if re.match(start, name, re.IGNORECASE))
    if either := int(parts.get("either") or 0):
        if either != month and max(either, month) <= 12:
            return Date(year, AMBIGUOUS)
        month, day = sorted((either, month))
    try:
        # In the Julian calendar, every fourth year has a 29 February.
        datetime.date(2000 + int(year) % 4, month or 1, day or 1)
    except ValueError:
        return Date(year, NO_SUCH_DAY)
    # Catalogues write 00 for a month or a day that they do not know.
    if not month:
        return Date(year)
    return Date(f"{year}-{month:02}-{day:02}" if day else f"{year}-{month:02}")


def read_date(text: str) -> Date:
    """Returns the date in a text. Of a text in no known form, at most the year is kept."""
    text = " ".join(re.sub(r"[][?]", "", text).split()).rstrip(".")
    for form in _FORMS:
        if (found := form.fullmatch(text)) and int(found["year"]):
            return _from_parts(found.groupdict())
    year = re.search(r"(?<!\d)[12][0-9]{3}(?!\d)", text)
    return Date(year[0] if year else "", UNKNOWN_FORM)
