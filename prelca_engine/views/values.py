"""Finds a hit's values of a field."""

import threading

from ..search.budget import Budget
from ..search.fields.order import RankedValues
from ..search.searcher import Search, lists_of
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot


class _Values:
    """A reader of one field's values, with a lock: it is for one thread, and hits for any."""

    def __init__(
        self, snapshot: Snapshot, segment: Segment, name: str, within: tuple[str, ...]
    ) -> None:
        self.ranked = RankedValues(lists_of(snapshot, segment, Budget()), name, within)
        self.lock = threading.Lock()


def values_of(search: Search, segment: Segment, node: int, name: str) -> list[tuple[str, float]]:
    """Returns (value, probability) for a node's values of the field `name`, the likeliest first."""
    values: _Values = search.recalled(
        _Values, search.snapshot, segment, name, search.options.within
    )
    with values.lock:
        return values.ranked.of(node)
