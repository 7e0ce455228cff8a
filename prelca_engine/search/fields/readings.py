"""A field's values over the possible worlds, jointly with a hit's keywords.

An element's value is its whole text, so it may depend on several uncertain nodes, and on their
absence. The stack's tables cannot say that. So the few nodes that matter are put in a tree, whose
tables are made as the paper's are, but with the text as a part of each state.
"""

import functools
import heapq
import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

from ...errors import QueryError
from ...format.text.tokens import first_form
from ...format.tree.nodes import Node
from ...format.tree.pdewey import dewey, steps
from ..budget import Budget
from ..precision import LEAST_REMAINDER

MOST_READINGS = 4096  # the most readings that one element's text may have
LIKELIEST_READINGS = 32  # how many readings are kept where a value is only shown
HAS_VALUE = 1  # the bit of a state that says a holder has the value. The caller has the others

# White space alone makes no node, so these marks around a node's text say where some may have been.
_OPEN, _CLOSE = "\x05", "\x06"

State = TypeVar("State")
Table = dict[int, float]
Reading = tuple[int, str, frozenset[str]]  # bits, text, and the values of the holders in it
NO_READING: Reading = (0, "", frozenset())


def as_value(text: str) -> str:
    """Returns a text as a field's value: with each word's first form, and with single spaces."""
    if not text.isprintable():
        text = re.sub(f"{_CLOSE}{_OPEN}|{_OPEN}{_CLOSE}", " ", first_form(text))
        text = text.replace(_OPEN, "").replace(_CLOSE, "")
    return " ".join(text.split())


class Part:
    """A node of a Tree, the part of a p-document that matters to one field.

    A *holder* is an element or attribute of that field.
    """

    __slots__ = ("bits", "children", "is_holder", "is_mux", "node", "probability")

    def __init__(self, is_mux: bool = False, probability: float = 1) -> None:
        self.is_mux, self.probability, self.bits, self.is_holder = is_mux, probability, 0, False
        self.children: dict[int, Part] = {}  # the children by their ordinals
        self.node: Node | None = None  # the stored node, for a holder and the parts in it


