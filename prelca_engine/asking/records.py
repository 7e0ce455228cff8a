"""The records that are the hits of a typed text."""

from collections import Counter

from ..search.budget import Budget
from ..search.records.nesting import nesting_of
from ..search.searcher import lists_of
from ..segments.snapshot import Snapshot
from ..views.record_counts import record_counts


def _names(snapshot: Snapshot) -> tuple[str, ...]:
    counts = record_counts(snapshot)
    passages, fields = counts["passages"], counts["record_fields"]
    # A few texts' passages named `title`, as a paper's field is, would slow each search of papers.
    outnumbered = {name: count for name, count in passages.items() if count < fields.get(name, 0)}
    names = Counter(counts["records"]) - Counter(outnumbered)
    return tuple(dict.fromkeys([*["page"] * snapshot.has_scans, *sorted(names)]))


def records_of(snapshot: Snapshot, budget: Budget) -> tuple[tuple[str, ...], bool]:
    """Returns (the names of an index's records, whether those names alone do not say enough).

    They do not if records nest, or if an element with such a name is no record in its document.
    """

    def find() -> tuple[tuple[str, ...], bool]:
        names = _names(snapshot)
        if not all(segment.skeleton for segment in snapshot.segments):  # format 1 has none
            return names, False
        every = (lists_of(snapshot, segment, budget) for segment in snapshot.segments)
        return names, any(nesting_of(lists, names) for lists in every)

    return snapshot.cache.fetch((snapshot.key, "records"), find)
