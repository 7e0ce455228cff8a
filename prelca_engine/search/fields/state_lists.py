"""The list of nodes for each bit of a state, in one segment."""

from collections.abc import Sequence
from typing import NamedTuple

from ..budget import Budget
from ..postings.containing import ContainingCursor
from ..postings.cursors import Cursor
from ..postings.lists import NOTHING, Lists, NodeList, in_ranges, union
from ..query.state_bits import ConditionBits, StateBits, each_bit
from .ranges import nodes_holding

ByBit = Sequence[NodeList | None]  # item i belongs to bit i, and is None if that has no list


class StateLists(NamedTuple):
    """The lists of a query's keywords, unwanted words and conditions, in the order of their bits.

    `direct` has the nodes that have a bit themselves, such as the elements with a condition's name.
    `possible` also has the elements that may get it from a condition, and for a name only those.
    """

    keyword_count: int = 0  # outside any braces
    direct: ByBit = ()
    possible: ByBit = ()
    conditions: Sequence[ConditionBits] = ()

    @property
    def keywords(self) -> list[NodeList]:
        """Returns the `possible` lists of the keywords that a hit must hold."""
        return [nodes for nodes in self.possible[: self.keyword_count] if nodes]

    @property
    def unwanted_at(self) -> int:
        """Returns the index of the unwanted words' lists."""
        return max(self.keyword_count, 1) + 1

    def replaced(self, at: int, direct: NodeList, possible: NodeList | None = None) -> "StateLists":
        """Returns these lists with others at one index, which may be the one after the last."""
        return self._replace(
            direct=[*self.direct[:at], direct, *self.direct[at + 1 :]],
            possible=[*self.possible[:at], possible or direct, *self.possible[at + 1 :]],
        )

    def rarest_first(self) -> "StateLists":
        """Returns these lists with the keywords' bits in the order of their lists' sizes."""
        count = self.keyword_count
        if count < 2:
            return self
        order = sorted(range(count), key=[nodes.size for nodes in self.keywords].__getitem__)

        def moved(bits: int) -> int:
            return bits >> count << count | sum([(bits >> b & 1) << a for a, b in enumerate(order)])

        direct, possible = ([*map(one.__getitem__, order), *one[count:]] for one in self[1:3])
        conditions = [one._replace(gives=moved(one.gives)) for one in self.conditions]
        return StateLists(count, direct, possible, conditions)


def index_of(bit: int) -> int:
    """Returns the index of a bit's list."""
    return bit.bit_length() - 1


def _containing(lists: Lists, names: NodeList, parts: list[NodeList]) -> NodeList:
    """Narrows a list to the nodes whose subtrees have a node of each of the other lists."""

    def open(budget: Budget) -> Cursor:
        cursors = [part.open(budget) for part in parts]
        return ContainingCursor(names.open(budget), cursors, lists.reader.skeleton_reader(), budget)

    size = min([nodes.size for nodes in (names, *parts)])
    return NodeList(size, open) if size and parts else names if size else NOTHING


def state_lists(
    lists: Lists, bits: StateBits, ranges: bytes | None, full_scan: bool = False
) -> StateLists:
    """Looks up the lists for a query's bits. `ranges` narrows them, as in `in_ranges`.

    For a `full_scan`, every element with a condition's name may meet it.
    """
    direct: list[NodeList | None] = [None] * index_of(bits.spare)
    for bit, keyword in bits.keywords.items():
        direct[index_of(bit)] = nodes_holding(lists, keyword, ranges)
    possible = list(direct)
    for condition, own in bits.conditions.items():
        names = in_ranges(lists.of_elements(condition), ranges)
        parts = [possible[index_of(bit)] or NOTHING for bit in each_bit(own.wanted)]
        elements = names if full_scan else _containing(lists, names, parts)
        direct[index_of(own.name)], possible[index_of(own.name)] = names, elements
        for at in map(index_of, each_bit(own.gives)):
            possible[at] = union([one for one in (possible[at], elements) if one and one.size])
    return StateLists(bits.count, direct, possible, list(bits.conditions.values()))
