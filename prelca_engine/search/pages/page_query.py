"""What page lists can say about a query, and the merge of its page lists in one segment."""

import itertools
from collections import Counter
from typing import NamedTuple

from ...constants import ARTICLE
from ...segments.segment import Traits
from ..budget import Budget
from ..collectors.collector import Collector
from ..misreads.lookup import Misreads
from ..postings.cursors import AnyCursor, Cursor
from ..postings.lists import Lists
from ..query.keywords import Alternative, Keyword, Query
from ..query.options import Options
from ..query.state_bits import StateBits, each_bit
from .page_merge import ANY_NODES, HOLDERS, PAGES, PageMerge
from .terms import TermPages, outside_pages

MOST_LISTS = 256  # page lists of one query; more are quicker to read as one list of postings


def units_are_pages(within: tuple[str, ...], traits: Traits) -> bool:
    """Says whether, in a segment's OCR output, these names are those of just the page table's rows.

    The rows are the pages, and any articles.
    """
    has_all = "page" in within and (ARTICLE in within or not traits.has_articles)
    return has_all and "block" not in within and "line" not in within


def hits_are_pages(options: Options, traits: Traits) -> bool:
    """Says whether the hits in a segment's OCR output are just the page table's rows."""
    return units_are_pages(options.within, traits) and not options.no_root


def _are_distinct(terms: list[Alternative], misreads: Misreads | None) -> bool:
    """Says whether no two of the terms can have a token in common."""
    if len(terms) == 1:
        return True
    if misreads or any(term.prefix or term.edits is not None for term in terms):
        return False
    tokens = [
        {form for at in range(len(term.tokens)) for form in term.forms_at(at)} for term in terms
    ]
    return sum(map(len, tokens)) == len(set().union(*tokens))


def _share_words(query: Query) -> bool:
    """Says whether a phrase, a prefix or a pattern may have a word that is asked for again.

    With misreads, such a word gets the better odds of its two uses, and its own page list does not
    know that.
    """
    every = query.alternatives
    if len(every) < 2 or all(len(one.tokens) < 2 and one.is_exact(0) for one in every):
        return False
    words = [{form for at in range(len(one.tokens)) for form in one.forms_at(at)} for one in every]
    asked = Counter(word for some in words for word in some)
    prefixes = tuple({one.tokens[-1] for one in every if one.prefix})
    return (
        any(one.edits is not None for one in every)
        or sum(count for word, count in asked.items() if word.startswith(prefixes)) > len(prefixes)
        or any(
            asked[word] > 1
            for one, some in zip(every, words, strict=True)
            if one.tokens[1:]
            for word in some
        )
    )


def _words(keyword: Keyword) -> list[Alternative]:
    """Returns a keyword's alternatives without its ranges of values, which no OCR word can fit."""
    return [one for one in keyword.alternatives if not one.range]


def _phrases_among(terms: list[Alternative]) -> int:
    return len([term for term in terms if len(term.tokens) > 1])


class PageQuery(NamedTuple):
    """The terms of a query whose page lists are merged, and what that merge can tell."""

    keywords: list[list[Alternative]]
    unwanted: list[Alternative]
    hits: int  # what the hits are; see page_merge.pxd
    are_distinct: bool  # no two of the terms have a token in common
    may_gain: bool  # see page_list.pxd


def page_query(
    query: Query, options: Options, misreads: Misreads | None, traits: Traits
) -> PageQuery | None:
    """Returns the part of a query that page lists can answer or bound, or None if there is none."""
    bits = StateBits(query)
    needs = (list(map(bits.keywords.get, each_bit(need))) for need in bits.needs(bits.full))
    keywords = [[one for k in some if k for one in _words(k)] for some in needs if all(some)]
    if len(keywords) > 1:
        # A phrase's list would be made for all pages, though another keyword may rule out most.
        keywords = [terms for terms in keywords if not _phrases_among(terms)]
    hits, unwanted = ANY_NODES, _words(query.unwanted) if query.unwanted else []
    if bits.conditions:
        pass  # the words that they need give only a bound
    elif len(query.keywords) == 1 and not options.within:
        # A line may hold several phrases, and is then likelier than each.
        hits = HOLDERS if _phrases_among(keywords[0]) < 2 else ANY_NODES
    elif hits_are_pages(options, traits) and len(keywords) == len(query.keywords):
        hits = ANY_NODES if unwanted and _phrases_among(unwanted) else PAGES
    unwanted = unwanted if hits == PAGES else []
    wanted = list(itertools.chain(*keywords))
    if not keywords or len(wanted) + len(unwanted) > MOST_LISTS:
        return None
    if misreads and _share_words(query):
        return None
    may_gain = misreads is not None and (len(query.keywords) > 1 or bool(bits.conditions))
    return PageQuery(keywords, unwanted, hits, _are_distinct(wanted, misreads), may_gain)


class QueryPages:
    """The page lists of a PageQuery in one segment."""

    def __init__(self, query: PageQuery, lists: Lists, misreads: Misreads | None) -> None:
        self._query, self._lists = query, lists
        self._keywords = [
            [TermPages(lists, one, misreads) for one in some] for some in query.keywords
        ]
        self._unwanted = [TermPages(lists, one, misreads) for one in query.unwanted]

    @property
    def listed(self) -> int:
        """Returns how many postings the page lists are made from."""
        return sum([one.pages.size for some in (*self._keywords, self._unwanted) for one in some])

    def _merge(self, collector: Collector, budget: Budget) -> PageMerge:
        query = self._query
        keywords = [[term.open(budget) for term in terms] for terms in self._keywords]
        for cursor in itertools.chain(*keywords) if query.may_gain else ():
            cursor.may_gain = True
        unwanted = [term.open(budget) for term in self._unwanted]
        return PageMerge(keywords, unwanted, query.hits, query.are_distinct, collector, budget)

    def collect(self, collector: Collector, budget: Budget) -> bool:
        """Collects the pages that need no stack, and says whether there may be other hits."""
        if self._query.hits != PAGES:
            return True
        merge = self._merge(collector, budget)
        has_others = merge.search(self._lists.allowed(), collector.candidates())
        return has_others or not self._lists.segment.has_only_scans

    def others(self, collector: Collector, budget: Budget) -> Cursor:
        """Returns a cursor over every node that may still be a wanted hit after `collect`."""
        merge = self._merge(collector, budget)
        if self._lists.segment.has_only_scans:
            return merge
        return AnyCursor([merge, outside_pages(self._lists)], budget)
