"""What makes a node a hit, as far as its values must be weighed against that."""

from collections.abc import Sequence
from typing import NamedTuple

from ..postings.lists import Lists, NodeList
from ..query.values import Range


class Conditions(NamedTuple):
    """The lists and filters that decide the hits in one group of a segment's documents."""

    lists: Lists
    semantics: str = "within"
    within: tuple[str, ...] = ()
    keywords: Sequence[NodeList] = ()
    unwanted: NodeList | None = None
    filters: Sequence[Range] = ()  # those that are decided by each hit's values

    def at(self, hit: int) -> tuple["Conditions", bool]:
        """Tells a Weigher that this hit and all others have these conditions."""
        return self, True
