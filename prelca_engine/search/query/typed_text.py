"""Makes queries of a text as a reader has typed it: of its words, or of its operators."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from ...constants import QUOTES, SENTENCE
from ...errors import QueryError
from ...format.text.tokens import Tokenizer
from ...interruptions import Check
from .keywords import KEYWORD_LIMIT, Alternative, Keyword, Query, alternatives_of
from .language import parse_language
from .lexemes import lexemes

FRAGMENT = 2  # a part of a word such as keeper's says nothing alone if it has no more letters
AROUND = 2  # how many words on each side of an operator show whether it is printed as a word
LOGIC = ("AND", "OR", "NOT", "-")
APOSTROPHES = "'’ʼ‘`´"

# Hyphens, apostrophes and full stops keep a word together. So do the signs in 10:30 and 1,200.
_BETWEEN_WORDS = re.compile(rf"[\s()\[\]{{}}|*?~;!…—–{QUOTES}]+|\.\.+|--+|(?<!\d)[,:/]|[,:/](?!\d)")
_QUESTION_MARK = re.compile(rf"\?+(?=[\s)!{QUOTES}]|$)")
# A name such as O'Leary, but not l'eau
_NAME = re.compile(rf"\W*([OoM][{APOSTROPHES}]\w\w|[dDlL][{APOSTROPHES}][A-Z]\w)")


class Reading(NamedTuple):
    """How a typed text was read."""

    kind: Literal["all", "any", "query"]  # all of its words, any of them, or the query language
    is_loosened: bool = False  # a hit may lack some of what was typed
    is_shortened: bool = False  # the text has too many words, and only the rarest are asked for
    is_outside_records: bool = False  # no record has the text, so the hits are any fragments
    stop_words: frozenset[str] = frozenset()  # the words that are shown only beside another


class Word(NamedTuple):
    """A typed word. It may have several tokens, as light-house and O'Leary do."""

    text: str
    alternatives: tuple[Alternative, ...]

    @property
    def tokens(self) -> tuple[str, ...]:
        return self.alternatives[0].tokens

    @property
    def is_name(self) -> bool:
        """Says whether the word is a name with an apostrophe, of which no part stands for it."""
        return _NAME.match(self.text) is not None

    def spelled(self, *tokens: str) -> "Word":
        """Returns the word with one more spelling, which has these tokens."""
        return self._replace(alternatives=(*self.alternatives, Alternative(tokens, False)))


def _plain(token: str) -> tuple[Alternative, ...]:
    return (Alternative((token,), False),)


def words_of(text: str, tokenizer: Tokenizer, check: Check) -> list[Word]:
    """Returns a text's words. A long run of tokens, as in Chinese, gives a word for each."""
    words: list[Word] = []
    for part in _BETWEEN_WORDS.split(text):
        check()
        tokens = tokenizer.tokenize(part)
        if len(tokens) > KEYWORD_LIMIT:
            words += (Word(token, _plain(token)) for token in tokens)
        elif tokens:
            words.append(Word(part, tuple(alternatives_of(part, False, tokenizer))))
    return words


def all_words(words: Sequence[Word]) -> Query:
    """Returns the query for all the words together."""
    keywords = {word.tokens: Keyword(*word) for word in words}
    return Query(list(keywords.values()), None, True, [word.alternatives for word in words])


def any_word(words: Iterable[Word | None]) -> Query:
    """Returns the query for any of the words. None stands where words have been left out.

    A word of several tokens is asked for whole, and by those tokens that say something alone.
    """
    typed: list[tuple[Alternative, ...]] = []
    wholes: list[tuple[Alternative, ...]] = []
    for word in words:
        if word is None or word.is_name or not word.tokens[1:]:
            typed.append(word.alternatives if word else ())
            continue
        parts = [() if one.isascii() and not one[FRAGMENT:] else _plain(one) for one in word.tokens]
        typed += parts
        wholes += [(), word.alternatives[1 if all(parts) else 0 :]]
    typed += wholes
    return Query([Keyword.any_of(*dict.fromkeys(itertools.chain(*typed)))], None, False, typed)


class Formula(NamedTuple):
    """A typed text that can be read in the query language, and has some of its signs."""

    query: Query
    is_sentence: bool  # it has so many plain words that its signs may be those of prose
    # For each logical operator that may be a word of the text: the phrase in which it stands
    surroundings: list[Alternative]


def as_formula(text: str, tokenizer: Tokenizer, check: Check) -> Formula | None:
    """Returns a text as a Formula, or None if it has only plain words or cannot be parsed.

    A question mark at a word's end is punctuation here.
    """
    text = _QUESTION_MARK.sub("", text)
    try:
        query = parse_language(text, tokenizer, check)
    except QueryError:
        return None
    parts = list(lexemes(text, check))
    logic = [at for at, one in enumerate(parts) if one.kind in LOGIC]
    has_signs = any(sign in one.text for one in parts for sign in '"|*?~')
    if not (logic or has_signs or any(one.names for one in query.members)):
        return None
    words = sum(
        len(one.text.split())
        for before, one in itertools.pairwise([parts[-1], *parts])
        if one.kind == "word" and before.kind != "field"
    )
    is_sentence = words >= SENTENCE and words > 2 * len(logic)
    surroundings = []
    for at in logic[:KEYWORD_LIMIT] if is_sentence or text.isupper() else ():
        start, end = parts[at].at, parts[at].at + len(parts[at].text)
        before, own, after = map(tokenizer.tokenize, (text[:start], text[start:end], text[end:]))
        surroundings.append(Alternative((*before[-AROUND:], *own, *after[:AROUND]), False))
    return Formula(query, is_sentence, surroundings)
