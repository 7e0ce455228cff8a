"""Finds a node's values of a field: its own, else its nearest ancestor's, else its document's."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...format.tree.nodes import Node
from ..postings.lists import Lists
from .holders import ALL, HOLDER_MARKS, Holders, Rereader, has_holders
from .readings import HAS_VALUE, Table, Tree
from .records import id_of, local_name

MOST_SHOWN = 10_000  # the most holders that are read to show a hit's values, or to sort it
MOST_OTHER_RECORDS = 256  # the look through an ancestor ends after this many other records
ANCESTORS_KEPT = 32


class Held(NamedTuple):
    """The elements and attributes that give a node its values of a field."""

    holders: list[int]
    certain: list[str] | None  # the holders' values, if each is in every world that the node is in


Found = list[str] | dict[str, Table]  # the values if they are certain, and else their tables


def _shares(found: Found, keywords: int) -> dict[str, float]:
    """Returns {field's value: probability}, given that a node has all of this many keywords."""
    if isinstance(found, list):
        return dict.fromkeys(found, 1.0)
    full = (2 << keywords) - 2
    return {
        value: has / (has + table.get(full, 0))
        for value, table in found.items()
        if (has := table.get(full | HAS_VALUE))
    }


class Field:
    """A reader of one field's values in one segment, for one thread.

    It is quickest when it is asked for nodes in document order.
    """

    def __init__(self, lists: Lists, name: str, within: tuple[str, ...]) -> None:
        self._within = within
        self._column = lists.segment.columns.get(name)
        self._has_holders = has_holders(lists.segment, name)
        if self._has_holders:
            self._holders = Holders(lists, lists.of_names([name], HOLDER_MARKS), lists.budget)
            self._segment, self._skeleton = lists.segment, self._holders.skeleton
            # The ranges of nodes last found in documents without holders, and in one with holders.
            self._bare = self._held_in = range(0)
            self._ancestors: dict[tuple[object, ...], Held] = {}

    def _of_document(self, node: int) -> list[str]:
        value = self._column and self._column.value_at(node)
        return [value] if value else []

    def without_holders(self, node: int) -> range:
        """Returns a range of node numbers around `node` whose documents lack the field.

        Only holders, the elements and attributes of the field's name, count. The range is empty if
        the node's own document has a holder.
        """
        if node not in self._bare and node not in self._held_in:
            root = self._skeleton.ancestors(node)[0][0]
            first = self._holders.between(root, self._segment.totals["nodes"], 1)
            stop = self._skeleton.ancestors(first[0])[0][0] if first else ALL - 1
            if stop > root:
                self._bare = range(root, stop)
            else:
                self._held_in = range(root, self._skeleton.end(root))
        return self._bare if node in self._bare else range(0)

    def _held(self, scope: int, holders: list[int]) -> Held:
        """Returns a field's holders with their values, if those are certain given `scope`."""
        values: dict[str, None] = {}
        existence = self._skeleton.existence(scope) if holders else 0
        for holder in holders:
            plain = self._skeleton.existence(holder) == existence and self._holders.plain_value(
                holder
            )
            if not plain:
                return Held(holders, None)
            values[plain[1]] = None
        return Held(holders, [value for value in values if value])

    def _other_record(self, holder: int, scope: int, path: frozenset[str], has_id: bool) -> int:
        """Returns the end of another record below the node `scope` that has a field's holder.

        It returns 0 if there is none. Such a record is an element with a name in `path` or, if
        `has_id`, with an id.
        """
        between = self._skeleton.ancestors(holder)[:-1]
        for node in [node for node, is_ordinary, _ in between if is_ordinary and node > scope]:
            stored = self._segment.nodes.node(self._skeleton.code(node))
            if local_name(stored) in path or (has_id and id_of(self._segment, stored.code)):
                return self._skeleton.end(node)
        return 0

    def _of_ancestor(self, scope: int, below: list[Node], limit: int) -> Held:
        """Returns the holders from which a node inherits this field through ancestor `scope`.

        `below` is the path from under that ancestor down to the node. Holders in other records do
        not count. Another record is an element that is like one on that path, by its name or by
        having an id, or an element that `within` names.
        """
        end = self._skeleton.end(scope)
        if not self._holders.between(scope, end, 1):
            return Held([], [])
        path = frozenset([local_name(node) for node in below if node.kind == "element"])
        path = path.union(self._within)
        key = scope, path, any(id_of(self._segment, node.code) for node in below), limit
        if key not in self._ancestors:
            holders: list[int] = []
            start, others = scope, 0
            while len(holders) < limit and others < MOST_OTHER_RECORDS:
                self._holders.budget.check()
                if not (found := self._holders.between(start, end, 1)):
                    break
                after = self._other_record(found[0], *key[:3])
                holders += () if after else found
                start, others = after or found[0] + 1, others + bool(after)
            self._ancestors[key] = self._held(scope, holders)
        held = self._ancestors[key] = self._ancestors.pop(key)  # the newest come last
        if len(self._ancestors) > ANCESTORS_KEPT:
            del self._ancestors[next(iter(self._ancestors))]
        return held

    def _candidates(self, node: int, limit: int) -> Iterator[Held]:
        """Yields this field's holders in a node, and then for each ordinary ancestor, upwards.

        `limit` is the most holders that are read for each.
        """
        if self.without_holders(node):
            return
        yield self._held(node, self._holders.between(node, self._skeleton.end(node), limit))
        path = self._skeleton.ancestors(node)
        lineage = self._segment.nodes.lineage(self._skeleton.code(node))
        for depth in reversed(range(len(path) - 1)):
            if path[depth][1]:
                yield self._of_ancestor(path[depth][0], lineage[depth + 1 :], limit)

    def _find(
        self, node: int, is_exact: bool, keywords: Sequence[Rereader] = ()
    ) -> tuple[Found, bool]:
        """Returns (this field's values for a node, whether they are the node's own).

        Certain values come as a list, and others as {value: distribution table}. In the tables'
        states, keyword n has the bit 2 << n. Unless `is_exact`, only MOST_SHOWN holders and their
        likeliest texts are read.
        """
        limit = ALL if is_exact else MOST_SHOWN
        for level, held in enumerate(self._candidates(node, limit) if self._has_holders else ()):
            if held.certain:
                return held.certain, level == 0
            if held.certain is None:
                tree = Tree(self._skeleton.code(node), self._holders.budget, is_exact)
                for holder in held.holders:
                    tree.add_holder(self._holders.subtree(holder))
                for bit, keyword in enumerate(keywords):
                    for posting in keyword.between(node, self._skeleton.end(node)):
                        tree.part(self._skeleton.code(posting)).bits |= 2 << bit
                if tables := tree.tables():
                    return tables, level == 0
        return self._of_document(node), False

    def values(self, node: int) -> list[str]:
        """Returns this field's values for a node, the likeliest first, or [] if it has none.

        They are the node's own, else its nearest ancestor's, else its document's. The node is taken
        to exist, and ties go in document order.
        """
        found, _ = self._find(node, False)
        if isinstance(found, list):
            return found
        return sorted(found, key=lambda value: -float(f"{found[value].get(HAS_VALUE, 0):.11e}"))

    def inherited(self, node: int) -> dict[str, float]:
        """Returns {value: probability} for this field's values that a node may inherit.

        The result is empty if the node may have a value of its own.
        """
        own = self._holders.between(node, self._skeleton.end(node), 1) if self._has_holders else ()
        for holder in own:
            plain = self._holders.plain_value(holder)
            if plain and plain[1] and self._skeleton.existence(holder):
                return {}  # one holder that may exist is enough, and spares making the tables
        found, is_own = self._find(node, True)
        return {} if is_own else _shares(found, 0)

    def shares(
        self, node: int, wanted: Sequence[Rereader], unwanted: Rereader | None
    ) -> dict[str, float]:
        """Returns {value: probability} for this field at a node, given that the node is a hit.

        The hit is one of a search with `within`. `wanted` reads each keyword's list, and `unwanted`
        the list of the unwanted words.
        """
        found, _ = self._find(node, True, [*wanted, unwanted] if unwanted else wanted)
        return _shares(found, len(wanted))
