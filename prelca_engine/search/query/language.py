"""Parses the query language into an AND of ORs, and the unwanted words."""

import re
from collections.abc import Iterable

from ...errors import QueryError
from ...format.text.tokens import Tokenizer
from ...interruptions import Check
from .keywords import (
    CONDITION_LIMIT,
    KEYWORD_LIMIT,
    MOST_CHARACTERS,
    MOST_TOKENS,
    PATTERN_LIMIT,
    TOO_LONG,
    Alternative,
    Condition,
    Keyword,
    Member,
    Query,
    alternatives_of,
)
from .lexemes import COMPARISON, RANGE, Lexeme, error_at, lexemes
from .state_bits import over_the_limits
from .values import Range

EVERYTHING = "*:*"  # the query that matches everything, as Lucene writes it
MOST_NESTING = 32
MOST_NEAR_TOKENS = 6
MOST_SLOP = 50
MOST_CLAUSES_MEANWHILE = 100  # while it is parsed, a formula may pass KEYWORD_LIMIT and shrink


_FORMATTED_NUMBER = re.compile(r"[-+]?[0-9.]+,[0-9.,]+|[$€£¥][0-9.,]+")
_LOCAL_DATE = re.compile(r"[0-9]{1,2}([./])[0-9]{1,2}\1[0-9]{4}")
_ALTERNATIVE = re.compile(r'(?:^|\|)((?:"[^"]*+"|[^|"]++)*+)')
_NEAR_WORDS = re.compile(r'"([^"]*)"~([0-9]+)')
_SPECIAL = re.compile(r'"[^"]*"|([*?~])')

Formula = list[frozenset[Member]]  # an AND of ORs


def edits_allowed(token: str) -> int:
    """Returns how many edits `token~` allows."""
    return 1 + (len(token) > 5)


