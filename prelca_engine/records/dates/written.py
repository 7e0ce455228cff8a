"""Reads a date as a catalogue writes it: in ISO 8601, in EDTF, or in the usual words.

What cannot be read surely is never guessed. docs/dates.md lists the forms.
"""

import functools
import re
import unicodedata
from typing import NamedTuple

from .points import (
    CENTURY,
    MONTH_OR_SPAN,
    OPEN_ENDED,
    ORDINAL,
    UNKNOWN_FORM,
    Period,
    Point,
    Unreadable,
    day_month_or_year,
    era_of,
    period_of,
)
from .stored import year_in_iso

LONGEST = 120  # the most characters of a date
TURN = 10  # the most years of a span such as 1898/02, which passes a century. 1882/03 is a month
SEASONS = range(21, 25)  # EDTF writes these in place of a month

_DASHES = str.maketrans(dict.fromkeys("‐‑−", "-") | dict.fromkeys("‒—―", "–"))
_NO_DATE = (
    r"n\.? ?d|s\.? ?[da]|o\.? ?[jd]|z\.? ?j|undated|no date|(?:date )?unknown|n/a|undatiert"
    r"|ohne (?:datum|jahr)|sans date|date of publication not identified|xxxx|uuuu"
)
_UNDATED = re.compile(rf"[(\[]?(?:{_NO_DATE}|[-–?]*|0000(?:-00){{0,2}})\.?[])]?")
# What is said beside a date, and does not change it
_ASIDES = re.compile(
    rf"[,;]? \(?(?:bulk|predominant)\b.*|[,;]? (?:and )?(?:{_NO_DATE})$|^\[?(?:{_NO_DATE})\.?\]?,? "
    r"|(?<=[\d\]?]),? \[?(?:c|©|cop\.) ?\d{4}\]?$| ?\[(?:sic|!)\]| \(?inclusive\)?$"
)
_ABOUT = re.compile(
    r"(?<![\w.])(?:circa|ca|c|approx|approximately|about|around|probably|um|etwa|vers|cop|copyright"
    r"|©|p)\.? ?(?=\d)|\b(?:circa|ca\.?|approximately|probably|about)(?!\w)"
    r"|(?:(?<=\d{4})|(?<![\d?])|(?<=\D\d\d)(?<!^\d\d)|(?<=\D\d))\?|[~%()[\]]"
)
_CORRECTED = re.compile(
    r"(.*?),? ?[(\[]?\b(?:i\.? ?e\.?|that is|recte|vielmehr),? ([^])]+)[])]?(.*)"
)
_SUPPLIED = re.compile(r"[^[]+\[=? ?([^]]+)\]")
_OPEN = re.compile(
    r"(?:not )?(?:before|after|since|until|from|vor|nach|avant|après|ante|post) [^-–/]*\d\D*"
    r"|(?:\.\./?|/)\d.*|.*\d(?: ?[-–/](?:\.\.|9999|present)?|\.\.)"
)
_BETWEEN = re.compile(r" ?(?:[-–/]|\.\.) ?| (?:to|bis|until|à|(and|und|et|or|oder|ou)) ")
_STARTS_A_RANGE = re.compile(r"(?:(between|zwischen|entre)|from|von) ")
_SHORT_END = re.compile(r"(.*?)\b(\d{3,4}) ?([-–/]) ?(\d\d?)")


class Date(NamedTuple):
    """A date that was read from a text, with the reason for any doubt about it."""

    iso: str  # what is sure of the date, as it is stored; empty if not even the year is
    doubt: str | None = None  # why `iso` is less exact than the text, worded to follow "dates"
    written: str = ""  # the text, if it says more than `iso` or says it otherwise than a day does


def _in_iso(point: Point) -> str:
    return "-".join([year_in_iso(point[0]), *(f"{part:02}" for part in point[1:])])


def _point(iso: str) -> Point:
    return tuple(map(int, re.split(r"(?<=\d)-", iso)))


def _from_to(first: Period, last: Period) -> Period | None:
    """Returns the period from one's start to the other's end, or None if they are out of order."""
    if first.first > (*last.last, 99):
        return None
    return Period(first.first, last.last, first.doubt or last.doubt)


