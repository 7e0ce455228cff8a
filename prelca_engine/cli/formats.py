"""Hits and facets as data for programs."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from .. import Facet, printable

FACET_KEYS = ["value", "total", "expected", "size", "share"]
CONCORDANCE_KEYS = ["before", "match", "after", "probability", "document", "heading", "id", "dewey"]
_NOT_PRINTABLE = re.compile(r"[^\n -~]")
_SIGN = "[-=+@＝＋－＠]"  # what starts a formula
# A spreadsheet that splits at semicolons starts a cell after each, even within our quotes.
_BEFORE_FORMULA = re.compile(rf'^(?=\s*{_SIGN})|;\s*+(?=[\s"]*{_SIGN})')


def to_json(value: object) -> str:
    """Returns a value as readable JSON, but escapes characters that would steer a terminal."""

    def escaped(found: re.Match[str]) -> str:
        return found[0] if printable(found[0]) == found[0] else f"\\u{ord(found[0]):04x}"

    return _NOT_PRINTABLE.sub(escaped, json.dumps(value, ensure_ascii=False))


def json_lines(records: Iterable[dict[str, Any]]) -> Iterator[str]:
    return (to_json(record) + "\n" for record in records)


def json_array(records: Iterable[dict[str, Any]]) -> Iterator[str]:
    before = "["
    for record in records:
        yield f"{before}\n  {to_json(record)}"
        before = ","
    yield "[]\n" if before == "[" else "\n]\n"


def _cell(value: object) -> object:
    """Returns a value as a CSV cell that a spreadsheet will not take for a formula."""
    if isinstance(value, list):
        value = to_json(value)
    if not isinstance(value, str):
        return "" if value is None else value
    # A spreadsheet takes what follows an apostrophe as text.
    return printable(_BEFORE_FORMULA.sub(lambda found: found[0] + "'", value))


def csv_rows(
    records: Iterable[dict[str, Any]], keys: list[str], fields: Iterable[str] = ()
) -> Iterator[str]:
    """Yields the lines of a CSV file: a header, and a row for each dict in `records`.

    The columns are the dicts' `keys`, and then the `fields`, which each dict must have under its
    key "fields". Semicolons separate a field's values.
    """
    keys, fields = [key for key in keys if key != "fields"], list(dict.fromkeys(fields))
    further = [_cell(f"fields.{name}" if name in keys else name) for name in fields]
    line = io.StringIO()
    # Quoted, a cell stays one cell in a spreadsheet that splits at commas and semicolons alike.
    writer = csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(line, lineterminator="\n").writerow([*keys, *further])
    yield line.getvalue()
    for record in records:
        line.truncate(line.seek(0))
        values = ("; ".join(record["fields"][name]) for name in fields)
        writer.writerow(map(_cell, [*(record.get(key, "") for key in keys), *values]))
        yield line.getvalue()


def _facet_as_data(facet: Facet, has_sizes: bool) -> list[dict[str, Any]]:
    return [
        dict(
            zip(
                FACET_KEYS,
                (*row, *((row.size, row.share) if has_sizes else (None, None))),
                strict=True,
            )
        )
        for row in facet
    ]


def facets_as_data(
    facets: Iterable[Facet], with_sizes: bool = True
) -> dict[str, list[dict[str, Any]]]:
    """Returns a dict from each facet's name to its rows, as dicts with the FACET_KEYS.

    `size` and `share` are None where they would take long.
    """
    return {
        facet.name: _facet_as_data(facet, with_sizes and facet.has_quick_sizes) for facet in facets
    }
