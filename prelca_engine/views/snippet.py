"""A line of text that shows why a node is a hit."""

import itertools
from typing import NamedTuple

from ..format.tree.nodes import Node
from ..search.postings.highlighter import Highlighter
from ..search.query.keywords import Keyword
from .hit_node import HitNode, witnesses
from .marks import (
    GAP,
    JUST_MARKED,
    Marked,
    Span,
    cut,
    mark,
    near_keywords,
    one_line,
    spans_in_line,
    unbroken,
)
from .ocr.scan import first_words, matched_lines

ROOM = 200
LEAST_ROOM = 16
FIRST_NODES = 1000  # the start of a hit's text is looked for in this many nodes
NO_TEXT = "(no text)"


class Part(NamedTuple):
    """One node's or line's part of a snippet: a text with its keywords' spans, label and end."""

    label: Marked
    text: str
    spans: list[Span]
    end: str
    stored: str = ""  # the stored text that `text` shows on one line; "" for OCR words


def _labelled(hit: HitNode, node: Node, room: int, best: Highlighter | None) -> Part:
    highlighter, stored, kind = hit.search.highlighter, node.stored, node.kind
    label: Marked = []
    if kind == "attribute":
        label = [*mark(node.name, highlighter), ('="', False)]
    elif kind == "element":
        stored = hit.segment.nodes.first_text(node.code)
        label = [("<", False), *mark(node.name, highlighter), ("> " if stored else ">", False)]
    text = near_keywords(stored, best or highlighter, room)
    text = unbroken(text) if hit.search.reading else text
    end = '"' if kind == "attribute" else ""
    line = one_line(text)
    return Part(label, line, spans_in_line(line, text, highlighter), end, text)


def _around(best: Highlighter | None, part: Part) -> Part:
    """Returns a snippet's part with the spans added that `best` finds, of the hit's best terms.

    Its excerpt is then cut around those terms, and not around the first word that matched.
    """
    if best is None:
        return part
    spans = spans_in_line(part.text, part.stored, best)
    if not spans:
        return part
    others = [(start, end, JUST_MARKED) for start, end, _ in part.spans]
    return part._replace(spans=sorted(spans + others, key=lambda span: (span[0], -span[1])))


def _joined(parts: list[Part], room: int) -> Marked:
    """Joins a snippet's parts into one marked text of about `room` characters.

    The parts share the characters evenly, and what a short part does not need goes to the longer.
    """
    if len(parts) == 1 and not parts[0].label:
        return cut(parts[0].text, parts[0].spans, max(room, LEAST_ROOM))
    room -= sum([sum([len(text) for text, _ in p.label]) + len(p.end) + 3 for p in parts]) - 3
    shown: dict[int, Marked] = {}
    for at in sorted(range(len(parts)), key=lambda at: len(parts[at].text)):
        share = max(room // (len(parts) - len(shown)), LEAST_ROOM)
        shown[at] = cut(parts[at].text, parts[at].spans, share)
        room -= sum([len(text) for text, _ in shown[at]])
    marked: Marked = []
    for at, part in enumerate(parts):
        own = [*part.label, *shown[at], (part.end, False)]
        marked = _with_one_gap(marked, own) if at else own
    return marked


def _with_one_gap(left: Marked, right: Marked) -> Marked:
    """Joins two parts of a snippet with one sign of a gap, which either may have already."""
    left, right = ([piece for piece in side if piece[0]] for side in (left, right))
    if left and left[-1][0].endswith(GAP):
        left[-1] = left[-1][0].removesuffix(GAP).rstrip(), left[-1][1]
    if right and right[0][0].startswith(GAP):
        right[0] = right[0][0].removeprefix(GAP).lstrip(), right[0][1]
    return [*left, (f" {GAP} ", False), *right]


def _opening(hit: HitNode, room: int) -> Marked:
    """Returns about the first `room` characters of a hit's text, with no keyword marked."""
    text = first_words(hit, room) if hit.is_scanned else ""
    for node in (
        () if hit.is_scanned else itertools.islice(hit.segment.nodes.subtree(hit.code), FIRST_NODES)
    ):
        if node.kind == "text" and (
            line := one_line(node.stored[: 8 * room].decode(errors="ignore"))
        ):
            text += f" {GAP} {line}" if text else line
        if len(text) > room:
            break
    return cut(" ".join(text.split()) or NO_TEXT, [], max(room, LEAST_ROOM))


def snippet(hit: HitNode, room: int = ROOM) -> Marked:
    """Returns a hit's snippet of about `room` characters, as a list of (text, is it a keyword).

    It is never empty.
    """
    marked = _of_keywords(hit, room) if hit.marked else []
    for text, _ in marked:
        if text.strip():
            return marked
    return _opening(hit, room)


def _of_keywords(hit: HitNode, room: int) -> Marked:
    best = None
    if terms := hit.best_terms:
        best = Highlighter([Keyword("", (term,)) for term in terms], hit.search.snapshot.tokenizer)
    if hit.is_scanned:
        lines = (Part([], text, spans, "") for text, spans in matched_lines(hit, room))
        return _joined([_around(best, line) for line in lines], room)
    nodes = [hit.node]
    # The hit of a lone keyword holds it itself, and so does a leaf.
    is_lone = not (hit.search.options.within or hit.keywords[1:] or hit.plan.bits.conditions)
    if not is_lone and hit.skeleton.end(hit.node) > hit.node + 1:
        nodes = witnesses(hit.best_samples() if best else hit.samples()) or witnesses(hit.samples())
    parts: list[Part] = []
    for node in nodes:
        part = _around(best, _labelled(hit, hit.stored(node), room, best))
        # An element that matched by name already shows its first text.
        if not (parts and parts[-1].text == part.text and not part.label):
            parts.append(part)
    return _joined(parts, room)
