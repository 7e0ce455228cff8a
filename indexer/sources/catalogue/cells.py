"""Turns a catalogue's cells into the values of fields: split, named as usual, and dated."""

import re
from collections.abc import Sequence

from prelca_engine import SourceError
from prelca_engine.constants import WRITTEN, field_named
from prelca_engine.records.dates.stored import span_of, year_of
from prelca_engine.records.dates.written import Date, read_date

from ..records.table import SEPARATORS, Row, Table
from ..text.dates import date_fields, warn_of_doubt
from ..text.markers import clean
from ..warnings import Warnings

FILE = "file"  # the usual name of the column that names documents
_DUBLIN_CORE = r"(?:dublin ?core|dc|dct|dcterms) ?[:._] ?(?:{})(?:\[[\w-]*\])?"
# For each usual field, the columns of Dublin Core that stand in for it, the best first
_STANDING_IN = {
    "title": [_DUBLIN_CORE.format("title")],
    "date": list(
        map(_DUBLIN_CORE.format, ["date", "(?:date[._ ])?created", "(?:date[._ ])?issued"])
    ),
}


def _split_names(table: Table, split: Sequence[str], path: str) -> set[str]:
    names = {asked: field_named(clean(asked), table.names) for asked in split}
    for asked in (asked for asked, name in names.items() if name is None):
        has = ", ".join(table.names)[:300]
        raise SourceError(f'{path} has no column "{asked}" to split. It has: {has}.')
    return set(filter(None, names.values()))


class _Dates:
    """A reader of one catalogue's dates, which counts those that give no sure year."""

    def __init__(self, path: str, warnings: Warnings) -> None:
        self._path, self._warnings = path, warnings

    def _read(self, cells: list[str], line: int) -> list[Date]:
        """Returns the dates in some cells. Beside a span, only the first counts."""
        dates = list(map(read_date, cells))
        for date in dates:
            warn_of_doubt(self._warnings, date, f"in {self._path}", f" in line {line}")
            self._warnings.count(
                "undated",
                not (date.iso or date.doubt),
                f"row(s) of {self._path} say that they have no date, such as {date.written} in "
                f"line {line}. They get no year.",
            )
        sure = list({date.iso: date for date in dates if date.iso}.values())
        if sure[1:] and any(span_of(year_of(date.iso)) for date in sure):
            self._warnings.count(
                "several spans",
                1,
                f"row(s) of {self._path} have a span of years and further dates, such as line "
                f"{line}. Only the first of a row's dates then counts.",
            )
            sure = sure[:1]
        is_plain = len(sure) == len(dates) and not any(date_fields(date)[WRITTEN] for date in sure)
        written = "" if is_plain else "; ".join(cells)
        return [date._replace(written=written) for date in sure or [Date("")]]

    def apply(self, row: Row) -> None:
        """Puts a row's `date` and `year` in the form that is stored, and keeps what was written."""
        cells, written = row.cells, ""
        if not all(re.fullmatch(r"-?[1-9]\d*(?:\.0+)?", year) for year in cells.get("year", ())):
            years = self._read(cells["year"], row.line)
            cells["year"], written = [year_of(one.iso) for one in years], years[0].written
        if "date" in cells:
            dates = self._read(cells["date"], row.line)
            cells["date"], written = [date.iso for date in dates], dates[0].written or written
        if "date" in cells or "year" in cells:
            cells[WRITTEN] = [written] if written else cells.get(WRITTEN, [])


def as_values(table: Table, split: Sequence[str], path: str, warnings: Warnings) -> None:
    """Changes each row's cells into its values, each with single spaces and listed once.

    `split` names the columns whose cells have several values.
    """
    several, dates = _split_names(table, split, path), _Dates(path, warnings)
    standing_in = {
        usual: [name for one in patterns for name in table.names if re.fullmatch(one, name)]
        for usual, patterns in _STANDING_IN.items()
    }
    for row in table.rows:
        cells = row.cells
        for name, own in cells.items():
            parts = SEPARATORS.split(";".join(own)) if name in several else own
            cells[name] = list(filter(None, map(str.strip if name == FILE else clean, parts)))
        for usual, names in standing_in.items():
            if names and not cells.get(usual):
                cells[usual] = next(filter(None, map(cells.get, names)), [])
        dates.apply(row)
        cells.update({name: list(filter(None, dict.fromkeys(own))) for name, own in cells.items()})
