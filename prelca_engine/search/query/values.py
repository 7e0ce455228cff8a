"""How a field's values compare: as numbers, as dates, or as text."""

import functools
import operator
import re
import unicodedata
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from ...constants import DATED, ISO_DATE

if TYPE_CHECKING:
    from decimal import Decimal

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_TIME = r"[T ]([0-9]{2}):([0-9]{2})(?::([0-9]{2}))?[-+.:Z0-9]*|Z"
_DATE = re.compile(rf"{ISO_DATE}(?(3)(?:{_TIME})?)")  # only a day, group 3, can have a time
_LOOSE_DATE = re.compile(rf"(-?){ISO_DATE}(?:/(-?){ISO_DATE})?")  # an interval, or before the era
_FIRST, _LAST = (0, 1, 1, 0, 0, 0), (0, 12, 31, 23, 59, 59)  # defaults for a date's missing parts

_FRACTION_AND_ZONE = re.compile(r"[T ][0-9:]+(\.[0-9]+)?(?:([-+])([0-9]{2}):?([0-9]{2})?)?")
_DIGITS = re.compile(r"([0-9]+)")
SHORT = 32  # the sort keys of values up to this length are cached, since years and the like recur

Parts = tuple["Decimal | int", ...]  # a number alone, or a date from its year on
SortKey = tuple[int, Parts, tuple[str | tuple[int, str], ...]]


def _parts(text: str) -> Parts | None:
    if found := _DATE.fullmatch(text):
        return tuple([int(part) for part in found.groups() if part])
    if _NUMBER.fullmatch(text):
        from decimal import Decimal

        return (Decimal(text),)
    return None


def _ends(text: str) -> tuple[Parts, Parts] | None:
    """Returns the first and the last date of an interval. A number or one date is both."""
    if parts := _parts(text):
        return parts, parts
    if not (found := _LOOSE_DATE.fullmatch(text)):
        return None
    first, last = (
        (int(sign + year), *[int(part) for part in rest if part])
        for sign, year, *rest in (found.groups()[:4], found.groups()[4 if found[6] else 0 :][:4])
    )
    return first, last


def _earliest(parts: Parts) -> Parts:
    return parts + _FIRST[len(parts) :]


def _latest(parts: Parts) -> Parts:
    if len(parts) != 2:
        return parts + _LAST[len(parts) :]
    from calendar import monthrange

    return _latest((*parts, monthrange(int(parts[0]) % 400 + 400, int(parts[1]))[1]))


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join([letter for letter in letters if not unicodedata.combining(letter)])


def _instant(value: str, parts: Parts) -> Parts:
    """Returns a time's parts in UTC, with its second's fraction. A time with no zone is UTC."""
    found = _FRACTION_AND_ZONE.search(value)
    if not found:
        return parts
    from datetime import datetime, timedelta
    from decimal import Decimal

    fraction, sign, hours, minutes = found.groups()
    year, month, day, hour, minute, second = map(int, _earliest(parts))
    ahead = timedelta(hours=int(hours or 0), minutes=int(minutes or 0)) * (-1 if sign == "-" else 1)
    try:
        time = datetime(year, month, day) + timedelta(hours=hour, minutes=minute) - ahead
    except (ValueError, OverflowError):  # no such day
        return parts
    return (*time.timetuple()[:5], second + Decimal(fraction or 0))


def _natural(text: str) -> tuple[str | tuple[int, str], ...]:
    """Returns a text's letters and numbers in turn, so that Box 2 sorts before Box 10.

    A number is (its count of digits, its digits), since `int` refuses very long ones.
    """
    return tuple(
        (len(digits := piece.lstrip("0")), digits) if at % 2 else piece
        for at, piece in enumerate(_DIGITS.split(_folded(text)))
    )


def sort_key(value: str, descending: bool) -> SortKey:
    """Returns the sort key of a field's value, for a sort that is reversed if `descending`.

    In either direction, text follows numbers and dates.
    """
    return (_recent_key if len(value) <= SHORT else _sort_key)(value, descending)


def _sort_key(value: str, descending: bool) -> SortKey:
    ends = _ends(value)
    if ends is None:
        return int(not descending), (), _natural(value)
    parts = ends[0]
    return int(descending), _instant(value, parts) if parts[3:] else parts, ()


_recent_key = functools.lru_cache(1024)(_sort_key)


def _equals(wanted: str) -> Callable[[str], bool]:
    """Returns a function that says whether a value is this very text, or the same number."""
    if not _NUMBER.fullmatch(wanted):
        return wanted.__eq__
    from decimal import Decimal

    number = Decimal(wanted)
    return lambda value: _NUMBER.fullmatch(value) is not None and Decimal(value) == number


class Range(NamedTuple):
    """A range of a field's values. A bound of None leaves that end open."""

    name: str
    low: str | None
    high: str | None
    is_one_value: bool = False  # only the very text `low` fits, or the same number
    is_filter: bool = False  # it asks for a hit's values, as a facet counts them
    is_strict: bool = False  # it has one bound, which does not fit itself

    @property
    def text(self) -> str:
        if self.is_one_value:
            return f"{self.name}={self.low}"
        if self.is_strict:
            return f"{self.name}:>{self.low}" if self.low else f"{self.name}:<{self.high}"
        return f"{self.name}:[{self.low or '*'} TO {self.high or '*'}]"

    @property
    def is_numeric(self) -> bool:
        """Says whether the values are compared as numbers and dates, and not as texts."""
        bounds = [bound for bound in (self.low, self.high) if bound is not None]
        return all(map(_NUMBER.fullmatch if self.is_one_value else _parts, bounds))

    @property
    def is_reversed(self) -> bool:
        """Says whether the range's low bound comes after its high bound."""
        low, high = _parts(self.low or ""), _parts(self.high or "")
        if low and high:
            return _earliest(low) > _latest(high)
        return bool(self.low and self.high and _folded(self.low) > _folded(self.high))

    def test(self) -> Callable[[str], bool]:
        """Returns a function that says whether a field's value is in this range.

        A date is in the range only if the whole of its period is: 1882 is not in [1882-03 TO *].
        """
        if self.is_one_value:
            return _equals(self.low or "")
        if self.low is None and self.high is None:
            return bool
        precedes: Callable[[Any, Any], bool] = operator.lt if self.is_strict else operator.le
        if not self.is_numeric:
            first, last = _folded(self.low or ""), self.high and _folded(self.high)
            return lambda value: (
                precedes(first, text := _folded(value)) and (not last or precedes(text, last))
            )
        low, high = _parts(self.low or ""), _parts(self.high or "")
        start = low and (_latest if self.is_strict else _earliest)(low)
        end = high and (_earliest if self.is_strict else _latest)(high)
        is_of_dates = self.name.lower() in ("date", DATED)

        def has(value: str) -> bool:
            ends = _ends(value) if is_of_dates else (parts := _parts(value)) and (parts, parts)
            if not ends or (start and not precedes(start, _earliest(ends[0]))):
                return False
            return not end or precedes(_latest(ends[1]), end)

        return has
