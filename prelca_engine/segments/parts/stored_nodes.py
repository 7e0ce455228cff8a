"""A segment's stored nodes, which hold the documents' names, texts and notes."""

import itertools
from collections.abc import Container, Iterator
from typing import NamedTuple

from ...errors import damaged
from ...format.common.packing import unpack
from ...format.tree.nodes import Node, NodeBlock
from ...format.tree.pdewey import child_bound, subtree_end
from ...storage.records import BadRecord
from .store import Store

MOST_NODES = 1000  # a title or an id is looked for among this many of an element's first nodes
FIRST_FEW = 20  # how many of an element's nodes `first_text` looks at


class AllBut(NamedTuple):
    """The set of all documents' numbers but one."""

    number: int

    def __contains__(self, number: object) -> bool:
        return number != self.number


class StoredNodes:
    """The nodes of one segment in document order, found by their pDewey codes."""

    def __init__(self, store: Store) -> None:
        self._store, self._tree = store, store.state["nodes"]
        self._last: NodeBlock | None = None

    def _unpack(self, record: bytes) -> NodeBlock:
        return NodeBlock(unpack(record, 1)[0])

    def _block_from(self, code: bytes) -> NodeBlock | None:
        """Returns the first block of nodes that ends at or after a pDewey code, or None."""
        block, store = self._last, self._store
        if block and block.covers(code):
            return block
        with store.database:
            # Not minKey: it reports "none" as a ValueError, and so could a broken record.
            key = next(iter(self._tree.keys(code)), None)
            return key and store.cached(key, lambda: self._unpack(store.payload(self._tree, key)))

    def place_of(self, code: bytes) -> tuple[NodeBlock, int]:
        """Returns (block, index in the block) for the stored node with this pDewey code."""
        block = self._last = self._block_from(code)
        if not block or (at := block.place_of(code)) is None:
            raise damaged(self._store.database.name, "a posting names no stored node")
        return block, at

    def events(self, removed: Container[int]) -> Iterator[tuple[bytes, int]]:
        """Yields (node events, count of nodes) for each block of stored nodes.

        The events leave out the `removed` documents, but the count includes their nodes.
        """
        return ((block.events(removed), block.count) for block in self.blocks())

    def events_of(self, number: int) -> Iterator[bytes]:
        """Yields the node events of one document. The first event sets its number."""
        for block in self.blocks(child_bound(b"", number)):
            first, last = (block.lineage(at)[0].ordinal for at in (block.first, block.count - 1))
            if first <= number:
                yield block.events(AllBut(number))
            if last > number:
                return

    def blocks(self, start: bytes = b"") -> Iterator[NodeBlock]:
        """Yields the blocks of stored nodes in document order.

        They begin with the first block that ends at or after the pDewey code `start`.
        """
        while block := self._block_from(start):
            yield block
            last = block.node(block.count - 1).code
            with self._store.database:
                if last < start:
                    raise BadRecord("stored nodes are out of order")
            start = last + b"\0"

    def between(self, start: bytes, stop: bytes) -> Iterator[Node]:
        """Yields the nodes whose pDewey codes are from `start` up to `stop`, in document order."""
        for block in self.blocks(start):
            for at in range(block.find(start), block.count):
                node = block.node(at)
                if node.code >= stop:
                    return
                yield node

    def subtree(self, code: bytes) -> Iterator[Node]:
        """Yields the node with this pDewey code and then its descendants, in document order."""
        return self.between(code, subtree_end(code))

    def first_of_subtree(self, code: bytes, most: int) -> list[Node]:
        """Returns a list of the first `most` nodes that `subtree` yields."""
        block, at = self.place_of(code)
        end = block.find(subtree_end(code))
        if end == block.count:
            return list(itertools.islice(self.subtree(code), most))
        return list(map(block.node, range(at, min(end, at + most))))

    def children(
        self, code: bytes, wanted: Container[str], through: Container[str] = ()
    ) -> Iterator[Node]:
        """Yields an element's texts, and its children whose local names are `wanted`.

        A child whose name is in `through` is followed by its own. Only the element's first
        MOST_NODES nodes are looked at.
        """
        passed, most = None, MOST_NODES - 1
        for block in self.blocks(code):
            found, passed, most = block.children(code, passed, wanted, through, most)
            yield from found
            if not most:
                return

    def first_text(self, code: bytes) -> bytes:
        """Returns the first stored text among an element's first few nodes, or b"" if none."""
        block = self._last
        text = block.first_text(code, FIRST_FEW) if block else None
        if text is None:
            below = itertools.islice(self.subtree(code), FIRST_FEW)
            return next((node.stored for node in below if node.kind == "text"), b"")
        return text

    def node(self, code: bytes) -> Node:
        block, at = self.place_of(code)
        return block.node(at)

    def lineage(self, code: bytes) -> list[Node]:
        """Returns a node's ancestors from the root down, and then the node."""
        block, at = self.place_of(code)
        return block.lineage(at)
