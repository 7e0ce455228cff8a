"""A field's elements and attributes, and the values that only their stored text can give."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator

from ...constants import DATED
from ...format.lists.dictionary import ATTRIBUTE_MARK, ELEMENT_MARK
from ...format.tree.nodes import Node, NodeBlock
from ...records.directory import YEAR
from ...segments.segment import Segment
from ..budget import Budget
from ..postings.lists import Lists
from .readings import Tree, as_value

HOLDER_MARKS = (ELEMENT_MARK, ATTRIBUTE_MARK)  # an OCR page's layout has no values
STATE_BITS = 32
WEIGHED = 0  # the tag of the field whose values are weighed. A filter's tag is its bit

HandUp = Callable[[int], int]


def holders_name(segment: Segment, field: str) -> str | None:
    """Returns the name of the elements and attributes that give a field its values, or None.

    That is the field's own name, but a record's `year` also counts as its `dated`.
    """
    for name in () if segment.has_only_scans else [field, *[YEAR] * (field == DATED)]:
        terms = (mark + name.encode(errors="replace") for mark in HOLDER_MARKS)
        if segment.records.field_column(name) or any(map(segment.dictionary.look_up, terms)):
            return name
    return None


def _most_texts(nodes: list[Node]) -> int:
    """Returns the most texts that a subtree has in one world, given its nodes in document order."""
    below: dict[int, list[int]] = defaultdict(list)  # the counts of the children seen, by depth
    for node in reversed(nodes):
        counts = below.pop(node.depth + 1, [0])
        own = max(counts) if node.kind == "mux" else sum(counts) + (node.kind == "text")
        below[node.depth].append(own)
    return own


def _on_states(hand_up: HandUp, bits: int) -> int:
    """Applies a function of a state to the low bits, and keeps the others."""
    return bits >> STATE_BITS << STATE_BITS | hand_up(bits & (1 << STATE_BITS) - 1)


class Holders:
    """A reader of the stored text of a segment's holders, for one thread.

    A *holder* is an element or attribute of a field.
    """

    def __init__(self, lists: Lists, budget: Budget) -> None:
        self.segment, self.budget = lists.segment, budget
        self.skeleton = lists.reader.skeleton_reader()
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

    def entries(self, holder: int) -> list[tuple[int, str | None]]:
        """Returns a list of (node, value), where the holder has the value if the node exists.

        If several uncertain nodes decide the value, the list has (node, None) for each text.
        """
        if plain := self.plain_value(holder):
            return [plain]
        nodes = list(self.budget.each(self.subtree(holder)))
        if all(node.probability == 1 or node.kind == "attribute" for node in nodes[1:]):
            tree = Tree(nodes[0].code, self.budget)
            ((_, text, _),) = tree.readings(tree.add_element(nodes)[0])
            return [(holder, as_value(text))]
        is_whole = _most_texts(nodes) <= 1
        return [
            (at, value if is_whole else None)
            for at, node in enumerate(nodes, holder)
            if node.kind == "text" and (value := as_value(node.stored.decode(errors="replace")))
        ]

    def worlds(
        self,
        holders: list[tuple[int, int]],
        marks: list[tuple[int, int, int]],
        hit: int,
        hand_ups: tuple[HandUp, HandUp],
        is_exact: bool,
    ) -> Iterator[tuple[float, int, list[int], frozenset[tuple[int, str]]]]:
        """Yields (probability, state, values' numbers, holders' values) for an element's worlds.

        `holders` has (node, tag) for that element, and then for the holders in it whose values are
        wanted. `marks` has (node, bits of a state, a value's number or 0) for other nodes in it.
        The `hit` is taken to exist. `hand_ups` give the state that a node hands its parent: the
        first for the nodes in the hit, and the second for the hit.
        """
        top, skeleton = holders[0][0], self.skeleton
        nodes, end = list(self.subtree(top)), skeleton.end(hit)
        tree = Tree(skeleton.code(hit), self.budget, is_exact)
        parts, numbers = tree.add_element(nodes), dict[int, int]()
        for node, tag in holders:
            parts[node - top].tags += (tag,)
        for node, bits, number in marks:
            place = STATE_BITS + numbers.setdefault(number, len(numbers))
            parts[node - top].bits |= bits | bool(number) << place
        in_hit, of_hit = (functools.partial(_on_states, one) for one in hand_ups)
        for node in range(max(hit, top + 1), min(end, top + len(nodes))):
            if nodes[node - top].kind not in ("ind", "mux"):
                parts[node - top].hand_up = of_hit if node == hit else in_hit
        for (bits, _, values), mass in tree.readings(parts[0]).items():
            held = [number for number, at in numbers.items() if bits >> STATE_BITS + at & 1]
            yield mass, bits & (1 << STATE_BITS) - 1, held, values
