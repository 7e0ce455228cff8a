"""A hit's text: the likeliest, with the readings that make it a hit."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator

from ...errors import QueryError
from ...format.tree.nodes import Node
from ...search.fields.ranges import nodes_holding
from ...search.query.keywords import Alternative, Keyword
from ..hit_node import HitNode
from ..hit_occurrences import Occurrences
from ..occurrences import Occurrence, in_list
from .spans import Found, TextSpans
from .words import Marks, Range
from .writer import Choices, text_of

MOST_TRIES = 10_000  # after so many, a keyword whose occurrences exclude the others' is left out
MOST_KEYWORDS = 100  # of a long typed text, so many words have their readings shown
Picks = dict[bytes, bytes]  # the child that is chosen in each MUX, by their codes


def _wanted(hit: HitNode) -> list[list[Found]]:
    """Returns the occurrences of each keyword and filter that the hit has, the likeliest first."""
    each: Iterable[tuple[Keyword, Iterable[Occurrence]]]
    if hit.plan.bits.conditions:
        each = zip(hit.marked, hit.samples(), strict=True)
    elif hit.search.options.any_word and hit.shown:
        each = (
            (Keyword.any_of(term), some)
            for term, some in hit.shown.items()
            if term in hit.search.typed
        )
    else:
        each = zip(hit.keywords, hit.occurrences(), strict=True)
    found = [[(keyword, one) for one in some] for keyword, some in each]
    for values in hit.plan.filters:
        keyword = Keyword("", (Alternative((), False, range=values),))
        with contextlib.suppress(QueryError):  # no one node stands for such a value
            nodes = nodes_holding(hit.plan.lists, keyword, None)
            found.append([(keyword, one) for one in in_list(nodes, hit.skeleton, hit.node)])
    return [sorted(some, key=lambda pair: -pair[1].probability) for some in found if some]


def _below(hit: HitNode, one: Occurrence) -> Iterator[tuple[Node, Node]]:
    """Yields (parent, node) for each step from the hit down to an occurrence's nodes."""
    for node in one.nodes:
        yield from itertools.pairwise(hit.lineage_of(node)[len(hit.lineage) - 1 :])


def _is_hidden(spans: TextSpans, span: Range) -> bool:
    """Says whether a match is in a deletion, or may be in a word's further form."""
    start, end = span
    deleted = (one for one in spans.markup if one.name == "del")
    is_further = spans.text.rfind("\x02", 0, end) > spans.text.rfind("\x03", 0, start)
    return is_further or any(one.start < end and start < one.end for one in deleted)


def _span(spans: TextSpans) -> Range | None:
    """Returns the match to show in a node: the first that is in plain sight, if any is."""
    ranges = spans.whole or spans.words
    return next(
        (one for one in ranges if not _is_hidden(spans, one)), ranges[0] if ranges else None
    )


def _in_sight_first(hit: HitNode, found: list[Found]) -> Iterator[Found]:
    """Yields some occurrences. Of equally likely ones, those in plain sight come first."""
    for _, alike in itertools.groupby(found, lambda pair: pair[1].probability):
        hidden = []
        for pair in alike:
            spans = TextSpans(hit, hit.stored(pair[1].nodes[0]), pair)
            if (span := _span(spans)) and _is_hidden(spans, span):
                hidden.append(pair)
            else:
                yield pair
        yield from hidden


def _together(hit: HitNode, each: list[list[Found]]) -> list[Found]:
    """Returns an occurrence of each keyword, or of most, such that one world has them all."""
    tries, best = itertools.count(), list[Found]()

    def extend(chosen: list[Found], picks: Picks, at: int) -> bool:
        nonlocal best
        best = max(best, chosen, key=len)
        for pair in _in_sight_first(hit, each[at]) if at < len(each) else ():
            own = {up.code: node.code for up, node in _below(hit, pair[1]) if up.kind == "mux"}
            fits = all(picks.get(mux, child) == child for mux, child in own.items())
            if next(tries) > MOST_TRIES or (fits and extend([*chosen, pair], picks | own, at + 1)):
                return True
        return at == len(each)

    while not extend([], {}, 0):
        del each[len(best)]  # as in a search for any word, it may not go with the others
        best = []
    return best


def _dropped(hit: HitNode, kept: set[bytes]) -> set[bytes]:
    """Returns the codes of some nodes without which the hit has none of the unwanted words."""
    dropped = set()
    if hit.plan.query.unwanted:
        found = Occurrences(hit.plan, hit.skeleton, hit.node)
        for one in found.of_words(hit.plan.bits.unwanted, hit.node):
            if math.prod(link.chance for link in one.links) >= 0.5:  # not an unlikely misread
                doubtful = (
                    n for _, n in _below(hit, one) if n.probability < 1 and n.code not in kept
                )
                least = min(doubtful, key=lambda node: node.probability, default=None)
                dropped |= {least.code} if least else set()
    return dropped


def hit_text(hit: HitNode) -> str:
    """Returns a hit's text; see Hit.text."""
    kept, marks = set[bytes](), dict[bytes, Marks]()
    for pair in _together(hit, _wanted(hit)[:MOST_KEYWORDS]):
        kept.update(node.code for _, node in _below(hit, pair[1]))
        for spans in (TextSpans(hit, hit.stored(node), pair) for node in pair[1].nodes):
            if span := _span(spans):
                words = [word for word in spans.words if span[0] <= word[0] < span[1]]
                starts, ends, before = marks.get(spans.node.code, Marks())
                marks[spans.node.code] = Marks(
                    [*starts, span[0]], [*ends, span[1]], [*before, *words]
                )
    return text_of(hit, Choices(kept, _dropped(hit, kept), marks))
