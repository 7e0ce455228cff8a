"""The notes that are stored with an issue that is read by its articles.

Such a document has its pages first, each with the blocks that are in no article. Its articles
follow, and are made as pages are: of blocks, lines and words.
"""

import json
from typing import NamedTuple

from .scans import Box, boxes_in, word_note


class Article(NamedTuple):
    """What an article's note says. A page is given by its ordinal in the document."""

    heading: str | None
    type: str
    id: str | None
    pages: list[int]  # in the order in which the article is read


def article_note(article: Article) -> str:
    """Returns the note that stores an article's heading, type, id and pages."""
    return json.dumps(article)


def article_in(note: str) -> Article:
    """Returns the Article that `article_note` has made this note from."""
    return Article(*json.loads(note))


def block_note(page: int, box: Box | None) -> str:
    """Returns the note of an article's block: its page's ordinal, and the box around its words."""
    return f"{page} {word_note([box] if box else [])}"


def block_in(note: str) -> tuple[int, list[float]]:
    """Returns (page's ordinal, [x, y, width, height] or []) from the note of an article's block."""
    page, _, box = note.partition(" ")
    return int(page), next(iter(boxes_in(box)), [])