class _Parser:
    """A recursive-descent parser for one query."""

    def __init__(self, text: str, tokenizer: Tokenizer, check: Check) -> None:
        self._text, self._tokenizer, self._check = text, tokenizer, check
        self._lexemes = lexemes(text, check)
        self._next = next(self._lexemes)
        self._tokens = 0
        self._passed_limit = 0  # the offset at which the clauses last became too many
        self._typed: dict[Member, str] = {}
        self._unwanted: set[Member] = set()  # those of the query, or of the innermost open braces
        self._open: list[str] = []  # the names of the conditions whose braces are open
        self._last_opened = 0  # the offset of the last condition that was closed
        self._wanted: list[tuple[Alternative, ...]] = []  # see Query.typed

    def _error(self, problem: str, at: int) -> QueryError:
        return error_at(self._text, problem, at)

    def _take(self, *kinds: str) -> Lexeme | None:
        if self._next.kind not in kinds:
            return None
        taken, self._next = self._next, next(self._lexemes)
        if taken.kind in ("OR", "(", ")", "{", "}"):
            self._wanted.append(())
        return taken

    def _least(self, clauses: Iterable[frozenset[Member]], most: int, at: int) -> Formula:
        """Returns the OR clauses that no other implies, or raises QueryError if over `most`.

        `at` is the offset in the query that the error points to.
        """
        given = list(dict.fromkeys(clauses))
        kept: Formula = []
        for clause in sorted(given, key=len):
            if not any(other <= clause for other in kept):
                kept.append(clause)
                if len(kept) > most:
                    limit = f"the limit of {KEYWORD_LIMIT} clauses"
                    raise self._error(f"as an AND of ORs, the query passes {limit}", at)
        return sorted(kept, key=given.index)

    def _or(self, one: Formula, other: Formula, at: int) -> Formula:
        """Returns the formula for the OR of two. An error points to the offset `at`."""
        return self._least((a | b for a in one for b in other), MOST_CLAUSES_MEANWHILE, at)

    def query(self) -> Query:
        if self._next.kind == "end":
            raise QueryError("the query is empty: give at least one keyword")
        keywords, unwanted = self._whole()
        if self._next.kind != "end":
            raise self._error("this parenthesis closes nothing", self._next.at)
        query = Query(keywords, unwanted, False, self._wanted)
        if self._last_opened and (problem := over_the_limits(query)):
            raise self._error(problem, self._last_opened)
        return query

    def _whole(self) -> tuple[list[Keyword], Keyword | None]:
        """Parses a query, or one in braces, and returns (its keywords, its unwanted words)."""
        start, outer, self._unwanted = self._next.at, self._unwanted, set()
        formula = self._either(0, ())
        if not formula and self._next.kind != ")":
            raise self._error("NOT needs something wanted beside it", start if self._open else 0)
        unwanted, self._unwanted = self._unwanted, outer
        return list(map(self._keyword, formula)), self._keyword(unwanted) if unwanted else None

    def _keyword(self, clause: Iterable[Member]) -> Keyword:
        members = list(filter(frozenset(clause).__contains__, self._typed))
        return Keyword(
            " OR ".join(dict.fromkeys(map(self._typed.__getitem__, members))),
            tuple([one for one in members if isinstance(one, Alternative)]),
            tuple([one for one in members if isinstance(one, Condition)]),
        )

    def _either(self, depth: int, fields: tuple[str, ...]) -> Formula:
        """Parses operands that are joined by OR."""
        start = self._next.at
        formula, negation = self._both(depth, fields)
        # Operands of one clause each wait here, so that a long OR is not copied for each of them.
        waiting: set[Member] = set()
        while self._take("OR"):
            at = self._next.at
            other, later = self._both(depth, fields)
            if negation is not None or not other:
                problem = "NOT cannot stand in an OR. Write (a OR b) NOT c"
                raise self._error(problem, at if negation is None else negation)
            negation, start = later, at
            if len(other) == 1:
                waiting |= other[0]
            else:
                formula = self._or(self._or(formula, [frozenset(waiting)], at), other, at)
                waiting.clear()
        if waiting:
            formula = self._or(formula, [frozenset(waiting)], start)
        if depth == 0 and len(formula) > KEYWORD_LIMIT:
            self._least(formula, KEYWORD_LIMIT, max(start, self._passed_limit))
        return formula

    def _both(self, depth: int, fields: tuple[str, ...]) -> tuple[Formula, int | None]:
        """Parses operands that are joined by AND.

        Returns (their formula, the offset in the text of their first NOT or else None).
        """
        formula: Formula = []
        negation = None
        while True:
            at = self._next.at
            if self._take("NOT", "-"):
                if depth:
                    raise self._error("NOT stands only outside parentheses", at)
                wanted = len(self._wanted)
                clause, *more = self._operand(depth, fields)
                self._wanted[wanted:] = [()]
                if more:
                    raise self._error("NOT takes one keyword, or several with OR", at)
                self._unwanted |= clause
                negation = at if negation is None else negation
            else:
                was_within = len(formula) <= KEYWORD_LIMIT
                formula = self._least(
                    formula + self._operand(depth, fields), MOST_CLAUSES_MEANWHILE, at
                )
                if was_within and len(formula) > KEYWORD_LIMIT:
                    self._passed_limit = at
            if not self._take("AND") and self._next.kind in ("OR", ")", "}", "end"):
                return formula, negation

    def _operand(self, depth: int, fields: tuple[str, ...]) -> Formula:
        while field := self._take("field"):
            fields = (*(name for name in fields if name != field.text[:-1]), field.text[:-1])
            if len(fields) > MOST_NESTING:
                raise self._error(f"fields nest deeper than the limit of {MOST_NESTING}", field.at)
        if opening := self._take("("):
            if depth == MOST_NESTING:
                raise self._error(f"parentheses nest deeper than the limit of {depth}", opening.at)
            formula = self._either(depth + 1, fields)
            if not self._take(")"):
                raise self._error("this parenthesis is never closed", opening.at)
            return formula
        if opening := self._take("{"):
            return self._condition(opening, fields)
        if bounds := self._take("range"):
            return self._range(bounds, fields or tuple(self._open[-1:]))
        word, fields = self._take("word"), tuple(sorted(fields))
        if word is None:
            raise self._error("a keyword is missing", self._next.at)
        alternatives = []
        for found in _ALTERNATIVE.finditer(word.text):
            self._check()
            for alternative in self._alternatives(found[1], word.at + found.start(1)):
                alternatives.append(alternative._replace(fields=fields))
                self._typed.setdefault(
                    alternatives[-1], "".join(f"{name}:" for name in fields) + found[1]
                )
                self._tokens += len(alternative.tokens)
            if self._tokens > MOST_TOKENS:
                raise self._error(TOO_LONG, word.at + found.start(1))
        self._wanted.append(tuple(dict.fromkeys(alternatives)))
        return [frozenset(alternatives)]

    def _condition(self, opening: Lexeme, fields: tuple[str, ...]) -> Formula:
        """Returns the formula for a query in braces, which is asked of the innermost field."""
        if len(self._open) == CONDITION_LIMIT:
            raise self._error(f"braces nest deeper than the limit of {CONDITION_LIMIT}", opening.at)
        self._open.append(fields[-1])
        keywords, unwanted = self._whole()
        if self._next.kind == ")":
            raise self._error("this parenthesis closes nothing in its braces", self._next.at)
        if not (closing := self._take("}")):
            raise self._error("this brace is never closed", opening.at)
        condition = Condition(
            self._open.pop(), tuple(sorted(fields[:-1])), tuple(keywords), unwanted
        )
        names = "".join(f"{name}:" for name in condition.names)
        self._typed.setdefault(condition, names + self._text[opening.at : closing.at + 1])
        self._last_opened = opening.at
        return [frozenset([condition])]

    def _range(self, bounds: Lexeme, fields: tuple[str, ...]) -> Formula:
        """Returns the formula for a range of values, which applies to the innermost field."""
        is_strict = False
        if found := RANGE.match(bounds.text):
            low, high = (None if one == "*" else one.strip('"') or None for one in found.groups())
        else:
            found = COMPARISON.match(bounds.text)
            assert found
            sign, bound = found[1], found[2].strip('"')
            if _FORMATTED_NUMBER.fullmatch(found[2]):
                raise self._error("write a number with no comma or currency, as 1500.25", bounds.at)
            low, high = (bound, None) if sign[0] in ">≥" else (None, bound)
            is_strict = sign in ("<", ">")
        if any(_LOCAL_DATE.fullmatch(bound or "") for bound in (low, high)):
            raise self._error("in a range, write a date as 1882-03-24", bounds.at)
        self._tokens += 1
        if self._tokens > MOST_TOKENS:
            raise self._error(TOO_LONG, bounds.at)
        outer = tuple(sorted(fields[:-1]))
        values = Range(fields[-1], low, high, is_strict=is_strict)
        alternative = Alternative((), False, fields=outer, range=values)
        self._typed.setdefault(alternative, alternative.text)
        self._wanted.append(())
        return [frozenset([alternative])]

    def _near_words(self, text: str, slop: str, at: int) -> list[Alternative]:
        alternatives = alternatives_of(text, False, self._tokenizer)
        if not alternatives:
            raise self._error("a keyword needs a letter or a digit", at)
        if len(alternatives[0].tokens) > MOST_NEAR_TOKENS:
            raise self._error(f"near words are over the limit of {MOST_NEAR_TOKENS} tokens", at)
        if len(slop) > 9 or int(slop) > MOST_SLOP:
            problem = f"near words are over the limit of {MOST_SLOP} other places"
            raise self._error(problem, at + len(text) + 2)
        return [one._replace(slop=int(slop)) if one.tokens[1:] else one for one in alternatives]

    def _alternatives(self, text: str, at: int) -> list[Alternative]:
        if near := _NEAR_WORDS.fullmatch(text):
            return self._near_words(near[1], near[2], at)
        signs = [found for found in _SPECIAL.finditer(text) if found[1]]
        stem = text[: signs[0].start()] if signs else text
        ending = text[len(stem) :]
        if ending == "~":
            token = self._token(stem, at)
            alternatives = [Alternative((token,), False, edits_allowed(token))] if token else []
        elif any(sign[1] == "~" for sign in signs):
            raise self._error(
                '~ stands alone at the end of a word, or as in "a b"~5', at + text.rindex("~")
            )
        elif ending.strip("*"):
            pieces = re.split(r"([*?])", text)
            pattern = "".join(p if p in "*?" else self._token(p, at) for p in pieces)
            alternatives = [Alternative((pattern,), False, 0)] if pattern.strip("*?") else []
        else:
            alternatives = alternatives_of(stem.replace('"', ""), bool(ending), self._tokenizer)
        if not alternatives:
            raise self._error("a keyword needs a letter or a digit", at)
        if alternatives[0].edits is not None and len(alternatives[0].tokens[0]) > PATTERN_LIMIT:
            raise self._error(f"a pattern is over the limit of {PATTERN_LIMIT} characters", at)
        return alternatives

    def _token(self, text: str, at: int) -> str:
        tokens = self._tokenizer.tokenize(text, True)
        if len(tokens) > 1 or (text and not tokens):
            raise self._error("?, ~ and an inner * work within one word", at)
        return "".join(tokens)


def parse_language(text: str, tokenizer: Tokenizer, check: Check) -> Query:
    """Parses a text in the query language. `*:*` gives a query with no keywords."""
    if not isinstance(text, str):
        raise QueryError(f"a query is a string, not {text!r}")
    if len(text) > MOST_CHARACTERS:
        raise QueryError(TOO_LONG)
    if text.strip() == EVERYTHING:
        return Query([], None, False)
    return _Parser(text, tokenizer, check).query()
