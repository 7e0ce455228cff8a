"""Verifies an index: every checksum, every B+-tree, and the counts that tie its parts together."""

import heapq
import itertools
import tempfile
from collections import Counter
from collections.abc import Iterator
from typing import Any

from BTrees.check import check as check_keys

from ..constants import ARTICLE
from ..errors import damaged
from ..format.common.packing import unpack
from ..format.lists.dictionary import FIRST_TOKEN, LAYOUT_MARK, LINK_MARK
from ..format.lists.postings import Block, PostingList
from ..format.ocr.layout import WORD
from ..records.derivation import Derivation
from ..records.directory import read_directory
from ..storage.published_file import PublishedFile
from .parts.columns import BETWEEN_VALUES
from .removals import Removals
from .segment import Segment
from .snapshot import Snapshot


class _SegmentCheck:
    """The checks of one segment. Each raises an error at the first fault that it finds."""

    def __init__(self, segment: Segment, after: int) -> None:
        self._segment = segment
        self._database = segment.database
        self.last = after  # the highest document number so far
        self._whole = type(segment)(segment.database, segment.state, Removals())

    def _require(self, holds: object, fault: str) -> None:
        if not holds:
            raise damaged(self._database.name, fault)

    def _tree(self, tree: Any) -> None:
        with self._database:
            tree._check()
            check_keys(tree)
            self._database.connection.cacheGC()

    def documents(self) -> None:
        """Checks the B+-trees, and that the stored nodes, documents and totals agree."""
        segment, state = self._segment, self._segment.state
        with self._database:
            for tree in [part for part in state.values() if hasattr(part, "_check")]:
                self._tree(tree)
        nodes: Counter[int] = Counter()
        for block in segment.nodes.blocks():
            last = block.node(block.count - 1).code
            with self._database:
                self._require(last in state["nodes"], "a block of nodes is under the wrong key")
            at = block.first
            while at < block.count:
                root = block.lineage(at)[0]
                end = block.find(root.code + b"\xff")
                self._require(end > at, "stored nodes are out of order")
                nodes[root.ordinal] += end - at
                at = end
        for number, count in nodes.items():
            self._require(number > self.last, "documents are out of order")
            self._require(segment.documents[number].nodes == count, "a document has lost nodes")
            self.last = number
        for document in segment.documents:
            named = segment.documents.table.number_of(document.name)
            self._require(named == document.number, "a document's name and number disagree")
        self._require(
            sum(1 for _ in segment.documents.table) == len(nodes), "a document has no nodes"
        )
        totals = segment.totals
        self._require(segment.removed <= nodes.keys(), "a removed document is unknown")
        self._require(
            segment.removed_nodes == sum(nodes[number] for number in segment.removed),
            "the count of removed nodes is wrong",
        )
        self._require(
            (totals["first"], totals["documents"], totals["nodes"])
            == (min(nodes), len(nodes), nodes.total()),
            "the totals of documents and nodes are wrong",
        )

    def skeleton(self) -> None:
        """Checks that the skeleton agrees with the stored nodes.

        It compares the code of each stored block's last node, and each document's range of nodes.
        """
        segment, skeleton, count = self._segment, self._segment.skeleton_reader(), 0
        for block in segment.nodes.blocks():
            count += block.count - block.first
            last = block.node(block.count - 1).code
            self._require(skeleton.code(count - 1) == last, "the skeleton and the nodes disagree")
        for document in segment.documents:
            nodes = segment.documents.nodes_of(document.number)
            placed = skeleton.dewey(nodes.start), skeleton.end(nodes.start)
            self._require(placed == (str(document.number), nodes.stop), "a document is misplaced")
        for node in range(0, count, 1 << segment.state["summary"]["bits"]):
            skeleton.end(node)

    def lengths(self) -> None:
        """Checks that a segment's lengths, in tokens, add up to their stored totals.

        Each block of lengths is checked as it is read.
        """
        lengths, reader = self._segment.lengths, self._segment.lengths_reader()
        counted = reader.totals(0, self._segment.totals["nodes"])
        self._require(counted == (lengths.texts, lengths.tokens), "the totals of lengths are wrong")

    def pages(self) -> None:
        """Checks each row of the page table: an OCR page's node, end, length and pDewey code.

        They must agree with the postings of the layout elements `page` and `article`, the
        skeleton and the lengths. Format 3 has no codes there.
        """
        segment, table = self._whole, self._whole.pages_reader()
        skeleton, lengths = segment.skeleton_reader(), segment.lengths_reader()

        def nodes_named(name: str) -> Iterator[int]:
            for entry in segment.dictionary.look_up(LAYOUT_MARK + name.encode()):
                for at in range(entry.blocks):
                    block = segment.dictionary.load_block(2 * at, entry)
                    yield from map(block.node, range(block.count))

        listed = heapq.merge(nodes_named("page"), nodes_named(ARTICLE))
        for page, node in itertools.zip_longest(table or (), listed):
            end = node and skeleton.end(node)
            expected = node, end, node and lengths.totals(node, end)[1]
            code = table and node and table.code(node)
            is_right = page == expected and (not code or code == skeleton.code(node))
            self._require(is_right, "the table of pages is wrong")

    def _word(self, block: Block) -> None:
        """Checks the OCR word of a block's first posting against the skeleton.

        To check every posting would read the skeleton once for each term.
        """
        skeleton, node = self._segment.skeleton_reader(), block.node(0)
        if word := block.word(0):
            path = skeleton.ancestors(node)
            expected = len(path) > WORD and (path[-1][2], path[WORD][0])
            self._require(word == expected, "a posting and the skeleton disagree")

    def fields(self) -> None:
        """Checks that the fields' columns hold the same values as the table of documents."""
        segment = self._segment
        columns = {name: segment.columns.stored(name) for name in segment.columns.names}
        for document in segment.documents:
            nodes = segment.documents.nodes_of(document.number)
            for node in (nodes[0], nodes[-1]):
                values = {name: one and one.value_at(node) for name, one in columns.items()}
                stored = {name: one.split(BETWEEN_VALUES) for name, one in values.items() if one}
                own = document.values
                if "year" in own and stored.get("year") == [own["year"][0].zfill(4)]:
                    own["year"][0] = stored["year"][0]  # format 3 has four digits in every year
                self._require(stored == own, "a document's fields disagree")

    def records(self) -> None:
        """Derives the node columns and the record table again, and compares them."""
        segment, records, keys = self._whole, self._whole.records, list[int]()
        with self._database:
            tree, bits = segment.state.get("columns", {}), segment.state["summary"]["bits"]

        def compare(key: int, block: bytes) -> None:
            keys.append(key)
            with self._database:
                stored = key in tree and unpack(segment.store.payload(tree, key), 3, 3)
            self._require(stored == unpack(block, 3, 3), "a column and the stored nodes disagree")

        with tempfile.TemporaryFile() as spool:
            derivation, numbers = Derivation(spool, bits), (one.number for one in segment.documents)
            for schema, run in itertools.groupby(numbers, records.schema_of):
                derivation.keep_schema(next(run), schema)
            for events, _ in segment.nodes.events(()):
                derivation.feed(events)
            parts = derivation.finish(compare, segment.token_counts(), records.directory.columns)
        with self._database:
            self._require(len(keys) == len(tree), "a column has a block too many")
        derived, stored = (
            (one.columns, *one[2:], {name: field.total for name, field in one.fields.items()})
            for one in (read_directory(*parts[:2]), records.directory)
        )
        self._require(derived == stored, "the directory of columns is wrong")
        self._require(list(parts[2:]) == records.parts()[2:], "a document's schema is misplaced")
        types = list(derivation.article_types.parts()) if derivation.article_types else []
        self._require(types == segment.columns.article_types(), "an article's type is wrong")

    def _list(self, entry: PostingList) -> None:
        reader, count, last = self._whole.reader(), 0, -1
        reader.register(entry)
        resolved, (load, _) = reader.resolve(entry)
        if not entry.columns:
            with self._database:
                self._tree(self._segment.state["lists"][entry.term])
                whole = self._segment.dictionary.has_all_blocks(entry)
            self._require(whole, "a list's length is wrong")
        for at in range(resolved.blocks):
            block = load(2 * at + (entry.term >= FIRST_TOKEN), resolved)
            self._require(block.node(0) > last, "a list is out of order")
            if not entry.columns and self._segment.page_table:
                self._word(block)
            count, last = count + block.count, block.node(block.count - 1)
            self._require(entry.columns or resolved.last(at) == last, "a block is misplaced")
        self._require(count == entry.postings, "a list's length is wrong")
        self._require(last < reader.size(), "a posting is misplaced")

    def lists(self) -> None:
        """Checks the order of the dictionary, each term's list, and their totals."""
        terms = postings = trees = 0
        last = b""
        for entry in self._segment.dictionary.entries(b"", b"\xff"):
            self._require(entry.term > last, "the dictionary is out of order")
            if entry.postings:
                self._list(entry)
                trees += not entry.columns
            else:
                name = entry.term.partition(LINK_MARK)[2]
                self._require(self._segment.dictionary.look_up(name), "a token links to no name")
            terms, postings, last = terms + 1, postings + entry.postings, entry.term
        totals = self._segment.totals
        with self._database:
            self._require(
                (totals["terms"], totals["postings"], len(self._segment.state["lists"]))
                == (terms, postings, trees),
                "the totals of terms and postings are wrong",
            )


def check(snapshot: Snapshot) -> None:
    """Verifies a whole index, and raises an error at the first damage that it finds."""
    for database in snapshot.databases:
        if isinstance(database.storage, PublishedFile):
            with database:
                database.storage.verify()
    last = 0
    for segment in snapshot.segments:
        checking = _SegmentCheck(segment, last)
        checking.documents()
        if segment.skeleton:
            checking.skeleton()
            checking.fields()
        if not segment.lacks("relevance"):
            checking.lengths()
        if segment.page_table:
            checking.pages()
        if segment.records.is_stored:
            checking.records()
        checking.lists()
        last = checking.last
