"""A TEI document's own fields, from its header.

They are not named title, author and date, since a query for those means TEI's elements.
"""

from collections.abc import Container, Iterator
from typing import Any

from prelca_engine.segments.documents import Pairs

from ..dates import read_date

MOST_CHARACTERS = 500
# For each field, where it may stand. The dates of the digital edition are not the text's.
PLACES = {
    "work": ["titleStmt/title[@type='main']", "titleStmt/title"],
    "creator": ["titleStmt/author", "correspAction[@type='sent']/persName"],
    "year": [
        "correspAction[@type='sent']/date",
        "creation/date",
        "origDate",
        "sourceDesc//bibl[@type='firstEdition']//date",
        "sourceDesc//date",
    ],
}


def _values(header: Any, name: str, unfinished: Container[Any]) -> Iterator[str]:
    for place in PLACES[name]:
        steps = "/".join(step and "{*}" + step for step in place.split("/"))
        for element in header.iterfind(f".//{steps}"):
            if element in unfinished:
                continue
            # The parts of a name may have no space between them.
            gap = " " * (name == "creator" and not (element.text or "").strip())
            text = " ".join(gap.join(element.itertext()).split())[:MOST_CHARACTERS]
            yield read_date(element.get("when") or text).iso[:4] if name == "year" else text


def header_fields(root: Any, unfinished: Container[Any] = ()) -> Pairs:
    """`unfinished` has the elements that the parser is still in."""
    header = root.find("{*}teiHeader")
    if header is None:
        return ()
    first = {name: next(filter(None, _values(header, name, unfinished)), "") for name in PLACES}
    return tuple(sorted((name, value) for name, value in first.items() if value))
