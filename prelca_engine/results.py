"""The hits of a search as a sequence, with their counts, facets and notes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, overload

from .errors import QueryError
from .facets import Facet, Row
from .hits import Hit, require_field
from .messages import Note
from .search.collectors.count import Count
from .search.collectors.top_k import TopK
from .search.fields.facets import Facets
from .search.query.options import field_names, require_top
from .search.searcher import Search, Stats
from .views.bare_hit import each_hit
from .views.columns import columns_of
from .views.reading_order import by_rank
from .views.sizes import Sizes

if TYPE_CHECKING:
    from .concordance import Concordance

NOTEBOOK_ROWS = 100
FACET_ROWS = 1000

Value = TypeVar("Value")


class Results(Sequence[Hit]):
    """The hits of a search, as a sequence with the best first.

    `stats` says what the search cost. The results keep the index open as it was when it was
    searched, so they stay usable after `Index.refresh` and `Index.close`.
    """

    def __init__(self, search: Search, hits: TopK, stats: Stats) -> None:
        self._search, self._hits, self.stats = search, hits, stats
        self._counts: tuple[int, float] | None = None

    def __len__(self) -> int:
        return len(self._hits)

    @overload
    def __getitem__(self, at: int) -> Hit: ...
    @overload
    def __getitem__(self, at: slice) -> list[Hit]: ...
    def __getitem__(self, at: int | slice) -> Hit | list[Hit]:
        if isinstance(at, slice):
            return [self[i] for i in range(len(self))[at]]
        return Hit(self._search, *self._hits.hit(range(len(self))[at]))

    def __iter__(self) -> Iterator[Hit]:
        return each_hit(Hit, self._search, self._hits)

    @property
    def reading(self) -> str | None:
        """Returns how `Index.ask` has read its text, or None for any other search.

        That is "all" or "any" for so many of its words, or "query" for the query language.
        """
        return self._search.reading.kind if self._search.reading else None

    @property
    def loosened(self) -> bool:
        """Says whether a hit may lack some of what was typed."""
        return self._search.is_loosened

    def matches_on(self, page: str) -> list[dict[str, Any]]:
        """Returns the matches on the OCR page with this Dewey code, as `Hit.matches` does.

        The page need not be a hit, and may be an article. The list is empty if there is none.
        """
        from .views.ocr.page_matches import matches_on

        return matches_on(self._search, page)

    def _counted(self) -> tuple[int, float]:
        if self._counts is None:
            least = self._search.options.min_probability
            self._counts = self._search.collect_again(partial(Count, least)).counts
        return self._counts

    @property
    def total(self) -> int:
        """Returns how many hits there are in all, whatever `top` and `offset` are.

        The first use counts them, in a search of its own.
        """
        return self._counted()[0]

    @property
    def expected(self) -> float:
        """Returns the sum of all hits' probabilities, whatever `top` and `offset` are.

        That is the mean number of hits over the possible worlds. It is counted along with `total`.
        """
        return self._counted()[1]

    def facet(self, name: str, top: int | None = FACET_ROWS) -> Facet:
        """Returns a Facet, which counts all the hits by their values of the field `name`.

        It has up to `top` rows of (value, total, expected), each with a `size` and a `share`. The
        search must have had `within`.
        """
        return self.facets([name], top)[0]

    def facets(self, names: Iterable[str], top: int | None = FACET_ROWS) -> list[Facet]:
        """Returns a list with a Facet for each field in `names`, from one pass over the hits.

        Each has up to `top` rows of (value, total, expected). The search must have had `within`.
        """
        search, names = self._search, field_names(names)
        require_top(top)
        if not names:
            return []
        require_field(search, names[0])
        if search.reading and search.reading.is_outside_records:
            note = "The hits are in no record, and a facet counts records."
            return [Facet(name, [], top, [note]) for name in names]
        if not search.options.within:
            raise QueryError(
                "a facet counts records or pages. Name them with --within or within=, as in "
                "--within article or --within page."
            )
        least = search.options.min_probability
        counted = search.collect_again(partial(Facets, least, names, search.options.within))
        self._counts, facets = self._counts or counted.counts, []
        for name, rows in zip(names, counted.rows(Row), strict=True):
            notes, sizes = [] if rows else self._why_no_rows(name), Sizes(search, name, self.total)
            facets.append(Facet(name, rows, top, notes, sizes))
        return facets

    def _why_no_rows(self, name: str) -> list[str]:
        from .views.advice import about_facet

        return about_facet(self._search, name, self.total)

    def concordance(self, width: int = 40) -> "Concordance":
        """Returns the matches in these hits, each with up to `width` characters on either side.

        It yields a dict for each: `before`, `match`, `after`, the match's `probability` and
        `dewey`, and the hit's `document`, `heading`, `id` and `fields`. A notebook shows a table.
        """
        from .concordance import Concordance

        return Concordance(self._search, self._hits, self.__getitem__, width)

    def map(self, read: Callable[[Hit], Value]) -> Iterator[Value]:
        """Yields `read(hit)` for each hit, best first.

        For very many hits this is much faster than a loop. `read` is called in document order, and
        must return something that can be pickled.
        """
        return by_rank(self._hits, lambda at: read(Hit(self._search, *self._hits.hit(at))))

    def as_dicts(self) -> Iterator[dict[str, Any]]:
        """Yields each hit's `as_dict()`. For very many hits this is much faster than a loop."""
        return self.map(Hit.as_dict)

    @property
    def fields(self) -> list[str]:
        """Returns the keys that these hits' `as_dict()` can have, for the head of a table."""
        return columns_of(self._search)

    @property
    def notes(self) -> list[str]:
        """Returns advice for a person, such as close spellings of a keyword that the index lacks.

        A note may also say that an element's name is unknown, or why nothing was found.
        """
        from .views.advice import with_flags

        return list(map(with_flags, self.advice))

    @property
    def advice(self) -> list[Note]:
        """Returns a list of the search's notes for a person, each as a list of (text, is_option).

        `is_option` is true where the text names an option of `Index.search`, so that a program can
        put its own name for the option there.
        """
        from .views.advice import advice

        timeout, skipped = self._search.options.timeout, self._hits.skipped
        if skipped and not self:
            return [Note(f"The offset passes all of the hits, which number {skipped:,}.")]
        return advice(self._search, not self, timeout and timeout - self.stats.seconds)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Results | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        more = [f"and {len(self) - 10:,} more"] if len(self) > 10 else []
        return f"[{', '.join([*map(repr, self[:10]), *more])}]"

    def _repr_html_(self) -> str:
        from .views.notebook import html_table

        rows = [(hit.as_dict(), hit.excerpt()) for hit in self[:NOTEBOOK_ROWS]]
        return html_table(rows, len(self), self.notes, self._hits.skipped + 1)
