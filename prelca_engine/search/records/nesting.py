"""Gives each match to the innermost record around it.

Records of the same level do not overlap. So each level is searched by itself, with all lists
narrowed to its own nodes, and the stack needs to know nothing of this.
"""

from typing import NamedTuple

from ...constants import PAGE_DIALECTS
from ..postings.lists import Lists, NodeList, in_ranges, outside, union
from ..postings.node_sets import count_nodes
from .levels import levels_of
from .units import record_units


class Level(NamedTuple):
    """The records that are in equally many others, with the nodes that are their own."""

    depth: int = 0
    ranges: bytes | None = None  # None where no records nest


class Nesting(NamedTuple):
    """How a segment's records lie in each other."""

    levels: list[Level]
    inner_tokens: dict[int, int]  # for each record with records in it, the tokens of those

    @property
    def nbytes(self) -> int:
        """Returns about how many bytes of memory the nesting holds."""
        return sum(len(level.ranges or b"") for level in self.levels) + 100 * len(self.inner_tokens)


def records_among(lists: Lists, names: tuple[str, ...]) -> NodeList:
    """Returns the list of the elements with these names that are records in their own documents."""
    places = lists.segment.store.cached("places", lambda: list(lists.segment.records.places()))
    return union(
        [in_ranges(lists.of_names([name]), ranges) for name, _, ranges in places if name in names]
    )


def _nesting(lists: Lists, names: tuple[str, ...]) -> Nesting | None:
    segment, budget = lists.segment, lists.budget
    if segment.has_only_scans or (segment.records.is_stored and record_units(segment, names).names):
        return None
    records = records_among(lists, names)
    # Pages never nest, and to pass them over spares most of the skeleton.
    others = in_ranges(records, outside(segment.documents.of_dialects(PAGE_DIALECTS, budget.check)))
    lengths = None if segment.lacks("relevance") else lists.reader.lengths_reader()
    ranges, tokens = levels_of(others.open(budget), lists.reader.skeleton_reader(), lengths, budget)
    if ranges[1:]:
        return Nesting([Level(*level) for level in enumerate(ranges)], tokens)
    named = sum(entry.postings for entry in lists.names(names))
    return None if count_nodes(records.open(budget), None) == named else Nesting([Level()], {})


def nesting_of(lists: Lists, names: tuple[str, ...]) -> Nesting | None:
    """Returns the nesting of a segment's records, which have these names.

    The result is None if each element with such a name is a record, and is in no other.
    """
    return lists.segment.store.cached(f"nesting {names}", lambda: _nesting(lists, names))
