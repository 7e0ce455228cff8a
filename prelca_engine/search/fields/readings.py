"""The texts that an element may have over the possible worlds.

An element's value is its whole text. Mostly that is one text node, whose existence the stack
weighs. But it may also depend on several uncertain nodes, and on their absence, which no state of
the stack can say. The possible texts of such an element are listed here, each with its probability,
and the stack then takes them as the children of a MUX.
"""

import heapq
import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable

from ...errors import QueryError
from ...format.text.tokens import first_form
from ...format.tree.nodes import Node
from ...format.tree.pdewey import dewey, steps
from ..budget import Budget
from ..precision import LEAST_REMAINDER

MOST_READINGS = 4096  # the most readings that one element's text may have
LIKELIEST_READINGS = 32  # how many readings are kept where a value is only shown

# White space alone makes no node, so these marks around a node's text say where some may have been.
_OPEN, _CLOSE = "\x05", "\x06"

# A world's bits, its text, and (tag, value) for the holders in it
Reading = tuple[int, str, frozenset[tuple[int, str]]]
Readings = dict[Reading, float]
NO_READING: Reading = (0, "", frozenset())


def as_value(text: str) -> str:
    """Returns a text as a field's value: with each word's first form, and with single spaces."""
    if not text.isprintable():
        text = re.sub(f"{_CLOSE}{_OPEN}|{_OPEN}{_CLOSE}", " ", first_form(text))
        text = text.replace(_OPEN, "").replace(_CLOSE, "")
    return " ".join(text.split())


class Part:
    """A node of a Tree. A *holder* is an element whose value is asked for, under some `tags`."""

    __slots__ = ("bits", "children", "hand_up", "is_mux", "node", "probability", "tags")

    def __init__(self, is_mux: bool = False, probability: float = 1) -> None:
        self.is_mux, self.probability, self.bits = is_mux, probability, 0
        self.tags: tuple[int, ...] = ()
        self.hand_up: Callable[[int], int] | None = None  # changes the bits that its parent gets
        self.children: dict[int, Part] = {}  # the children by their ordinals
        self.node: Node | None = None  # the stored node, for an element and the parts in it


class Tree:
    """The part of a p-document that gives an element its text, in the worlds where `given` exists.

    `given` is a node's pDewey code. A *reading* here is one text that an element may have in a
    world. Unless `is_exact`, only the likeliest readings are kept.
    """

    def __init__(self, given: bytes, budget: Budget, is_exact: bool = True) -> None:
        self._root, self._budget, self._is_exact = Part(), budget, is_exact
        self._given = set[int]()  # the ids of the parts on the given node's path
        part = self._root
        for ordinal, kind, _, _ in steps(given):
            part = part.children.setdefault(ordinal, Part(kind == "MUX"))
            self._given.add(id(part))

    def part(self, code: bytes, above: Part | None = None) -> Part:
        """Adds the node with this pDewey code and its ancestors, and returns the node's Part.

        A node that a MUX excludes from the given node's worlds is left out of the tree. With
        `above`, the code has only the steps below that ancestor.
        """
        part = above or self._root
        for ordinal, kind, probability, _ in steps(code):
            child = part.children.get(ordinal)
            if child is None:
                child = Part(kind == "MUX", probability)
                if probability and not (part.is_mux and id(part) in self._given):
                    part.children[ordinal] = child
            part = child
        return part

    def add_element(self, subtree: Iterable[Node]) -> list[Part]:
        """Adds the stored nodes of an element's subtree, and returns their Parts, in order.

        An attribute's Part gets no text.
        """
        nodes = iter(subtree)
        parts = [self.part((first := next(nodes)).code)]
        parts[0].node = first
        path = [(first.code, parts[0])]  # from the element down to the last node
        for node in nodes:
            self._budget.check()
            del path[node.depth - first.depth :]
            code, above = path[-1]
            parts.append(part := self.part(node.code[len(code) :], above))
            part.node = None if node.kind == "attribute" else node
            path.append((node.code, part))
        return parts

    def readings(self, part: Part) -> Readings:
        """Returns the texts that a part's subtree may have, given that the part exists.

        The result is {(bits, text, values): probability}. `bits` combines the `bits` of the parts
        that exist in that world. `values` are the holders' in the subtree, with their tags.
        """
        node = part.node
        own = node.stored.decode(errors="replace") if node and node.kind == "text" else ""
        table: Readings = {(part.bits, own, frozenset()): 1}
        children = [part.children[ordinal] for ordinal in sorted(part.children)]
        below = [
            (child.probability, self._in_parent(child))
            for child in children
            if child.node or child.bits or child.children
        ]
        for choice in [below] if part.is_mux else ([one] for one in below):
            self._budget.check()
            table = self._limited(_followed_by(table, _one_of(choice)), part)
        if not (part.tags or part.hand_up):
            return table
        held: Readings = defaultdict(float)
        for (bits, text, values), mass in table.items():
            values = values.union((tag, as_value(text)) for tag in part.tags)
            held[part.hand_up(bits) if part.hand_up else bits, text, values] += mass
        return held

    def _in_parent(self, part: Part) -> Readings:
        """Returns a node's possible texts, with marks where white space may have been around."""
        table, node = self.readings(part), part.node
        if not node or (node.kind == "text" and node.probability == 1):
            return table
        return {
            (bits, _OPEN + text + _CLOSE if text or node.kind == "element" else "", values): mass
            for (bits, text, values), mass in table.items()
        }

    def _limited(self, table: Readings, part: Part) -> Readings:
        if not self._is_exact and len(table) > LIKELIEST_READINGS:
            return dict(heapq.nlargest(LIKELIEST_READINGS, table.items(), operator.itemgetter(1)))
        if len(table) > MOST_READINGS:
            raise too_uncertain(part.node, f"is over the limit of {MOST_READINGS:,} readings")
        return table


def too_uncertain(node: Node | None, problem: str) -> QueryError:
    """Returns the error which says that a node's uncertain text allows no exact answer."""
    where = f" of {node.name or 'the node'} at {dewey(node.code)}" if node else ""
    return QueryError(
        f"no exact answer can be given, since the uncertain text{where} {problem}. Ask for a "
        "smaller field, or for words in this one."
    )


def _one_of(choices: list[tuple[float, Readings]]) -> Readings:
    """Returns the readings of a choice of at most one part, given each one's probability."""
    table: Readings = defaultdict(float)
    for probability, own in choices:
        for reading, mass in own.items():
            table[reading] += probability * mass
    remainder = 1 - math.fsum([probability for probability, _ in choices])
    if remainder >= LEAST_REMAINDER or (remainder > 0 and len(choices) == 1):
        table[NO_READING] += remainder
    return table


def _followed_by(first: Readings, second: Readings) -> Readings:
    """Returns the readings of two independent parts that stand one after the other."""
    table: Readings = defaultdict(float)
    for (bits, text, values), mass in first.items():
        for (more_bits, more_text, more_values), other in second.items():
            table[bits | more_bits, text + more_text, values | more_values] += mass * other
    return table
