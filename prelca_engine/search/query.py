"""From what a user typed to keywords."""

import shlex
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..errors import QueryError
from ..format.tokens import tokenize
from .stack import KEYWORD_LIMIT


class Member(NamedTuple):
    """One way to hold a keyword: a token or a phrase, whose last token may be a prefix."""

    tokens: tuple[str, ...]
    prefix: bool

    def stands_at(self, tokens: Sequence[str], at: int) -> bool:
        end = at + len(self.tokens) - 1
        if end >= len(tokens) or tuple(tokens[at:end]) != self.tokens[:-1]:
            return False
        last = self.tokens[-1]
        return tokens[end].startswith(last) if self.prefix else tokens[end] == last

    def occurs_in(self, tokens: Sequence[str]) -> bool:
        return any(self.stands_at(tokens, at) for at in range(len(tokens)))


class Keyword(NamedTuple):
    text: str
    members: tuple[Member, ...]


def parse_keyword(text: str) -> Keyword:
    if not isinstance(text, str):
        raise QueryError(f"a keyword is a string, not {text!r}")
    members: dict[Member, None] = {}
    for part in text.split("|"):
        tokens = tuple(tokenize(part))
        if not tokens:
            where = " on each side of |" if "|" in text else ""
            raise QueryError(f"the keyword {text!r} needs a letter or a digit{where}")
        if "*" in part.rstrip().rstrip("*"):
            raise QueryError(f"in {text!r}, * can only stand at the end, as in probab*")
        members[Member(tokens, "*" in part)] = None
    return Keyword(text, tuple(members))


def _split(query: str) -> list[str]:
    lexer = shlex.shlex(query, posix=True)
    lexer.quotes, lexer.commenters, lexer.whitespace_split = '"', "", True
    try:
        return list(lexer)
    except ValueError as error:
        raise QueryError(f"cannot split the query {query!r}: {str(error).lower()}") from None


def parse_query(query: str | Iterable[str]) -> list[Keyword]:
    keywords: dict[frozenset[Member], Keyword] = {}
    for text in _split(query) if isinstance(query, str) else query:
        keyword = parse_keyword(text)
        keywords.setdefault(frozenset(keyword.members), keyword)
    if not keywords:
        raise QueryError("the query is empty: give at least one keyword")
    if len(keywords) > KEYWORD_LIMIT:
        raise QueryError(
            f"the query has {len(keywords)} keywords, and the limit is {KEYWORD_LIMIT}. "
            "Drop some, or quote adjacent words as one phrase."
        )
    return list(keywords.values())
