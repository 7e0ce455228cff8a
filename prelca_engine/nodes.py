"""The stored documents, a node at a time and apart from any search."""

import re
from collections.abc import Iterator

from .format.tree import nodes
from .format.tree.pdewey import child_bound, dewey, subtree_end
from .results import Results
from .search.postings.highlighter import Highlighter
from .segments.segment import Segment
from .segments.snapshot import Snapshot
from .views.headings import heading_of
from .views.marks import Piece, mark, whole_text
from .views.ocr.scan import page_of
from .views.paths import path_of
from .views.record import id_of, record_depth
from .views.stored_node import StoredNode

MOST_PASSED = 16  # after reading through this many descendants, the next child is looked up
_DEWEY = re.compile(r"[1-9][0-9]{0,11}(\.[1-9][0-9]{0,11}){0,600}")


class Node:
    """A stored node of a document, from which the whole document can be read.

    `Index.node` gives one. It keeps the index open as it was at that time.
    """

    __slots__ = ("_lineage", "_segment", "_snapshot")

    def __init__(self, snapshot: Snapshot, segment: Segment, lineage: list[nodes.Node]) -> None:
        self._snapshot, self._segment, self._lineage = snapshot, segment, lineage

    @property
    def _stored(self) -> StoredNode:
        return StoredNode(self._segment, self._lineage)

    @property
    def dewey(self) -> str:
        """Returns the node's Dewey code, such as 3.1.2. Its first number is the document's."""
        return dewey(self._lineage[-1].code)

    @property
    def kind(self) -> str:
        """Returns the node's kind: `element`, `attribute`, `text`, `ind` or `mux`."""
        return self._lineage[-1].kind

    @property
    def name(self) -> str:
        """Returns the name of an element or an attribute."""
        return self._lineage[-1].name

    @property
    def probability(self) -> float:
        """Returns the probability that the node exists, given that its parent does."""
        return self._lineage[-1].probability

    @property
    def path(self) -> str:
        """Returns where the node is in its document, as a path such as /dblp/article[2]/@key."""
        return path_of(self._lineage)

    @property
    def id(self) -> str | None:
        """Returns the id of the node's record, or else of the nearest element above, or None.

        That is an `xml:id`, `id` or `key`, or a record's field such as MARC's 001.
        """
        return id_of(self._stored)

    @property
    def heading(self) -> str | None:
        """Returns a line that says what the node belongs to, or None.

        That is the title or name of the node's record; or else its document's title and date, and
        its page.
        """
        return heading_of(stored := self._stored, page_of(stored)[2])

    @property
    def text(self) -> str:
        """Returns the node's likeliest text in plain words, with a blank line between paragraphs.

        Broken words are whole, and deleted ones are left out.
        """
        from .views.text.writer import text_of

        return text_of(self._stored)

    def opening(self, nodes: int = 150) -> str:
        """Returns the texts among the first nodes of the subtree, in all their readings."""
        first = self._segment.nodes.first_of_subtree(self._lineage[-1].code, nodes)
        texts = (node.stored[:4000] for node in first if node.kind == "text")
        text = b" ".join(texts)[: 40 * nodes].decode(errors="ignore")
        return " ".join(text.translate(dict.fromkeys(range(32), " ")).split())

    def marked_heading(self, found: Results | None = None) -> list[tuple[str, bool]]:
        """Returns the `heading` as a list of (text, is_keyword), with the keywords of `found`."""
        heading = self.heading or ""
        pieces = [(heading, False)] if found is None else mark(heading, found._search.highlighter)
        return [piece for piece in pieces if piece[0]]

    @property
    def record(self) -> "Node | None":
        """Returns the nearest record, from this node upwards, or None if the node is in none."""
        depth = record_depth(self._stored)
        above = self._lineage[: (depth or 0) + 1]
        return None if depth is None else Node(self._snapshot, self._segment, above)

    @property
    def is_prose(self) -> bool:
        """Says whether the node's document is running text, whose records are its passages."""
        return self._stored.schema.is_prose

    @property
    def parent(self) -> "Node | None":
        """Returns the node's parent, which may be an IND or a MUX, or None for a root."""
        above = self._lineage[:-1]
        return Node(self._snapshot, self._segment, above) if above else None

    def children(self, start: int = 1) -> Iterator["Node"]:
        """Yields the node's children, from the child whose Dewey code ends in `start`.

        An element's attributes come first.
        """
        own, segment = self._lineage[-1], self._segment
        bound = b"" if own.kind in ("text", "attribute") else child_bound(own.code, max(start, 1))
        while bound:
            below, bound, passed = segment.nodes.between(bound, subtree_end(own.code)), b"", 0
            for node in below:
                if node.depth == own.depth + 1:
                    child, passed = node, 0
                    yield Node(self._snapshot, segment, [*self._lineage, child])
                elif (passed := passed + 1) > MOST_PASSED:
                    bound = subtree_end(child.code)
                    break

    def pieces(self, found: Results | None = None) -> list[Piece]:
        """Returns a text node's text or an attribute's value, whole, as a list of pieces.

        A piece is the named tuple (text, is_keyword, is_further_form, markup). The keywords are
        those of the search that gave `found`. A word's further form, such as a correction, stands
        in parentheses. `markup` names the TEI elements that the piece stood in.
        """
        own, highlighter = self._lineage[-1], None if found is None else found._search.highlighter
        return whole_text(own.stored.decode(errors="replace"), highlighter, own.note)

    def outline(self, context: int = 0, *, width: int = 80) -> list[list[tuple[str, bool]]]:
        """Returns the node drawn as a tree: a list of lines, each a list of (text, is_keyword).

        Nothing is marked as a keyword. The tree starts `context` ordinary ancestors higher.
        """
        from .views.tree import Drawing

        drawing = Drawing(self._segment, Highlighter([], self._snapshot.tokenizer), width)
        return drawing.of_node(self._lineage, context)

    def __repr__(self) -> str:
        return f"Node(dewey={self.dewey!r}, path={self.path!r})"


def node_at(snapshot: Snapshot, code: str) -> Node | None:
    """Returns the node with this Dewey code, or None if the code is malformed or no node has it."""
    if not _DEWEY.fullmatch(code):
        return None
    ordinals = list(map(int, code.split(".")))
    segment = snapshot.segment_of(ordinals[0])
    if segment is None:
        return None
    lineage: list[nodes.Node] = []
    for ordinal in ordinals:
        above = lineage[-1].code if lineage else b""
        stop = subtree_end(above) if above else b"\xff"
        node = next(segment.nodes.between(child_bound(above, ordinal), stop), None)
        if not node or node.ordinal != ordinal:
            return None
        lineage.append(node)
    return Node(snapshot, segment, lineage)
