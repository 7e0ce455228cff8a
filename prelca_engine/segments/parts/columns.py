"""A segment's columns, which hold the fields of its documents and the types of its articles."""

import itertools
from functools import cached_property

from ...constants import ARTICLE_TYPE, DATED, field_named
from ...format.columns import Column, ColumnWriter
from ...format.common.packing import unpack
from ...records.dates.stored import span_of
from .live_documents import LiveDocuments
from .store import Store

BETWEEN_VALUES = "\0"  # a document's several values of a field are one value of its column
ARTICLE_TYPES = "\0type"  # the key of the articles' column, which no field of documents can have


class Columns:
    """The columns that hold the fields of one segment's documents, by the fields' names."""

    def __init__(self, store: Store, documents: LiveDocuments) -> None:
        self._store, self._documents, self._tree = store, documents, store.state.get("fields")
        self.names: list[str] = list(store.totals.get("fields", ()))
        self.has_articles = bool(store.totals.get("has_articles"))

    def get(self, asked: str) -> Column | None:
        """Returns the column of the documents' field that a query names, or None if there is none.

        The column of `dated` is computed. In that of `type`, an article's wins over its document's.
        """
        if asked.lower() == ARTICLE_TYPE and self.has_articles:
            return self._store.cached(("column", ARTICLE_TYPES), self._types)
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

    def article_types(self) -> list[bytes]:
        """Returns the stored parts of the column of articles' types, or [] if there is none."""
        return self._parts(ARTICLE_TYPES) if self.has_articles else []

    def _types(self) -> Column:
        own, inherited = Column(*self.article_types()), self.stored(ARTICLE_TYPE)
        if inherited is None:
            return own
        writer, starts = ColumnWriter(), sorted({*own.run_starts(), *inherited.run_starts()})
        for start, stop in itertools.pairwise(starts):
            writer.add(range(start, stop), own.value_at(start) or inherited.value_at(start))
        return Column(*writer.parts())

    def _parts(self, key: str) -> list[bytes]:
        return unpack(self._store.payload(self._tree, key, False), 3)

    def stored(self, asked: str) -> Column | None:
        """Returns a field's column as it is stored, or None if no document has the field."""
        name = field_named(asked, self.names)
        if name is None:
            return None
        return self._store.cached(("column", name), lambda: Column(*self._parts(name)))
