"""Writes the pages of an issue as one document: what is in no article, and then the articles."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from prelca_engine import SourceError
from prelca_engine.constants import ARTICLE
from prelca_engine.format.ocr.articles import Article, article_note
from prelca_engine.format.tree.events import EventWriter

from ..items import Division
from ..warnings import Warnings
from .areas import Claim, divided
from .limits import MOST_ISSUE_WORDS, MOST_PAGE_WORDS
from .model import Block, Page, Word
from .page_ends import across_pages
from .tree import likeliest, write_blocks, write_page

MOST_HEADING = 500  # the most characters of a headline that is taken from the page


def _words_in(blocks: Sequence[Block]) -> list[Word]:
    return [word for block in blocks for line in block for word in line if word.readings]


def _too_long(what: str, most: int) -> SourceError:
    return SourceError(f"{what} is over the limit of {most:,} words. Build it without --articles")


class IssueWriter:
    """A collector of an issue's pages, which may come in any order, and are written at the end."""

    def __init__(self, articles: Sequence[Division], warnings: Warnings) -> None:
        self._articles, self._warnings = articles, warnings
        self._of_file, self._of_place = (defaultdict[int, list[Claim]](list) for _ in range(2))
        for at, article in enumerate(articles):
            for area in article.areas:
                by_file = area.file >= 0 and bool(area.begin)
                claims = self._of_file[area.file] if by_file else self._of_place[area.place]
                claims.append((at, area))
        self._pages: dict[tuple[int, int], Page] = {}  # by their file's index and their own in it
        self._parts = defaultdict[Claim, dict[tuple[int, int], list[Block]]](dict)
        self._words = 0

    def take(self, file: int, pages: Iterator[Page]) -> None:
        """Divides the pages of the issue's file with this index among the articles."""
        for at, page in enumerate(pages):
            self._words += len(_words_in(page.blocks))
            if self._words > MOST_ISSUE_WORDS:
                raise _too_long("its issue", MOST_ISSUE_WORDS)
            place = (page.about and page.about.place) or 0
            parts = divided(page, self._of_file[file] + self._of_place[place])
            for claim, blocks in parts.items():
                if claim:
                    self._parts[claim][file, at] = blocks
            page.blocks, self._pages[file, at] = parts[None], page

    def _write_article(
        self, writer: EventWriter, at: int, ordinals: dict[tuple[int, int], int]
    ) -> None:
        division = self._articles[at]
        parts = [
            (area, page, blocks)
            for area in division.areas
            for page, blocks in self._parts.get((at, area), {}).items()
        ]
        if not parts:
            self._warnings.count(
                "articles", 1, "article(s) have no words of their own, and are left out."
            )
            return
        placed = [(ordinals[page], block) for _, page, blocks in parts for block in blocks]
        blocks = [block for _, block in placed]
        if len(_words_in(blocks)) > MOST_PAGE_WORDS:
            raise _too_long("an article", MOST_PAGE_WORDS)
        headed = _words_in([block for area, _, some in parts if area.is_heading for block in some])
        heading = division.heading or " ".join(map(likeliest, headed))[:MOST_HEADING] or None
        pages = list(dict.fromkeys(page for _, page, _ in parts))
        article = Article(heading, division.type, division.id, [ordinals[page] for page in pages])
        own = set(map(id, _words_in(blocks)))
        capitals = [
            one for page in pages for one in self._pages[page].drop_capitals if id(one) in own
        ]
        writer.open_layout(ARTICLE, article_note(article))
        write_blocks(writer, blocks, capitals, self._warnings, [page for page, _ in placed])
        writer.close()

    def write(self, writer: EventWriter, flush: Callable[[], object]) -> None:
        """Writes the issue's node events, and calls `flush` after each page and article."""
        ordinals = {page: ordinal for ordinal, page in enumerate(sorted(self._pages), 1)}
        writer.open_ind()
        for page in across_pages(map(self._pages.__getitem__, ordinals)):
            write_page(writer, page, self._warnings)
            flush()
        for at, article in enumerate(self._articles):
            self._write_article(writer, at, ordinals)
            self._warnings.count(
                "areas",
                sum((at, area) not in self._parts for area in article.areas),
                "area(s) of its articles are not found in the pages' text, or are shared with "
                "other articles. Their words stay with their pages, or with those articles.",
            )
            flush()
        writer.close()
        flush()
