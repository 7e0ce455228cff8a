"""Turns a range of values into a list of nodes, which the stack takes as it does a word's list."""

import functools
import heapq

from ...errors import QueryError
from ..budget import Budget
from ..postings.lists import END, NOTHING, Lists, NodeList, union
from ..postings.node_sets import ComputedCursor
from ..query.keywords import Keyword
from ..query.values import Range
from .field import Field
from .holders import HOLDER_MARKS, Holders, Rereader
from .readings import Tree, as_value, too_uncertain

MOST_AT_ONCE = 64  # the most holders that are read in one batch
VERDICTS_KEPT = 1024


class _InRange:
    """A search, in document order, for the nodes that stand for a field's values in a range.

    A value's node is its text, or its element if the value has several texts.
    """

    def __init__(self, lists: Lists, names: NodeList, values: Range, budget: Budget) -> None:
        self._holders, self._allowed = Holders(lists, names, budget), lists.allowed()
        self._has = functools.lru_cache(VERDICTS_KEPT)(values.test())
        self._found: list[int] = []  # a heap of the nodes that were found and not yet passed
        self._read = 0  # the holders before this node have been read, or passed

    def first_from(self, target: int) -> int:
        """Returns the first node from `target` on whose field value is in the range, or END."""
        holders, found, count = self._holders, self._found, 1
        if self._read < target < holders.segment.totals["nodes"]:
            for above, *_ in holders.skeleton.ancestors(target)[:-1]:
                if above >= self._read and holders.between(above, above + 1):
                    self._take(above)
        self._read = max(self._read, target)
        while True:
            while found and found[0] < target:
                heapq.heappop(found)
            # A holder that is still unread may lie within one that has been read.
            stop = found[0] + 1 if found else END
            batch = holders.between(self._read, stop, count) if self._read < stop else []
            if not batch:
                self._read = max(self._read, stop)
                return found[0] if found else END
            for holder in batch:
                self._take(holder)
            self._read, count = batch[-1] + 1, min(2 * count, MOST_AT_ONCE)

    def _take(self, holder: int) -> None:
        if plain := self._holders.plain_value(holder):
            if plain[1] and self._has(plain[1]):
                heapq.heappush(self._found, plain[0])
        elif self._allowed is None or self._allowed.read(holder, holder + 1, 1):
            for node in self._of_mixed(holder):
                heapq.heappush(self._found, node)

    def _of_mixed(self, holder: int) -> list[int]:
        """Returns the nodes that stand for a holder whose value is not one certain text.

        At least one of them exists in just the worlds where the holder's text is in the range. If
        no choice of nodes can express those worlds, it raises a QueryError.
        """
        nodes = list(self._holders.subtree(holder))
        tree = Tree(nodes[0].code, self._holders.budget)
        top = tree.add_holder(nodes)
        texts = [at for at, node in enumerate(nodes) if node.kind == "text" and node.stored.strip()]
        for bit, at in enumerate(texts):
            tree.part(nodes[at].code).bits = 1 << bit
        inside, outside = list[int](), list[int]()  # each world's texts, as bits
        for bits, text, _ in tree.readings(top):
            (inside if (value := as_value(text)) and self._has(value) else outside).append(bits)
        if not outside and any(bits.bit_count() > 1 for bits in inside):
            return [holder]
        deciding = functools.reduce(int.__or__, inside, 0) & ~functools.reduce(
            int.__or__, outside, 0
        )
        if not all(bits & deciding for bits in inside):
            raise too_uncertain(nodes[0], "is in the range or not by several of its parts together")
        return [holder + at for bit, at in enumerate(texts) if deciding >> bit & 1]


class _Filtered:
    """A search for the nodes that satisfy a filter, in document order.

    They are the nodes of the field's values in the range, and each possible hit that inherits such
    a value.
    """

    def __init__(self, lists: Lists, names: NodeList, values: Range, budget: Budget) -> None:
        assert values.filtered
        self._own, self._field = (
            _InRange(lists, names, values, budget),
            Field(lists, values.name, values.filtered),
        )
        self._hits = Rereader(lists.of_names(values.filtered), budget)
        self._values, self._has, self._budget = values, values.test(), budget

    def _inherits(self, node: int) -> bool:
        chances = [p for value, p in self._field.inherited(node).items() if self._has(value)]
        if chances and max(chances) < 1:
            raise QueryError(
                f"no exact answer can be given, since a hit has its {self._values.name} from an "
                "ancestor, where that is uncertain. Search within that ancestor."
            )
        return bool(chances)

    def first_from(self, target: int) -> int:
        stop = self._own.first_from(target)
        while target < stop and (found := self._hits.between(target, stop, 1)):
            self._budget.check()
            if self._inherits(found[0]):
                return found[0]
            target = max(found[0] + 1, self._field.without_holders(found[0]).stop)
        return stop


def _in_range(lists: Lists, values: Range) -> NodeList:
    names = lists.of_names([values.name], HOLDER_MARKS)
    if not names.size:
        return NOTHING
    finder = _Filtered if values.filtered else _InRange
    return NodeList(
        names.size, lambda budget: ComputedCursor(finder(lists, names, values, budget).first_from)
    )


def nodes_holding(lists: Lists, keyword: Keyword) -> NodeList:
    """Returns the list of the nodes that hold a keyword: a word, phrase or range of values."""
    words = lists.of_keyword(keyword)
    ranges = [
        lists.in_fields(_in_range(lists, one.range), one.fields)
        for one in keyword.alternatives
        if one.range
    ]
    return union([nodes for nodes in (words, *ranges) if nodes.size]) if ranges else words
