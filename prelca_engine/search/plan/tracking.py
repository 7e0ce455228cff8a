"""Follows one occurrence of a keyword through the tables, for an explanation."""

from array import array
from typing import NamedTuple

from ..fields.state_lists import StateLists, index_of
from ..postings.lists import NOTHING, NodeList
from ..postings.node_sets import RangeCursor
from ..query.state_bits import ConditionBits, StateBits


class Tracked(NamedTuple):
    """An occurrence that takes the unwanted words' bit for its own.

    It is a word or phrase, or an element in the worlds where that meets a `condition`.
    """

    holder: int
    keyword: int  # its keyword's bit
    number: int = -1  # its index among the occurrences on its OCR page
    condition: ConditionBits | None = None

    @property
    def holders(self) -> NodeList:
        """Returns the list of just the holder."""
        ranges = array("I", [self.holder, self.holder + 1]).tobytes()
        return NodeList(1, lambda _: RangeCursor(ranges))

    def conditions(self, bits: StateBits) -> list[ConditionBits]:
        """Returns a query's conditions, of which none gives the bit, and perhaps one that does.

        That one is asked of the holder alone, whose name has the spare bit.
        """
        each = [one._replace(gives=one.gives & ~bits.unwanted) for one in bits.conditions.values()]
        own = self.condition and self.condition._replace(name=bits.spare, gives=bits.unwanted)
        return [*each, own] if own else each

    def lists(self, asked: StateLists, bits: StateBits) -> StateLists:
        """Returns a query's lists with the holder in place of the unwanted words."""
        if self.condition is None:
            return asked.replaced(asked.unwanted_at, self.holders)
        asked = asked.replaced(asked.unwanted_at, NOTHING, self.holders)
        return asked.replaced(index_of(bits.spare), self.holders)
