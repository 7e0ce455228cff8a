"""Makes a record of each row of a table, in CSV, TSV or XLSX."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from prelca_engine import SourceError

from ..containers.stream import Stream
from ..containers.text_stream import Text
from ..options import Options
from ..text.markers import clean
from ..warnings import Warnings
from .csv_file import Line, lines_of_text
from .python_values import merged
from .table import SEPARATORS, headed
from .writing import Entry

IT = "the table"  # a file's messages get its path later
MOST_PACKED_BYTES = 500_000_000  # of a workbook, which is held in memory as it is packed
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")


def _rows(
    lines: Iterator[Line], sheet: str | None, options: Options, warnings: Warnings, is_ragged: bool
) -> Iterator[Entry]:
    usual = (options.probability or "").lower()
    above, head, rows = headed(lines, IT, usual, is_ragged, keeps_unnamed=True)
    warnings.count("above", len(above), "row(s) above the columns' names are no records.")
    yield from (Entry(line, list(filter(None, cells)), sheet or "", False) for line, cells in above)
    if (first := next(rows, None)) is None:
        yield Entry(1, list(filter(None, head)), sheet or "", False)
        return
    names = list(map(clean, head))
    if names and 2 * sum(map(bool, map(_NUMBER.fullmatch, names))) >= len(names):
        warnings["no names"] = (
            "its first row is taken for the columns' names, though it has numbers. If it is a "
            "record, put a row of names above it."
        )
    split = {name for name in names if name.lower() in map(str.lower, options.split)}
    for name in set(map(str.lower, options.split)) - set(map(str.lower, split)):
        warnings["no split"] = f"it has no column {name!r} to split."
    score = options.probability
    if score and score not in names:  # as in a catalogue, the case of a column's name is free
        names = [score if name.lower() == score.lower() else name for name in names]
    score = score if score in names else None
    for line, cells in itertools.chain([first], rows):
        names += [""] * (len(cells) - len(names))
        pairs: list[tuple[str, Any]] = [pair for pair in zip(names, cells, strict=False) if pair[1]]
        if split:
            pairs = [(n, _parts(cell) if n in split else cell) for n, cell in pairs]
        content = merged(pairs)
        if score:
            content.setdefault(score, None)
        yield Entry(line, content, sheet)


def _parts(cell: str) -> list[str]:
    return list(filter(None, map(str.strip, SEPARATORS.split(cell))))


def _named_by_line(entries: Iterator[Entry]) -> Iterator[Entry]:
    try:
        yield from entries
    except SourceError as error:
        raise SourceError(str(error).removeprefix(f"{IT}, ").removesuffix(".")) from None


def of_text(text: Text, options: Options) -> Iterator[Entry]:
    """Yields a record for each row of a CSV or TSV file."""
    lines = lines_of_text(text.head, text.rest(), IT, (options.probability or "").lower())
    return _named_by_line(_rows(lines, None, options, text.warnings, False))


def _of_sheets(stream: Stream, options: Options) -> Iterator[Entry]:
    from .workbook import each_sheet

    sheets = each_sheet(stream.whole(MOST_PACKED_BYTES), IT, stream.warnings)
    for title, lines in sheets.items():
        yield from _rows(lines, title if len(sheets) > 1 else None, options, stream.warnings, True)


def of_workbook(stream: Stream, options: Options) -> Iterator[Entry]:
    """Yields a record for each row of each of a workbook's visible sheets."""
    return _named_by_line(_of_sheets(stream, options))
