"""A segment's columns, which hold the fields of its documents."""

from functools import cached_property

from ...constants import DATED, field_named
from ...format.columns import Column, ColumnWriter
from ...format.common.packing import unpack
from ...records.dates.stored import span_of
from .live_documents import LiveDocuments
from .store import Store

BETWEEN_VALUES = "\0"  # a document's several values of a field are one value of its column


class Columns:
    """The columns that hold the fields of one segment's documents, by the fields' names."""

    def __init__(self, store: Store, documents: LiveDocuments) -> None:
        self._store, self._documents, self._tree = store, documents, store.state.get("fields")
        self.names: list[str] = list(store.totals.get("fields", ()))

    def get(self, asked: str) -> Column | None:
        """Returns the column of the documents' field that a query names, or None if there is none.

        The column of `dated` is computed.
        """
        if asked.lower() == DATED and "year" in self.names:
            return self._store.cached(("column", ""), self._dates)
        return self.stored(asked)

    @cached_property
    def spans(self) -> list[str]:
        """Returns the documents' values of `year` that are spans."""
        column = self.stored("year")
        return list(filter(span_of, column.values)) if column else []

    def _dates(self) -> Column:
        writer = ColumnWriter()
        for document in self._documents.table:
            if dated := document.dated:
                writer.add(self._documents.nodes_of(document.number), dated)
        return Column(*writer.parts())

    def stored(self, asked: str) -> Column | None:
        """Returns a field's column as it is stored, or None if no document has the field."""
        store, name = self._store, field_named(asked, self.names)
        if name is None:
            return None
        return store.cached(
            ("column", name), lambda: Column(*unpack(store.payload(self._tree, name, False), 3))
        )
