"""Writes a segment into ZODB. Only stock classes and plain values are stored."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from BTrees.LOBTree import LOBTree
from BTrees.OOBTree import OOBTree
from persistent.list import PersistentList
from persistent.mapping import PersistentMapping

from ..format.columns import ColumnWriter
from ..format.common.names import Names
from ..format.common.packing import pack
from ..format.lists.dictionary import AFTER_TERMS
from ..storage.records import FORMAT
from .documents import IndexedDocument
from .long_words import store_long_words
from .parts.columns import ARTICLE_TYPES, BETWEEN_VALUES
from .parts.document_table import packed_block
from .removals import Removals
from .segment import Segment
from .update import Update

COMMIT_BYTES = 16 << 20
DOCUMENTS_IN_A_BLOCK = 256
NAMES_IN_A_BLOCK = 1024


def _empty_segment() -> Any:
    return PersistentMapping(
        format=FORMAT,
        terms=LOBTree(),  # a dictionary block's number -> its terms
        short=LOBTree(),  # a dictionary block's number -> its terms' counts and short lists
        lists=OOBTree(),  # term -> its B+-tree: a block's last node -> block
        skeleton=LOBTree(),
        lengths=LOBTree(),
        page_table=LOBTree(),
        nodes=OOBTree(),  # a block's last code -> compressed nodes
        documents=LOBTree(),  # a block's last number -> block
        names=OOBTree(),  # a block's last name -> block
        fields=OOBTree(),  # a field's name -> its column
    )


class SegmentWriter:
    """The writer of one new segment.

    It commits as it goes, to bound memory. Nothing is visible until a manifest names the segment.
    """

    def __init__(self, update: Update) -> None:
        self._update, self._database = update, update.database
        self._state = update.hold(_empty_segment)
        self._totals: dict[str, Any] = dict.fromkeys(
            ("first", "documents", "size", "nodes", "distributional"), 0
        )
        self._dialects: Counter[str] = Counter()
        self._documents: list[IndexedDocument] = []  # the documents that do not yet fill a block
        self._names = Names()
        self._pending = self._length_blocks = 0
        self._term_block_keys: list[bytes] = []
        self._columns: dict[str, ColumnWriter] = defaultdict(ColumnWriter)

    def _put(self, tree: str, key: object, value: object, size: int) -> None:
        with self._database:
            self._state[tree][key] = value
            self._grew(size)

    def _grew(self, size: int) -> None:
        self._pending += size + 500
        if self._pending >= COMMIT_BYTES:
            self.commit()

    def commit(self) -> None:
        """Commits what has been added so far, and frees its memory."""
        with self._database:
            self._pending = 0
            self._update.commit()
            self._database.connection.cacheMinimize()

    def add_nodes(self, last: bytes, packed: bytes) -> None:
        """Stores a packed block of nodes under `last`, the pDewey code of its last node."""
        self._put("nodes", last, PersistentList([packed]), len(packed))

    def add_skeleton(self, at: int, columns: Iterable[bytes]) -> None:
        """Stores the skeleton's block number `at`, given as the bytes of its columns."""
        self._put_columns("skeleton", at, columns)

    def add_lengths(self, blocks: Iterable[Iterable[bytes]]) -> None:
        """Stores the next blocks of the nodes' lengths, each given as the bytes of its columns."""
        for columns in blocks:
            self._put_columns("lengths", self._length_blocks, columns)
            self._length_blocks += 1

    def add_page_table(self, blocks: Sequence[tuple[int, Iterable[bytes]]]) -> None:
        """Stores the whole page table, given as (end of the last page, columns) for each block."""
        for at, (_, columns) in enumerate(blocks):
            self._put_columns("page_table", at, columns)
        with self._database:
            self._state["page_table_ends"] = tuple(end for end, _ in blocks)

    def add_records(self, parts: Iterable[bytes], blocks: Iterable[tuple[int, bytes]]) -> None:
        """Stores the directory of node columns with the schemas, and the columns' packed blocks."""
        for key, block in blocks:
            with self._database:
                if "columns" not in self._state:
                    self._state["columns"] = LOBTree()
            self._put("columns", key, PersistentList([block]), len(block))
        with self._database:
            self._state["records"] = PersistentList([pack(*parts)])

    def add_article_types(self, column: ColumnWriter) -> None:
        """Stores the column that has the type of each article of OCR output."""
        self._put_columns("fields", ARTICLE_TYPES, column.parts())
        self._totals["has_articles"] = True

    def add_summaries(self, summaries: Iterable[tuple[bytes, Iterable[bytes]]]) -> None:
        """Stores the columns of each common token's summary. They are made after `finish`."""
        for token, columns in summaries:
            self._put_columns(self._made("summaries"), token, columns)

    def add_sizes(self, sizes: Iterable[tuple[str, bytes]]) -> None:
        """Stores the sizes of each of some fields' values. They are made after `finish`."""
        for name, text in sizes:
            self._put_columns(self._made("sizes"), name, [text])

    def _made(self, tree: str) -> str:
        """Returns the key of a tree that few segments have, and makes the tree if it is missing."""
        with self._database:
            if tree not in self._state:
                self._state[tree] = OOBTree()
        return tree

    def _put_columns(self, tree: str, key: int | str | bytes, columns: Iterable[bytes]) -> None:
        record = pack(*columns)
        self._put(tree, key, PersistentList([record]), len(record))

    def add_terms(self, key: bytes, terms: Iterable[bytes], lists: Iterable[bytes]) -> None:
        """Stores the dictionary's next block. Blocks must come in the order of their terms.

        `terms` is the encoded byte columns of the block's terms, and `lists` those of the terms'
        counts and short lists. `key` is a lower bound of the block's terms.
        """
        self._put_columns("terms", len(self._term_block_keys), terms)
        self._put_columns("short", len(self._term_block_keys), lists)
        self._term_block_keys.append(key + AFTER_TERMS)

    def add_postings(
        self, term: bytes, last: int, nodes: bytes, positions: bytes, words: bytes
    ) -> None:
        """Stores one block of a term's long list under `last`, the block's last node.

        `nodes`, `positions` and `words` are its encoded columns. `words` is empty if no posting is
        an OCR word.
        """
        record = pack(nodes, positions, words) if words else pack(nodes, positions)
        with self._database:
            lists = self._state["lists"]
            if term not in lists:
                lists[term] = LOBTree()
            lists[term][last] = PersistentList([record])
            self._grew(len(record))

    def _put_block(self, tree: str, *columns: Sequence[object]) -> None:
        record = packed_block(columns)
        self._put(tree, columns[0][-1], PersistentList([record]), len(record))

    def add_documents(self, documents: Iterable[IndexedDocument]) -> None:
        """Adds documents to the segment's table. They must come in the order of their numbers.

        Of two documents with one name, the later replaces the earlier.
        """
        waiting, given = self._documents, iter(documents)
        while True:
            waiting += itertools.islice(given, DOCUMENTS_IN_A_BLOCK - len(waiting))
            if len(waiting) < DOCUMENTS_IN_A_BLOCK:
                return
            self._store_documents(waiting)
            waiting.clear()

    def _store_documents(self, documents: list[IndexedDocument]) -> None:
        totals = self._totals
        columns = dict(zip(IndexedDocument._fields, zip(*documents, strict=True), strict=True))
        starts = list(itertools.accumulate(columns["nodes"][:-1], initial=totals["nodes"]))
        self._put_block("documents", *columns.values(), starts)
        self._names.put_all(columns["name"], columns["number"])
        if any(columns["volume"] + columns["described"] + columns["catalogued"]):
            for document, start in zip(documents, starts, strict=True):
                self._describe(document, range(start, start + document.nodes))
        totals["first"] = totals["first"] or documents[0].number
        totals["documents"] += len(documents)
        for name in ("size", "nodes", "distributional"):
            totals[name] += sum(columns[name])
        self._dialects.update(columns["dialect"])

    def _describe(self, document: IndexedDocument, nodes: range) -> None:
        """Adds a document's fields to their columns, for its range of node numbers.

        A page of a METS file also gets a second name, with that file as its folder.
        """
        for field, values in document.values.items():
            self._columns[field].add(nodes, BETWEEN_VALUES.join(values))
        if document.volume:
            self._names.put(f"{document.volume}/{document.name}", document.number)
            self._totals["in_volumes"] = self._totals.get("in_volumes", 0) + 1

    def finish(
        self, terms: int, postings: int, skeleton: dict[str, Any], lengths: dict[str, Any]
    ) -> Segment:
        """Stores the documents' names, fields and totals, and returns the unpublished segment.

        `terms` and `postings` are counts. `skeleton` and `lengths` are their writers' summaries.
        """
        if self._documents:
            self._store_documents(self._documents)
        self._names.in_blocks(NAMES_IN_A_BLOCK, partial(self._put_block, "names"))
        self._totals["dialects"] = dict(self._dialects)
        for name, column in self._columns.items():
            self._put_columns("fields", name, column.parts())
        self._totals["fields"] = sorted(self._columns)
        with self._database:
            self._state.update(summary=skeleton, page_keys=b"".join(self._term_block_keys))
            self._state["length_totals"] = PersistentMapping(lengths)
            self._state["totals"] = {**self._totals, "terms": terms, "postings": postings}
        segment = Segment(self._database, self._state, Removals())
        if segment.has_scans:
            store_long_words(segment)
        return segment
