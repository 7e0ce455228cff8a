"""Hits, facets and concordances as HTML tables, for notebooks."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from .marks import Marked, printable

# Notebooks run MathJax over their output, and would typeset text between dollar signs.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


def _text(text: str) -> str:
    return html.escape(printable(text))


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag} style=text-align:left>{cell}</{tag}>' for cell in cells)}</tr>"


def _whole(rows: Sequence[str], if_none: str, remarks: Sequence[str]) -> str:
    table = f"<table>{''.join(rows)}</table>" if rows[1:] else f"<p>{if_none}</p>"
    below = "".join(f"<p>{_text(remark)}</p>" for remark in remarks)
    return f'<div class="{_NO_MATH}">{table}{below}</div>'


def html_table(
    hits: Sequence[tuple[dict[str, Any], Marked]], total: int, notes: Sequence[str], first: int
) -> str:
    """Returns an HTML table of hits, ranked from `first`, with the messages in `notes` below it.

    Each hit is given as its `as_dict()` and its snippet. `total` also counts the hits not shown.
    """
    shown = [key for key in ("score", "id", "heading") if any(hit.get(key) for hit, _ in hits)]
    fields = list(hits[0][0].get("fields", ())) if hits else []
    head = ["rank", "probability", *shown, *map(_text, fields), "document", "path", "snippet"]
    rows = [_row("th", head)]
    for rank, (hit, marked) in enumerate(hits, first):
        snippet = "".join(f"<mark>{_text(t)}</mark>" if hot else _text(t) for t, hot in marked)
        cells = [str(rank), f"{hit['probability']:.6g}"]
        cells += [f"{hit[key]:.4g}" if key == "score" else hit[key] or "" for key in shown]
        cells += ["; ".join(hit["fields"][name]) for name in fields]
        cells += [hit["document"].rpartition("/")[2], hit["path"]]
        rows.append(_row("td", [*map(_text, cells), snippet]))
    remarks = [f"The first {len(hits)} of {total:,} hits."] if total > len(hits) else []
    return _whole(rows, "No hits.", [*remarks, *notes])


def html_facet(name: str, values: Sequence[Sequence[Any]], notes: Sequence[str]) -> str:
    """Returns an HTML table of a facet's rows: value, total, expected, and maybe size and share."""
    head = [_text(name), "total", "expected", "size", "share"]
    rows = [_row("th", head[: len(values[0]) if values else 0])]
    for value, total, *means in values:
        rows.append(_row("td", [_text(value), f"{total:,}", *(f"{mean:.6g}" for mean in means)]))
    return _whole(rows, "No values.", notes)


def html_concordance(matches: Sequence[Mapping[str, Any]], has_more: bool) -> str:
    """Returns an HTML table of a concordance's rows, in which the matches stand in one column."""
    fields = list(matches[0]["fields"]) if matches else []
    head = ["before", "match", "after", "probability", *map(_text, fields), "heading", "document"]
    rows = [_row("th", head)]
    for one in matches:
        cells = [f"{one['probability']:.3g}", *("; ".join(one["fields"][name]) for name in fields)]
        cells += [one["heading"] or "", one["document"].rpartition("/")[2]]
        words = _text(one["before"]), f"<mark>{_text(one['match'])}</mark>", _text(one["after"])
        rows.append(_row("td", [*words, *map(_text, cells)]))
    rows = [row.replace("text-align:left", "text-align:right", 1) for row in rows]
    return _whole(rows, "No matches.", [f"The first {len(matches)} matches."] * has_more)
