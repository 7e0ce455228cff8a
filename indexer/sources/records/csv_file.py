"""The rows of a CSV file, as spreadsheets save it."""

import codecs
import contextlib
import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from prelca_engine import SourceError

from ..containers.text_stream import lines_in
from ..text.labels import GAPS
from ..warnings import Warnings

DELIMITERS = ",;\t|"
# The columns' names are sought in this many rows, since others, such as a title, may stand above.
MOST_ABOVE = 20
START = 1 << 18  # this many characters tell how a file is written

Line = tuple[int, list[str]]  # the number of the line where a row starts, and its cells


def _decoded(data: bytes, path: str, warnings: Warnings) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig" or data.startswith(codecs.BOM_UTF8):
            raise SourceError(f"{path} is cut off or damaged. Save it as CSV in UTF-8.") from None
    warnings["encoding"] = (
        f"{path} is not UTF-8, and is read as Windows-1252. If that is wrong, save it in UTF-8."
    )
    return data.decode("cp1252", GAPS)


def _lines(
    rest: Iterable[str], delimiter: str, path: str, has_quotes: bool = True
) -> Iterator[Line]:
    """Yields (number of its first line, cells) for each CSV row that is not empty."""
    reader, line = (
        csv.reader(
            rest,
            delimiter=delimiter,
            quotechar='"' if has_quotes else None,
            skipinitialspace=True,
            strict=True,
        ),
        1,
    )
    try:
        for row in reader:
            if any(cells := list(map(str.strip, row))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):  # the limit is the whole process's, so we do not raise it
            has_lines = reader.line_num > line
            raise SourceError(
                f"{path}, line {line}: a cell is over the limit of {csv.field_size_limit():,} "
                f"characters. Shorten it{', or add its closing quote' if has_lines else ''}."
            ) from None
        raise SourceError(
            f"{path}, line {line}: {error}. A cell that starts with a quote ends in one, and has "
            "each quote within it twice."
        ) from None


def has_cell(cells: Iterable[str], name: str) -> bool:
    """Says whether one of a row's cells is a column's name, in any case."""
    return bool(name) and name in [cell.strip().strip('"').lower() for cell in cells]


def _evenness(start: str, delimiter: str) -> tuple[int, int]:
    """Returns (how many of a text's first rows have the same number of cells, that number).

    Rows of one cell do not count. Nor do a few others among them, which have that sign in a text.
    """
    each: list[int] = []
    with contextlib.suppress(SourceError):  # the start may end within quotes
        for _, cells in itertools.islice(_lines(lines_in([start]), delimiter, ""), MOST_ABOVE):
            each.append(len(cells))
    widths = Counter(width for width in each if width > 1)
    if (
        widths
        and each[0] == 1
        and (widths.total() == 1 or (each[-1] == 1 and 2 * widths.total() < len(each)))
    ):
        return -1, 0
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _delimiter(start: str, usual: str) -> str:
    """Returns the CSV delimiter with which an early row has a cell with the name `usual`.

    If none does, it returns the one that gives the rows most evenly.
    """
    lines = [line for line in start.splitlines() if line.strip(f' "{DELIMITERS}')]
    fitting = (
        one
        for line in lines[:MOST_ABOVE]
        for one in sorted(DELIMITERS, key=line.count, reverse=True)
        if has_cell(line.split(one), usual)
    )
    return next(fitting, None) or max(DELIMITERS, key=lambda one: _evenness(start, one))


def _has_quotes(start: str, is_whole: bool) -> bool:
    """Says whether a TSV file's quotes enclose cells. Many programs write them as plain text."""
    quoted = re.finditer(r'(?m)(?:^|\t)"(?:[^"]++|"")*+(?:"(?=[\t\r\n])|"?\Z|(?P<loose>"))', start)
    return not any(one["loose"] or (is_whole and one[0].count('"') % 2) for one in quoted)


def lines_of_text(start: str, rest: Iterator[str], path: str, usual: str) -> Iterator[Line]:
    """Yields the rows that are not empty of a CSV text, whose `start` tells how it is written."""
    start = re.sub(r"""(?i)^"?sep=."?(?=[\r\n])""", "", start)  # Excel's hint
    delimiter = _delimiter(start[:START], usual)
    more = next(rest, "")
    has_quotes = delimiter != "\t" or _has_quotes(start[:START], not (more or start[START:]))
    return _lines(lines_in(itertools.chain([start, more], rest)), delimiter, path, has_quotes)


def lines_of_csv(data: bytes, path: str, usual: str, warnings: Warnings) -> Iterator[Line]:
    """Yields the rows of a CSV file that are not empty. A column may be named `usual`."""
    return lines_of_text(_decoded(data, path, warnings), iter(()), path, usual)
