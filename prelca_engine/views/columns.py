"""The columns of a table of hits."""

import functools
from types import SimpleNamespace
from typing import Any

from ..search.searcher import Search
from .ocr.scan import field_names

FIELDS = ("probability", "dewey", "document", "path", "kind", "snippet")
NO_METHODS = SimpleNamespace(repr=False, eq=False, frozen=False)  # what `dataclass` has not added


def columns_of(search: Search) -> list[str]:
    """Returns the keys that the dictionaries of a search's hits can have."""
    options = search.options
    keys = [*FIELDS, *field_names(search.snapshot), "id", "heading"]
    keys += ["score"] * (options.order == "relevance")
    return keys + ["fields"] * bool(options.fields) + ["loosened"] * bool(search.reading)


@functools.cache
def _as_fields(*names: str) -> dict[str, Any]:
    import dataclasses

    return {one.name: one for one in dataclasses.fields(dataclasses.make_dataclass("Row", names))}


class Columns:
    """A descriptor that gives a hit's columns as the fields of a dataclass.

    pandas makes a row of a dataclass. It would of a mapping too, but NumPy takes one for its keys.
    """

    def __get__(self, hit: Any, owner: type | None = None) -> dict[str, Any]:
        return _as_fields(*(FIELDS if hit is None else columns_of(hit._search)))
