"""The rows of an XLSX workbook's sheet, each cell as the text that it stands for."""

import contextlib
import datetime
import io
import itertools
import re
import warnings as of_python
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from prelca_engine import SourceError
from prelca_engine.interruptions import unless_interrupted

from ..warnings import Warnings
from .csv_file import MOST_ABOVE, Line, has_cell

MOST_BYTES = 2_000_000_000  # the limit for a workbook's unpacked size
CHUNK = 1 << 20
ROWS_AT_ONCE = 1000
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def _date(value: datetime.datetime, shown_as: str) -> str:
    """Returns a date in ISO 8601, as exact as its cell's format shows it."""
    parts = re.sub(r'"[^"]*"|\[[^]]*\]|\\.', "", shown_as).lower()
    if "y" in parts and "d" not in parts:
        return value.isoformat()[: 7 if "m" in parts else 4]
    return value.isoformat().removesuffix("T00:00:00")


def _text(cell: Any) -> str:
    from openpyxl.utils.escape import unescape

    value = cell.value
    if value is None or isinstance(value, str):
        return str(unescape(value or "")).strip()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.datetime):
        return _date(value, cell.number_format)
    if isinstance(value, int | float):
        digits = str(value) if isinstance(value, int) else f"{value:.15g}"
        return digits.zfill(len(cell.number_format) * (not cell.number_format.strip("0")))
    return str(value)


def _merged(packed: zipfile.ZipFile, sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """Returns {row: [(column, last row), ...]} for the cells that are merged with those below."""
    from openpyxl.utils.cell import range_boundaries

    merged: dict[int, list[tuple[int, int]]] = {}
    with packed.open(sheet._worksheet_path) as file:  # openpyxl lists none when it streams
        last = b""
        while chunk := file.read(CHUNK):
            for cells in _MERGED.findall(last + chunk):
                column, row, _, last_row = range_boundaries(cells.decode())
                merged.setdefault(row, []).append((column - 1, last_row))
            last = chunk[-100:]
    return merged


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a wrong size
    yield from sheet.iter_rows()


def _chosen(book: Any, path: str, usual: str, warnings: Warnings) -> Any:
    """Returns the first sheet that has the `usual` column, or else the first that is a table."""
    starts = {}
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        rows = (cells for row in _rows(sheet) if any(cells := list(map(_text, row))))
        if start := list(itertools.islice(rows, MOST_ABOVE)):
            wide = sum(sum(map(bool, cells)) > 1 for cells in start)
            starts[sheet] = any(has_cell(cells, usual) for cells in start), wide > 1
    chosen = max(starts, key=starts.__getitem__, default=None)
    if chosen is not None and (others := [one.title for one in starts if one is not chosen]):
        warnings["sheets"] = (
            f'only the sheet "{chosen.title}" of {path} is read, and not: '
            f"{', '.join(others)[:200]}. To have another read, put it first."
        )
    return chosen


@contextlib.contextmanager
def _reading(path: str) -> Iterator[None]:
    """Turns what openpyxl raises into a SourceError, and hides its warnings of styles."""
    try:
        with of_python.catch_warnings(action="ignore"):
            yield
    except ModuleNotFoundError:
        raise SourceError(
            f"{path} is a workbook, which needs openpyxl. Save it as CSV, or install the extra "
            "xlsx: in the repository, pip install '.[xlsx]'"
        ) from None
    except unless_interrupted(Exception) as error:  # openpyxl raises all kinds for a broken file
        raise SourceError(
            f"{path} cannot be read as XLSX: {str(error)[:200].rstrip('.')}. Save it as CSV."
        ) from None


class _Book(NamedTuple):
    """A workbook as a ZIP, and as openpyxl reads its values and its formulas."""

    packed: zipfile.ZipFile
    values: Any
    formulas: Any


def _opened(data: bytes) -> _Book:
    import openpyxl

    packed = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in packed.infolist()) > MOST_BYTES:
        raise ValueError(f"it is over the limit of {MOST_BYTES:,} bytes when unpacked")
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
        for only in (True, False)
    )
    return _Book(packed, values, formulas)


def _lines(book: _Book, sheet: Any, path: str, warnings: Warnings) -> Iterator[Line]:
    """Yields (its number, its cells) for each row of a sheet that is not empty.

    A cell that is merged with those below it counts in each row.
    """
    packed, _, formulas = book
    merged, above = _merged(packed, sheet), dict[int, tuple[str, int]]()
    rows = zip(_rows(sheet), _rows(formulas[sheet.title]), strict=True)
    for line, (row, as_typed) in enumerate(rows, 1):
        cells = dict(enumerate(map(_text, row)))
        for at, (cell, typed) in enumerate(zip(row, as_typed, strict=True)):
            is_unsaved = typed.data_type == "f" and cell.value is None and cell.data_type == "n"
            if is_unsaved or cell.data_type == "e":
                cells[at] = ""
                warnings.count(
                    "formula",
                    1,
                    f"cell(s) of {path} are left out, such as {typed.coordinate}, since they have "
                    "an error, or a formula whose value was never saved.",
                )
        if any(cells.values()):
            cells |= {at: text for at, (text, last) in above.items() if line <= last}
            yield line, [cells.get(at, "") for at in range(max(cells) + 1)]
        above |= {at: (cells.get(at, ""), last) for at, last in merged.get(line, ())}


def _guarded(lines: Iterator[Line], path: str) -> Iterator[Line]:
    while True:
        with _reading(path):
            some = list(itertools.islice(lines, ROWS_AT_ONCE))
        if not some:
            return
        yield from some


def lines_of_workbook(data: bytes, path: str, usual: str, warnings: Warnings) -> Iterator[Line]:
    """Returns the rows of the first sheet with the `usual` column, or else of the first table."""
    with _reading(path):
        book = _opened(data)
        sheet = _chosen(book.values, path, usual, warnings)
    return iter(()) if sheet is None else _guarded(_lines(book, sheet, path, warnings), path)


def each_sheet(data: bytes, path: str, warnings: Warnings) -> dict[str, Iterator[Line]]:
    """Returns {title: its rows} for each of a workbook's visible sheets that has any."""
    with _reading(path):
        book = _opened(data)
        filled = [one for one in book.values.worksheets if any(map(_has_text, _rows(one)))]
    if hidden := [one.title for one in filled if one.sheet_state != "visible"]:
        warnings["hidden"] = f"its hidden sheets are not read: {', '.join(hidden)[:200]}."
    return {
        one.title: _guarded(_lines(book, one, path, warnings), path)
        for one in filled
        if one.title not in hidden
    }


def _has_text(row: Any) -> bool:
    return any(map(_text, row))
