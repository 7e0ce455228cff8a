"""Finds the characters of stored text that an occurrence has matched."""

import functools
from collections.abc import Iterable

from ...format.text.tokens import Tokenizer
from ...format.tree.markup_ranges import MarkupRange
from ...format.tree.nodes import Node
from ...search.postings.highlighter import Highlighter
from ...search.query.keywords import Alternative, Keyword
from ..hit_node import HitNode
from ..marks import spans_in
from ..occurrences import Occurrence
from .words import Range
from .writer import markup_of

Found = tuple[Keyword, Occurrence]


def _highlighter(alternatives: tuple[Alternative, ...], tokenizer: Tokenizer) -> Highlighter:
    return Highlighter([Keyword("", alternatives)], tokenizer)


def merged(ranges: Iterable[Range]) -> list[Range]:
    """Returns sorted ranges in which those that overlap are one."""
    joined: list[Range] = []
    for start, end in sorted(ranges):
        if joined and start < joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return joined


class TextSpans:
    """The matches of an occurrence in one stored node, as ranges of its characters."""

    def __init__(self, hit: HitNode, node: Node, found: Found) -> None:
        self._hit, self.node, self.text = hit, node, node.stored.decode(errors="replace")
        self._asked = [one for one in found[0].alternatives if not one.range]
        self._read = [part for link in found[1].links for part in link.variant.read]

    def _of(self, alternatives: Iterable[Alternative]) -> list[Range]:
        given = tuple(dict.fromkeys(alternatives)), self._hit.search.snapshot.tokenizer
        spans = spans_in(self.text, self._hit.recalled(_highlighter, *given))
        return merged((start, end) for start, end, _ in spans)

    @functools.cached_property
    def markup(self) -> list[MarkupRange]:
        return markup_of(self.node)

    @functools.cached_property
    def words(self) -> list[Range]:
        """Returns the ranges of the single words that the occurrence may have matched."""
        return self._of(self._read or (term for one in self._asked for term in one.terms))

    @functools.cached_property
    def whole(self) -> list[Range]:
        """Returns the ranges of the words and phrases that lie wholly in the node."""
        return self._of(self._asked)
