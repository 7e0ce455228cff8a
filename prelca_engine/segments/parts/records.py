"""A segment's records: each document's schema, and the node columns of their fields."""

from array import array
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

from ...format.columns import Column
from ...format.common.cached_blocks import Loader
from ...format.common.packing import unpack
from ...format.node_columns import NodeColumn, NodeColumnBlock, NodeColumnReader
from ...format.record_table import RecordsBlock, RecordsReader, RecordTable, records_block
from ...interruptions import Check, unchecked
from ...records.directory import (
    NESTING,
    REPEATS_COLUMN,
    TABLE_KEY,
    Directory,
    Listed,
    RecordField,
    read_directory,
)
from ...records.schema import Names, Schema, loaded
from .live_documents import LiveDocuments
from .store import Store


def _load_block(
    store: Store, tree: Any, column: Listed, at: int, check: Check = unchecked
) -> NodeColumnBlock:
    check()
    if column.inline:
        return NodeColumnBlock(*column.inline)
    return NodeColumnBlock(*unpack(store.payload(tree, (column.number << 32) + at), 3))


def _load_records(store: Store, tree: Any, at: int, check: Check = unchecked) -> RecordsBlock:
    check()
    return records_block(store.payload(tree, TABLE_KEY + at))


class Records:
    """What the build has stored about a segment's records. A subclass serves older formats."""

    is_stored = True

    def __init__(self, store: Store, documents: LiveDocuments) -> None:
        self._store, self._documents = store, documents
        with store.database:
            self._tree = store.state.get("columns")

    def parts(self, count: int = 5) -> list[bytes]:
        """Returns the directory's two stored parts, and then the schemas' three."""
        return unpack(self._store.payload(self._store.state, "records", False), count)

    @property
    def directory(self) -> Directory:
        return self._store.cached("directory", lambda: read_directory(*self.parts(2)))

    @property
    def _schemas(self) -> Column:
        return self._store.cached("schemas", lambda: Column(*self.parts()[2:]))

    def field_column(self, name: str) -> Listed | None:
        """Returns what the directory says of a field's column, or None if the field has none."""
        return None if name in (NESTING, REPEATS_COLUMN) else self.directory.columns.get(name)

    def column(self, name: str, check: Check = unchecked) -> NodeColumnReader | None:
        """Returns a new reader of the node column with this name, or None if there is none."""
        store, listed = self._store, self.directory.columns.get(name)
        if listed is None:
            return None
        column = store.cached_slots(f"column {name}", lambda: NodeColumn(listed.lasts))
        return NodeColumnReader(
            column, (partial(_load_block, store, self._tree, listed), store.account), check
        )

    def sharing(self, name: str) -> float:
        """Returns how often each of a column's first values comes, or 0 if there is no column."""
        if not (listed := self.field_column(name)):
            return 0
        block = _load_block(self._store, self._tree, listed, 0)
        return (listed.entries - listed.unread) / len(listed.lasts) / max(len(block.distinct), 1)

    def sizes(self, name: str) -> bytes | None:
        """Returns the stored sizes of a field's values, or None; see search/sizes.py."""
        with self._store.database:
            tree = self._store.state.get("sizes", ())
            return unpack(self._store.payload(tree, name, False), 1)[0] if name in tree else None

    @cached_property
    def stored_table(self) -> tuple[RecordTable, Loader] | None:
        """Returns the record table with its loader, or None if there is no such table."""
        store, ends = self._store, self.is_stored and self.directory.table_ends
        if not ends:
            return None
        table = store.cached_slots("records", lambda: RecordTable(ends))
        return table, (partial(_load_records, store, self._tree), store.account)

    def table(self, check: Check = unchecked) -> RecordsReader | None:
        """Returns a new reader of the record table, or None if there is no such table."""
        return RecordsReader(*self.stored_table, check) if self.stored_table else None

    def schema_of(self, document: int) -> Schema:
        """Returns the schema of the document with this number."""
        return self._only_schema or loaded(
            self._schemas.value_at(self._documents.nodes_of(document).start)
        )

    @cached_property
    def _only_schema(self) -> Schema | None:
        """Returns the schema of all the documents, or None if they differ."""
        values = self._schemas.values
        return loaded(values[1]) if len(values) == 2 else None

    @property
    def citations(self) -> frozenset[str]:
        """Returns the names of the elements that are citations in any of the documents."""
        return self._store.cached("citations", partial(self._in_any, "citations"))

    @property
    def has_dates(self) -> bool:
        """Says whether any record may have a year from its date."""
        return bool(self.is_stored and self._store.cached("dates", partial(self._in_any, "dates")))

    @cached_property
    def has_spans(self) -> bool:
        """Says whether any record's year is a span."""
        return self.is_stored and self.directory.spans > 0

    def _in_any(self, part: str) -> frozenset[str]:
        schemas = map(loaded, self._schemas.values[1:])
        return frozenset(name for schema in schemas for name in getattr(schema, part))

    @property
    def fields(self) -> dict[str, RecordField]:
        """Returns the fields that the records have directly, by their names."""
        return self.directory.fields

    def places(self) -> Iterator[tuple[str, bool, bytes | None]]:
        """Yields (name, whether in prose, ranges of nodes) for where each name is a record's.

        The ranges are the bytes of an array("I") of start, end, ..., or None for the whole segment.
        """
        column = self._schemas
        schemas = {text: loaded(text) for text in column.values[1:]}
        having: dict[tuple[str, bool], set[str]] = {}
        for text, schema in schemas.items():
            for name in schema.records:
                having.setdefault((name, schema.is_prose), set()).add(text)
        for kind, texts in having.items():
            is_everywhere = len(texts) == len(schemas)
            ranges = None if is_everywhere else array("I", column.bounds(texts.__contains__))
            yield (*kind, None if ranges is None else ranges.tobytes())

    def all_named(self) -> set[str]:
        """Returns the names that a user has given as records, as far as any document has them."""
        schemas = map(loaded, self._schemas.values[1:])
        return {name for schema in schemas if schema.is_named for name in schema.records}

    def named(self) -> Iterator[tuple[int, Names]]:
        """Yields (document number, the records that a user named) wherever those names change."""
        last = None
        if self.is_stored and self.all_named():
            for document in self._documents:
                if (names := self.named_in(document.number)) != last:
                    yield document.number, (last := names)

    def named_in(self, document: int) -> Names:
        """Returns the records that a user has named for a document, or () if they were picked."""
        schema = self.schema_of(document) if self.is_stored else Schema()
        return schema.records if schema.is_named else ()
