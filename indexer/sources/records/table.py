"""The rows of a table, in CSV or XLSX, below the row that names its columns."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from prelca_engine import SourceError
from prelca_engine.interruptions import unless_interrupted

from ..text.markers import clean
from ..warnings import Warnings
from .csv_file import MOST_ABOVE, Line, has_cell, lines_of_csv

SEPARATORS = re.compile(r"[;|]+")  # between the values of a cell that has several


class Row(NamedTuple):
    """A row of a table, with the number of the line where it starts."""

    line: int
    cells: dict[str, list[str]]  # by their columns' names, in lower case; empty ones are left out


class Table(NamedTuple):
    """A table's rows, and its columns' names. A name that repeats is listed once."""

    names: list[str]
    rows: list[Row]


def _lines(path: str, usual: str, warnings: Warnings) -> tuple[Iterator[Line], bool]:
    """Returns (a file's rows that are not empty, whether it is a workbook)."""
    try:
        with open(path, "rb") as file:
            data = file.read()
    except unless_interrupted(OSError) as error:
        raise SourceError(f"cannot read {path}: {error.strerror}") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SourceError(f"{path} is an old or locked workbook. Save it as CSV or XLSX.")
    if not data.startswith(b"PK\3\4"):
        return lines_of_csv(data, path, usual, warnings), False
    from .workbook import lines_of_workbook

    return lines_of_workbook(data, path, usual, warnings), True


def _head(first: list[Line], usual: str, keeps_unnamed: bool) -> int:
    """Returns the index of the row that names the columns, among a table's first rows.

    It is the first with the `usual` name, or else the first that is not very narrow. For a reader
    that `keeps_unnamed` columns, it may leave half of them empty.
    """
    widths = [sum(map(bool, cells)) for _, cells in first]
    most = max(widths)

    def is_wide(width: int, cells: list[str]) -> bool:
        is_half = 2 * width == most <= len(cells) and any(cells[1:])
        return width > min(most / 2, 3) or (keeps_unnamed and is_half)

    wide = (at for at, (_, cells) in enumerate(first) if is_wide(widths[at], cells))
    return next((at for at, (_, cells) in enumerate(first) if has_cell(cells, usual)), next(wide))


def headed(
    lines: Iterator[Line], path: str, usual: str, is_ragged: bool, keeps_unnamed: bool = False
) -> tuple[list[Line], list[str], Iterator[Line]]:
    """Returns a table's (rows above the one that names its columns, that row, rows below it).

    A row with further cells is an error, unless the table `is_ragged`, as a workbook may be.
    """
    if not (first := list(itertools.islice(lines, MOST_ABOVE))):
        return [], [], lines
    above = _head(first, usual, keeps_unnamed)
    names = first[above][1]

    def checked() -> Iterator[Line]:
        for line, cells in itertools.chain(first[above + 1 :], lines):
            if len(cells) > len(names) and not is_ragged and any(cells[len(names) :]):
                raise SourceError(
                    f"{path}, line {line}: the row has {len(cells)} cells, and there are "
                    f"{len(names)} columns. Put quotes around a cell that holds the separator."
                )
            yield line, cells

    return first[:above], names, checked()


def read_table(path: str, usual: str, warnings: Warnings) -> Table:
    """Reads a table. `usual` is a column's name, by which the row of names is best known."""
    lines, is_workbook = _lines(path, usual, warnings)
    above, head, below = headed(lines, path, usual, is_workbook)
    warnings.count("above", len(above), f"row(s) above the columns' names in {path} are left out.")
    names, rows = [clean(cell.lower()) for cell in head], []
    for line, cells in below:
        names += [""] * (len(cells) - len(names))
        row = Row(line, {name: [] for name in names})
        for name, cell in zip(names, cells, strict=False):
            row.cells[name] += [cell] if cell else []
        warnings.count(
            "unnamed",
            len(row.cells.pop("", ())),
            f"cell(s) of {path} are left out, since their column has no name, as in line {line}.",
        )
        rows.append(row)
    return Table(list(filter(None, dict.fromkeys(names))), rows)
