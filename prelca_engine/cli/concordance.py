"""The output of --concordance, in each format."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .. import Results, printable
from .table import HIGHLIGHT, Layout, clipped, width_of

SIDE, LEAST_SIDE = 40, 12  # the characters on each side of a match
MATCH, SOURCE = 14, 36  # the columns that are set aside for a match, and for its source


def _fitted(text: str, room: int, step: int) -> str:
    """Pads a text to `room` columns, on the left if `step` is -1. Wide letters may shorten it."""
    text = printable(text)[::step]
    while width_of(text) > room:
        text = text[:-1]
    return (text + " " * (room - width_of(text)))[::step]


def _lines(rows: Iterable[Mapping[str, Any]], side: int, layout: Layout) -> Iterator[str]:
    for row in rows:
        match = printable(row["match"])
        after = _fitted(row["after"], max(side + MATCH - width_of(match), 0), 1)
        values = ("; ".join(some) for some in row["fields"].values())
        source = ", ".join(
            filter(None, [*values, row["heading"] or os.path.basename(row["document"])])
        )
        source = clipped(printable(" ".join(source.split())), layout.width - 2 * side - MATCH - 10)
        match = HIGHLIGHT.format(match) if layout.color else match
        before = _fitted(row["before"], side, -1)
        yield f"{before}{match}{after}  {row['probability']:<6.2g}  {source}\n"


def concordance(results: Results, output: str, layout: Layout, width: int | None) -> Iterator[str]:
    """Returns an iterator over the lines of a concordance. In a table its matches line up.

    `width` is the characters on each side of a match. A table's is by default what fits.
    """
    if output == "table":
        fitting = max(min((layout.width - MATCH - SOURCE) // 2, SIDE), LEAST_SIDE)
        side = fitting if width is None else width
        return _lines(results.concordance(side), side, layout)
    from . import formats

    rows = results.concordance(SIDE if width is None else width)
    if output == "csv":
        return formats.csv_rows(rows, formats.CONCORDANCE_KEYS, layout.fields)
    return formats.json_array(rows) if output == "json" else formats.json_lines(rows)
