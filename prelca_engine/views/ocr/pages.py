"""The pages and articles of OCR output, apart from any search."""

import itertools
import re
from typing import Any

from ...constants import ARTICLE, PAGE_DIALECTS
from ...format.ocr.layout import LINE
from ...format.ocr.scans import boxes_in
from ...format.text.tokens import first_form
from ...format.tree.nodes import Node
from ...format.tree.pdewey import child_bound, dewey
from ...segments.segment import Segment
from ...segments.snapshot import Snapshot
from . import articles
from .articles import BOX_KEYS, blocks_on, child_of, children_of
from .scan import described, readings_by_word


def _scanned(snapshot: Snapshot, number: int) -> tuple[Segment, Node] | None:
    """Returns (segment, root) for a document of OCR output, or else None."""
    segment = snapshot.segment_of(number)
    if not segment or segment.documents[number].dialect not in PAGE_DIALECTS:
        return None
    return segment, next(segment.nodes.between(child_bound(b"", number), b"\xff"))


def page_named(snapshot: Snapshot, code: str) -> tuple[Segment, Node, Node] | None:
    """Returns (segment, root, node) for the OCR page or article with a Dewey code, or else None."""
    named = re.fullmatch(r"([1-9][0-9]{0,11})\.([1-9][0-9]{0,11})", code)
    found = named and _scanned(snapshot, int(named[1]))
    node = named and found and child_of(*found, int(named[2]))
    return (*found, node) if found and node else None


def pages_of(snapshot: Snapshot, number: int) -> list[dict[str, Any]]:
    """Returns a dict for each OCR page of the document with this number; see Index.pages.

    The list is empty unless the document is OCR output.
    """
    pages: list[dict[str, Any]] = []
    if found := _scanned(snapshot, number):
        for page in itertools.takewhile(lambda one: one.name != ARTICLE, children_of(*found)):
            image, size, about = described(found[0], number, page)
            pages.append(
                {"dewey": dewey(page.code), "image": image, "page_size": size, **about._asdict()}
            )
    return pages


def articles_of(snapshot: Snapshot, number: int) -> list[dict[str, Any]]:
    """Returns a dict for each article of the document with this number; see Index.articles."""
    found = _scanned(snapshot, number)
    if not found:
        return []
    return [articles.described(found[0], *one) for one in articles.articles_in(*found)]


def article_named(snapshot: Snapshot, code: str) -> dict[str, Any] | None:
    """Returns the dict of the article with a Dewey code, or None; see Index.article."""
    found = page_named(snapshot, code)
    article = found and articles.article_at(found[0], found[1:])
    return articles.described(found[0], found[2], article) if found and article else None


def _word(segment: Segment, readings: list[Node]) -> dict[str, Any]:
    word = max(readings, key=lambda reading: reading.probability)
    with segment.database:
        box = dict(zip(BOX_KEYS, next(iter(boxes_in(word.note)), ()), strict=False))
    text = first_form(word.stored.decode(errors="replace"))
    return {"text": text, "probability": word.probability, **box}


def lines_of(snapshot: Snapshot, page: str) -> list[list[dict[str, Any]]]:
    """Returns for each line of an OCR page a list of its words, as dicts; see Index.lines.

    `page` is the Dewey code of the page, or of an article. The result is empty if there is none.
    """
    if not (found := page_named(snapshot, page)):
        return []
    segment = found[0]
    nodes = (node for block in blocks_on(*found) for node in segment.nodes.subtree(block.code))
    return [
        [_word(segment, readings) for readings in readings_by_word(segment, line.code)]
        for line in [node for node in nodes if node.depth == LINE]
    ]
