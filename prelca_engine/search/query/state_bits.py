"""Gives each keyword and condition of a query its bit in the states of the stack."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from .keywords import CONDITION_LIMIT, KEYWORD_LIMIT, Condition, Keyword, Query


class ConditionBits(NamedTuple):
    """A condition as the stack takes it: each member is some bits. See prelca/conditions.pxd."""

    name: int
    wanted: int
    unwanted: int
    gives: int


def each_bit(bits: int) -> Iterator[int]:
    """Yields the powers of two that a number is the sum of, the lowest first."""
    while bits:
        yield bits & -bits
        bits &= bits - 1


class StateBits:
    """The bits of a query. They are those of prelca/tables.pxd, and above them the conditions'.

    The keywords come first, in their order. A query with none leaves the first bit to its units.
    """

    __slots__ = ("conditions", "count", "keywords", "spare", "unwanted")

    def __init__(self, query: Query) -> None:
        self.keywords = {1 << at: keyword for at, keyword in enumerate(query.keywords)}
        self.count = len(query.keywords)
        self.unwanted = 2 << max(self.count, 1)
        if query.unwanted:
            self.keywords[self.unwanted] = query.unwanted
        self.spare = 2 * self.unwanted  # the lowest of the bits that are left
        self.conditions: dict[Condition, ConditionBits] = {}  # each after those that are in it
        for bit, keyword in list(self.keywords.items()):
            self._enter_conditions(bit, keyword)

    def _enter_conditions(self, bit: int, keyword: Keyword) -> None:
        for one in keyword.conditions:
            own = self.conditions.get(one)
            if own is None:
                wanted = sum(map(self._new_keyword, one.keywords))
                unwanted = self._new_keyword(one.unwanted) if one.unwanted else 0
                own = ConditionBits(self._new_bit(), wanted, unwanted, 0)
            self.conditions[one] = own._replace(gives=own.gives | bit)

    def _new_bit(self) -> int:
        self.spare *= 2
        return self.spare // 2

    def _new_keyword(self, keyword: Keyword) -> int:
        self.keywords[bit := self._new_bit()] = keyword
        self._enter_conditions(bit, keyword)
        return bit

    @property
    def full(self) -> int:
        """Returns the bits of the keywords that a hit must hold."""
        return (1 << self.count) - 1

    def giving(self, bit: int) -> list[ConditionBits]:
        """Returns the conditions of the keyword with this bit."""
        return [self.conditions[one] for one in self.keywords[bit].conditions]

    def needs(self, wanted: int) -> list[int]:
        """Returns sets of bits. A node that holds all of `wanted` has a word of a bit in each set.

        A condition with no wanted keyword needs no word, and has its name's bit in their place.
        """
        found: list[int] = []
        for bit in each_bit(wanted):
            ways = [self.needs(one.wanted) or [one.name] for one in self.giving(bit)]
            if len(ways) == 1 and not self.keywords[bit].alternatives:
                found += ways[0]
            else:
                found.append(functools.reduce(int.__or__, [way[0] for way in ways], bit))
        return found


def without(query: Query, satisfied: int) -> Query:
    """Returns what is left of a query where every node holds the keywords with these bits."""
    bits = StateBits(query)

    def wanted(some: int) -> list[Keyword]:
        return list(map(rest, each_bit(some & ~satisfied)))

    def rest(bit: int) -> Keyword:
        keyword = bits.keywords[bit]
        left = (
            one._replace(
                keywords=tuple(wanted(own.wanted)), unwanted=one.unwanted and rest(own.unwanted)
            )
            for one, own in zip(keyword.conditions, bits.giving(bit), strict=True)
            if not own.unwanted & satisfied
        )
        return keyword._replace(conditions=tuple(left))

    keywords = wanted(bits.full)
    return query._replace(keywords=keywords, unwanted=query.unwanted and rest(bits.unwanted))


def over_the_limits(query: Query) -> str | None:
    """Returns how a query's conditions take more bits than a state has, or None if they fit."""
    bits = StateBits(query)
    if len(bits.conditions) > CONDITION_LIMIT:
        return (
            f"the query has {len(bits.conditions)} conditions, and the limit is {CONDITION_LIMIT}"
        )
    count = len(bits.keywords) - bool(query.unwanted)
    if count > KEYWORD_LIMIT:
        return (
            f"the query has {count} keywords in and out of braces, and the limit is {KEYWORD_LIMIT}"
        )
    return None
