"""The parts of a query, and the parsers that turn plain keywords or pasted text into one."""

import re
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from ...constants import QUOTES
from ...errors import QueryError
from ...format.text.tokens import Tokenizer
from ...interruptions import Check, unchecked
from .values import Range

KEYWORD_LIMIT = 12
CONDITION_LIMIT = 5
PATTERN_LIMIT = 63  # the most characters of a pattern
MOST_CHARACTERS = 20_000_000  # the limit for a query, which is more than the longest token
MOST_PHRASE_TOKENS = 1_000
MOST_TOKENS = 10_000
WORDS_NAMED = 8  # how many words are shown in the name of the keyword of a search for any word

TOO_LONG = (
    f"the query is over the limit of {MOST_TOKENS:,} tokens or {MOST_CHARACTERS:,} characters"
)
FOR_PASTED_TEXT = "To take text as it is, and find any of its words, use --any or any_word=True."
_new = tuple.__new__  # makes a NamedTuple in half the time of its own constructor
_RANGE = attrgetter("range")
TO_STRAIGHT_QUOTES = dict.fromkeys(map(ord, QUOTES), '"')


def _shown(text: str) -> str:
    return repr(text if len(text) <= 80 else text[:79] + "…")


class Alternative(NamedTuple):
    """One way to hold a keyword: a token or phrase, perhaps ending in a prefix; or a Range."""

    tokens: tuple[str, ...]
    prefix: bool
    edits: int | None = None  # for a lone token that is a pattern: 0, or how far it may be off
    fields: tuple[str, ...] = ()  # the names of the fields, under all of which it must stand
    forms: tuple[tuple[str, ...], ...] = ()  # with stems: for each token, all that it stands for
    slop: int | None = None  # for near words, in any order: the most other places among them
    range: Range | None = None  # a range of values, which stands in place of tokens
    is_implied: bool = False  # a phrase that was not typed as one, and only adds to the score

    @property
    def text(self) -> str:
        """Returns the alternative as the query language writes it."""
        words = " ".join(self.tokens) + ("*" if self.prefix else "") + ("~" if self.edits else "")
        if self.range:
            words = self.range.text
        elif self.tokens[1:]:
            words = f'"{words}"' + ("" if self.slop is None else f"~{self.slop}")
        return "".join(f"{name}:" for name in self.fields) + words

    @property
    def key(self) -> str:
        """Returns the alternative's key for a cache: a string, whose bytes a cache can count."""
        return " ".join(self.tokens) if self[1:] == PLAIN else repr(self)

    @property
    def names(self) -> tuple[str, ...]:
        """Returns the names of all the fields that the alternative asks for, a range's too."""
        return (*self.fields, self.range.name) if self.range else self.fields

    def is_exact(self, at: int) -> bool:
        """Says whether the token at this index is neither a prefix nor a pattern."""
        return self.edits is None and (not self.prefix or at < len(self.tokens) - 1)

    def forms_at(self, at: int) -> tuple[str, ...]:
        """Returns the tokens that the token at this index stands for: with stems, several."""
        return self.forms[at] if self.forms else self.tokens[at : at + 1]

    @property
    def terms(self) -> list["Alternative"]:
        """Returns each of the alternative's tokens as an alternative of its own."""
        last = len(self.tokens) - 1
        return [
            Alternative(
                (token,),
                self.prefix and at == last,
                self.edits,
                self.fields,
                self.forms[at : at + 1],
            )
            for at, token in enumerate(self.tokens)
        ]


PLAIN = Alternative((), False)[1:]  # what follows the tokens in an alternative with no operator


class Condition(NamedTuple):
    """A query that one element of a name must meet in its subtree, as in name:{a b}."""

    name: str
    fields: tuple[str, ...]  # the names of the fields, under all of which the element must stand
    keywords: tuple["Keyword", ...]
    unwanted: "Keyword | None"

    @property
    def names(self) -> tuple[str, ...]:
        """Returns the names of the fields that the element stands under, and then its own."""
        return (*self.fields, self.name)


Member = Alternative | Condition  # one of the things that a keyword is the OR of


