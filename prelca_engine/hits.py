"""Hits, and the sequence of them that a search returns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar, overload

from .errors import QueryError
from .facets import Facet, Row
from .search.collectors.count import Count
from .search.collectors.top_k import TopK
from .search.fields.facets import Facets
from .search.query.options import field_names, require_top
from .search.searcher import Search, Stats
from .segments.documents import IndexedDocument
from .views.bare_hit import BareHit, each_hit
from .views.columns import NO_METHODS, Columns, columns_of
from .views.headings import heading_of
from .views.hit_node import HitNode
from .views.marks import for_terminal, plain
from .views.ocr import scan
from .views.paths import path_of
from .views.reading_order import by_rank
from .views.record import id_of
from .views.snippet import ROOM, snippet
from .views.values import values_of

NOTEBOOK_ROWS = 100
FACET_ROWS = 1000

Value = TypeVar("Value")


def _require_field(search: Search, name: str) -> None:
    field_names([name])
    if reason := search.snapshot.lacks("fields"):
        raise QueryError(reason)


class Hit(BareHit):
    """A fragment of a document that holds the keywords.

    `probability` is the probability that the fragment is a hit, and `dewey` is its Dewey code.
    `score` is its relevance, or None unless the order is by relevance. Whatever needs stored text
    is read from the index when it is asked for.
    """

    __slots__ = ()
    __dataclass_fields__, __dataclass_params__ = Columns(), NO_METHODS

    @property
    def _hit_node(self) -> HitNode:
        return HitNode(self._search, self._segment, self._node)

    @property
    def document(self) -> str:
        """Returns the name that the hit's document has in the index.

        Mostly that is the file's real, absolute path when it was indexed. An archive's member has
        the archive's path and then its own. Standard input is `<stdin>`. A Document has the name
        that it was given.
        """
        return self._document.name

    @property
    def _document(self) -> IndexedDocument:
        number = int(self.dewey.partition(".")[0])
        return self._search.snapshot.segments[self._segment].documents[number]

    @property
    def path(self) -> str:
        """Returns where the hit is in its document, as a path such as /dblp/article[2]/@key."""
        return path_of(self._hit_node.lineage)

    @property
    def kind(self) -> str:
        """Returns the kind of the hit's node: `element`, `attribute` or `text`."""
        return self._hit_node.lineage[-1].kind

    @property
    def id(self) -> str | None:
        """Returns the id of the hit's record, or else of the nearest element above, or None.

        That is an `xml:id`, `id` or `key`, or a record's field such as MARC's 001.
        """
        return id_of(self._hit_node)

    @property
    def heading(self) -> str | None:
        """Returns a line that says what the hit belongs to, or None.

        That is the title or name of the hit's record; or else its document's title and date, and
        its page.
        """
        return heading_of(hit := self._hit_node, scan.page_of(hit)[2])

    def values(self, name: str) -> list[str]:
        """Returns a list of the hit's values of the field `name`, the likeliest first.

        They are the hit's own values, or else those of its nearest ancestor or of its document. The
        list is empty if none of these has the field.
        """
        _require_field(self._search, name)
        segment = self._search.snapshot.segments[self._segment]
        return values_of(self._search, segment, self._node, name)

    @property
    def fields(self) -> dict[str, list[str]]:
        """Returns the `values` of each field that the search's option `fields` names."""
        return {name: self.values(name) for name in self._search.options.fields}

    @property
    def loosened(self) -> bool:
        """Says whether the hit may lack some of what was typed."""
        return self._search.is_loosened

    @property
    def snippet(self) -> str:
        """Returns a line of plain text that shows the keywords in the hit."""
        if self._snippet is None:
            self._snippet = plain(snippet(self._hit_node))
        return self._snippet

    def excerpt(self, width: int = ROOM) -> list[tuple[str, bool]]:
        """Returns the hit's snippet in about `width` characters: a list of (text, is_keyword)."""
        pieces = snippet(self._hit_node, width)
        return [piece for piece in pieces if piece[0]]

    @property
    def image(self) -> str | None:
        """Returns the name of the page's image, as the OCR file gives it, or None."""
        return scan.page_of(self._hit_node)[0]

    @property
    def page_size(self) -> list[float] | None:
        """Returns the OCR page's [width, height], in the units of `boxes`, or None."""
        return scan.page_of(self._hit_node)[1]

    @property
    def title(self) -> str | None:
        """Returns the title of the volume, for a page of a METS file or a PDF; otherwise None."""
        return scan.page_of(self._hit_node)[2].title

    @property
    def label(self) -> str | None:
        """Returns the page's label, such as xii, for a METS file or a PDF; otherwise None."""
        return scan.page_of(self._hit_node)[2].label

    @property
    def boxes(self) -> list[dict[str, Any]]:
        """Returns a list with a dict for each matched word's box on the page's image.

        The keys are `text`, `x`, `y`, `width` and `height`. The list is empty unless the hit is in
        OCR output.
        """
        return scan.boxes_of(self._hit_node)

    @property
    def matches(self) -> list[dict[str, Any]]:
        """Returns a list with a dict for each occurrence of a keyword in the hit.

        A dict has the `keyword`, `probability`, `text` and `boxes`, the words `before` and `after`
        the occurrence in its line, and as `words` the Dewey codes of the matched words. The list is
        empty unless the hit is in OCR output. Each use has the search's whole `timeout` again, and
        raises SearchTimeoutError after it.

        For a typed text they are the matches that a reader is shown, and none overlaps another.
        """
        return scan.matches_of(self._hit_node)

    @property
    def best_match(self) -> dict[str, Any] | None:
        """Returns the occurrence that the snippet of a hit in OCR output shows, or else None.

        It is a dict with the keys of an item of `matches`: the likeliest occurrence of the term
        that scores best, or else of the keyword that the hit has least often.
        """
        return scan.best_match_of(self._hit_node)

    def as_dict(self) -> dict[str, Any]:
        """Returns the hit as a dictionary of plain data, with the keys that it has in JSON."""
        hit = self._hit_node
        lineage = hit.lineage
        fields = {
            "probability": self.probability,
            "dewey": hit.skeleton.dewey(self._node),
            "document": hit.segment.documents[lineage[0].ordinal].name,
            "path": path_of(lineage),
            "kind": lineage[-1].kind,
            "snippet": plain(snippet(hit)),
        }
        of_page, about = scan.fields_of(hit)
        fields |= of_page
        fields["id"], fields["heading"] = id_of(hit), heading_of(hit, about)
        if self.score is not None:
            fields["score"] = self.score
        if self._search.options.fields:
            fields["fields"] = self.fields
        if self._search.reading:
            fields["loosened"] = self.loosened
        return fields

    def xml(self, context: int = 0, *, limit: int | None = 100_000) -> str:
        """Returns the fragment as a p-document in XML, from `context` ordinary ancestors higher.

        A fragment of more than `limit` nodes ends there, with a comment that says so. None lifts
        the limit.
        """
        from .views.fragment import fragment_xml

        return fragment_xml((hit := self._hit_node).segment, hit.lineage, context, limit)

    def show(self, context: int = 0, *, width: int = 80, color: bool = False) -> str:
        """Returns the fragment drawn as a tree for a terminal, with its long parts folded.

        The tree starts `context` ordinary ancestors higher. With `color`, the keywords are red.
        """
        return "\n".join(for_terminal(line, color) for line in self.outline(context, width=width))

    def outline(self, context: int = 0, *, width: int = 80) -> list[list[tuple[str, bool]]]:
        """Returns the hit's fragment drawn as a tree: a list of lines, with long parts folded.

        Each line is a list of (text, is_keyword). The tree starts `context` ordinary ancestors
        higher.
        """
        from .views.tree import Drawing

        hit = self._hit_node
        return Drawing(hit.segment, self._search.highlighter, width).of_hit(hit, context)

    def explain(self) -> dict[str, Any]:
        """Returns a dict of the factors and tables behind the hit's probability and score.

        docs/api.md lists the keys.
        """
        from .views.explanation import explain

        return explain(self._hit_node, self.probability, self.score)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hit):
            return NotImplemented
        return (
            (self.probability, self.dewey) == (other.probability, other.dewey)
            and self._search.snapshot.real_location == other._search.snapshot.real_location
            and self._document == other._document  # a new build may have put another there
        )

    def __hash__(self) -> int:
        return hash(self.dewey)

    def __repr__(self) -> str:
        score = "" if self.score is None else f", score={self.score!r}"
        return f"Hit(probability={self.probability!r}, dewey={self.dewey!r}{score})"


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

        The page need not be a hit. The list is empty if there is no such page.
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

        It has up to `top` rows of (value, total, expected). The search must have had `within`.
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
        _require_field(search, names[0])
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
            facets.append(Facet(name, rows, top, [] if rows else self._why_no_rows(name)))
        return facets

    def _why_no_rows(self, name: str) -> list[str]:
        from .views.advice import about_facet

        return about_facet(self._search, name, self.total)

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
    def advice(self) -> list[list[tuple[str, bool]]]:
        """Returns a list of the search's notes for a person, each as a list of (text, is_option).

        `is_option` is true where the text names an option of `Index.search`, so that a program can
        put its own name for the option there.
        """
        from .views.advice import advice

        timeout, skipped = self._search.options.timeout, self._hits.skipped
        if skipped and not self:
            return [[(f"The offset passes all of the hits, which number {skipped:,}.", False)]]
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
