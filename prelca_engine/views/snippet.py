"""A line of text that shows why a node is a hit."""

import itertools
from collections.abc import Sequence

from ..format.nodes import Node
from ..search.run import Found
from .marks import GAP, Marked, excerpt, mark
from .places import witnesses
from .scan import is_scanned, matched_lines

ROOM = 200
LEAST_ROOM = 16


def _labelled(found: Found, node: Node) -> tuple[Marked, str, str]:
    """What stands before a node's text, the text, and what stands after it."""
    if node.kind == "text":
        return [], node.text, ""
    name = mark(node.name, found.keywords)
    if node.kind == "attribute":
        return [*name, ('="', False)], node.text, '"'
    below = itertools.islice(found.segment.subtree(node.code), 20)
    text = next((child.text for child in below if child.kind == "text"), "")
    return [("<", False), *name, ("> " if text else ">", False)], text, ""


def joined(found: Found, parts: list[tuple[Marked, str, str]], room: int) -> Marked:
    """Shares the room among the parts. A short one leaves its share to the longer."""
    room -= sum(sum(len(text) for text, _ in label) + len(end) + 3 for label, _, end in parts) - 3
    shown: dict[int, Marked] = {}
    for at in sorted(range(len(parts)), key=lambda at: len(parts[at][1])):
        share = max(room // (len(parts) - len(shown)), LEAST_ROOM)
        shown[at] = excerpt(parts[at][1], found.keywords, share)
        room -= sum(len(text) for text, _ in shown[at])
    marked: Marked = []
    for at, (label, _, end) in enumerate(parts):
        marked += [(f" {GAP} " if at else "", False), *label, *shown[at], (end, False)]
    return marked


def snippet(found: Found, lineage: Sequence[Node], room: int = ROOM) -> Marked:
    if is_scanned(lineage):
        return joined(found, [([], line, "") for line in matched_lines(found, lineage)], room)
    nodes = [lineage[-1]]
    if nodes[0].kind == "element":
        nodes = [found.segment.lineage(code)[-1] for code in witnesses(found)]
    parts: list[tuple[Marked, str, str]] = []
    for part in (_labelled(found, node) for node in nodes):
        # An element that matched by name already shows its first text.
        if not (parts and parts[-1][1] == part[1] and not part[0]):
            parts.append(part)
    return joined(found, parts, room)