class Keyword(NamedTuple):
    """What a hit must hold, in any one of several alternatives. `text` names it to the user.

    An element also holds it where it meets one of the `conditions`.
    """

    text: str
    alternatives: tuple[Alternative, ...]
    conditions: tuple[Condition, ...] = ()

    @classmethod
    def any_of(cls, *alternatives: Alternative) -> "Keyword":
        """Returns the keyword that has these alternatives, and is named by the first few."""
        name = " OR ".join([one.text for one in alternatives[:WORDS_NAMED]])
        return cls(name + (" OR …" if len(alternatives) > WORDS_NAMED else ""), alternatives)

    @property
    def filter(self) -> Range | None:
        """Returns the keyword's range if the keyword is a filter, and else None."""
        values = self.alternatives[0].range if self.alternatives else None
        return values if values and values.is_filter else None

    @property
    def members(self) -> list[Member]:
        """Returns the alternatives, and then the conditions."""
        return [*self.alternatives, *self.conditions]

    def flattened(self, with_unwanted: bool = False) -> list["Keyword"]:
        """Returns the keyword, and then the wanted keywords in its conditions, at any depth."""
        found = [self]
        for one in self.conditions:
            for inner in (*one.keywords, *[one.unwanted] * with_unwanted):
                found += inner.flattened(with_unwanted) if inner else ()
        return found


class Query(NamedTuple):
    """A parsed query: the keywords that a hit must hold, and the unwanted words as one more."""

    keywords: list[Keyword]
    unwanted: Keyword | None = None
    literal: bool = True  # the query came as plain keywords
    # For relevance: the alternatives of each wanted word as typed, in order and with repeats.
    # An empty tuple stands between two words that an operator keeps apart.
    typed: Sequence[tuple[Alternative, ...]] = ()

    @property
    def wanted(self) -> list[Keyword]:
        """Returns the keywords, each followed by the wanted ones in its braces."""
        return [one for keyword in self.keywords for one in keyword.flattened()]

    @property
    def flattened(self) -> list[Keyword]:
        """Returns the keywords, then the unwanted words, each followed by those in its braces."""
        found: list[Keyword] = []
        for keyword in [*self.keywords, self.unwanted] if self.unwanted else self.keywords:
            found += keyword.flattened(True) if keyword.conditions else [keyword]
        return found

    @property
    def alternatives(self) -> list[Alternative]:
        """Returns the alternatives of all the keywords, wanted or not, in braces or not."""
        found: list[Alternative] = []
        for keyword in self.flattened:
            found += keyword.alternatives
        return found

    @property
    def conditions(self) -> list[Condition]:
        """Returns all the conditions, with those that are in others."""
        return [one for keyword in self.flattened for one in keyword.conditions]

    @property
    def members(self) -> list[Member]:
        """Returns all the alternatives, and then all the conditions."""
        return [*self.alternatives, *self.conditions]

    def rewritten(self, change: Callable[[Alternative], Alternative]) -> "Query":
        """Returns a copy of the query in which `change` has been applied to each alternative."""

        def in_braces(one: Condition) -> Condition:
            unwanted = one.unwanted and of(one.unwanted)
            return one._replace(keywords=tuple(map(of, one.keywords)), unwanted=unwanted)

        def of(keyword: Keyword) -> Keyword:
            alternatives = tuple(map(change, keyword.alternatives))
            return Keyword(keyword.text, alternatives, tuple(map(in_braces, keyword.conditions)))

        typed = [tuple(map(change, word)) for word in self.typed]
        unwanted = self.unwanted and of(self.unwanted)
        return Query(list(map(of, self.keywords)), unwanted, self.literal, typed)

    @property
    def has_near_words(self) -> bool:
        return any([one.slop is not None for one in self.alternatives])

    @property
    def has_ranges(self) -> bool:
        return any(map(_RANGE, self.alternatives))

    @property
    def has_phrases(self) -> bool:
        return any([len(alternative.tokens) > 1 for alternative in self.alternatives])


def alternatives_of(text: str, prefix: bool, tokenizer: Tokenizer) -> list[Alternative]:
    """Returns the alternatives for a word or phrase, or an empty list if it has no token."""
    tokens = tuple(tokenizer.tokenize(text))
    if len(tokens) > MOST_PHRASE_TOKENS:
        raise QueryError(f"a phrase is over the limit of {MOST_PHRASE_TOKENS:,} tokens")
    # A word that the tokenizer cuts into pieces may also stand in the index as one token.
    if (
        tokens
        and not text.isascii()
        and (joined := tuple(tokenizer.tokenize(text, True))) != tokens
    ):
        return [Alternative(tokens, prefix), Alternative(joined, prefix)]
    return [Alternative(tokens, prefix)] if tokens else []


