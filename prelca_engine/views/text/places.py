"""Finds where each match in a hit starts and ends, in document order."""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ..hit_node import HitNode
from .spans import Found, TextSpans
from .words import Range


class Place(NamedTuple):
    """A match: from an offset in one node's text to an offset in that or a later node's."""

    start: tuple[int, int]  # a node's number, and an offset in its characters
    end: tuple[int, int]
    probability: float
    spans: dict[int, TextSpans]  # those of each of its nodes


def _runs(spans: TextSpans) -> list[Range]:
    """Returns the ranges of the matched words, with those joined that only signs part."""
    runs: list[Range] = []
    for start, end in spans.words:
        if runs and not any(map(str.isalnum, spans.text[runs[-1][1] : start])):
            start = runs.pop()[0]
        runs.append((start, end))
    return runs


def _places(hit: HitNode, found: Found) -> Iterator[Place]:
    """Yields the matches of one occurrence. A text may have several, and a name has none."""
    one = found[1]
    spans = {node: TextSpans(hit, hit.stored(node), found) for node in one.nodes}
    if len(matched := [node for node in spans if len(spans) == 1 or spans[node].words]) > 1:
        first, last = matched[0], matched[-1]
        start, end = _runs(spans[first])[-1][0], _runs(spans[last])[0][1]
        yield Place((first, start), (last, end), one.probability, spans)
    elif matched:
        node, is_misread = (
            matched[0],
            any(link.variant.read != [link.variant.wanted] for link in one.links),
        )
        for start, end in (not is_misread and spans[node].whole) or _runs(spans[node]):
            yield Place((node, start), (node, end), one.probability, spans)


def places_in(hit: HitNode) -> Iterator[Place]:
    """Yields a hit's matches in document order. Of those in just the same place, it yields one.

    For a typed text, it yields only the longest and likeliest of those that overlap.
    """
    each = (
        zip(itertools.repeat(keyword), some)
        for keyword, some in zip(hit.marked, hit.marked_occurrences(), strict=True)
        if not keyword.filter
    )
    every = heapq.merge(*each, key=lambda found: found[1].nodes[0])
    last = None
    for _, alike in itertools.groupby(every, lambda found: found[1].nodes[0]):
        places = heapq.merge(
            *(_places(hit, found) for found in alike),
            key=lambda one: (one.start, -one.end[0], -one.end[1], -one.probability),
        )
        for place in places:
            is_covered = (
                last and place.end <= last.end and (hit.search.reading or place[:2] == last[:2])
            )
            if not is_covered:
                yield (last := place)
