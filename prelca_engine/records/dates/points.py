"""Reads one day, month or year, and one decade or century, from a text in lower case."""

import datetime
import re
from typing import NamedTuple

from .months import month_named

LAST_YEAR = 2199  # a later year is one of another calendar, or no year at all
FIRST_PLAIN_YEAR = 1500  # beside an unknown month, an earlier year may be one of the Hijra

# Why a date is less exact than its text. Each is worded to follow "dates".
AMBIGUOUS = "could have the day or the month first"
MONTH_OR_SPAN = "could be a month or season, or else a span of years"
DECADE_OR_CENTURY = "could be a decade or a century"
NO_SUCH_DAY = "name a day that there is not"
UNKNOWN_MONTH = "name a month that is not known"
A_PART = "name a part of a decade or century that has no sure ends"
OPEN_ENDED = "have no start or no end"
OTHER_CALENDAR = "are in another calendar"
UNKNOWN_FORM = "are in no form that is known"

Point = tuple[int, ...]  # a year, perhaps with a month, and then perhaps with a day


class Period(NamedTuple):
    """The first and the last day, month or year that a date may be."""

    first: Point
    last: Point
    doubt: str | None = None


class Unreadable(Exception):
    """The error for a text of which not even the year is sure. Its argument says why."""


_NAME = r"(?P<name>[^\W\d]+)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|o)?"
_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = r"(?P<year>\d{3,4})"
_WEEKDAY = r"(?:\w+(?:day|tag|dag),? (?:the |den )?|(?:mon|tue|wed|thu|fri|sat|sun)\w?\.?,? )?"
_TIME = r"(?:(?:t|,? )\d\d?:\d\d[-+:.,\d ]*(?:z|[ap]m|utc|gmt)?)?"
_FORMS = [
    re.compile(form + _TIME)
    for form in (
        r"(?P<year>-?\d{4})(?:[-/.](?P<month>\d\d?|xx)(?:[-/.](?P<day>\d\d?|xx)[.z]?)?)?",
        r"(?P<year>\d{3})(?:-(?P<month>\d\d)-(?P<day>\d\d))?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:t?\d{6}(?:\.\d+)?z?)?",
        rf"(?:(?P<day>\d\d?)\. ?)?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"(?:(?P<either>\d\d?)[-/])?(?P<month>\d\d?)[-/]{_YEAR}",
        rf"(?P<day>\d\d?)[-./ ]+(?P<roman>[ivx]+)[-./ ]+{_YEAR}",
        rf"{_WEEKDAY}(?:{_DAY}[-. ]+(?:de |of )?)?{_NAME}[-., ]+(?:del? )?{_ANY_YEAR}",
        rf"{_WEEKDAY}{_NAME}\.? {_DAY},? {_ANY_YEAR}",
        rf"{_YEAR}[-, ]+{_NAME}\.?(?:[- ]{_DAY})?",
        rf"{_YEAR} ?[年년](?: ?(?P<month>\d\d?) ?[月월](?: ?(?P<day>\d\d?) ?[日일])?)?",
    )
]
_SEASON = "spring|summer|autumn|fall|winter|frühjahr|frühling|sommer|herbst|printemps|été|automne"
_PART = "early|mid|middle|late|beginning|end|anfang|mitte|ende|début|milieu|fin"
_OF = r"[- ]+(?:of |des |du )?(?:the )?"
_IN_A_YEAR = re.compile(rf"(?:{_SEASON}|hiver|{_PART}),?{_OF}(.+)|(.+?),? (?:{_SEASON})")
_ERA = re.compile(
    r"(?P<before>.+?) ?(?:b\.? ?c(?:\.? ?e)?|v\.? ?chr|av\.? j\.?-?c)\.?"
    r"|(?:a\.? ?d\.?|anno) ?(.+)|(.+?) ?(?:a\.? ?d|c\.? ?e|n\.? ?chr)\.?"
)
CENTURY = r"(?:century|centuries|cent|c|jahrhunderts?|jh|jhd?t?|siècles?|eeuw|secolo)\.?"
ORDINAL = r"(\d\d?|[ivx]+)(?:st|nd|rd|th|e|er|ème|de|ste|\.)?"
_CENTURY = re.compile(rf"{ORDINAL}[- ]?{CENTURY}|(?:s|saec|sec|siglo|século)\.? ?([ivx]+)")
_FRACTION = re.compile(
    rf"(first|second|third|fourth|last|[1-4])(?:st|nd|rd|th|\.)? "
    rf"(half|hälfte|quarter|viertel){_OF}(.+)"
)
_RANKS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_ROMAN_YEAR = re.compile(r"m{1,2}(?:cm|cd|d?c{0,4})(?:xc|xl|l?x{0,4})(?:ix|iv|v?i{0,4})")
_NUMERALS = dict(zip("ivxlcdm", (1, 5, 10, 50, 100, 500, 1000), strict=True))


