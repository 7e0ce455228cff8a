"""A hit: a fragment of a document, with its probability and the ways to show it."""

from typing import Any, Literal, overload

from .errors import QueryError
from .search.query.options import field_names
from .search.searcher import Search
from .segments.documents import IndexedDocument
from .views.bare_hit import BareHit
from .views.columns import NO_METHODS, Columns
from .views.headings import heading_of
from .views.hit_node import HitNode
from .views.marks import for_terminal, plain
from .views.ocr import scan
from .views.paths import path_of
from .views.record import id_of
from .views.snippet import ROOM, snippet
from .views.values import values_of


def require_field(search: Search, name: str) -> None:
    """Raises a QueryError unless a search can give the values of a field with this name."""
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

    @overload
    def values(self, name: str, *, probabilities: Literal[False] = False) -> list[str]: ...
    @overload
    def values(self, name: str, *, probabilities: Literal[True]) -> list[tuple[str, float]]: ...
    def values(
        self, name: str, *, probabilities: bool = False
    ) -> list[str] | list[tuple[str, float]]:
        """Returns a list of the hit's values of the field `name`, the likeliest first.

        They are the hit's own values, or else those of its nearest ancestor or of its document. The
        list is empty if none of these has the field. With `probabilities`, each item is (value,
        its probability given that the hit's node exists).
        """
        require_field(self._search, name)
        segment = self._search.snapshot.segments[self._segment]
        pairs = values_of(self._search, segment, self._node, name)
        return pairs if probabilities else [value for value, _ in pairs]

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

    @property
    def text(self) -> str:
        """Returns the hit's whole text in plain words, with a blank line between its paragraphs.

        It is the likeliest text, as `Node.text` is, but has the readings that make it a hit.
        """
        from .views.text.hit_text import hit_text

        return hit_text(self._hit_node)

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
