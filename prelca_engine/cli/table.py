"""Hits as text for people."""

import os
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

from .. import Hit, Results, printable

GAP = "…"
HIGHLIGHT = "\x1b[1;31m{}\x1b[0m"
TABLE_ROWS = 16
LOCAL_EVENTS = {"elca": "is an ELCA", "slca": "is an SLCA", "within": "holds every keyword"}


class Layout(NamedTuple):
    """The options that say how hits are printed, and what is printed with each."""

    width: int
    color: bool
    context: int | None  # the `context` of `Hit.show`; None prints a snippet and no tree
    explain: bool
    fields: tuple[str, ...]


def _number(probability: float) -> str:
    """Formats a probability with six digits, or with more if six would round it to 1."""
    short = f"{probability:.6g}"
    return f"{probability:.12g}" if short == "1" else short


def _quoted(text: str) -> str:
    return text if '"' in text else f'"{text}"'


def clipped(text: str, room: int) -> str:
    """Returns the text, cut with an ellipsis if it has more than `room` characters.

    At least 12 characters are allowed, however small `room` is.
    """
    return text if len(text) <= room else text[: max(room, 12) - 1] + GAP


def width_of(text: str) -> int:
    """Returns the width of a text in a terminal's columns."""
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in letters)


def _snippet(hit: Hit, room: int, color: bool) -> str:
    return "".join(
        (HIGHLIGHT if is_keyword and color else "{}").format(printable(text))
        for text, is_keyword in hit.excerpt(room)
    )


def _table_lines(explanation: dict[str, Any], width: int) -> Iterator[str]:
    elca = explanation["semantics"] == "elca"
    columns = ["distribution", "contributing"] if elca else ["distribution"]
    rows: dict[tuple[str, ...], list[float]] = {}
    for at, column in enumerate(columns):
        for row in explanation[column]:
            rows.setdefault(tuple(row["keywords"]), [0.0] * len(columns))[at] = row["probability"]
    shown = sorted(rows, key=lambda keywords: -max(rows[keywords]))[:TABLE_ROWS]
    yield "Given that it exists:"
    yield (
        "  " + "".join(f"{head:<15}" for head in ["holds", "contributes"][: len(columns)]) + "just"
    )
    for keywords in sorted(shown, key=len, reverse=True):
        numbers = "".join(f"{_number(mass):<15}" for mass in rows[keywords])
        yield clipped(f"  {numbers}{', '.join(keywords) or '(no keyword)'}", width)
    if len(rows) > len(shown):
        yield f"  {GAP} {len(rows) - len(shown):,} less likely rows; --format json has all"


def _score_lines(relevance: dict[str, Any], width: int) -> Iterator[str]:
    size = f"{relevance['length']:,} tokens, where the mean is {relevance['mean_length']:.4g}"
    yield f"Its score of {relevance['score']:.4g}, with {size}:"
    columns = ("share", "count", "idf", "weight")
    held = [term for term in relevance["terms"] if term["count"]]
    yield "  " + "".join(f"{column:<11}" for column in columns) + "term"
    for term in held[:TABLE_ROWS]:
        yield clipped("  " + "".join(f"{term[c]:<11.4g}" for c in columns) + term["term"], width)
    if len(held) > TABLE_ROWS:
        yield f"  {GAP} {len(held) - TABLE_ROWS:,} smaller shares; --format json has all"


def _explanation_lines(hit: Hit, width: int) -> Iterator[str]:
    explanation = hit.explain()
    exists, local = _number(explanation["existence"]), _number(explanation["local"])
    what = LOCAL_EVENTS[explanation["semantics"]]
    if explanation.get("loosened") and explanation["semantics"] == "within":
        what = "holds some of the words"
    unwanted = explanation.get("unwanted")
    if unwanted:
        what += ", and nothing unwanted"
    if filtered := explanation.get("filtered"):
        what += ", and passes"
    product = f"{exists} (exists) × {local} ({what})"
    if span := explanation.get("span"):
        years = ", ".join(" to ".join(map(str, dict.fromkeys(run))) for run in span["years"])
        product = f"{_number(span['probability'])} (is of {years}) × {product}"
        product += f" + {_number(span['otherwise'])} (in other years)" * bool(span["otherwise"])
    yield f"{_number(hit.probability)} = {product}"
    if by_document := explanation.get("by_document"):
        yield clipped(f"Its document's fields satisfy {', '.join(by_document)}.", width)
    if explanation["contributors"]:
        yield from _table_lines(explanation, width)
    if unwanted and unwanted["probability"]:
        chance = _number(unwanted["probability"])
        yield f"With {chance} it holds {_quoted(unwanted['keyword'])}, and is then dropped."
    if filtered:
        chance, filters = _number(filtered["probability"]), ", ".join(filtered["filters"])
        yield clipped(f"With {chance} such a hit has values that pass {filters}.", width)
    for entry in explanation["contributors"]:
        among = "" if entry["complete"] else ", among its first occurrences"
        yield f"Likeliest to contribute {_quoted(entry['keyword'])}{among}:"
        for node in entry["nodes"]:
            path = "." + node["path"].removeprefix(hit.path)
            yield clipped(f"  {_number(node['probability']):<11} {path}  {node['text']}", width)
            for one in node.get("misreads", ()):
                taken = f'"{one["read"]}" is "{one["taken_for"]}" with {one["probability"]:.3g}'
                yield f"    {taken}: {one['why']}"
    if "relevance" in explanation:
        yield from _score_lines(explanation["relevance"], width)


def _record_lines(hit: Hit, fields: tuple[str, ...], width: int) -> Iterator[str]:
    """Yields the lines that identify a hit: its heading and id, and the values of `fields`."""
    heading, id = hit.heading, hit.id
    if heading or id:
        after = f"[{id}]" if id else ""
        yield f"{clipped(heading or '', width - len(after) - 2)}  {after}".strip()
    for name in fields:
        if values := hit.values(name):
            yield clipped(" ".join(f"{name}: {'; '.join(values)}".split()), width)


def table(results: Results, layout: Layout, name_documents: bool, first_rank: int) -> Iterator[str]:
    """Returns an iterator over the text to print for each hit, numbered from `first_rank`.

    With `name_documents`, the name of a hit's document stands before its path.
    """
    digits = max(len(str(first_rank + len(results) - 1)), 2)
    indent = " " * (digits + 2)
    room = layout.width - len(indent)

    def rendered(hit: Hit) -> str:
        head = f"{_number(hit.probability):<11}  "
        head += "" if hit.score is None else f"score {hit.score:<8.4g} "
        where = printable(f"{_short_name(hit.document)} {hit.path}" if name_documents else hit.path)
        whole = "." not in hit.dewey and hit.kind == "element"
        lines = [head + where + ("  (the whole document)" if whole else "")]
        lines += [indent + printable(line) for line in _record_lines(hit, layout.fields, room)]
        if layout.context is not None:
            tree = hit.show(layout.context, width=room, color=layout.color)
            lines += [indent + line for line in tree.split("\n")]
        else:
            lines.append(indent + _snippet(hit, room, layout.color))
        if layout.explain:
            lines += [indent + printable(line) for line in _explanation_lines(hit, room)]
        return "\n".join(lines) + ("\n\n" if layout.explain or layout.context is not None else "\n")

    return (
        f"{rank:>{digits}}  {text}" for rank, text in enumerate(results.map(rendered), first_rank)
    )


def _short_name(document: str) -> str:
    return document.removeprefix(os.getcwd() + os.sep)