def parse_keyword(text: str, tokenizer: Tokenizer, check: Check = unchecked) -> Keyword:
    """Parses one plain keyword, in which | parts alternatives and a final * makes a prefix."""
    if not isinstance(text, str):
        raise QueryError(f"a keyword is a string, not {text!r}")
    if len(text) > MOST_CHARACTERS or text.count("|") >= MOST_TOKENS:
        raise QueryError(TOO_LONG)
    if text.isascii() and text.isalnum():  # the usual case
        return _new(Keyword, (text, (_new(Alternative, ((text.lower(),), *PLAIN)),), ()))
    alternatives: list[Alternative] = []
    for part in text.split("|"):
        check()
        if not (own := alternatives_of(part, "*" in part, tokenizer)):
            where = " on each side of |" if "|" in text else ""
            raise QueryError(f"the keyword {_shown(text)} needs a letter or a digit{where}")
        if "*" in part and "*" in part.rstrip().rstrip("*"):
            raise QueryError(
                f"in {_shown(text)}, * can only stand at the end, as in probab*. For other "
                "patterns, use the query language: -q"
            )
        alternatives += own
    return Keyword(text, tuple(dict.fromkeys(alternatives)))


def _split(query: str) -> list[str]:
    """Splits a query at the white space outside quotes.

    Since text is often pasted, any kind of quotation mark may open a quote, and any may close it.
    """
    query = query.translate(TO_STRAIGHT_QUOTES)
    if query.count('"') % 2:
        raise QueryError(f"cannot split the query {_shown(query)}: no closing quotation")
    return [word.replace('"', "") for word in re.findall(r'(?:"[^"]*"|[^"\s]+)+', query)]


def parse_any_word(text: str | Iterable[str], tokenizer: Tokenizer, check: Check) -> Query:
    """Returns a query whose one keyword is the OR of a text's tokens. No string is refused."""
    parts = []
    for part in [text] if isinstance(text, str) or not isinstance(text, Iterable) else text:
        check()
        if not isinstance(part, str):
            raise QueryError(f"the text to search for is a string, not {text!r}")
        parts.append(part)
    whole = " ".join(parts)
    each: dict[str, Alternative] = {}

    def word(token: str) -> tuple[Alternative, ...]:
        check()
        if token not in each:
            each[token] = _new(Alternative, ((token,), *PLAIN))
        return (each[token],)

    typed = list(map(word, tokenizer.tokenize(whole)))
    # A word that the tokenizer cuts into pieces may also stand in the index as one token.
    if not whole.isascii():
        for token in sorted(set(tokenizer.tokenize(whole, True)).difference(each)):
            typed += [(), word(token)]
    return Query([Keyword.any_of(*each.values())], None, False, typed)


def parse_query(query: str | Iterable[str], tokenizer: Tokenizer, check: Check) -> Query:
    """Parses plain keywords, given one by one or as a string that is split at white space."""
    texts = query if isinstance(query, str) else list(query)
    try:
        return _parse_keywords(texts, tokenizer, check)
    except QueryError as error:
        if not all(isinstance(text, str) for text in texts) or not any(map(str.strip, texts)):
            raise
        raise QueryError(f"{str(error).rstrip('.')}. {FOR_PASTED_TEXT}") from None


def _parse_keywords(query: str | Iterable[str], tokenizer: Tokenizer, check: Check) -> Query:
    keywords: dict[object, Keyword] = {}
    tokens, typed = 0, []
    if isinstance(query, str) and len(query) > MOST_CHARACTERS:
        raise QueryError(TOO_LONG)
    for text in _split(query) if isinstance(query, str) else query:
        keyword = parse_keyword(text, tokenizer, check)
        for alternative in keyword.alternatives:
            tokens += len(alternative.tokens)
        if tokens > MOST_TOKENS:
            raise QueryError(TOO_LONG)
        own = keyword.alternatives
        keywords.setdefault(frozenset(own) if own[1:] else own, keyword)
        typed.append(own)
    if not keywords:
        raise QueryError("the query is empty: give at least one keyword")
    if len(keywords) > KEYWORD_LIMIT:
        raise QueryError(
            f"the query has {len(keywords)} keywords, and the limit is {KEYWORD_LIMIT}. "
            "Drop some, or quote adjacent words as one phrase."
        )
    return _new(Query, (list(keywords.values()), None, True, typed))
