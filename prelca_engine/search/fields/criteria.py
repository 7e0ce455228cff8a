"""What makes a node a hit, as far as its values must be weighed against that."""

from collections.abc import Sequence
from typing import NamedTuple

from ...records.directory import YEAR
from ..postings.lists import Lists
from ..query.values import Range
from .state_lists import StateLists
from .years import ALL, Years, passing_range


class Criteria(NamedTuple):
    """The lists and filters that decide the hits in one group of a segment's documents."""

    lists: Lists
    semantics: str = "within"
    within: tuple[str, ...] = ()
    asked: StateLists = StateLists()
    filters: Sequence[Range] = ()  # those that are decided by each hit's values
    years: Years = ALL  # those in which its document's span is taken to be

    def at(self, hit: int) -> tuple["Criteria", bool]:
        """Tells a Weigher that this hit and all others have these criteria."""
        return self, True

    def filtered(self, years: Years) -> Years:
        """Returns those of some years that pass all the filters on the year."""
        for one in self.filters if years else ():
            years = passing_range(one)(years) if one.name == YEAR else years
        return years
