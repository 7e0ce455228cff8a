"""A hit in recognised text: its line as read, and its place on the page image."""

import itertools
import sys
from collections.abc import Sequence
from typing import Any

from ..format.nodes import Node
from ..format.scans import boxes_in, page_in
from ..search.run import Found
from .places import occurrences, witnesses

FIELDS = ["image", "page_size", "boxes"]
PAGE, LINE = 1, 3  # places in a lineage, which starts at an IND of pages


def is_scanned(lineage: Sequence[Node]) -> bool:
    return len(lineage) > PAGE and lineage[PAGE].silent


def page_of(found: Found, lineage: Sequence[Node]) -> tuple[str | None, list[float] | None]:
    if not is_scanned(lineage):
        return None, None
    with found.segment.database:
        return page_in(lineage[PAGE].note)


def boxes_of(found: Found, lineage: Sequence[Node]) -> list[dict[str, Any]]:
    if not is_scanned(lineage):
        return []
    boxes: dict[tuple[float, ...], dict[str, Any]] = {}
    for code in sorted(set(itertools.chain(*occurrences(found, sys.maxsize)))):
        word = found.segment.lineage(code)[-1]
        with found.segment.database:
            for x, y, width, height in boxes_in(word.note):
                box = {"text": word.text, "x": x, "y": y, "width": width, "height": height}
                boxes.setdefault((x, y, width, height), box)
    return list(boxes.values())


def _reading(found: Found, line: Node, matched: set[bytes]) -> str:
    words: list[list[Node]] = []
    mux = None
    for node in found.segment.subtree(line.code):
        if node.kind == "mux":
            mux = node.code
            words.append([])
        elif node.kind == "text" and mux and node.code.startswith(mux):
            words[-1].append(node)
        elif node.kind == "text":
            words.append([node])
    return " ".join(
        "|".join(node.text for node in readings if node.code in matched)
        or max(readings, key=lambda node: node.probability).text
        for readings in words
    )


def matched_lines(found: Found, lineage: Sequence[Node]) -> list[str]:
    """The lines that show a hit: each word at its likeliest, or as the reading that matched."""
    matched = witnesses(found) if lineage[-1].kind == "element" else [found.code]
    lines = {node.code: node for node in (found.segment.lineage(code)[LINE] for code in matched)}
    return [_reading(found, line, set(matched)) for line in lines.values()]
