"""A search's matches on any OCR page, whether or not that page is a hit."""

import copy
import time
from typing import Any

from ...constants import ARTICLE
from ...format.tree.nodes import Node
from ...format.tree.pdewey import dewey
from ...search.budget import Budget
from ...search.plan.segment_plan import SegmentPlan
from ...search.searcher import Search
from ...segments.segment import Segment
from ..hit_node import HitNode
from .articles import articles_in, blocks_on
from .pages import page_named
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


def _as_a_node(search: Search, segment: Segment, document: int, page: Node) -> HitNode | None:
    """Returns the HitNode of a stored page or article, whether or not it is a hit."""
    if not segment.skeleton:
        return _as_a_hit(search, document, dewey(page.code))
    at, nodes = search.snapshot.segments.index(segment), segment.documents.nodes_of(document)
    lists = search.bound.lists(at, Budget())
    rows = lists.of_names(["page", ARTICLE]).open(lists.budget)
    node = rows.read(nodes.start, nodes.stop, page.ordinal)[-1]
    if any(part.has(node) for part in search.bound.parts(at)):
        return HitNode(search, at, node)
    return HitNode(search, at, node, SegmentPlan(search.plan, lists))


def matches_on(search: Search, code: str) -> list[dict[str, Any]]:
    """Returns the dicts of Hit.matches for the OCR page or the article with this Dewey code.

    A page also has those of its articles that have a word on it, with only its own boxes.
    """
    if not (found := page_named(search.snapshot, code)):
        return []
    segment, root, page = found

    def matches_in(node: Node) -> list[dict[str, Any]]:
        hit = _as_a_node(search, segment, root.ordinal, node)
        return matches_of(hit) if hit else []

    matches = matches_in(page)
    blocks = (
        {dewey(block.code) for block in blocks_on(*found)} if segment.traits.has_articles else ()
    )
    for node, article in articles_in(segment, root):
        for match in matches_in(node) if page.ordinal in article.pages else ():
            if words := [one for one in match["words"] if ".".join(one.split(".")[:3]) in blocks]:
                boxes = [box for box in match["boxes"] if box["page"] == code]
                matches.append(match | {"boxes": boxes, "words": words})
    return matches
