"""The titles, authors and other values of the catalogue that have a reader's words.

A search for an author's name finds the works among other hits, and a filter lists just them.
"""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter

from ...collection.catalogue import Catalogue, Change, Updatable
from ...collection.entries import Natural, natural
from ...collection.field_values import FieldValues
from ...collection.profile import profile
from ...collection.sorted_sequences import EMPTY, SortedSequence
from ...language import _
from ...wording import label_of
from .state import State, filter_link

MOST_OFFERED = 5

Row = tuple[str, int, str]  # a token, minus the count of a value that has it, and the value


def _order(row: Row) -> tuple[str, int, Natural, str]:
    return row[0], row[1], natural(row[2]), row[2]


def _rows(counts: Iterable[tuple[str, int]], catalogue: Catalogue) -> Iterator[Row]:
    for value, count in counts:
        yield from ((word, -count, value) for word in set(catalogue.index.tokenize(value)))


class _Words(Updatable):
    """The values of one field by their tokens, with the values of the most documents first."""

    def __init__(self, name: str, rows: SortedSequence[Row]) -> None:
        self._name, self._rows = name, rows

    def after(self, change: Change, catalogue: Catalogue) -> "_Words":
        changed = (*change.removed, *change.added)
        values = {value for one in changed for value in one.values.get(self._name, ())}

        def rows_in(state: Catalogue) -> Iterator[Row]:
            counts = state.tables.fields.get(self._name, FieldValues()).counts
            return _rows(((value, counts[value]) for value in values if value in counts), state)

        kept = self._rows.minus(rows_in(change.earlier), _order)
        return _Words(self._name, kept.plus(rows_in(catalogue), _order))

    def having(self, words: list[str], catalogue: Catalogue) -> Iterator[tuple[Row, str]]:
        """Yields (row, the field's name) for each value that has all these tokens."""
        rows = self._rows
        ranges = (
            range(rows.position(word, itemgetter(0)), rows.position(word + "\0", itemgetter(0)))
            for word in words
        )
        for at in min(ranges, key=len, default=range(0)):
            if set(words).issubset(catalogue.index.tokenize(rows[at][2])):
                yield rows[at], self._name


@dataclass(frozen=True)
class _WordsOf:
    """The function that makes a field's _Words. It equals any other for the same field."""

    name: str

    def __call__(self, catalogue: Catalogue) -> _Words:
        counts = catalogue.tables.fields[self.name].counts
        return _Words(self.name, EMPTY.plus(_rows(counts.pairs, catalogue), _order))


def offered_values(text: str, state: State, catalogue: Catalogue) -> list[tuple[str, str]]:
    """Returns the facet values that have every word of `text`, each as (label, link).

    The link lists everything with that value. Values that are already filters are left out.
    """
    facets, words = catalogue.derived(profile).facets, catalogue.index.tokenize(text)
    names = [name for name in dict.fromkeys(facets) if name in catalogue.tables.fields]
    found = (catalogue.derived(_WordsOf(name)).having(words, catalogue) for name in names)
    merged = heapq.merge(*found, key=lambda one: _order(one[0])[1:3])
    values = ((name, row[2]) for row, name in merged)
    new = (value for value in values if "=".join(value) not in state.filters)
    return [
        (_("{field}: {value}", field=label_of(name), value=value), filter_link(name, value))
        for name, value in itertools.islice(new, MOST_OFFERED)
    ]
