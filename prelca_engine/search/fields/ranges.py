"""Turns a range of values into a list of nodes, which the stack takes as it does a word's list."""

import functools
import heapq
from collections.abc import Callable

from ...records.directory import YEAR
from ..budget import Budget
from ..postings.cursors import Cursor, Rereader
from ..postings.lists import END, Lists, NodeList, in_ranges, union
from ..postings.node_sets import ComputedCursor
from ..query.keywords import Alternative, Keyword
from .documents import passing_of, value_test
from .holders import HOLDER_MARKS, Holders, holders_name
from .numbering import Numbering, ValueCursor
from .readings import Tree, as_value, too_uncertain
from .spans import Cut, CuttingList

Test = Callable[[str], object]

MOST_AT_ONCE = 64  # the most holders that are read in one batch
VERDICTS_KEPT = 1024


class _InRange:
    """A search, in document order, for the nodes that stand for a field's values in a range.

    It reads the stored text of the holders in the list `names`. A value's node is its text, or its
    element if the value has several texts.
    """

    def __init__(self, lists: Lists, names: NodeList, test: Test, budget: Budget) -> None:
        self._holders, self._allowed = Holders(lists, budget), lists.allowed()
        self._between = Rereader(names, budget).between
        self._has = functools.lru_cache(VERDICTS_KEPT)(test)
        self._found: list[int] = []  # a heap of the nodes that were found and not yet passed
        self._read = 0  # the holders before this node have been read, or passed

    def first_from(self, target: int) -> int:
        """Returns the first node from `target` on whose field value is in the range, or END."""
        holders, found, count = self._holders, self._found, 1
        if self._read < target < holders.segment.totals["nodes"]:
            for above, *_ in holders.skeleton.ancestors(target)[:-1]:
                if above >= self._read and self._between(above, above + 1):
                    self._take(above)
        self._read = max(self._read, target)
        while True:
            while found and found[0] < target:
                heapq.heappop(found)
            # A holder that is still unread may lie within one that has been read.
            stop = found[0] + 1 if found else END
            batch = self._between(self._read, stop, count) if self._read < stop else []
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
        parts = tree.add_element(nodes)
        texts = [at for at, node in enumerate(nodes) if node.kind == "text" and node.stored.strip()]
        for bit, at in enumerate(texts):
            parts[at].bits = 1 << bit
        inside, outside = list[int](), list[int]()  # each world's texts, as bits
        for bits, text, _ in tree.readings(parts[0]):
            (inside if (value := as_value(text)) and self._has(value) else outside).append(bits)
        if not outside and any(bits.bit_count() > 1 for bits in inside):
            return [holder]
        deciding = functools.reduce(int.__or__, inside, 0) & ~functools.reduce(
            int.__or__, outside, 0
        )
        if not all(bits & deciding for bits in inside):
            raise too_uncertain(nodes[0], "is in the range or not by several of its parts together")
        return [holder + at for bit, at in enumerate(texts) if deciding >> bit & 1]


def _in_column(
    lists: Lists, name: str, size: int, numbering: Numbering | None, of_cuts: bool = False
) -> NodeList:
    """Returns the list of the entries of a field's column that a ValueCursor gives."""

    def open(budget: Budget) -> Cursor:
        column = lists.segment.records.column(name, budget.check)
        assert column
        return ValueCursor(column, numbering, budget, of_cuts)

    return NodeList(size, open)


def _passing(lists: Lists, name: str, test: Test, numbering: Numbering) -> list[NodeList]:
    """Returns lists that together have the nodes whose values of a field surely pass a test.

    The last is that of the values which only the stored text has.
    """
    found = []
    if column := lists.segment.records.field_column(name):
        found.append(_in_column(lists, name, column.entries - column.unread, numbering))
        unread = _in_column(lists, name, column.unread, None)
    else:
        unread = lists.of_names([name], HOLDER_MARKS)

    def open(budget: Budget) -> Cursor:
        return ComputedCursor(_InRange(lists, unread, test, budget).first_from)

    return [*found, NodeList(unread.size, open)]


def _of_values(lists: Lists, one: Alternative) -> tuple[list[NodeList], Cut | None]:
    """Returns (the lists of the values that meet an alternative, the spans that it cuts or None).

    A word has such lists only in `year`, since no posting has the years of dates.
    """
    records, asked = lists.segment.records, one.range.name if one.range else YEAR
    is_of_values = one.range or (one.fields == (YEAR,) and records.has_dates)
    if not (is_of_values and (name := holders_name(lists.segment, asked))):
        return [], None
    test, spreads = value_test(lists, one), asked == YEAR and records.has_spans
    passing = passing_of(lists, one) if spreads else None
    numbering = Numbering(test, passing, spreads)
    found, fields = _passing(lists, name, test, numbering), one.fields if one.range else ()
    found = [lists.in_fields(nodes, fields) for nodes in found[: None if one.range else -1]]
    if not passing:
        return found, None
    spans = _in_column(lists, name, records.directory.spans, numbering, True)
    return found, Cut(lists.in_fields(spans, fields), passing)


def nodes_holding(lists: Lists, keyword: Keyword, ranges: bytes | None = None) -> NodeList:
    """Returns the list of the nodes that may hold a keyword: a word, phrase or range of values.

    `ranges` narrows it, as in `in_ranges`.
    """
    found, cuts = [lists.of_keyword(keyword)], []
    for one in keyword.alternatives:
        if one.range or one.fields:
            of_values, cut = _of_values(lists, one)
            found += of_values
            cuts += [cut._replace(nodes=in_ranges(cut.nodes, ranges))] if cut else []
    certain = in_ranges(
        union([one for one in found if one.size]) if found[1:] else found[0], ranges
    )
    return CuttingList(certain, cuts) if cuts else certain
