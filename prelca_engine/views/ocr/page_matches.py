"""A search's matches on any OCR page, whether or not that page is a hit."""

import copy
import time
from typing import Any

from ...search.budget import Budget
from ...search.plan.segment_plan import SegmentPlan
from ...search.searcher import Search
from ..hit_node import HitNode
from .scan import matches_of


def _as_a_hit(search: Search, document: int, page: str) -> HitNode | None:
    """Finds a page among the hits of its document. Format 1 has no other way to a page's node."""
    options = copy.copy(search.options)
    options.within, options.semantics, options.documents = (
        ("page",),
        "within",
        frozenset([document]),
    )
    options.top, options.offset, options.min_probability = None, 0, 0
    again = Search(
        search.snapshot, search.query, options, Budget(options.timeout), reading=search.reading
    )
    hits, _ = again.run(time.perf_counter())
    each = (HitNode(again, *hits.hit(rank)[1:3]) for rank in range(len(hits)))
    return next((hit for hit in each if hit.skeleton.dewey(hit.node) == page), None)


def _page(search: Search, page: str) -> HitNode | None:
    number, _, ordinal = page.partition(".")
    if not (page.isascii() and number.isdecimal() and ordinal.isdecimal() and len(page) < 20):
        return None
    segment = search.snapshot.segment_of(int(number))
    if not (segment and segment.skeleton):
        return _as_a_hit(search, int(number), page) if segment else None
    at, nodes = search.snapshot.segments.index(segment), segment.documents.nodes_of(int(number))
    lists = search.bound.lists(at, Budget())
    pages = lists.of_names(["page"]).open(lists.budget).read(nodes.start, nodes.stop, int(ordinal))
    if not 0 < int(ordinal) == len(pages):
        return None
    if any(part.has(pages[-1]) for part in search.bound.parts(at)):
        return HitNode(search, at, pages[-1])
    return HitNode(search, at, pages[-1], SegmentPlan(search.plan, lists))


def matches_on(search: Search, page: str) -> list[dict[str, Any]]:
    """Returns the dicts of Hit.matches for the OCR page with this Dewey code."""
    node = _page(search, page)
    return matches_of(node) if node else []