class Tree:
    """The part of a p-document that matters to a field, in the worlds where `given` exists.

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

    def add_holder(self, subtree: Iterable[Node]) -> Part:
        """Adds a field's holder from the stored nodes of its subtree, and returns its Part.

        The holder must be the first of the nodes.
        """
        nodes = iter(subtree)
        holder = self.part((first := next(nodes)).code)
        holder.node, holder.is_holder = first, True
        path = [(first.code, holder)]  # from the holder down to the last node
        for node in nodes:
            self._budget.check()
            if node.kind != "attribute":
                del path[node.depth - first.depth :]
                code, above = path[-1]
                part = self.part(node.code[len(code) :], above)
                part.node = node
                path.append((node.code, part))
        return holder

    def readings(self, part: Part) -> dict[Reading, float]:
        """Returns the texts that a part's subtree may have, given that the part exists.

        The result is {(bits, text, values): probability}. `bits` combines the `bits` of the parts
        that exist in that world. `values` are the field's values in the subtree.
        """
        node = part.node
        is_text = node and node.kind == "text"
        own = node.stored.decode(errors="replace") if node and is_text else ""
        table: dict[Reading, float] = {(part.bits, own, frozenset()): 1}
        children = [part.children[ordinal] for ordinal in sorted(part.children)]
        below = [(child.probability, self._in_parent(child)) for child in children]
        for choice in [below] if part.is_mux else ([one] for one in below):
            self._budget.check()
            table = self._limited(_product(table, _mixed(choice, NO_READING), _joined), part)
        if not (node and part.is_holder):
            return table
        value = node.stored.decode(errors="replace")  # only an attribute has its value here
        held: dict[Reading, float] = defaultdict(float)
        for (bits, text, values), mass in table.items():
            held[bits, text, values | {as_value(value or text)}] += mass
        return held

    def _in_parent(self, part: Part) -> dict[Reading, float]:
        """Returns a node's possible texts, with marks where white space may have been around."""
        table, node = self.readings(part), part.node
        if not node or (node.kind == "text" and node.probability == 1):
            return table
        return {
            (bits, _OPEN + text + _CLOSE if text or node.kind == "element" else "", values): mass
            for (bits, text, values), mass in table.items()
        }

    def _limited(self, table: dict[Reading, float], part: Part) -> dict[Reading, float]:
        if not self._is_exact and len(table) > LIKELIEST_READINGS:
            return dict(heapq.nlargest(LIKELIEST_READINGS, table.items(), operator.itemgetter(1)))
        if len(table) > MOST_READINGS:
            raise too_uncertain(part.node, f"is over the limit of {MOST_READINGS:,} readings")
        return table

    def tables(self) -> dict[str, Table]:
        """Returns {value: {state: probability}} for the field's values, in document order.

        A state's bit HAS_VALUE says that some holder has the value.
        """
        tables = self._tables(self._root)
        del tables[""]
        return tables

    def _tables(self, part: Part) -> dict[str, Table]:
        """Returns {field's value: distribution table} for a node's subtree.

        The key "" is for the values that the subtree cannot have.
        """
        if part.is_holder:
            return self._of_holder(part)
        below = [(one.probability, self._tables(one)) for _, one in sorted(part.children.items())]
        factors = [{"": {part.bits: 1.0}}] if part.bits or not below else []
        for choice in [below] if part.is_mux else ([one] for one in below):
            if len(choice) == 1 and choice[0][0] == 1:
                factors.append(choice[0][1])
                continue
            values = dict.fromkeys(["", *(value for _, own in choice for value in own)])
            factors.append(
                {v: _mixed([(p, own.get(v) or own[""]) for p, own in choice], 0) for v in values}
            )
        # Joining the factors in pairs takes each value through few products, however many they are.
        while len(factors) > 1:
            self._budget.check()
            pairs = (factors[at : at + 2] for at in range(0, len(factors), 2))
            factors = [functools.reduce(_both, pair) for pair in pairs]
        return factors[0]

    def _of_holder(self, holder: Part) -> dict[str, Table]:
        readings = self.readings(holder)
        tables: dict[str, Table] = {}
        for value in dict.fromkeys(
            ["", *(one for *_, values in readings for one in sorted(values))]
        ):
            self._budget.check()
            table = tables[value] = defaultdict(float)
            for (bits, _, values), mass in readings.items():
                table[bits | HAS_VALUE * (value in values and value != "")] += mass
        return tables


def too_uncertain(node: Node | None, problem: str) -> QueryError:
    """Returns the error which says that a node's uncertain text allows no exact answer."""
    where = f" of {node.name or 'the node'} at {dewey(node.code)}" if node else ""
    return QueryError(
        f"no exact answer can be given, since the uncertain text{where} {problem}. Ask for a "
        "smaller field, or for words in this one."
    )


def _joined(a: Reading, b: Reading) -> Reading:
    return a[0] | b[0], a[1] + b[1], a[2] | b[2]


def _mixed(choices: list[tuple[float, dict[State, float]]], nothing: State) -> dict[State, float]:
    """Returns the distribution table for a choice of at most one table: equations 7 to 9.

    Each choice is (the probability that it is chosen, table). The state `nothing` gets the rest.
    """
    table: dict[State, float] = defaultdict(float)
    for probability, own in choices:
        for state, mass in own.items():
            table[state] += probability * mass
    remainder = 1 - math.fsum([probability for probability, _ in choices])
    if remainder >= LEAST_REMAINDER or (remainder > 0 and len(choices) == 1):
        table[nothing] += remainder
    return table


def _product(
    one: dict[State, float], other: dict[State, float], join: Callable[[State, State], State]
) -> dict[State, float]:
    """Returns the product of two independent distribution tables: equation 6.

    `join` combines a state of each.
    """
    table: dict[State, float] = defaultdict(float)
    for a, p in one.items():
        for b, q in other.items():
            table[join(a, b)] += p * q
    return table


def _both(one: dict[str, Table], other: dict[str, Table]) -> dict[str, Table]:
    return {
        value: _product(one.get(value) or one[""], other.get(value) or other[""], operator.or_)
        for value in one | other
    }
