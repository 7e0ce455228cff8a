"""Makes and opens the page lists of terms."""

import functools
from array import array
from collections.abc import Callable, Iterator

from ...constants import PAGE_DIALECTS
from ..budget import Budget
from ..misreads.lookup import Misreads
from ..ocr.page_terms import PageTerms
from ..postings.lists import END, Lists, NodeList, outside
from ..postings.node_sets import RangeCursor
from ..query.keywords import Alternative, Keyword, Query
from ..records.unit_list import ListedCursor, UnitBlock, UnitCursor, UnitList
from .page_list import PagesOfOccurrences, PagesOfWord

AT_ONCE = 20_000  # a page list of up to this many postings is made whole, and else block by block


class TermPages:
    """A term's pages in one segment. Its postings are looked up only to compute entries."""

    def __init__(self, lists: Lists, term: Alternative, misreads: Misreads | None) -> None:
        self._lists, self._term, self._misreads = lists, term, misreads
        self._source: PageTerms | NodeList | None = None
        self._pages: UnitList | None = None
        # The cursor that made the last block, with its budget and that block's number
        self._last: tuple[UnitCursor, Budget, int] | None = None

    @property
    def pages(self) -> UnitList:
        """Returns the term's page list."""
        if self._pages is None:
            key = "pages", self._term.key, self._misreads.key if self._misreads else ""
            self._pages = self._lists.segment.derived(key, self._new_list)
        return self._pages

    def _look_up(self) -> PageTerms | NodeList:
        lists, term, misreads = self._lists, self._term, self._misreads
        if self._source is None and (misreads or term.tokens[1:]):
            self._source = PageTerms(lists, Query([Keyword("", (term,))]), misreads)
        elif self._source is None:
            self._source = lists.of_occurrences(term)
        return self._source

    def _new_list(self) -> UnitList:
        source = self._look_up()
        size = source.size if isinstance(source, NodeList) else source.listed
        if size > AT_ONCE:
            return UnitList(self._lists.segment.page_ends, size)
        return UnitList(self.computed(self._lists.budget).block(0, END), size)

    def computed(self, budget: Budget) -> UnitCursor:
        """Returns a new cursor that computes the entries of just the pages that it is moved to."""
        source, table = self._look_up(), self._lists.segment.pages_reader()
        assert table
        if isinstance(source, PageTerms):
            return PagesOfOccurrences(source.finder(budget), table)
        return PagesOfWord(source.open(budget), table, self._lists.reader.skeleton_reader(), budget)

    def block(self, budget: Budget, at: int) -> UnitBlock:
        """Makes the block with this number of the page list."""
        # Opening a word's many misreads costs more than reading on, so a cursor is used again.
        last, self._last = self._last, None
        cursor = last[0] if last and last[1] is budget and last[2] < at else self.computed(budget)
        ends = self._lists.segment.page_ends
        block = cursor.block(ends[at - 1] if at else 0, ends[at])
        self._last = cursor, budget, at
        return block

    def open(self, budget: Budget) -> ListedCursor:
        """Returns a new cursor over the page list."""
        loader = functools.partial(self.block, budget), self._lists.segment.store.account
        return ListedCursor(self.pages, loader, budget)


def _between_pages(lists: Lists) -> Iterator[int]:
    """Yields start, end, start, ... for the node numbers outside OCR output, by the page table."""
    last = 0
    for node, end, _ in lists.segment.pages_reader() or ():
        if node > last + 1:  # the node just before a document's first page is its root
            lists.budget.check()
            yield from (last, node - 1)
        last = end
    yield from (last, END)


def outside_pages(lists: Lists) -> RangeCursor:
    """Returns a cursor over the nodes of the documents that are not OCR output."""
    segment = lists.segment

    def find() -> bytes:
        if segment.page_table:
            return array("I", _between_pages(lists)).tobytes()
        return outside(segment.documents.of_dialects(PAGE_DIALECTS, lists.budget.check))

    return RangeCursor(segment.derived(("outside pages",), find))


class WordPages:
    """The page lists of one plain word in all segments.

    `lists_in` opens a segment's Lists, and is called only if a list or a block must be made.
    """

    def __init__(self, word: Alternative, lists_in: Callable[[int], Lists]) -> None:
        self._word, self._lists_in = word, lists_in

    def page_list(self, at: int) -> UnitList:
        """Returns the word's page list in the segment with this number."""
        return TermPages(self._lists_in(at), self._word, None).pages

    def block(self, block: int, at: int) -> UnitBlock:
        """Makes block number `block` of the word's page list in segment number `at`."""
        lists = self._lists_in(at)
        return TermPages(lists, self._word, None).block(lists.budget, block)
