"""Cuts a text in the query language into lexemes, and tells which plain words resemble them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import QueryError
from ...interruptions import Check
from .keywords import TO_STRAIGHT_QUOTES


def _field(signs: str = "") -> str:
    return rf"""[^\W\d][^\s:"()|*?~{signs}]*:(?=[^\s){signs[1:]}])"""


def _patterns(signs: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Returns the patterns of a lexeme and of a comparison, where these `signs` end a word too."""
    lexeme = (
        rf"""(?P<mark>[(){signs}]|-(?=[^\s){signs[1:]}-])|(?:AND|OR|NOT)(?=[\s()"{signs}]|$))"""
        rf"""|(?P<field>{_field(signs)})|(?P<word>(?:"[^"]*+"|[^\s()"{signs}]++)++)|(?P<quote>")"""
    )
    comparison = rf"""([<>]=?|[≤≥])\s*("[^"]++"|[^\s"()<>=|{signs}]++)(?=[\s(){signs}]|$)"""
    return re.compile(lexeme), re.compile(comparison)


_LEXEME, COMPARISON = _patterns("")
_IN_BRACES = _patterns("{}")
_WITH_A_NUMBER = re.compile(r"(?:[<>]=?|[≤≥])[-+]?[0-9]")
_BOUND = r"""("[^"]*+"|[^\s"\[\]]++)"""
RANGE = re.compile(rf"\[\s*{_BOUND}\s+TO\s+{_BOUND}\s*\]")
_LIKE_A_RANGE = re.compile(r"(?i)(?:\S*:)?[\[{][^\s\]}]+(?:\s+to\s+\S+[\]}])?$")
_PUNCTUATION = "&,;./–—"  # the signs that are ignored where they stand between words
_NEAR_MISS = re.compile(r"(?:or|not|[^\W\d]\w*:|(?:[!–—]|--)\w.*)$")
_NEAR = re.compile(r"NEAR\b")
_LOOKS_LIKE = re.compile(rf"AND$|OR$|NOT$|-\w|{_field()}(?!/|\\)|.*\w(?:[\"”]?~[0-9]*$|\?\w)")


class Lexeme(NamedTuple):
    """A piece of a query's text, with its kind and the offset at which it starts."""

    kind: str  # word, field, range, end, or the mark itself
    text: str
    at: int


def looks_like_the_language(keyword: str) -> bool:
    """Says whether a plain keyword seems to be written in the query language."""
    return _LOOKS_LIKE.match(keyword[:1000]) is not None


def looks_like_an_operator(keyword: str) -> bool:
    """Says whether a keyword seems to be a mistyped operator, such as `or` or `!word`."""
    return _NEAR_MISS.match(keyword[:1000]) is not None


def looks_like_a_range(keyword: str) -> bool:
    return _LIKE_A_RANGE.match(keyword[:1000]) is not None


def looks_like_near(keyword: str) -> bool:
    """Says whether a keyword starts with NEAR, by which other engines ask for near words."""
    return _NEAR.match(keyword) is not None


def error_at(text: str, problem: str, at: int) -> QueryError:
    """Returns an error that shows the place in a query where a problem is."""
    before, after = text[max(at - 30, 0) : at], text[at : at + 30]
    ellipsis = "…" if at > 30 else ""
    return QueryError(f"{problem}, at character {at + 1}: {ellipsis}{before}▸{after}")


def lexemes(query: str, check: Check) -> Iterator[Lexeme]:
    """Yields a query's lexemes, and then one of the kind "end".

    Braces make a condition only right after a field. Brackets make a range only under a field or in
    a condition. So does a comparison, which must come first there or touch a number, as in
    total:(>5 <9). Elsewhere they are signs like any other.
    """
    text, at, kind = query.translate(TO_STRAIGHT_QUOTES), 0, ""
    under_field = [False]  # a flag for the top level, and for each open parenthesis or condition
    braces: list[bool] = []  # for each open brace, from a condition's on, whether it is one's
    while True:
        check()
        is_opening = kind == "field" and text.startswith("{", at)
        lexeme, comparison = _IN_BRACES if braces or is_opening else (_LEXEME, COMPARISON)
        if not (found := lexeme.search(text, at)):
            break
        if found["quote"]:
            raise error_at(query, "this quote is never closed", found.start())
        is_under_field, at = kind == "field" or under_field[-1], found.end()
        compares = (
            found[0][0] in "<>≤≥" if kind in ("field", "{") else _WITH_A_NUMBER.match(found[0])
        )
        pattern = comparison if compares else RANGE
        if found["mark"] == "{":
            braces.append(is_opening)
        if is_under_field and (bounds := pattern.match(text, found.start())):
            kind, found, at = "range", bounds, bounds.end()
        elif (found["mark"] == "{" and not is_opening) or (
            found["mark"] == "}" and not braces.pop()
        ):
            continue
        elif found[0].strip(_PUNCTUATION):
            kind = found["mark"] or found.lastgroup or ""
        else:
            continue
        if kind in ("(", "{"):
            under_field.append(is_under_field)
        elif kind in (")", "}") and under_field[1:]:
            under_field.pop()
        yield Lexeme(kind, found[0], found.start())
    yield Lexeme("end", "", len(query))