def _with_short_end(text: str) -> Period | None:
    """Reads a span whose second year lacks its first digits, as in 1914-18 and 1723/4."""
    found = _SHORT_END.fullmatch(text)
    if not found or found[1].endswith("-") or not period_of(found[1] + found[2]):
        return None
    before, first, sign, digits = found[1], int(found[2]), found[3], found[4]
    end, size = int(digits), 10 ** len(digits)
    last = first + (end - first) % size
    is_plausible = end > first % size or 0 < last - first <= TURN * size // 100
    is_month = not before and sign != "–" and first > 999 and 1 <= end <= 12
    is_season = not before and sign == "-" and end in SEASONS
    if is_month and (not is_plausible or (sign == "-" and size == 100)):  # the latter is ISO 8601
        return None
    if is_plausible and (is_season or (is_month and (sign, size, last) != ("/", 10, first + 1))):
        raise Unreadable(MONTH_OR_SPAN)
    if is_season or not is_plausible:
        return period_of(found[2]) if is_season else None
    return period_of(str(last)) and Period((first,), (last,))


def _completed(left: str, right: str) -> tuple[str, str]:
    """Returns the ends of a range, each with what only the other says: 3-5 March 1882."""
    if re.fullmatch(ORDINAL, left) and (rest := re.search(rf"[- ]?{CENTURY}$", right)):
        return left + rest[0], right
    if re.fullmatch(r"\d\d?\.?", left) and (rest := re.fullmatch(r"\d\d?\.?( [^\W\d].*\d)", right)):
        return left + rest[1], right
    if not re.search(r"\d{3}", left) and (year := re.search(r" \d{4}$", right)):
        month = re.match(r"[^\W\d]+\.? ", left) if re.match(r"\d\d?,? \d{4}", right) else None
        return left + year[0], month[0] + right if month else right
    return left, right


def _range(text: str) -> Period | None:
    start = _STARTS_A_RANGE.match(text)
    text, era = era_of(text[start.end() if start else 0 :])
    for sign in sorted(_BETWEEN.finditer(text), key=lambda sign: sign[0] == "-"):
        left, right = _completed(text[: sign.start()], text[sign.end() :])
        first, last = period_of(left, era), period_of(right, era)
        if first and last and (period := _from_to(first, last)):
            # Two years that are only listed make a span if no other lies between them.
            is_list = sign[1] and not (start and start[1])
            return None if is_list and last.first[0] - first.last[0] > 1 else period
    return None


def _period(text: str) -> Period | None:
    """Reads a date or a range, whatever says that it is approximate, doubtful or supplied."""
    text = " ".join(_ABOUT.sub("", text).split()).strip(" ,;")
    period = _with_short_end(text) or period_of(text) or _range(text)
    if not period and _OPEN.fullmatch(text):
        raise Unreadable(OPEN_ENDED)
    return period


def _as_corrected(text: str) -> Period | None:
    """Reads a date, where a cataloguer's correction or the year in square brackets wins."""
    if found := _CORRECTED.fullmatch(text):
        before, correction, after = found.groups()
        mended = re.sub(r"\w+$", lambda _: correction, before) + after
        return (correction.isalnum() and _period(mended)) or _period(correction)
    return _period(text) or ((found := _SUPPLIED.fullmatch(text)) and _period(found[1])) or None


@functools.lru_cache(4096)
def read_date(written: str) -> Date:
    """Returns the date in a text: a day, a month, a year or an interval."""
    written = " ".join(written.split())
    text = unicodedata.normalize("NFKC", written[: LONGEST + 1]).lower().translate(_DASHES)
    text = re.sub(r"(?<!\.)[.,;]$", "", text)
    if _UNDATED.fullmatch(text):
        return Date("", None, written)
    try:
        period = None if written[LONGEST:] else _as_corrected(_ASIDES.sub("", text))
    except Unreadable as error:
        return Date("", error.args[0], written)
    if not period:
        return Date("", UNKNOWN_FORM, written)
    iso = "/".join(dict.fromkeys(map(_in_iso, period[:2])))
    is_plain = not period.doubt and period == day_month_or_year(text)
    return Date(iso, period.doubt, "" if is_plain else written)


def read_interval(first: str, last: str) -> Date:
    """Returns the date that lies between two texts, each of which is a date. One may be empty."""
    start, end = read_date(first), read_date(last)
    written = f"{start.written or start.iso}/{end.written or end.iso}"
    if not (start.iso and end.iso):
        return Date("", start.doubt or end.doubt or OPEN_ENDED, written)
    ends = start.iso.partition("/")[0], end.iso.rpartition("/")[2]
    if _point(ends[0]) > (*_point(ends[1]), 99):
        return Date("", UNKNOWN_FORM, written)
    is_plain = start == end and not start.written
    return Date(
        "/".join(dict.fromkeys(ends)), start.doubt or end.doubt, "" if is_plain else written
    )
