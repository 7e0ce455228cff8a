"""Counts an index's records and their fields, for `Index.info`."""

from collections import Counter
from typing import Any

from ..constants import ARTICLE
from ..format.lists.dictionary import LAYOUT_MARK
from ..search.budget import Budget
from ..search.postings.lists import both
from ..search.postings.node_sets import RangeCursor, count_nodes
from ..search.searcher import lists_of
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot


def _count(snapshot: Snapshot, segment: Segment, name: str, ranges: bytes | None) -> int:
    """Returns how many elements of a name a segment has in some ranges of nodes, or in all."""
    lists = lists_of(snapshot, segment, Budget())
    if ranges is None and not segment.removed:
        return sum(entry.postings for entry in lists.names([name]))
    nodes = lists.of_names([name])
    allowed = both(None if ranges is None else RangeCursor(ranges), lists.allowed())
    return count_nodes(nodes.open(lists.budget), allowed)


def _articles(snapshot: Snapshot, segment: Segment) -> int:
    """Returns how many articles a segment's OCR output has."""
    if not segment.traits.has_articles:
        return 0
    lists = lists_of(snapshot, segment, Budget())
    return sum(map(lists.count, lists.names([ARTICLE], [LAYOUT_MARK])))


def record_counts(snapshot: Snapshot) -> dict[str, Any]:
    """Returns a dict of what `Index.info` says about records, their fields and their spans."""
    records, passages, fields, votes = (Counter[str]() for _ in range(4))
    for segment in snapshot.segments:
        for name, is_prose, ranges in segment.records.places():
            records[name] += (count := _count(snapshot, segment, name, ranges))
            passages[name] += count * is_prose
        for name, field in segment.records.fields.items():
            fields[name] += field.total
            votes[name] += field.total if field.groups_well else -field.total
    return {
        "records": dict((+records).most_common()),
        "passages": dict((+passages).most_common()),
        "record_fields": dict(fields.most_common()),
        "record_facets": [name for name, _ in fields.most_common() if votes[name] > 0],
        "articles": sum(_articles(snapshot, segment) for segment in snapshot.segments),
        "has_spans": any(one.columns.spans or one.records.has_spans for one in snapshot.segments),
    }
