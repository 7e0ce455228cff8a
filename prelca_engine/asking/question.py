"""Tries the ways to read a typed text, from the strictest on. docs/typed-text.md has the rules."""

import copy
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..constants import LIKELY, SENTENCE
from ..errors import QueryError, SearchTimeoutError
from ..search.budget import Budget
from ..search.query.keywords import KEYWORD_LIMIT, Alternative, Keyword, Query
from ..search.query.options import Options, SearchOptions
from ..search.query.typed_text import Formula, Reading, as_formula, words_of
from ..search.searcher import Search
from ..segments.snapshot import Snapshot
from ..views.advice import has_field
from ..views.vocabulary import Vocabulary
from .records import records_of
from .words import Words

MOST_CHARACTERS = 100_000  # what follows these in a text is not read
BYTES_A_CHARACTER = 100  # about how much memory a query takes for each character of its text

Way = tuple[Query, Reading]
NewSearch = Callable[[Query, Options, Budget, Reading | None], Search]


class _Best(NamedTuple):
    """The best hit of a search."""

    probability: float
    segment: int
    node: int


class Question:
    """A typed text with the options that were given for it, whose defaults are a reader's.

    `semantics` is None unless the hits are to be ELCAs or SLCAs. With `all_words`, no looser
    reading is tried. `new_search` makes a search of the snapshot.
    """

    def __init__(
        self,
        text: str,
        semantics: str | None,
        all_words: bool,
        given: SearchOptions,
        snapshot: Snapshot,
        new_search: NewSearch,
    ) -> None:
        if not isinstance(text, str):
            raise QueryError(f"the text to search for is a string, not {text!r}")
        self._text, self._all_words = text[:MOST_CHARACTERS], all_words
        self._snapshot, self._new_search = snapshot, new_search
        usual: SearchOptions = {
            "misreads": not snapshot.lacks("misreads"),
            "text_only": True,
        }
        self._given, self._semantics = usual | given, semantics
        self._options = options = Options(semantics or "elca", **self._given)
        if all_words and options.any_word:
            raise QueryError("ask for all of the words or for any of them, not both")
        self.budget = Budget(options.timeout)
        self._vocabulary = Vocabulary(snapshot, self.budget)
        self._finds_records = semantics is None and not options.within
        self._can_rank = not snapshot.lacks("relevance")

    def options_for(self, query: Query, reading: Reading) -> Options:
        """Returns the options of the search for one reading of the text."""
        options = copy.copy(self._options)
        if self._finds_records and not reading.is_outside_records:
            options.within, options.innermost = records_of(self._snapshot, self.budget)
        if options.within:
            options.semantics = "within"
        elif "no_root" not in self._given:  # the root of one large document would have any words
            options.no_root = self._snapshot.document_count == 1 and not self._snapshot.has_scans
        if not self._given.get("order"):
            options.order = "relevance" if self._can_rank and query.keywords else "probability"
        options.any_word = reading.kind == "any"
        options.reads_fields = bool(self._snapshot.field_names)
        return options

    def _best(
        self, way: Way, order: str = "probability", budget: Budget | None = None
    ) -> _Best | None:
        """Returns a reading's best hit in the whole index, whatever narrows or sorts the answer."""
        options = self.options_for(*way)
        options.top, options.offset, options.order, options.field_order = 1, 0, order, None
        options.documents, options.filters, options.fields = None, (), ()
        options.min_probability = LIKELY if order == "relevance" else 0
        options.full_scan = False
        search = self._new_search(way[0], options, budget or self.budget.branch(), None)
        hits, _ = search.run(time.perf_counter())
        return _Best(*hits.hit(0)[:3]) if hits else None

    def _is_printed(self, phrase: Alternative) -> bool:
        best = self._best(
            (Query([Keyword("", (phrase,))]), Reading("all", is_outside_records=True))
        )
        return best is not None and best.probability >= LIKELY

    def _formula(self) -> Formula | None:
        """Returns the text as a formula, unless its signs seem to be those of prose."""
        formula = as_formula(self._text, self._snapshot.tokenizer, self.budget.check)
        if formula is None or self._options.any_word:
            return None
        names = {name for one in formula.query.members for name in one.names}
        has_fields = all(has_field(self._vocabulary, name) for name in names)
        return (
            formula if has_fields and not any(map(self._is_printed, formula.surroundings)) else None
        )

    def _in_records(self) -> Iterator[Way]:
        """Yields the readings of the text that are worth a try, the strictest first."""
        formula = self._formula()
        if formula and not formula.is_sentence:
            yield formula.query, Reading("query")
            return
        typed = words_of(self._text, self._snapshot.tokenizer, self.budget.check)
        words = Words(typed, self._vocabulary)
        if formula:
            yield formula.query, Reading("query", stop_words=words.stop_words(formula.query))
        if typed and self._all_words:
            yield words.all_of_them()
            return
        loose = words.any_of_them()
        if self._options.any_word or not 0 < words.distinct <= KEYWORD_LIMIT:
            yield loose
            return
        strict = words.all_of_them()
        if len(typed) < SENTENCE or not self._is_outranked(strict, loose):
            yield strict
        if loose[1].is_loosened or len(typed) >= SENTENCE:
            yield loose

    def _ways(self) -> list[Way]:
        """Returns the readings in records, and then the same for the text outside all records.

        Those need a last reading of one keyword. Otherwise they would find what the others have
        refused: words in different records, or a part of a record that has an unwanted word.
        """
        ways = list(self._in_records())
        query = ways[-1][0]
        has_xml = not all(segment.has_only_scans for segment in self._snapshot.segments)
        if self._finds_records and has_xml and len(query.keywords) == 1 and not query.unwanted:
            tried = [way for way in ways if len(way[0].keywords) < SENTENCE and not way[0].unwanted]
            ways += [(one, how._replace(is_outside_records=True)) for one, how in tried]
        return ways

    def _is_outranked(self, strict: Way, loose: Way) -> bool:
        """Says whether the best hit for any of a sentence's words lacks some, though others do not.

        Then its source has lost a word to the OCR engine, and the others only happen to have all.
        """
        timeout = self._options.timeout
        budget = Budget(timeout and timeout / 3)  # an answer needs the rest
        try:
            best = self._best(strict, "relevance", budget.branch()) if self._can_rank else None
            return (
                best is not None
                and best[1:] != (self._best(loose, "relevance", budget) or best)[1:]
            )
        except (SearchTimeoutError, QueryError):  # the search passes a limit
            return False

    def _choice(self) -> Way:
        """Returns the first reading with a likely hit, or else the first with any, or the first."""
        ways, tried = self._ways(), list[tuple[bool, Way]]()
        for way in ways if ways[1:] else ():
            try:
                best = self._best(way)
            except QueryError:  # the search passes a limit
                continue
            if best and best.probability >= LIKELY:
                return way
            tried.append((best is None, way))
        return min(tried, key=lambda pair: pair[0])[1] if tried else ways[-1]

    def way(self) -> Way:
        """Returns (query, how the text was read). It is cached, for a reader's further clicks."""
        snapshot, options = self._snapshot, self._options
        setting = (
            self._semantics, self._all_words, options.within, options.any_word, options.misreads,
            options.text_only, self._given.get("no_root"), options.stem,
        )  # fmt: skip
        key = snapshot.key, "reading", repr(setting), self._text
        return snapshot.cache.fetch(key, self._choice, BYTES_A_CHARACTER * len(self._text))
