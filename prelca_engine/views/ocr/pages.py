"""The pages of OCR output, apart from any search."""

import re
from typing import Any

from ...constants import PAGE_DIALECTS
from ...format.ocr.layout import LINE
from ...format.ocr.scans import boxes_in
from ...format.text.tokens import first_form
from ...format.tree.nodes import Node
from ...format.tree.pdewey import child_bound, dewey, subtree_end
from ...segments.segment import Segment
from ...segments.snapshot import Snapshot
from .scan import described, readings_by_word


def _scanned(snapshot: Snapshot, number: int) -> tuple[Segment, bytes] | None:
    """Returns (segment, root's pDewey code) for a document of OCR output, or else None."""
    segment = snapshot.segment_of(number)
    if not segment or segment.documents[number].dialect not in PAGE_DIALECTS:
        return None
    return segment, next(segment.nodes.between(child_bound(b"", number), b"\xff")).code


def _first_from(segment: Segment, start: bytes, root: bytes) -> Node | None:
    return next(segment.nodes.between(start, subtree_end(root)), None)


def pages_of(snapshot: Snapshot, number: int) -> list[dict[str, Any]]:
    """Returns a dict for each OCR page of the document with this number; see Index.pages.

    The list is empty unless the document is OCR output.
    """
    pages: list[dict[str, Any]] = []
    if found := _scanned(snapshot, number):
        segment, root = found
        while page := _first_from(segment, child_bound(root, len(pages) + 1), root):
            image, size, about = described(segment, number, page)
            pages.append(
                {"dewey": dewey(page.code), "image": image, "page_size": size, **about._asdict()}
            )
    return pages


def lines_of(snapshot: Snapshot, page: str) -> list[list[dict[str, Any]]]:
    """Returns for each line of an OCR page a list of its words, as dicts; see Index.lines.

    `page` is the page's Dewey code. The result is empty if there is no such page.
    """
    named = re.fullmatch(r"([1-9][0-9]{0,11})\.([1-9][0-9]{0,11})", page)
    found = named and _scanned(snapshot, int(named[1]))
    if not (named and found):
        return []
    segment, root = found
    node = _first_from(segment, child_bound(root, int(named[2])), root)
    lines = []
    for line in (
        [line for line in segment.nodes.subtree(node.code) if line.depth == LINE] if node else ()
    ):
        words = []
        for readings in readings_by_word(segment, line.code):
            word = max(readings, key=lambda reading: reading.probability)
            with segment.database:
                box = dict(
                    zip(
                        ("x", "y", "width", "height"),
                        next(iter(boxes_in(word.note)), ()),
                        strict=False,
                    )
                )
            text = first_form(word.stored.decode(errors="replace"))
            words.append({"text": text, "probability": word.probability, **box})
        lines.append(words)
    return lines
