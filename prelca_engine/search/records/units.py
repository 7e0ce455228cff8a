"""Says whether the elements that `within` names are rows of a segment's record table."""

from typing import NamedTuple

from ...segments.segment import Segment
from ..postings.lists import ELEMENT_MARKS

MOST_MEAN_NODES = 1024  # in larger records it pays to skip postings, which only the skeleton allows


class RecordUnits(NamedTuple):
    """The rows of a record table that are the units of a search."""

    names: int  # a bit for each of their names' numbers; 0 if the units are not just such rows
    ancestors: int  # the most ordinary ancestors that any of them has


def _units(segment: Segment, within: tuple[str, ...]) -> RecordUnits:
    rows, names, ancestors = segment.records.directory.rows, 0, 0
    for name in within:
        terms = (mark + name.encode(errors="replace") for mark in ELEMENT_MARKS)
        count = sum(entry.postings for term in terms for entry in segment.dictionary.look_up(term))
        if not count:
            continue
        own = rows.get(name)
        if not own or own.records != count or own.nodes > MOST_MEAN_NODES * count:
            return RecordUnits(0, 0)
        names, ancestors = names | 1 << list(rows).index(name) % 64, max(ancestors, own.ancestors)
    return RecordUnits(names, ancestors)


def record_units(segment: Segment, within: tuple[str, ...]) -> RecordUnits:
    """Returns the rows of a segment's record table that are just the elements with these names."""
    return segment.store.cached(f"units {within}", lambda: _units(segment, within))
