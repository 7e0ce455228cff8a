"""The dates that MARC, MODS and EAD state in their elements and attributes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .points import OTHER_CALENDAR
from .written import Date, read_date, read_interval

NO_DATE = Date("")
CODES = ("normal", "standarddate")  # EAD's attributes that have an element's date in ISO 8601
OUR_CALENDARS = ("", "gregorian", "julian")
_ENDS = {"fromdate": "start", "todate": "end"}  # EAD's names for what MODS calls a `point`
_MARC_SPANS = "dikmq"  # the types of date in field 008 whose two years are a first and a last


class Stated(NamedTuple):
    """An element that states a date, with its local name."""

    name: str
    attributes: Mapping[str, str]
    text: str

    @property
    def kind(self) -> str:
        """Returns the element's name, which is the same for both ends of a range."""
        return "daterange" if self.name in _ENDS else self.name

    @property
    def point(self) -> str | None:
        return _ENDS.get(self.name) or self.attributes.get("point")

    @property
    def code(self) -> str:
        """Returns the date that an attribute has in place of the text, or ""."""
        return next(filter(None, map(self.attributes.get, CODES)), "")


def date_of_marc(field: str) -> Date:
    """Returns the date in the text of MARC's control field 008.

    A work that still appears has the year in which it began.
    """
    kind, first, last = field[6:7], field[7:11].strip(" |#"), field[11:15].strip(" |#")
    if kind.isdigit() or len(first) < 4 or first == "9999":
        return NO_DATE
    if kind in _MARC_SPANS and len(last) == 4 and last not in ("9999", "uuuu"):
        return read_interval(first, last)
    return read_date(first)


def _text_of(one: Stated) -> str:
    """Returns the text to read for an element: its code if that can be read, or else its words."""
    if one.code and (read_date(one.code).iso or not one.text):
        return one.code
    is_before = one.attributes.get("era", "").lower().replace(".", "") in ("bc", "bce")
    return f"{one.text} BC" if is_before and one.text[-1:].isdigit() else one.text


def _date_of(one: Stated, end: Stated | None) -> Date:
    if one.name == "controlfield":
        return date_of_marc(one.text) if one.attributes.get("tag") == "008" else NO_DATE
    if one.attributes.get("calendar", "").lower() not in OUR_CALENDARS and not one.code:
        return Date("", OTHER_CALENDAR, one.text)
    if end:
        return read_interval(_text_of(one), _text_of(end))
    if one.point == "end":
        return read_interval("", _text_of(one))
    return read_date(_text_of(one))


def dates_of(elements: Sequence[Stated]) -> list[Date]:
    """Returns a date for each of one record's elements. It is NO_DATE if another stands for it.

    A start takes the next end, and without one it is a year as in MARC. A coded date wins over the
    words of its kind, and the dates of a whole collection over those of its bulk.
    """
    dates, starts = list[Date](), dict[str, int]()
    for at, one in enumerate(elements):
        if one.point == "end" and (start := starts.pop(one.kind, None)) is not None:
            is_open = _text_of(one) in ("", "9999", "uuuu")
            dates[start] = dates[start] if is_open else _date_of(elements[start], one)
            dates.append(NO_DATE)
            continue
        if one.point == "start":
            starts[one.kind] = at
        dates.append(_date_of(one, None))

    def rank(one: Stated) -> tuple[bool, bool]:
        is_bulk = "bulk" in map(one.attributes.get, ("type", "unitdatetype"))
        return not is_bulk, bool(one.attributes.get("encoding"))

    best: dict[str, tuple[bool, bool]] = {}
    for one, date in zip(elements, dates, strict=True):
        if date.iso:
            best[one.kind] = max(rank(one), best.get(one.kind, (False, False)))
    return [
        NO_DATE if rank(one) < best.get(one.kind, (False, False)) else date
        for one, date in zip(elements, dates, strict=True)
    ]
