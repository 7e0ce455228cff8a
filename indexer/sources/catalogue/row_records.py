"""Makes records of the rows of a catalogue that name no document."""

import os
from collections.abc import Sequence

from prelca_engine.constants import RECORD, WRITTEN

from ..items import document_name
from ..objects.documents import Document
from ..options import element_name
from ..records.table import Row, Table

LONGEST_KEY = 100
# Only the record's document has these fields. As elements too, a span would be two spans.
DATES = ("date", "year", WRITTEN)


def folder_of_rows(path: str) -> str:
    """Returns how the names of a catalogue's records start: with its own name, as a folder's."""
    return os.path.join(document_name(path), "")


def _key_column(table: Table) -> str | None:
    """Returns the first column in which each row has a short value of its own, or None.

    One that is named as an identifier comes before the others.
    """

    def tells_apart(name: str) -> bool:
        cells = (row.cells[name] for row in table.rows)
        keys = {own[0] for own in cells if len(own) == 1 and len(own[0]) <= LONGEST_KEY}
        return len(keys) == len(table.rows)

    names = sorted(table.names, key=lambda name: not name.endswith(("id", "identifier")))
    return next((name for name in names if name not in DATES and tells_apart(name)), None)


def records_of(rows: Sequence[Row], table: Table, path: str) -> list[Document]:
    """Returns a Document for each of some rows of a table, with an element for each value.

    Its name ends in the row's key, or else in its line, so that a later `add` knows it again.
    """
    key, folder, documents = _key_column(table), folder_of_rows(path), []
    for row in rows:
        name = row.cells[key][0] if key else f"line {row.line}"
        content: dict[str, list[str]] = {}
        for column in sorted(row.cells, key=lambda column: column != "title"):
            if row.cells[column] and column not in DATES:
                content.setdefault(element_name(column), []).extend(row.cells[column])
        name = name.replace("%", "%25").replace("/", "%2F")
        documents.append(Document(folder + name, {RECORD: content}))
    return documents
