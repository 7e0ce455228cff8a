"""Reads Tesseract's TSV, also where it has lost its header or pandas has saved it again."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator

from prelca_engine import SourceError
from prelca_engine.format.ocr.scans import About, Box

from ...containers.text_stream import Text, lines_in
from ...warnings import Warnings
from ..limits import MOST_PAGE_WORDS, too_large
from ..model import Block, Line, Page, Reading, Word, box_of
from ..scales import PERCENT, Scale

COLUMNS = (
    "level", "page_num", "block_num", "par_num", "line_num", "word_num", "left", "top", "width",
    "height", "conf", "text",
)  # fmt: skip
_HEADER = "".join(rf"(?=[^\n]{{0,500}}\b{name}\b)" for name in (*COLUMNS[1:4], "conf", "text"))
MARK = re.compile(rf"\A\s*+(?:(?![\[{{]){_HEADER}|1\t\d+(?:\t0){{6}}\t\d+\t\d+\t-1\b)")
PAGE, WORD = "1", "5"
LONGEST_LINE = 100_000
_NEEDED = {*COLUMNS[1:4], "conf"}
_QUOTED = re.compile(r'"((?:[^"]*"")+[^"]*)"')  # pandas quotes a cell that has a quote

Row = dict[str, str]


def _rows(lines: Iterable[str]) -> Iterator[Row]:
    names, delimiter, has_quotes = list(COLUMNS), "\t", False
    for number, line in enumerate(lines, 1):
        if is_header := "page_num" in line and MARK.match(line):
            delimiter = max("\t,;", key=line.count)
            has_quotes = delimiter != "\t" or '"' in line
        if len(line := line.rstrip("\r\n")) > LONGEST_LINE:
            raise SourceError(f"line {number} is over the limit of {LONGEST_LINE:,} characters")
        cells = next(csv.reader([line], delimiter=delimiter)) if has_quotes else line.split("\t")
        if is_header:
            names = [cell.strip(' "\ufeff') for cell in cells]
        elif line.strip():
            row = dict(zip(names, cells, strict=False))
            if not (row.keys() >= _NEEDED and row["page_num"].isdecimal()) or cells[len(names) :]:
                raise SourceError(
                    f"line {number}: it is no row of Tesseract's {len(names)} columns"
                )
            yield row


def _box(row: Row) -> Box | None:
    return box_of(map(row.get, ("left", "top", "width", "height")))


def _page(rows: list[Row], scale: Scale) -> Page:
    words = [row for row in rows if row.get("level", WORD) == WORD]
    scale.look_at(row["conf"] for row in words)
    blocks: dict[tuple[str, str], dict[str, Line]] = {}
    for row in words:
        text = row.get("text", "")
        text = quoted[1].replace('""', '"') if (quoted := _QUOTED.fullmatch(text)) else text
        lines = blocks.setdefault((row["block_num"], row["par_num"]), {})
        word = Word([Reading(text, scale.score(None, row["conf"]))], _box(row))
        lines.setdefault(row.get("line_num", ""), []).append(word)
    size = _box(rows[0]) if rows[0].get("level") == PAGE else None
    every: list[Block] = [list(lines.values()) for lines in blocks.values()]
    return Page(None, size, every, About(frame=max(int(rows[0]["page_num"][:9]) - 1, 0)))


def pages_in(lines: Iterable[str], warnings: Warnings) -> Iterator[Page]:
    """Yields the pages in the lines of a TSV."""
    scale, rows = Scale("conf", PERCENT, warnings), list[Row]()
    for row in itertools.chain(_rows(lines), [{"level": PAGE}]):
        if rows and (row.get("level") == PAGE or row["page_num"] != rows[0]["page_num"]):
            yield _page(rows, scale)
            rows = []
        if len(rows) > 4 * MOST_PAGE_WORDS:
            raise too_large(f"{MOST_PAGE_WORDS:,} words")
        rows.append(row)


def pages(text: Text) -> Iterator[Page]:
    return pages_in(lines_in(text.parts()), text.warnings)
