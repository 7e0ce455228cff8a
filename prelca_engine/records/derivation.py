"""Derives a segment's schemas, node columns and record table from its events, in two passes."""

import functools
import itertools
import pickle
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from typing import IO, Any

from ..format.columns import ColumnWriter
from ..format.common.packing import pack, unpack
from ..format.node_columns import NodeColumnBlock
from ..format.ocr.articles import article_in
from .columns import ColumnsWriter
from .dates.written import Date
from .directory import (
    NESTING,
    REPEATS_COLUMN,
    TABLE_KEY,
    YEAR,
    Directory,
    Listed,
    Parts,
    RecordField,
    Rows,
)
from .picking import picked_schema
from .schema import ARTICLES, PAGES, Names, Schema
from .survey import Survey
from .table import TableWriter

# A field gets a column if the different values in its first block take at most this many bytes for
# each entry, and a few more. Titles and addresses do not, and so are not stored twice.
BYTES_FOR_AN_ENTRY, FREE_BYTES = 20, 256
INLINE_BYTES = 1024  # a column of one block up to this size stays in the directory
LONGEST_GROUP = 80  # the most bytes in a value of a field that groups well

Store = Callable[[int, bytes], object]  # takes a block's key, and the packed block


def loads(file: IO[bytes]) -> Iterator[Any]:
    """Yields all that has been pickled into a file, up to the file's position."""
    end = file.tell()
    file.seek(0)
    while file.tell() < end:
        yield pickle.load(file)


def _is_short(entries: int, unread: int, parts: Parts) -> bool:
    return 2 * unread <= entries and len(parts[2]) <= BYTES_FOR_AN_ENTRY * entries + FREE_BYTES


def _groups_well(entries: int, unread: int, parts: Parts) -> bool:
    """Says whether a block's values make a good facet: short words that many records share."""
    if len(parts[2]) > LONGEST_GROUP * entries or 2 * unread > entries:
        return False
    values = NodeColumnBlock(*parts).distinct
    return (
        1 < len(values) <= entries / 2
        and max(map(len, values)) <= LONGEST_GROUP
        and any(value.decode(errors="replace").replace(" ", "").isalpha() for value in values)
    )


class _Columns:
    """The node columns of a segment, whose blocks are stored or kept as they come."""

    def __init__(self, writer: ColumnsWriter, store: Store, only: Container[str] | None) -> None:
        self._writer, self._store, self._only = writer, store, only
        self._columns: dict[str, Listed] = {}
        self._groups_well: dict[str, bool] = {}  # it has each name whose first block has come

    def _keeps(self, name: str, entries: int, unread: int, parts: Parts) -> bool:
        if self._only is not None:
            return name in self._only
        return name in (NESTING, REPEATS_COLUMN, YEAR) or _is_short(entries, unread, parts)

    def add(self, name: str, last: int, entries: int, unread: int, parts: Parts) -> None:
        """Takes a column's next block. The first decides whether the column is kept."""
        if name not in self._groups_well:
            self._groups_well[name] = _groups_well(entries, unread, parts)
            if self._keeps(name, entries, unread, parts):
                self._columns[name] = Listed(len(self._columns), 0, 0, [])
            else:
                self._writer.drop(name)
        if column := self._columns.get(name):
            number, lasts = column.number, column.lasts
            is_inline = not lasts and sum(map(len, parts)) <= INLINE_BYTES
            if column.inline:
                self._store(number << 32, pack(*column.inline))
            if not is_inline:
                self._store((number << 32) + len(lasts), pack(*parts))
            lasts.append(last)
            counts = column.entries + entries, column.unread + unread
            self._columns[name] = Listed(number, *counts, lasts, False, parts if is_inline else ())

    def directory(self, rows: dict[str, Rows], table_ends: list[int]) -> Directory:
        loose = self._writer.loose()
        columns = {
            name: one._replace(is_loose=name in loose) for name, one in self._columns.items()
        }
        fields = {
            name: RecordField(total, self._groups_well.get(name, False))
            for name, total in self._writer.of_records().items()
        }
        return Directory(columns, fields, rows, table_ends, self._writer.years.spans)


class Derivation:
    """Derives what a segment stores about its records.

    A document's records are known only at its end. So the first pass puts the events in the
    temporary file `spool`, and the second reads them from there.
    """

    def __init__(self, spool: IO[bytes], bits: int) -> None:
        self._spool, self._bits = spool, bits
        self._schemas, self._last = ColumnWriter(), (0, "")
        self._dumped = functools.cache(Schema.dumped)
        self.survey = Survey(self._on_schema, self._on_article)
        self.article_types: ColumnWriter | None = None  # None unless OCR output has articles
        self.name_records(0, ())
        self.has_only_pages, self.is_cancelled = True, False
        self.records = 0  # how many records with fields the second pass has read
        self.doubts = Counter[Date]()  # their dates that are in doubt, as RecordYears counts them

    def _on_schema(self, node: int, schema: Schema | None) -> None:
        start, text = self._last
        if text:
            self._schemas.add(range(start, node), text)
        self._last = node, self._dumped(schema) if schema else ""
        self.has_only_pages &= schema in (PAGES, ARTICLES, None)

    def _on_article(self, nodes: range, note: str) -> None:
        self.article_types = self.article_types or ColumnWriter()
        self.article_types.add(nodes, article_in(note).type)

    def name_records(self, document: int, names: Names) -> None:
        """Names the records of the documents from this number on. With no names they are picked."""
        self.survey.choose_with(document, functools.partial(picked_schema, named=names))

    def keep_schema(self, document: int, schema: Schema) -> None:
        """Gives the documents from this number on a schema that is already decided."""
        self.survey.choose_with(document, lambda outline: schema)

    def feed(self, events: bytes) -> None:
        """Takes the next node events, in the first pass."""
        if needed := self.survey.feed(events):
            pickle.dump(pack(needed), self._spool)

    def finish(
        self, store: Store, lengths: Iterable[bytes] | None, only: Container[str] | None = None
    ) -> tuple[bytes, ...]:
        """Makes the second pass, and returns the directory's two parts and the schemas' three.

        It hands `store` the blocks that are not in the directory. `lengths` has the `counts` of the
        segment's blocks of lengths, without which there is no record table. With `only`, just the
        columns of those names are kept.
        """
        self.survey.finish()
        self._on_schema(self.survey.count, None)
        table = None if lengths is None else TableWriter(lengths, 1 << max(self._bits - 2, 1))
        writer = ColumnsWriter(self.survey, table, self._bits)
        columns, ends = _Columns(writer, store, only), list[int]()
        for packed in itertools.chain(() if self.has_only_pages else loads(self._spool), [None]):
            if self.is_cancelled:
                break
            for block in writer.feed(unpack(packed, 1)[0]) if packed else writer.finish():
                columns.add(*block)
            for end, parts in table.take(not packed) if table else ():
                store(TABLE_KEY + len(ends), pack(*parts))
                ends.append(end)
        self.records, self.doubts = writer.records, writer.years.doubts
        rows = {name: Rows(*counts) for name, *counts in table.names_seen()} if table else {}
        return (*columns.directory(rows, ends).parts(), *self._schemas.parts())
