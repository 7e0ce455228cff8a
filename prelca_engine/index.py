"""The Index, through which a program opens and searches an index."""

import functools
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self, Unpack

from .errors import PrelcaError, QueryError
from .format.text.tokens import Tokenizer
from .format.tree.pdewey import dewey, steps
from .interruptions import Check
from .nodes import Node, node_at
from .results import Results
from .search.budget import Budget
from .search.misreads.model import read_model
from .search.postings.lists import Lists
from .search.query.keywords import Query, parse_any_word, parse_keyword, parse_query
from .search.query.options import Options, SearchOptions, listing_options
from .search.searcher import Search, lists_of
from .segments.differences import differences
from .segments.documents import IndexedDocument
from .segments.snapshot import Snapshot
from .storage.locations import Location

if TYPE_CHECKING:
    from .search.query.typed_text import Reading
    from .views.vocabulary import Vocabulary


class Posting(NamedTuple):
    """A node that holds a keyword itself.

    `dewey` is the node's Dewey code. `probabilities` and `types` have an item for each node on its
    path from the root: the probability of that node's edge, and ORD, IND or MUX.
    """

    dewey: str
    probabilities: tuple[float, ...]
    types: tuple[str, ...]  # ORD, IND or MUX

    @property
    def pdewey(self) -> str:
        """Returns the node's pDewey code in the paper's notation, such as "2, 3.9, 7".

        Each number is a step's ordinal plus the probability of its edge.
        """
        from decimal import Decimal

        return ", ".join(
            str(int(ordinal) + 1) if chance == 1 else ordinal + f"{Decimal(repr(chance)):f}"[1:]
            for ordinal, chance in zip(self.dewey.split("."), self.probabilities, strict=True)
        )


