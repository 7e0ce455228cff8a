"""A search's matches, each with the words before and after it."""

import bisect
import functools
import itertools
from array import array
from collections.abc import Callable, Iterator
from typing import Any

from .errors import QueryError
from .hits import Hit
from .search.collectors.top_k import TopK
from .search.searcher import Search
from .views.hit_node import HitNode
from .views.text.context import Context
from .views.text.places import places_in

KEYS = ("before", "match", "after", "probability", "document", "heading", "id", "dewey")
MOST_WIDTH = 10_000
NOTEBOOK_ROWS = 100


class Row(dict[str, Any]):
    """One match in a Concordance: a dictionary, whose keys can also be read as attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Concordance:
    """The matches in a search's hits: by the hits' ranks, and then in the order of the text.

    Iterating over it yields a Row for each. The rows are read as they are needed, and none is kept.
    A match that is in several of the hits belongs to the innermost.
    """

    def __init__(
        self, search: Search, hits: TopK, hit_at: Callable[[int], Hit], width: int
    ) -> None:
        if not (hasattr(width, "__index__") and 0 <= width <= MOST_WIDTH):
            raise QueryError(
                f"width is a number of characters from 0 to {MOST_WIDTH:,}, not {width!r}"
            )
        self._search, self._hits, self._hit_at, self._width = search, hits, hit_at, width

    @functools.cached_property
    def _addresses(self) -> "array[int]":
        """Returns each hit's segment and node as one number, in document order."""
        each = map(self._hits.hit, self._hits.in_document_order(0, len(self._hits)))
        return array("Q", ((segment << 32) + node for _, segment, node, *_ in each))

    def _has_a_hit(self, segment: int, start: int, stop: int) -> bool:
        """Says whether any of a segment's nodes from `start` up to `stop` is one of the hits."""
        low, high = (
            bisect.bisect_left(self._addresses, (segment << 32) + at) for at in (start, stop)
        )
        return low < high

    def _rows(self, rank: int) -> Iterator[Row]:
        search, (_, segment, node, *_) = self._search, self._hits.hit(rank)
        hit, about = HitNode(search, segment, node), None
        has_inner_hits = self._has_a_hit(segment, node + 1, hit.skeleton.end(node))
        for place in places_in(hit):
            if has_inner_hits and any(
                node < above
                and place.end[0] < hit.skeleton.end(above)
                and self._has_a_hit(segment, above, above + 1)
                for above, *_ in hit.skeleton.ancestors(place.start[0])
            ):
                continue
            if about is None:
                own = self._hit_at(rank)
                about = own.document, own.heading, own.id
                fields = own.fields
            values = *Context(hit, place, self._width).parts(), place.probability, *about
            dewey = hit.skeleton.dewey(place.start[0])
            yield Row(zip(KEYS, (*values, dewey), strict=True), fields=dict(fields))

    def __iter__(self) -> Iterator[Row]:
        return itertools.chain.from_iterable(map(self._rows, range(len(self._hits))))

    def __repr__(self) -> str:
        return f"<Concordance of {len(self._hits):,} hits>"

    def _repr_html_(self) -> str:
        from .views.notebook import html_concordance

        rows = list(itertools.islice(self, NOTEBOOK_ROWS + 1))
        return html_concordance(rows[:NOTEBOOK_ROWS], len(rows) > NOTEBOOK_ROWS)
