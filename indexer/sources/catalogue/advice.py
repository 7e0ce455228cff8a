"""Warns of the values of a catalogue that would split a facet, or drop out of a range."""

import re
import shlex
import unicodedata
from collections import Counter

from prelca_engine.constants import WRITTEN

from ..records.table import SEPARATORS, Table
from ..warnings import Warnings
from .cells import FILE

LONGEST_VALUE = 80  # a longer text is prose, and no value to count by
MOST_WORDS = 6  # of one of a cell's several values, on average
_NUMBER = re.compile(r"[-+]?\d*\.?\d+")
_AS_PRINTED = re.compile(r"[-+]?(?:\d{1,3}(?:[,.' ]\d{3})+(?:[.,]\d+)?|\d+,\d+)")


def _looks_like_lists(values: Counter[str], name: str) -> str | None:
    """Returns a cell that seems to have several values, or None if the column has no such look."""
    lists = {one: some for one in values if (some := SEPARATORS.split(one.strip(";|")))[1:]}
    parts = Counter(part.strip() for some in lists.values() for part in some)
    if not lists or sum(len(part.split()) for part in parts) > MOST_WORDS * len(parts):
        return None
    recurs = any(count > 1 or part in values for part, count in parts.items())
    is_usual = 2 * len(lists) >= len(values) or any("|" in one for one in lists)
    return next(iter(lists)) if recurs or (is_usual and "title" not in name) else None


def _variants(values: Counter[str]) -> list[tuple[str, str]]:
    """Returns (an earlier value, a later one) for the values that differ only in case or spaces."""
    firsts: dict[str, str] = {}
    pairs = (
        (firsts.setdefault(unicodedata.normalize("NFC", one).casefold().replace(" ", ""), one), one)
        for one in values
        if len(one) <= LONGEST_VALUE
    )
    return [(first, one) for first, one in pairs if first != one]


def _unread_numbers(values: Counter[str]) -> list[str]:
    """Returns the values that are numbers only to a reader, in a column that is mostly numbers."""
    others = [one for one in values if not _NUMBER.fullmatch(one)]
    printed = list(filter(_AS_PRINTED.fullmatch, others))
    return printed if 2 * (len(others) - len(printed)) <= len(values) else []


def advise(table: Table, path: str, warnings: Warnings) -> None:
    """Adds the warnings for a table whose cells are values."""
    to_split = {}
    for name in (name for name in table.names if name not in (FILE, WRITTEN)):
        values = Counter(one for row in table.rows for one in row.cells[name])
        if cell := _looks_like_lists(values, name):
            to_split[name] = cell
        if pairs := _variants(values):
            warnings[f"variants {name}"] = (
                f'{len(pairs):,} value(s) of "{name}" in {path} differ from another only in case '
                f'or spacing, as "{pairs[0][1]}" does from "{pairs[0][0]}". A facet '
                "counts them apart."
            )
        if numbers := _unread_numbers(values):
            warnings[f"numbers {name}"] = (
                f'{sum(values[one] for one in numbers):,} value(s) of "{name}" in {path} are text, '
                f'such as "{numbers[0]}", and so in no range of numbers. Write them as 1200 or 1.5.'
            )
    if to_split:
        name, cell = next(iter(to_split.items()))
        options = " ".join(f"--split {shlex.quote(one)}" for one in to_split)
        warnings["split"] = (
            f'cells of {path} seem to have several values, as "{cell[:LONGEST_VALUE]}" in "{name}" '
            f"does, and each is read as one. If they are several, give {options}"
        )
