"""Verifies an index: every checksum, every tree, and the counts that tie its parts together."""

import os
from collections import Counter
from collections.abc import Iterator
from typing import Any

from BTrees.check import check as check_keys

from ..errors import damaged
from ..format.dictionary import LINK_MARK
from ..format.pdewey import document_number
from ..format.postings import Block
from ..storage.file import PublishedFile
from .segment import Entry, Segment
from .snapshot import Snapshot


class _SegmentCheck:
    def __init__(self, segment: Segment, after: int) -> None:
        self._segment = segment
        self._database = segment.database
        self.last = after  # the highest document number so far
        self._after = after

    def _require(self, holds: object, fault: str) -> None:
        if not holds:
            raise damaged(self._database.name, fault)

    def _tree(self, tree: Any) -> None:
        with self._database:
            tree._check()
            check_keys(tree)
            self._database.connection.cacheGC()

    def documents(self) -> None:
        segment, state = self._segment, self._segment.state
        for name in ("dictionary", "lists", "nodes", "documents", "numbers"):
            with self._database:
                self._tree(state[name])
        nodes: Counter[int] = Counter()
        for block in segment.node_blocks():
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
            self._require(segment.document(number).nodes == count, "a document has lost nodes")
            self.last = number
        for document in segment.documents():
            with self._database:
                number = state["numbers"].get(os.fsencode(document.name))
            self._require(number == document.number, "a document's name and number disagree")
        with self._database:
            self._require(len(state["documents"]) == len(nodes), "a document has no nodes")
        totals = segment.totals
        self._require(segment.removed <= nodes.keys(), "a removed document is unknown")
        self._require(
            (totals["first"], totals["documents"], totals["nodes"])
            == (min(nodes), len(nodes), nodes.total()),
            "the totals of documents and nodes are wrong",
        )

    def _blocks(self, entry: Entry) -> Iterator[Block]:
        if entry.inline:
            yield Block(entry.inline)
            return
        with self._database:
            tree = self._segment.state["lists"][entry.term]
            self._tree(tree)
            items = list(tree.items())
        for last, holder in items:
            with self._database:
                block = Block(self._database.payload(holder))
            self._require(block.code(block.count - 1) == last, "a block is under the wrong key")
            yield block

    def _list(self, entry: Entry) -> None:
        count, last = 0, b""
        for block in self._blocks(entry):
            self._require(block.code(0) > last, "a list is out of order")
            self._require(document_number(block.code(0)) > self._after, "a posting is misplaced")
            count, last = count + block.count, block.code(block.count - 1)
        self._require(count == entry.postings, "a list's length is wrong")
        self._require(document_number(last) <= self.last, "a posting is misplaced")

    def lists(self) -> None:
        terms = postings = trees = 0
        last = b""
        for entry in self._segment.entries(b"", b"\xff"):
            self._require(entry.term > last, "the dictionary is out of order")
            if entry.postings:
                self._list(entry)
                trees += not entry.inline
            else:
                name = entry.term.partition(LINK_MARK)[2]
                self._require(self._segment.look_up(name), "a token links to no name")
            terms, postings, last = terms + 1, postings + entry.postings, entry.term
        totals = self._segment.totals
        with self._database:
            self._require(
                (totals["terms"], totals["postings"], len(self._segment.state["lists"]))
                == (terms, postings, trees),
                "the totals of terms and postings are wrong",
            )


def check(snapshot: Snapshot) -> None:
    for database in snapshot.databases:
        if isinstance(database.storage, PublishedFile):
            with database:
                database.storage.verify()
    last = 0
    for segment in snapshot.segments:
        checking = _SegmentCheck(segment, last)
        checking.documents()
        checking.lists()
        last = checking.last
