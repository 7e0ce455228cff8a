"""The output of --count and --facet, in each format."""

from collections.abc import Iterator, Sequence
from typing import Any

from .. import Facet, Results, printable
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


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else f"{100 * share:.2g}%"


def _facet_table(facet: Facet, order: str | None, width: int, bars: bool) -> Iterator[str]:
    """Yields the lines of one facet's table.

    If `order` sorts by the facet's own field, the rows are sorted by value too. With `bars`, each
    row ends in a bar, within `width` columns. It is as long as the expected count, or in rows by
    value as the share, if the shares differ.
    """
    is_by_value = order in (f"{facet.name}:asc", f"{facet.name}:desc")
    rows = facet.by_value(order == f"{facet.name}:desc") if is_by_value else facet
    room, has_sizes = min(WIDEST_VALUE, width // 2) if bars else 1 << 30, facet.has_quick_sizes
    cells = [[facet.name, *FACET_KEYS[1 : None if has_sizes else 3]]]
    for row in rows:
        sizes = [_expected(row.size), _percent(row.share)] if has_sizes else []
        cells.append([row.value, f"{row.total:,}", _expected(row.expected), *sizes])
    for own in cells:
        own[0] = clipped(printable(" ".join(own[0].split())), room)
    left, *others = (max(map(width_of, column)) for column in zip(*cells, strict=True))
    left = min(left, WIDEST_VALUE)
    room = min(width - left - sum(others) - 2 * len(others) - 3, WIDEST_BAR) * bars
    shares = [round(row.share, 9) for row in rows] if has_sizes and is_by_value else []
    lengths = shares if len(set(shares)) > 1 else [row.expected for row in rows]
    longest = max(lengths)
    for (value, *numbers), length in zip(cells, [0, *lengths], strict=True):
        aligned = (number.rjust(wide) for number, wide in zip(numbers, others, strict=True))
        bar = _bar(length / longest, room) if length and room > 0 else ""
        yield "  ".join([value + " " * (left - width_of(value)), *aligned, bar]).rstrip() + "\n"


def as_table(
    results: Results,
    count: bool,
    facets: Sequence[Facet],
    order: str | None,
    width: int,
    bars: bool,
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


def as_data(results: Results, facets: Sequence[Facet], output: str) -> Iterator[str]:
    """Yields the lines of the hits' count or facets, as `output` says: json, jsonl or csv.

    JSON is one object. The other formats have a line for the count, or for each facet value.
    """
    records: list[dict[str, Any]] = [{"total": results.total, "expected": results.expected}]
    records[0] |= {"loosened": results.loosened} if results.reading else {}
    keys = list(records[0])
    if facets and output == "json":
        records[0]["facets"] = facets_as_data(facets)
    elif facets:
        keys = [*FACET_KEYS[:3], "facet", *FACET_KEYS[3:]] if len(facets) > 1 else FACET_KEYS
        by_name = facets_as_data(facets)
        rows = ({**row, "facet": name} for name in by_name for row in by_name[name])
        records = [{key: row[key] for key in keys} for row in rows]
    return csv_rows(records, keys) if output == "csv" else json_lines(records)
