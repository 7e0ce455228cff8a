"""The text before and after a match, for which only the nodes near the match are read."""

import bisect
import functools
import itertools
from collections.abc import Iterator

from ...format.ocr.layout import PAGE
from ...format.tree.nodes import Node
from ...format.tree.pdewey import subtree_end
from ...records.outline import local_name
from ..hit_node import HitNode
from .places import Place
from .words import END, START, Marks, plain_words, without_marks
from .writer import ASIDES, Choices, TextWriter, markup_of

SPARE = 200  # how many more characters of a long text are read than could be shown


def _has_own_text(hit: HitNode, element: Node) -> bool:
    return any(node.stored.strip() for node in hit.segment.nodes.children(element.code, ()))


def _surrounding(hit: HitNode, lineage: list[Node]) -> int:
    """Returns the depth of the node to which a match's context keeps.

    That is its page or article, its paragraph or stanza, or its field.
    """
    if hit.is_scanned:
        return PAGE
    above = [node for node in reversed(lineage) if node.kind in ("element", "attribute")]
    if not above or above[0].kind == "attribute":
        return lineage[-1].depth
    schema = hit.schema
    for node, parent in itertools.pairwise(above):
        name = local_name(node.name)
        if schema.is_prose and name == "l":
            return parent.depth
        is_whole = name in schema.records or (schema.is_prose and name in ASIDES)
        if is_whole or not _has_own_text(hit, parent):
            return node.depth
    return above[-1].depth


def _marks(place: Place) -> dict[bytes, Marks]:
    marks = {}
    for node, spans in place.spans.items():
        low = place.start[1] if node == place.start[0] else 0
        high = place.end[1] if node == place.end[0] else len(spans.text)
        words = spans.words[
            bisect.bisect_left(spans.words, (low,)) : bisect.bisect_left(spans.words, (high,))
        ]
        own = [low] * (node == place.start[0]), [high] * (node == place.end[0])
        marks[spans.node.code] = Marks(*own, words)
    return marks


def _before(text: str, width: int) -> str:
    """Returns up to the last `width` characters of a text, from a word's start if it has one."""
    kept = text[max(len(text) - width, 0) :]
    is_cut = len(text) > width and not text[-width - 1].isspace()
    return kept.partition(" ")[2] if is_cut and " " in kept else kept


def _after(text: str, width: int) -> str:
    return _before(text[::-1], width)[::-1]


class Context:
    """A reader of the text around one match."""

    def __init__(self, hit: HitNode, place: Place, width: int) -> None:
        self._hit, self._place, self._width = hit, place, width
        self._held = {spans.node.code: spans for spans in place.spans.values()}
        self._first = place.spans[place.start[0]].node
        self._marks, self._room = _marks(place), 8 * width + SPARE

    def _words_of(self, node: Node, marks: Marks) -> str:
        """Returns as much of a text node's words as could be shown."""
        spans = self._held.get(node.code)
        text = spans.text if spans else node.stored.decode(errors="replace")
        low, high = len(text), 0
        if spans:
            low, high = min(marks.starts, default=0), max(marks.ends, default=len(text))
        elif node.code < self._first.code:
            high = low
        else:
            low = high
        part = max(low - self._room, 0), high + self._room
        return plain_words(text, spans.markup if spans else markup_of(node), marks, part)

    @functools.cached_property
    def _lineage(self) -> list[Node]:
        return self._hit.lineage_of(self._place.start[0])

    def _outermost_rival(self, lineage: list[Node], depth: int) -> Node | None:
        """Returns the highest MUX below a depth in a lineage that has no node of the match."""
        muxes = (node for node in lineage[depth:] if node.kind == "mux")
        return next(
            (one for one in muxes if not any(c.startswith(one.code) for c in self._held)), None
        )

    def _nodes(self, depth: int, low: int | None, high: int | None) -> Iterator[Node]:
        """Yields the nodes from `low` up to `high`, after their ancestors from a depth on.

        None stands for an end of the match's ancestor at that depth. No MUX is cut.
        """
        hit, top = self._hit, self._lineage[depth]
        lineage, stop = [top], subtree_end(top.code)
        if low is not None:
            lineage = hit.lineage_of(low)
            lineage = lineage[
                depth : (self._outermost_rival(lineage, depth) or lineage[-1]).depth + 1
            ]
        if high is not None:
            last = hit.lineage_of(high)
            rival = self._outermost_rival(last, depth)
            stop = subtree_end(rival.code) if rival else last[-1].code
        return itertools.chain(lineage[:-1], hit.segment.nodes.between(lineage[-1].code, stop))

    def _parts(self, nodes: Iterator[Node], choices: Choices) -> tuple[str, str, str]:
        text = " ".join(TextWriter(self._hit, choices, self._words_of).write(nodes, True).split())
        before, _, rest = text.partition(START)
        match, _, after = rest.partition(END)
        return without_marks(before), without_marks(match), without_marks(after)

    def _is_enough(self, side: str) -> bool:
        """Says whether a side is so long that its far end, which may be cut, will not be shown."""
        return len(side.split(" ", 2)[-1].rsplit(" ", 2)[0]) > self._width

    def parts(self) -> tuple[str, str, str]:
        """Returns (before, match, after), with up to `width` characters on each side."""
        before, match, after = self._read()
        return _before(before, self._width), match, _after(after, self._width)

    def _read(self) -> tuple[str, str, str]:
        hit, (first, start), (last, end) = self._hit, *self._place[:2]
        if first == last and min(start, len(self._place.spans[last].text) - end) > self._room:
            return self._parts(iter([self._first]), Choices(marks=self._marks))
        kept = {node.code for one in self._place.spans for node in hit.lineage_of(one)}
        depth, reach = _surrounding(hit, self._lineage), self._width // 3 + 8
        top = hit.skeleton.ancestors(first)[depth][0]
        while True:
            low = first - reach if first - reach > top else None
            high = last + reach if last + reach < hit.skeleton.end(top) else None
            parts = self._parts(self._nodes(depth, low, high), Choices(kept, (), self._marks))
            if all(
                at is None or self._is_enough(side)
                for at, side in zip((low, high), parts[::2], strict=True)
            ):
                return parts
            reach *= 3
