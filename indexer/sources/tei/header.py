"""A TEI document's own fields, from its header.

They are not named title, author and date, since a query for those means TEI's elements.
"""

import itertools
import re
from collections.abc import Container, Iterator
from typing import Any

from prelca_engine.records.dates.written import read_date
from prelca_engine.segments.documents import Pairs

MOST_CHARACTERS = 500
# For each field, where it may stand. The dates of the digital edition are not the text's.
PLACES = {
    "work": ["titleStmt/title[@type='main']", "titleStmt/title"],
    "creator": ["titleStmt/author", "correspAction[@type='sent']/persName"],
    "recipient": ["correspAction[@type='received']/persName"],
    "dated": [
        "correspAction[@type='sent']/date",
        "creation/date",
        "origDate",
        "sourceDesc//bibl[@type='firstEdition']//date",
        "sourceDesc//date",
    ],
}
SERIES = ("s", "j")  # the levels of a title that name a series or a journal, and not the work
NO_PART_OF_A_NAME = {"idno", "note", "ptr", "affiliation", "email", "address"}
_ENDS = (("from", "notBefore"), ("to", "notAfter"))
_ZONE = re.compile(r"(Z|[+-]\d\d:\d\d)$")
_UNSURE = "?"  # a date with no sure year. It keeps a later edition's date from standing in


def _stated(element: Any, *attributes: str) -> str:
    """Returns the date in the first of the attributes that is set, without a time or a zone.

    A date before the Common Era gives the empty string.
    """
    value = next(filter(None, map(element.get, attributes)), "")
    return "" if value.startswith("-") else read_date(_ZONE.sub("", value)).iso


def _date(element: Any, text: str) -> str:
    """Returns a TEI element's date in ISO 8601, from its attributes or else from its text.

    For a period, the date is what its two ends have in common. With no sure year it is _UNSURE, and
    with no date at all it is empty.
    """
    first, last = (_stated(element, "when", *names) for names in _ENDS)
    parts = zip(first.split("-"), last.split("-"), strict=False)
    shared = [a for a, _ in itertools.takewhile(lambda pair: pair[0] == pair[1], parts)]
    return (
        "-".join(shared)
        or read_date(text).iso
        or (_UNSURE if first or last or element.get("when") else "")
    )


def _texts(element: Any) -> Iterator[str]:
    """Yields the texts of a name or title, without the identifiers and notes that stand in it."""
    yield element.text or ""
    for child in element:
        if isinstance(child.tag, str) and child.tag.rpartition("}")[2] not in NO_PART_OF_A_NAME:
            yield from _texts(child)
        yield child.tail or ""


def _elements(header: Any, name: str) -> list[Any]:
    """Returns the elements of a header that may give a field, the best first.

    That is the order of PLACES, but a series names a work only where nothing else does.
    """
    paths = ("/".join(step and "{*}" + step for step in one.split("/")) for one in PLACES[name])
    found = [element for path in paths for element in header.iterfind(f".//{path}")]
    return sorted(found, key=lambda one: one.get("level") in SERIES or one.get("type") == "series")


def _values(header: Any, name: str, unfinished: Container[Any]) -> Iterator[str]:
    """Yields the values that a header has for a field, the best first."""
    for element in _elements(header, name):
        if element in unfinished:
            continue
        # The parts of a name may have no space between them.
        gap = " " if name in ("creator", "recipient") and not (element.text or "").strip() else ""
        text = " ".join(gap.join(_texts(element)).split())[:MOST_CHARACTERS]
        yield _date(element, text) if name == "dated" else text


def header_fields(root: Any, unfinished: Container[Any] = ()) -> Pairs:
    """Returns the (name, value) fields that a document's teiHeader gives, sorted by name.

    `unfinished` has the elements that the parser is still in, which are passed over.
    """
    header = root.find("{*}teiHeader")
    if header is None:
        return ()
    first = {name: next(filter(None, _values(header, name, unfinished)), "") for name in PLACES}
    first["dated"] = first["dated"].removesuffix(_UNSURE)
    first["year"] = first["dated"][:4]
    return tuple(sorted((name, value) for name, value in first.items() if value))
