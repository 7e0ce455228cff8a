"""A search's hits, counted by the values of a field."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from .search.query.values import sort_key
from .views.sizes import Sizes


class _Counts(NamedTuple):
    value: str
    total: int
    expected: float


class Row(_Counts):
    """One row of a Facet: a field's value, and the hits that have it.

    It is the tuple (value, total, expected). `total` is the number of hits that may have the value,
    and `expected` is their mean number over the possible worlds.
    """

    _sizes: Sizes  # its Facet sets this

    @property
    def size(self) -> float:
        """Returns the expected number of units with the value, under the filters but with no query.

        The first use counts them for the whole facet, in a search of its own.
        """
        return self._sizes.by_value.get(self.value, 0)

    @property
    def share(self) -> float:
        """Returns `expected` over `size`: which part of the units with the value are hits."""
        return self.expected / max(self.size, self.expected)

    def __reduce__(self) -> tuple[Any, ...]:
        return Row, tuple(self)  # the index cannot go with it


class Facet(list[Row]):
    """The hits of a search counted by a field's values: a list of rows, by falling `expected`.

    `name` is the field's name, `left_out` counts the values beyond `top`, and `notes` has advice
    for a person.
    """

    def __init__(
        self,
        name: str,
        rows: list[Row],
        top: int | None,
        notes: list[str],
        sizes: Sizes | None = None,
    ) -> None:
        super().__init__(rows[:top])
        self.name, self.left_out, self.notes = name, len(rows) - len(self), notes
        self._sizes = sizes
        if sizes:
            for row in self:
                row._sizes = sizes
        if self.left_out:
            rest = math.fsum(expected for *_, expected in rows[top:])
            self.notes.append(
                f"Of the {len(rows):,} values of {name}, {self.left_out:,} are left out. Their "
                f"expected counts sum to {rest:,.6g}, and none is above {self[-1].expected:,.6g}."
            )

    @property
    def sizes(self) -> Mapping[str, float]:
        """Returns {value: its `size`} for all the field's values, also those that no hit has."""
        return MappingProxyType(self._sizes.by_value if self._sizes else {})

    @property
    def has_quick_sizes(self) -> bool:
        """Says whether the sizes cost little.

        They do not in a large index, for a field with very many values, such as the authors.
        """
        return self._sizes is not None and self._sizes.are_quick

    def by_value(self, descending: bool = False) -> list[Row]:
        """Returns the facet's rows as a list sorted by value, as a chart by year needs them."""
        return sorted(self, key=lambda row: sort_key(row.value, descending), reverse=descending)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_sizes": None}

    def _repr_html_(self) -> str:
        from .views.notebook import html_facet

        has_sizes = self.has_quick_sizes
        rows = [(*row, *([row.size, row.share] if has_sizes else [])) for row in self]
        return html_facet(self.name, rows, self.notes)
