"""Chooses the route from a query to its hits. No other module makes that choice."""

from typing import Literal

from ...segments.segment import Traits
from ..misreads.lookup import Misreads
from ..ocr.near_feeder import NearFeeder
from ..ocr.page_feeder import PageFeeder
from ..pages.page_query import PageQuery, hits_are_pages, page_query, units_are_pages
from ..prelca.merge import Merge
from ..prelca.skipping import SkippingMerge
from ..query.keywords import PLAIN, Query
from ..query.options import Options
from .plain import PlainPages, PlainWords


def _is_plain(query: Query) -> bool:
    """Says whether a query is just words that must all hold, with no phrase and no operator."""
    for keyword in query.keywords:
        alternatives = keyword.alternatives
        if (
            len(alternatives) != 1
            or len(alternatives[0].tokens) != 1
            or alternatives[0][1:] != PLAIN
            or keyword.conditions
        ):
            return False
    return bool(query.keywords) and not query.unwanted


def counting_route(
    traits: Traits, within: tuple[str, ...]
) -> Literal["pages", "records", "texts", "paths"]:
    """Returns where a ranking gets its terms' counts in the units that `within` names.

    They come from page lists, from the rows of the record table if those are the units, from the
    texts that hold the terms, or else along the skeleton's paths.
    """
    if traits.has_lattice:
        return (
            "pages"
            if traits.has_only_scans and traits.has_page_table and units_are_pages(within, traits)
            else "paths"
        )
    if not within:
        return "texts"
    return "records" if traits.has_record_table else "paths"


class Route:
    """The steps that answer a query in the segments that have the same traits.

    They run in this order, and each may leave the later ones nothing to do. None means no step.

    1. With `may_skip`, a segment is passed over if its skeleton shows that no hit is wanted.
    2. The `shortcut` answers a query of plain words.
    3. The `page_lists` give the OCR pages that need no stack, and rule out those that cannot rank.
    4. The `merge` feeds the stack from the keywords' lists. With `finds_records`, a RecordMerge
       takes its place wherever the units are rows of the record table.
    5. The `page_feeder` feeds it from the OCR pages, if a keyword may span their words. The merge
       then reads only the other documents.

    A query with no keyword is a listing. Its merge runs over the possible hits themselves, and its
    page feeder looks only for unwanted words.
    """

    def __init__(
        self, query: Query, options: Options, misreads: Misreads | None, traits: Traits
    ) -> None:
        has_page_lists = traits.has_page_table and not options.full_scan
        self._page_query_of = (query, options, misreads, traits) if has_page_lists else None
        self._page_query: PageQuery | None = None
        # With misreads, a hit may be likelier than the skeleton says that its node is.
        self.may_skip = traits.has_skeleton and not (options.full_scan or misreads)
        # Whether the hits in OCR output are whole pages, for which page lists can be made
        self.finds_pages = traits.has_page_table and hits_are_pages(options, traits)
        # The record table has no nodes between a record and its postings, which conditions need.
        self.finds_records = traits.has_record_table and not (
            options.full_scan or options.no_root or query.conditions
        )
        self.shortcut: type[PlainWords | PlainPages] | None = None
        self.merge: type[Merge] | None = Merge if options.full_scan else SkippingMerge
        self.page_feeder: type[PageFeeder] | None = None
        is_whole = options.documents is None and not (options.innermost or options.reads_fields)
        if self.may_skip and is_whole and _is_plain(query):
            if not traits.has_page_table:
                self.shortcut = PlainWords
            elif traits.has_only_scans and self.finds_pages:
                self.shortcut = PlainPages
        elif traits.has_lattice and (misreads or query.has_phrases):
            self.page_feeder = NearFeeder if query.has_near_words else PageFeeder
            if traits.has_only_scans and query.keywords:
                self.merge = None

    def page_lists(self) -> PageQuery | None:
        """Returns the part of the query that page lists can answer or bound, or None.

        It is made on first use, since a shortcut needs none.
        """
        if asked := self._page_query_of:
            self._page_query, self._page_query_of = page_query(*asked), None
        return self._page_query
