"""Reads a segment: the dictionary, lists and stored nodes of a range of documents.

A segment never changes once it is published. `add` makes a new one, and `remove` only lists
document numbers in the manifest.
"""

import itertools
import os
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..format.dictionary import read_page
from ..format.nodes import Node, NodeBlock
from ..format.pdewey import subtree_end
from ..format.postings import Block
from ..storage.database import Database
from ..storage.records import BadRecord

PREFETCH = 8
_MOST_NODE_BYTES = 1 << 28


class Document(NamedTuple):
    """One indexed file."""

    number: int
    name: str
    dialect: str
    size: int  # in bytes, unpacked
    nodes: int
    distributional: int
    fingerprint: str  # of its bytes and of how they were read


class Entry(NamedTuple):
    """A term of the dictionary."""

    term: bytes
    postings: int
    inline: bytes


def _first_key(tree: Any, start: bytes) -> bytes | None:
    # Not minKey: it reports "none" as a ValueError, and so could a record that fails to load.
    return next(iter(tree.keys(start)), None)


def _unpacked(data: bytes) -> NodeBlock:
    return NodeBlock(zlib.decompressobj().decompress(data, _MOST_NODE_BYTES))


class Segment:
    def __init__(self, database: Database, state: Any, removed: tuple[int, ...]) -> None:
        self.database = database
        self.state = state
        self.removed = frozenset(removed)
        self._last_document: Document | None = None
        with database:
            self.totals: dict[str, Any] = dict(state["totals"])
            self.first: int = self.totals["first"]
            self._dictionary, self._lists = state["dictionary"], state["lists"]
            self._nodes, self._documents = state["nodes"], state["documents"]
            self._numbers = state["numbers"]

    def _block(self, tree: Any, code: bytes, decode: Callable[[bytes], Any]) -> Any:
        """The first block of a tree that ends at or after the code, or None."""
        database = self.database
        with database:
            holder = next(iter(tree.values(code)), None)
            if holder is None:
                return None
            key = self.first, holder._p_oid
            block = database.cache.get(key)
            if block is None:
                if database.outages:
                    database.connection.prefetch(itertools.islice(tree.values(code), PREFETCH))
                block = decode(database.payload(holder))
                database.cache.put(key, block, block.weight)
            return block

    def entries(self, start: bytes, stop: bytes) -> Iterator[Entry]:
        """The dictionary's terms from `start` up to `stop`."""
        with self.database:
            key = self._dictionary.maxKey(start) if self._dictionary else None
        while key is not None and key < stop:
            with self.database:
                page = self.database.payload(self._dictionary[key])
                key = _first_key(self._dictionary, key + b"\0")
            yield from map(Entry._make, read_page(page, start, stop))

    def look_up(self, term: bytes) -> list[Entry]:
        """A term, and its links to the names that hold it."""
        cache, key = self.database.cache, (term, self.first)
        with self.database:
            found: list[Entry] | None = cache.get(key)
            if found is None:
                found = list(self.entries(term, term + b"\1"))
                cache.put(key, found, sum(len(e.term) + len(e.inline) + 200 for e in found))
            return found

    def blocks(self, entry: Entry) -> Callable[[bytes], Block | None]:
        """A function from a code to the list's first block that ends at or after it."""
        if entry.inline:
            block = Block(entry.inline)
            last = block.code(block.count - 1)
            return lambda code: block if code <= last else None
        with self.database:
            tree = self._lists[entry.term]
        return lambda code: self._block(tree, code, Block)

    def node_blocks(self, start: bytes = b"") -> Iterator[NodeBlock]:
        while block := self._block(self._nodes, start, _unpacked):
            yield block
            last = block.node(block.count - 1).code
            with self.database:
                if last < start:
                    raise BadRecord("stored nodes are out of order")
            start = last + b"\0"

    def nodes(self, start: bytes, stop: bytes) -> Iterator[Node]:
        """The stored nodes from `start` up to `stop`, in document order."""
        for block in self.node_blocks(start):
            for at in range(block.find(start), block.count):
                node = block.node(at)
                if node.code >= stop:
                    return
                yield node

    def subtree(self, code: bytes) -> Iterator[Node]:
        return self.nodes(code, subtree_end(code))

    def lineage(self, code: bytes) -> list[Node]:
        """A node's ancestors from the root down, and then the node."""
        with self.database:
            block = self._block(self._nodes, code, _unpacked)
            nodes: list[Node] = block.lineage(block.find(code))
            if nodes[-1].code != code:
                raise BadRecord("a posting names no stored node")
            return nodes

    def document(self, number: int) -> Document:
        document = self._last_document
        if document is None or document.number != number:
            with self.database:
                name, *rest = self._documents[number]
                document = self._last_document = Document(number, os.fsdecode(name), *rest)
        return document

    def document_named(self, name: str) -> Document | None:
        with self.database:
            number = self._numbers.get(os.fsencode(name))
        return None if number is None or number in self.removed else self.document(number)

    def numbers_under(self, folder: str) -> list[int]:
        """Of the documents whose names start with `folder`, which ends in a slash."""
        start = os.fsencode(folder)
        with self.database:
            numbers = self._numbers.values(start, start[:-1] + b"0", excludemax=True)
            return [number for number in numbers if number not in self.removed]

    def documents(self) -> Iterator[Document]:
        """Those that are not removed."""
        start = 0
        while True:
            with self.database:
                self.database.connection.cacheGC()
                numbers = list(itertools.islice(self._documents.keys(start), 1000))
            if not numbers:
                return
            yield from (self.document(n) for n in numbers if n not in self.removed)
            start = numbers[-1] + 1
