"""The options of a search."""

from collections.abc import Iterable
from typing import NamedTuple

from ...errors import QueryError

Documents = str | frozenset[int] | None  # a glob for their names, their numbers, or all
ORDERS = ("probability", "relevance")


class Options(NamedTuple):
    semantics: str = "elca"  # or slca. `checked` makes it "within" when `within` is given
    top: int | None = 10
    min_probability: float = 0.0
    within: tuple[str, ...] = ()
    no_root: bool = False
    full_scan: bool = False
    misreads: bool = False
    text_only: bool = False
    documents: Documents = None
    timeout: float | None = None
    offset: int = 0
    order: str | None = None  # `checked` fills in the default
    any_word: bool = False
    stem: str | None = None  # a language
    fields: tuple[str, ...] = ()  # whose values are shown

    @property
    def field_order(self) -> tuple[str, bool] | None:
        """The field that hits are sorted by, and whether that is descending."""
        if self.order is None or self.order in ORDERS:
            return None
        name, _, direction = self.order.rpartition(":")
        return (name, direction == "desc") if name and direction in ("asc", "desc") else None

    def checked(self) -> "Options":
        least, timeout = self.min_probability, self.timeout
        if self.semantics not in ("elca", "slca"):
            raise QueryError(f"semantics is 'elca' or 'slca', not {self.semantics!r}")
        require_top(self.top)
        if not (hasattr(self.offset, "__index__") and self.offset >= 0):
            raise QueryError(f"offset is a whole number from 0, not {self.offset!r}")
        if not (hasattr(least, "__float__") and 0 <= least <= 1):
            raise QueryError(f"the least probability is from 0 to 1, not {least!r}")
        if timeout is not None and not (hasattr(timeout, "__float__") and timeout > 0):
            raise QueryError(f"timeout is a number of seconds above 0, not {timeout!r}")
        if self.within and self.semantics == "slca":
            raise QueryError("within and SLCA are two kinds of search: ask for one of them")
        if self.order not in (None, *ORDERS) and not (
            isinstance(self.order, str) and self.field_order
        ):
            raise QueryError(
                "order is 'probability', 'relevance', or a field's name with :asc or :desc, as in "
                f"year:desc, not {self.order!r}"
            )
        semantics = "within" if self.within else self.semantics
        order = self.order or ("relevance" if self.any_word else "probability")
        # With `_replace`, repeated searches hold more memory than the cache's bound allows.
        return tuple.__new__(Options, (semantics, *self[1:-4], order, *self[-3:]))


def require_top(top: int | None) -> None:
    if top is not None and not (hasattr(top, "__index__") and top >= 1):
        raise QueryError(f"top is a whole number from 1, or None for every hit, not {top!r}")


def _names_in(given: str | Iterable[str] | None, rule: str) -> tuple[str, ...]:
    """Of an option that takes a name or several. `rule` starts the error."""
    if given is None:
        return ()
    names = [given] if isinstance(given, str) else list(given)
    for name in names:
        if not (isinstance(name, str) and name):
            raise QueryError(f"{rule}, not {given!r}")
    return tuple(dict.fromkeys(names))


def element_names(within: str | Iterable[str] | None) -> tuple[str, ...]:
    return _names_in(within, "within takes element names")


def field_names(fields: str | Iterable[str] | None) -> tuple[str, ...]:
    return _names_in(fields, "a field is given by its name")


def chosen_documents(documents: str | Iterable[int] | None) -> Documents:
    if documents is None or isinstance(documents, str):
        return documents
    numbers = frozenset(documents) if isinstance(documents, Iterable) else None
    if numbers is None or not all(isinstance(n, int) and 0 <= n < 1 << 62 for n in numbers):
        raise QueryError(f"documents is a pattern of names, or numbers, not {documents!r}")
    return numbers
