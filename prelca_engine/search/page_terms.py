"""A query's terms in one segment's recognised text, for the finder of occurrences."""

from collections.abc import Sequence
from typing import NamedTuple

from .lists import Lists, NodeList
from .meter import Meter
from .occurrences import Finder, Odds
from .query import Keyword, Member


class Reading(NamedTuple):
    """A way in which the engine may have read a term."""

    term: int
    read: tuple[Member, ...]  # its tokens, to be marked in a text
    nodes: NodeList
    second: NodeList | None = None
    value: int = 0
    odds: Odds | None = None


class PageTerms:
    def __init__(self, lists: Lists, keywords: Sequence[Keyword]) -> None:
        self._view, self._count = lists.view, len(keywords)
        self.readings: list[Reading] = []
        self._members: list[tuple[int, list[int]]] = []
        terms: dict[Member, int] = {}
        for bit, keyword in enumerate(keywords):
            for member in keyword.members:
                parts = map(member.part, range(len(member.tokens)))
                self._members.append((1 << bit, [terms.setdefault(p, len(terms)) for p in parts]))
        for part, term in terms.items():
            self.readings.append(Reading(term, (part,), lists.of_token(part, 0, set())))

    def finder(self, meter: Meter) -> Finder:
        sources = (
            (term, nodes.open(meter), second and second.open(meter), value, odds)
            for term, _, nodes, second, value, odds in self.readings
        )
        needed = (1 << self._count) - 1
        return Finder(self._view.tree(), meter, sources, self._members, needed, False)