class Index:
    """An index, as it was when it was opened or last refreshed. Many threads may share it.

    `location` is an index file, a folder of shards, or a zeo:// or postgresql:// address.
    With a `scheduler`, shards are searched on that Dask cluster. `misread_model` is a file that
    `prelca-index fit` has written, for the searches with `misreads=True`.
    """

    def __init__(
        self,
        location: Location,
        *,
        scheduler: str | None = None,
        misread_model: Location | None = None,
    ) -> None:
        self._model = None if misread_model is None else read_model(misread_model)
        self._snapshot: Snapshot | None = Snapshot(location)
        self._reopen_at = self._snapshot.absolute_location
        self._remote = None
        if scheduler is not None:
            from .search.remote import Remote

            if not self._snapshot.shards:
                raise PrelcaError(
                    f"a scheduler searches shards, and {self._snapshot.name} is no folder of shards"
                )
            self._remote = Remote(scheduler)

    def _current(self) -> Snapshot:
        snapshot = self._snapshot
        if snapshot is None:
            raise PrelcaError("this Index is closed. Open it again to search it.")
        return snapshot

    @listing_options()
    def search(
        self,
        keywords: str | Iterable[str],
        semantics: str = "elca",
        **options: Unpack[SearchOptions],
    ) -> Results:
        """Returns the likeliest fragments that hold all the keywords; see docs/searching.md.

        Each item of `keywords` is one keyword. A single string is split at spaces outside quotes.
        With `any_word`, it is text as it was pasted, and the most relevant hits come first.
        """
        return self._run(parse_query, keywords, Options(semantics, **options))

    @listing_options()
    def query(
        self, text: str, semantics: str = "elca", **options: Unpack[SearchOptions]
    ) -> Results:
        """Returns the hits of a query that may have OR, NOT, fields and patterns.

        docs/queries.md describes the language. The options are those of `search`.
        """
        from .search.query.language import parse_language

        return self._run(parse_language, text, Options(semantics, **options))

    @listing_options(misreads=True, text_only=True)
    def ask(
        self,
        text: str,
        semantics: str | None = None,
        *,
        all_words: bool = False,
        **options: Unpack[SearchOptions],
    ) -> Results:
        """Returns the records that answer a text as a reader has typed it, the most relevant first.

        No text is refused. It asks for all the words first and then, unless `all_words` is set, for
        fewer. The other options are those of `search`. docs/typed-text.md has the rules.
        """
        from .asking.question import Question

        began, snapshot = time.perf_counter(), self._current()
        new_search = functools.partial(self._search, snapshot)
        question = Question(text, semantics, all_words, options, snapshot, new_search)
        query, reading = question.way()
        search = new_search(query, question.options_for(query, reading), question.budget, reading)
        return Results(search, *search.run(began))

    def _run(
        self, parse: Callable[[Any, Tokenizer, Check], Query], text: Any, options: Options
    ) -> Results:
        snapshot = self._current()
        began, budget = time.perf_counter(), Budget(options.timeout)
        parse = parse_any_word if options.any_word else parse
        query = parse(text, snapshot.tokenizer, budget.check)
        search = self._search(snapshot, query, options, budget, None)
        return Results(search, *search.run(began))

    def _search(
        self,
        snapshot: Snapshot,
        query: Query,
        options: Options,
        budget: Budget,
        reading: "Reading | None",
    ) -> Search:
        if options.filters:
            from .search.query.filters import with_filters

            if reason := snapshot.lacks("fields"):
                raise QueryError(reason)
            query = with_filters(query, options, snapshot.field_names, self._vocabulary)
        return Search(snapshot, query, options, budget, self._model, self._remote, reading)

    def postings(self, keyword: str) -> Iterator[Posting]:
        """Yields a Posting for each node that holds a keyword itself, in Dewey order."""
        snapshot = self._current()
        parsed = parse_keyword(keyword, snapshot.tokenizer)

        def of_segment(lists: Lists) -> Iterator[Posting]:
            nodes = lists.of_keyword(parsed)
            return map(_posting, map(lists.reader.skeleton_reader().code, lists.live(nodes)))

        every = (lists_of(snapshot, segment, Budget()) for segment in snapshot.segments)
        return (posting for lists in every for posting in of_segment(lists))

    def _vocabulary(
        self, timeout: float | None = None, documents: str | Iterable[int] | None = None
    ) -> "Vocabulary":
        from .views.vocabulary import Vocabulary

        options = Options(documents=documents, timeout=timeout)
        return Vocabulary(self._current(), Budget(options.timeout), options.documents)

    def terms(
        self,
        prefix: str = "",
        *,
        documents: str | Iterable[int] | None = None,
        timeout: float | None = None,
    ) -> Iterator[tuple[str, int]]:
        """Yields (token, how many nodes hold it) for each token with this prefix, in order.

        `documents` limits the count to some documents, by a glob of their names or by their
        numbers.
        """
        tokens = self._current().tokenizer.tokenize(prefix, True)
        if len(tokens) > 1 or (prefix.strip("*") and not tokens):
            raise QueryError(f"a prefix is the start of one token, and {prefix!r} is not")
        return self._vocabulary(timeout, documents).terms("".join(tokens))

    def tokenize(self, text: str) -> list[str]:
        """Returns the tokens that a query's text stands for in this index."""
        return self._current().tokenizer.tokenize(text)

    def suggest(self, word: str, *, timeout: float | None = None) -> list[str]:
        """Returns up to three tokens of the index that are spelled like a word, closest first."""
        folded = "".join(self.tokenize(word))
        return self._vocabulary(timeout).close_spellings(folded)

    def spelling(self, token: str, *, timeout: float | None = None) -> str:
        """Returns a token as the collection mostly spells it, with accents but no capitals."""
        from .views.spelling import spelling

        return spelling(self._vocabulary(timeout), token)

    def documents(self, *, numbers: Iterable[int] | None = None) -> Iterator[IndexedDocument]:
        """Yields an IndexedDocument for each document of the index, by rising number.

        With `numbers`, it yields those of these documents that the index has, in the order given.
        """
        snapshot = self._current()
        if numbers is None:
            return (document for segment in snapshot.segments for document in segment.documents)
        return (part.documents[n] for n in numbers if (part := snapshot.segment_of(n)))

    def document(self, name: str) -> IndexedDocument | None:
        """Returns the document with exactly this name, or None if there is none."""
        named = (segment.documents.named(name) for segment in reversed(self._current().segments))
        return next(filter(None, named), None)

    def changes_since(
        self, earlier: "Index"
    ) -> tuple[list[IndexedDocument], list[IndexedDocument]] | None:
        """Returns (removed documents, added documents) since an earlier state of this index.

        A replaced document has a version in each list. Only the segments that differ are read. The
        result is None if all do, as after `compact` or `build`.
        """
        return differences(earlier._current(), self._current())

    def pages(self, document: int) -> list[dict[str, Any]]:
        """Returns a list with a dict for each page of the OCR document with this number.

        The keys are `dewey`, `image`, `page_size`, `title`, `label`, `place` (the page's number in
        its volume) and `frame` (its index in an image file of several pages). The list is empty if
        there is no such document, or if it is not OCR output.
        """
        from .views.ocr.pages import pages_of

        return pages_of(self._current(), document)

    def articles(self, document: int) -> list[dict[str, Any]]:
        """Returns a list with a dict for each article of the document with this number.

        The keys are `dewey`, `id`, `heading`, `type`, `pages` (their Dewey codes) and `blocks`. A
        block has its `dewey` and `page`, and any box as `x`, `y`, `width` and `height`. The list is
        empty unless the document is an issue that was built with `articles`.
        """
        from .views.ocr.pages import articles_of

        return articles_of(self._current(), document)

    def article(self, dewey: str) -> dict[str, Any] | None:
        """Returns the dict that `articles` has for the article with this Dewey code, or None."""
        from .views.ocr.pages import article_named

        return article_named(self._current(), dewey)

    def lines(self, page: str) -> list[list[dict[str, Any]]]:
        """Returns the lines of the OCR page with this Dewey code, each as a list of words' dicts.

        A word has the `text` and `probability` of its likeliest reading, and its box, if it has
        one, as `x`, `y`, `width` and `height`. The list is empty if there is no such page. A page
        also has the lines that its articles have on it, and an article's code gives all its own.
        """
        from .views.ocr.pages import lines_of

        return lines_of(self._current(), page)

    def node(self, dewey: str) -> Node | None:
        """Returns the stored node with this Dewey code, or None if there is none.

        A document's number is the code of its root.
        """
        return node_at(self._current(), dewey)

    @property
    def is_current(self) -> bool:
        """Says whether the index is unchanged since it was opened or refreshed. This is cheap."""
        return self._current().is_current()

    @property
    def document_count(self) -> int:
        """Returns how many documents the index has, without those that were removed."""
        return self._current().document_count

    def info(self) -> dict[str, Any]:
        """Returns a dictionary that describes the index.

        It has the versions of the format and tokenizer, the totals, how many `elements` and
        `records` have each name, and the names of the documents' own `fields`. docs/api.md lists
        the keys.
        """
        from .views.record_counts import record_counts

        snapshot = self._current()
        return {
            "index": snapshot.name,
            "format": snapshot.format,
            "tokenizer": snapshot.tokenizer.number,
            "unicode": snapshot.tokenizer.unicode,
            **snapshot.totals(),
            "elements": dict(self._vocabulary().element_names().most_common()),
            "fields": snapshot.field_names,
            **record_counts(snapshot),
        }

    def check(self) -> None:
        """Reads the whole index, and raises DamagedIndexError at the first fault."""
        from .search.relevance.stored import check_summaries
        from .search.sizes import check_sizes
        from .segments.check import check

        self._current()
        check(snapshot := Snapshot(self._reopen_at))  # afresh, so that no cache hides a fault
        for segment in snapshot.segments:
            check_summaries(segment)
            check_sizes(segment, snapshot.tokenizer)

    def refresh(self) -> None:
        """Reopens the index, so that later searches see its changes.

        Earlier results keep the index as it was.
        """
        self._snapshot = Snapshot(self._reopen_at, self._current())

    def close(self) -> None:
        """Closes the Index. Its file or connection stays open while results from it are in use."""
        if self._remote:
            self._remote.close()
        self._snapshot = self._remote = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Index {self._snapshot.name if self._snapshot else '(closed)'}>"


def _posting(code: bytes) -> Posting:
    path = steps(code)
    return Posting(dewey(code), tuple(step[2] for step in path), tuple(step[1] for step in path))
