"""A TEI document's own fields, from its header.

They are not named title, author and date, since a query for those means TEI's elements.
"""

from collections.abc import Container, Iterator
from typing import Any

from prelca_engine.constants import DATED
from prelca_engine.records.dates.stored import year_of
from prelca_engine.records.dates.written import Date
from prelca_engine.segments.documents import Pairs

from ..text.dates import date_fields, warn_of_doubt
from ..warnings import Warnings
from .datable import best_date

MOST_CHARACTERS = 500
# For each field, where it may stand
PLACES = {
    "work": ["titleStmt/title[@type='main']", "titleStmt/title"],
    "creator": ["titleStmt/author", "correspAction[@type='sent']/persName"],
    "recipient": ["correspAction[@type='received']/persName"],
}
# Where the text's own date may stand, and where that of its source. The dates of the digital
# edition, and those of a manuscript's later life, are neither.
OWN_DATES = ["correspAction[@type='sent']/date", "creation//date", "origDate", "origin//date"]
SOURCE_DATES = ["sourceDesc//bibl[@type='firstEdition']//date", "sourceDesc//date"]
LATER_LIFE = ["{*}acquisition", "{*}provenance", "{*}additional", "{*}physDesc"]
SERIES = ("s", "j")  # the levels of a title that name a series or a journal, and not the work
NO_PART_OF_A_NAME = {"idno", "note", "ptr", "affiliation", "email", "address"}


def _texts(element: Any) -> Iterator[str]:
    """Yields the texts of a name or title, without the identifiers and notes that stand in it."""
    yield element.text or ""
    for child in element:
        if isinstance(child.tag, str) and child.tag.rpartition("}")[2] not in NO_PART_OF_A_NAME:
            yield from _texts(child)
        yield child.tail or ""


def _elements(header: Any, places: list[str], unfinished: Container[Any]) -> list[Any]:
    """Returns the elements that a header has in some places, the best first.

    That is the places' order, but a series names a work only where nothing else does.
    """
    paths = ("/".join(step and "{*}" + step for step in one.split("/")) for one in places)
    every = (element for path in paths for element in header.iterfind(f".//{path}"))
    found = [element for element in every if element not in unfinished]
    return sorted(found, key=lambda one: one.get("level") in SERIES or one.get("type") == "series")


def _text(element: Any, is_a_name: bool = False) -> str:
    # The parts of a name may have no space between them.
    gap = " " if is_a_name and not (element.text or "").strip() else ""
    return " ".join(gap.join(_texts(element)).split())[:MOST_CHARACTERS]


def _date(header: Any, unfinished: Container[Any]) -> Date:
    """Returns the date of a header's text.

    Its source's date stands in only if the text is no letter, and nothing is said of its own.
    """

    def best_in(places: list[str]) -> Date:
        elements = _elements(header, places, unfinished)
        dates = (one for one in elements if next(one.iterancestors(LATER_LIFE), None) is None)
        return best_date((one, _text(one)) for one in dates)

    own, is_letter = best_in(OWN_DATES), header.find(".//{*}correspAction") is not None
    return own if is_letter or any(own) else best_in(SOURCE_DATES)


def header_fields(root: Any, warnings: Warnings, unfinished: Container[Any] = ()) -> Pairs:
    """Returns the (name, value) fields that a document's teiHeader gives, sorted by name.

    `unfinished` has the elements that the parser is still in, which are passed over.
    """
    header = root.find("{*}teiHeader")
    if header is None:
        return ()
    date = _date(header, unfinished)
    warn_of_doubt(warnings, date, "of its header")
    fields = date_fields(date, DATED) | {"year": year_of(date.iso)}
    for name, places in PLACES.items():
        texts = (_text(one, name != "work") for one in _elements(header, places, unfinished))
        fields[name] = next(filter(None, texts), "")
    return tuple(sorted((name, value) for name, value in fields.items() if value))
