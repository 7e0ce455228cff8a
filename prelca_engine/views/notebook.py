"""Results as an HTML table, for notebooks."""

import html
from collections.abc import Sequence

from .marks import Marked, printable

# Notebooks run MathJax over their output, and would typeset text between dollar signs.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


def _text(text: str) -> str:
    return html.escape(printable(text))


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag} style=text-align:left>{cell}</{tag}>' for cell in cells)}</tr>"


def html_table(
    hits: Sequence[tuple[float, float | None, str, str, Marked]],
    total: int,
    notes: Sequence[str],
    first: int,
) -> str:
    scored = ["score"] * any(hit[1] is not None for hit in hits)
    rows = [_row("th", ["rank", "probability", *scored, "document", "path", "snippet"])]
    for rank, (probability, score, document, path, marked) in enumerate(hits, first):
        snippet = "".join(f"<mark>{_text(t)}</mark>" if hot else _text(t) for t, hot in marked)
        name = _text(document.rpartition("/")[2])
        numbers = [str(rank), f"{probability:.6g}", *(f"{score:.4g}" for _ in scored)]
        rows.append(_row("td", [*numbers, name, _text(path), snippet]))
    table = f"<table>{''.join(rows)}</table>" if hits else "<p>No hits.</p>"
    remarks = [f"The first {len(hits)} of {total:,} hits."] if total > len(hits) else []
    below = "".join(f"<p>{_text(remark)}</p>" for remark in [*remarks, *notes])
    return f'<div class="{_NO_MATH}">{table}{below}</div>'