def _number(text: str) -> int:
    """Returns the number that is written in digits or in Roman numerals."""
    if text.isdecimal():
        return int(text)
    values = [_NUMERALS[letter] for letter in text]
    return sum(-a if a < b else a for a, b in zip(values, [*values[1:], 0], strict=True))


def _of_years(first: int, last: int, doubt: str | None = None) -> Period:
    if last > LAST_YEAR:
        raise Unreadable(UNKNOWN_FORM)
    return Period((first,), (last,), doubt)


def _from_parts(parts: dict[str, str | None]) -> Period | None:
    def number(name: str) -> int:
        return _number((parts.get(name) or "0").replace("xx", "0"))

    year, month, day = int(parts["year"] or 0), number("month") or number("roman"), number("day")
    if not year or year > LAST_YEAR:
        return None
    if (name := parts.get("name")) and not (month := month_named(name)):
        return _of_years(year, year, UNKNOWN_MONTH) if day and year >= FIRST_PLAIN_YEAR else None
    if either := number("either"):
        if either != month and max(either, month) <= 12:
            return _of_years(year, year, AMBIGUOUS)
        month, day = sorted((either, month))
    if month > 12 and not day:
        return None
    try:
        # In the Julian calendar, every fourth year has a 29 February.
        datetime.date(2000 + year % 4, month or 1, day or 1)
    except ValueError:
        return _of_years(year, year, NO_SUCH_DAY)
    # Catalogues write 00 for a month or a day that they do not know.
    point = (year, month, day)[: 1 + bool(month) + bool(month and day)]
    return Period(point, point)


def day_month_or_year(text: str) -> Period | None:
    """Returns the day, month or year that a text names, or None."""
    for form in _FORMS:
        if (found := form.fullmatch(text)) and (period := _from_parts(found.groupdict())):
            return period
    return None


def _decade_or_century(text: str) -> Period | None:
    if found := re.fullmatch(r"(\d{3})[xu?-]|(\d\d)(?:xx|uu|--|\?\?)|(\d)(?:xxx|uuu|---)", text):
        digits = found[found.lastindex or 0]
        return _of_years(int(digits.ljust(4, "0")), int(digits.ljust(4, "9")))
    if found := re.fullmatch(r"(?:the )?(\d{2,3}0)(?:['’]?s|er(?: jahre)?)", text):
        if found[1].endswith("00"):
            raise Unreadable(DECADE_OR_CENTURY)
        return _of_years(int(found[1]), int(found[1]) + 9)
    if (found := _CENTURY.fullmatch(text)) and (century := _number(found[1] or found[2])):
        return _of_years(100 * century - 99, 100 * century)
    return None


def _part(text: str, is_before_the_era: bool) -> Period | None:
    """Returns the half or quarter of a century that a text names, or None."""
    found = _FRACTION.fullmatch(text)
    if not (found and _CENTURY.fullmatch(found[3]) and (whole := _decade_or_century(found[3]))):
        return None
    parts = 2 if found[2].startswith("h") else 4
    rank = int(found[1]) if found[1].isdecimal() else _RANKS.get(found[1], parts)
    start = whole.first[0] + (parts - rank if is_before_the_era else rank - 1) * 100 // parts
    return _of_years(start, start + 100 // parts - 1) if rank <= parts else None


def _without_era(text: str, era: str | None) -> Period | None:
    if era and re.fullmatch(r"\d{1,4}", text) and (year := int(text)):
        return Period((year,), (year,)) if era == "before" else _of_years(year, year)
    if _ROMAN_YEAR.fullmatch(numerals := re.sub(r"[. ]", "", text)) and numerals[3:]:
        return _of_years(_number(numerals), _number(numerals))
    if period := _decade_or_century(text) or day_month_or_year(text):
        return period
    found = _IN_A_YEAR.fullmatch(text)
    if whole := found and _without_era(found[1] or found[2], era):
        return whole if whole.first == whole.last else whole._replace(doubt=A_PART)
    return _part(text, era == "before")


def era_of(text: str) -> tuple[str, str | None]:
    """Returns (a text without the words for its era, "before", "after" or None)."""
    if not (found := _ERA.fullmatch(text)):
        return text, None
    return found[found.lastindex or 0], "before" if found["before"] else "after"


def period_of(text: str, era: str | None = None) -> Period | None:
    """Returns the period that a text names, unless it is a range. `era` holds if it names none."""
    bare, own = era_of(text)
    period = _without_era(bare, era := own or era)
    if not (period and era == "before"):
        return period
    first, last = ((1 - year, *rest) for year, *rest in (period.last, period.first))
    return Period(first, last, period.doubt)
