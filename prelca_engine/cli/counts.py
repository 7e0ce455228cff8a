"""The output of --count and --facet, in each format."""

from collections.abc import Iterator, Sequence
from typing import Any

from .. import Results, printable
from .formats import FACET_KEYS, csv_rows, facets_as_data, json_lines
from .table import clipped, width_of

WIDEST_VALUE = 50
WIDEST_BAR = 40
EIGHTHS = " ▏▎▍▌▋▊▉█"


def _expected(mean: float) -> str:
    return f"{mean:,.2f}" if mean >= 0.01 or not mean else f"{mean:.2g}"


def _bar(share: float, room: int) -> str:
    whole, part = divmod(max(round(share * room * 8), 1), 8)
    return EIGHTHS[8] * whole + EIGHTHS[part]


def _facet_table(facet: Any, order: str | None, width: int, bars: bool) -> Iterator[str]:
    """Yields the lines of one facet's table.

    If `order` sorts by the facet's own field, the rows are sorted by value too. With `bars`, each
    row ends in a bar as long as its expected count, within `width` columns.
    """
    rows = facet
    if order in (f"{facet.name}:asc", f"{facet.name}:desc"):
        rows = facet.by_value(order == f"{facet.name}:desc")
    cells = [(facet.name, "total", "expected")]
    cells += [(row.value, f"{row.total:,}", _expected(row.expected)) for row in rows]
    room = min(WIDEST_VALUE, width // 2) if bars else 1 << 30
    cells = [
        (clipped(printable(" ".join(value.split())), room), n, mean) for value, n, mean in cells
    ]
    left, middle, right = (max(map(width_of, column)) for column in zip(*cells, strict=True))
    left = min(left, WIDEST_VALUE)
    room = min(width - left - middle - right - 7, WIDEST_BAR)
    shares = [0, *(row.expected / facet[0].expected for row in rows)]
    for (value, total, expected), share in zip(cells, shares, strict=True):
        line = f"{value}{' ' * (left - width_of(value))}  {total:>{middle}}  {expected:>{right}}"
        yield f"{line}  {_bar(share, room) if bars and share and room > 0 else ''}".rstrip() + "\n"


def as_table(
    results: Results, count: bool, facets: Sequence[Any], order: str | None, width: int, bars: bool
) -> Iterator[str]:
    """Yields the lines for people: the number of hits if `count`, and a table for each facet.

    `order` is the value of --order. With `bars`, each row has a bar, within `width` columns.
    """
    if count:
        total = results.total
        noun = "hit" if total == 1 else "hits"
        yield f"{total:,} {noun}, {_expected(results.expected)} expected\n"
    for at, facet in enumerate(filter(None, facets), count):
        yield "\n" if at else ""
        yield from _facet_table(facet, order, width, bars)


def as_data(results: Results, facets: Sequence[Any], output: str) -> Iterator[str]:
    """Yields the lines of the hits' count or facets, as `output` says: json, jsonl or csv.

    JSON is one object. The other formats have a line for the count, or for each facet value.
    """
    records: list[dict[str, Any]] = [{"total": results.total, "expected": results.expected}]
    records[0] |= {"loosened": results.loosened} if results.reading else {}
    keys = list(records[0])
    if facets and output == "json":
        records[0]["facets"] = facets_as_data(facets)
    elif facets:
        keys = [*FACET_KEYS, "facet"] if len(facets) > 1 else FACET_KEYS
        by_name = facets_as_data(facets)
        rows = ({**row, "facet": name} for name in by_name for row in by_name[name])
        records = [{key: row[key] for key in keys} for row in rows]
    return csv_rows(records, keys) if output == "csv" else json_lines(records)
