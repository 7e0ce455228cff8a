"""The elements and attributes of one name in a segment, and their stored text."""

from collections.abc import Iterator

from ...format.lists.dictionary import ATTRIBUTE_MARK, ELEMENT_MARK
from ...format.tree.nodes import Node, NodeBlock
from ...segments.segment import Segment
from ..budget import Budget
from ..postings.lists import Lists, NodeList
from .readings import as_value

HOLDER_MARKS = (ELEMENT_MARK, ATTRIBUTE_MARK)  # an OCR page's layout has no values
ALL = 1 << 32


def has_holders(segment: Segment, name: str) -> bool:
    """Says whether a segment has an element or attribute of this name, other than OCR layout."""
    if segment.has_only_scans:
        return False
    return any(
        segment.dictionary.look_up(mark + name.encode(errors="replace")) for mark in HOLDER_MARKS
    )


class Rereader:
    """A reader of a list's nodes by ranges of node numbers, which may come in any order.

    It is quickest if each range lies after the last.
    """

    def __init__(self, nodes: NodeList, budget: Budget) -> None:
        self._nodes, self._budget, self._passed = nodes, budget, ALL

    def between(self, start: int, stop: int, limit: int = ALL) -> list[int]:
        """Returns up to `limit` of the list's nodes from `start` up to `stop`."""
        if start < self._passed:
            self._cursor = self._nodes.open(self._budget)
        found = self._cursor.read(start, stop, limit)
        self._passed = found[-1] + 1 if len(found) == limit else stop
        return found


class Holders:
    """A reader of a field's holders in one segment and of their stored text, for one thread."""

    def __init__(self, lists: Lists, nodes: NodeList, budget: Budget) -> None:
        self.segment, self.skeleton = lists.segment, lists.reader.skeleton_reader()
        self.budget, self.between = budget, Rereader(nodes, budget).between
        self._block: NodeBlock | None = None
        self._base = 0  # a node's number, less its number in `_block`

    def plain_value(self, holder: int) -> tuple[int, str] | None:
        """Returns (the text's node, the value) for an element or attribute of the field.

        It returns None unless the holder has just one certain text, in the holder's own block.
        """
        block = self._block
        if not (block and block.first <= holder - self._base < block.count):
            self.budget.check()
            block, at = self.segment.nodes.place_of(self.skeleton.code(holder))
            self._block, self._base = block, holder - at
        found = block.plain_value(holder - self._base, self.skeleton.end(holder) - self._base)
        return found and (found[0] + self._base, as_value(found[1].decode(errors="replace")))

    def subtree(self, holder: int) -> Iterator[Node]:
        """Yields a holder's stored node and then its descendants."""
        return self.segment.nodes.subtree(self.skeleton.code(holder))
