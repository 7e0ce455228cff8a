"""The articles of an issue, and the pages that their blocks are on."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...constants import ARTICLE
from ...errors import damaged
from ...format.ocr.articles import Article, article_in, block_in
from ...format.ocr.layout import BLOCK, PAGE
from ...format.tree.nodes import Node
from ...format.tree.pdewey import child_bound, dewey, subtree_end
from ...segments.segment import Segment

BOX_KEYS = ("x", "y", "width", "height")


def child_of(segment: Segment, parent: Node, ordinal: int) -> Node | None:
    """Returns a stored node's child with this ordinal, or None if it has fewer children."""
    below = segment.nodes.between(child_bound(parent.code, ordinal), subtree_end(parent.code))
    return next(below, None)


def children_of(segment: Segment, parent: Node) -> Iterator[Node]:
    """Yields a stored node's children, without reading what is below them."""
    ordinal = 0
    while child := child_of(segment, parent, ordinal := ordinal + 1):
        yield child


def article_at(segment: Segment, lineage: Sequence[Node]) -> Article | None:
    """Returns the Article that the last node of a lineage is or is in, or None."""
    top = lineage[PAGE] if len(lineage) > PAGE else None
    if not (top and top.is_layout and top.name == ARTICLE):
        return None
    with segment.database:
        return article_in(top.note)


def page_at(segment: Segment, lineage: Sequence[Node]) -> Node:
    """Returns the page that the last node of a lineage is on. That of an article is its first."""
    if not (article := article_at(segment, lineage)):
        return lineage[PAGE]
    with segment.database:
        ordinal = block_in(lineage[BLOCK].note)[0] if lineage[BLOCK:] else article.pages[0]
    if not (page := child_of(segment, lineage[0], ordinal)):
        raise damaged(segment.database.name, "an article names a page that its issue lacks")
    return page


def articles_in(segment: Segment, root: Node) -> Iterator[tuple[Node, Article]]:
    """Yields (node, Article) for each article of the document of OCR output with this root."""
    for node in children_of(segment, root) if segment.traits.has_articles else ():
        if article := article_at(segment, [root, node]):
            yield node, article
        elif node.ordinal == 1 and ARTICLE not in segment.records.schema_of(root.ordinal).records:
            return


def blocks_on(segment: Segment, root: Node, page: Node) -> Iterator[Node]:
    """Yields the blocks that are on a page: its own, and then those of articles."""
    yield from children_of(segment, page)
    for node, article in articles_in(segment, root):
        for block in children_of(segment, node) if page.ordinal in article.pages else ():
            with segment.database:
                is_on_it = block_in(block.note)[0] == page.ordinal
            if is_on_it:
                yield block


def described(segment: Segment, node: Node, article: Article) -> dict[str, Any]:
    """Returns the dict that `Index.articles` has for an article."""
    document, blocks = dewey(node.code).partition(".")[0], []
    for block in children_of(segment, node):
        with segment.database:
            page, box = block_in(block.note)
        own = {"dewey": dewey(block.code), "page": f"{document}.{page}"}
        blocks.append(own | dict(zip(BOX_KEYS, box, strict=False)))
    return {
        "dewey": dewey(node.code),
        "id": article.id,
        "heading": article.heading,
        "type": article.type,
        "pages": [f"{document}.{page}" for page in article.pages],
        "blocks": blocks,
    }
