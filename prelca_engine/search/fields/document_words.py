"""Finds the documents whose own fields have a word, in whichever field."""

import re
from collections.abc import Iterator

from ...constants import DATED, WRITTEN
from ...format.columns import Column
from ...format.text.tokens import NO_MARKERS, Tokenizer
from ..postings.lists import Lists
from ..query.keywords import Alternative

# In these, a lone number would be a day, a month or the end of a span. `year` has the year.
DATES = ("date", DATED, WRITTEN)


def _line(value: str, tokenizer: Tokenizer) -> str:
    """Returns a value's tokens as a line, each between two spaces."""
    value = value.translate(NO_MARKERS)
    tokens = tokenizer.tokenize(value) + (
        [] if value.isascii() else tokenizer.tokenize(value, True)
    )
    return f" {' '.join(tokens)} \n"


def _lines_with(lines: str, word: Alternative) -> Iterator[int]:
    """Yields the number of each line that has the first token of a word or phrase."""
    forms = "|".join(map(re.escape, word.forms_at(0)))
    number = start = 0
    for found in re.finditer(f" (?:{forms}){' ' * word.is_exact(0)}.*", lines):
        number, start = number + lines.count("\n", start, found.start()), found.start()
        yield number


def possible_values(lists: Lists, name: str, column: Column, word: Alternative) -> set[str]:
    """Returns the values of a field that may have a word or phrase. Of a plain word, all do."""
    if name in DATES and not word.tokens[1:]:
        return set()
    if word.edits is not None:
        return set(column.values)
    each = lists.budget.each(column.values)
    lines = lists.segment.store.cached(
        ("tokens", name), lambda: "".join([_line(value, lists.tokenizer) for value in each])
    )
    return {column.values[number] for number in _lines_with(lines, word)}
