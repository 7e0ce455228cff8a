"""The options of a search: their names, types and defaults, and the checks of their values."""

import copy
import inspect
import typing
from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypedDict, TypeVar, Unpack

from ...errors import QueryError

ORDERS = ("probability", "relevance")
_FIELD_RULE = "a field is given by its name"

Names = str | Iterable[str] | None
Function = TypeVar("Function", bound=Callable[..., Any])


class SearchOptions(TypedDict, total=False):
    """The keyword options of `Index.search` and `Index.query`, each with its type and default."""

    top: Annotated[int | None, 10]
    min_probability: Annotated[float, 0.0]
    within: Annotated[Names, None]
    no_root: Annotated[bool, False]
    full_scan: Annotated[bool, False]
    misreads: Annotated[bool, False]
    text_only: Annotated[bool, False]
    documents: Annotated[str | Iterable[int] | None, None]
    timeout: Annotated[float | None, None]
    offset: Annotated[int, 0]
    order: Annotated[str | None, None]
    any_word: Annotated[bool, False]
    stem: Annotated[str | None, None]
    fields: Annotated[Names, None]
    filters: Annotated[Names, None]


_DECLARED = {name: typing.get_args(hint) for name, hint in SearchOptions.__annotations__.items()}
_DEFAULTS = typing.cast(SearchOptions, {name: value for name, (_, value) in _DECLARED.items()})


def listing_options(**defaults: object) -> Callable[[Function], Function]:
    """Makes `help` and `inspect` list each search option in place of a function's `**options`.

    `defaults` are those in which the function differs from `Index.search`.
    """

    def listing(function: Function) -> Function:
        signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        options = [
            inspect.Parameter(name, keyword, default=defaults.get(name, default), annotation=kind)
            for name, (kind, default) in _DECLARED.items()
        ]
        function.__signature__ = signature.replace(parameters=own + options)  # type: ignore[attr-defined]
        return function

    return listing


class Options:
    """The options of one search, checked and with their defaults filled in."""

    __slots__ = ("field_order", "innermost", "reads_fields", "semantics", *_DECLARED)

    def __init__(self, semantics: str = "elca", **given: Unpack[SearchOptions]) -> None:
        every = _DEFAULTS | given
        if len(every) > len(_DEFAULTS):
            unknown = next(name for name in given if name not in _DEFAULTS)
            raise TypeError(f"a search got an unexpected keyword argument {unknown!r}")
        self.top = every["top"]
        self.min_probability = every["min_probability"]
        self.within = _names_in(every["within"], "within takes element names")
        self.no_root = every["no_root"]
        self.full_scan = every["full_scan"]
        self.misreads = every["misreads"]
        self.text_only = every["text_only"]
        self.documents = _chosen_documents(every["documents"])
        self.timeout = every["timeout"]
        self.offset = every["offset"]
        self.any_word = every["any_word"]
        self.stem = every["stem"]  # the name of a language
        self.fields = _names_in(every["fields"], _FIELD_RULE)  # the fields whose values are shown
        filters = every["filters"] or ()
        self.filters = (filters,) if isinstance(filters, str) else tuple(filters)
        order = every["order"]
        self.field_order = None if order is None or order in ORDERS else _field_order(order)
        self.order = order or ("relevance" if self.any_word else "probability")
        self.semantics = "within" if self.within else semantics
        # For typed text: the hits are each document's own records, and a match is the innermost's.
        self.innermost = False
        self.reads_fields = False  # for typed text: a document's own fields count as its words
        if given or semantics != "elca":
            self._check(semantics)

    def for_listing(self) -> "Options":
        """Returns a copy without what only a query's words or an order need."""
        options = copy.copy(self)
        options.order, options.field_order, options.stem = "probability", None, None
        options.any_word = options.misreads = options.full_scan = False
        return options

    def _check(self, semantics: str) -> None:
        least, timeout = self.min_probability, self.timeout
        if semantics not in ("elca", "slca"):
            raise QueryError(f"semantics is 'elca' or 'slca', not {semantics!r}")
        require_top(self.top)
        if not (hasattr(self.offset, "__index__") and self.offset >= 0):
            raise QueryError(f"offset is a whole number from 0, not {self.offset!r}")
        if not (hasattr(least, "__float__") and 0 <= least <= 1):
            raise QueryError(f"the least probability is from 0 to 1, not {least!r}")
        if timeout is not None and not (hasattr(timeout, "__float__") and timeout > 0):
            raise QueryError(f"timeout is a number of seconds above 0, not {timeout!r}")
        if self.within and semantics == "slca":
            raise QueryError("within and SLCA are two kinds of search: ask for one of them")


def _field_order(order: object) -> tuple[str, bool]:
    """Parses an order such as year:desc into (the field's name, whether it is descending)."""
    if isinstance(order, str):
        name, _, direction = order.rpartition(":")
        if name and direction in ("asc", "desc"):
            return name, direction == "desc"
    raise QueryError(
        "order is 'probability', 'relevance', or a field's name with :asc or :desc, as in "
        f"year:desc, not {order!r}"
    )


def require_top(top: int | None) -> None:
    """Raises a QueryError unless `top` is None or a whole number from 1."""
    if top is not None and not (hasattr(top, "__index__") and top >= 1):
        raise QueryError(f"top is a whole number from 1, or None for every hit, not {top!r}")


def _names_in(given: Names, rule: str) -> tuple[str, ...]:
    """Returns the distinct names in an option that takes one name or several.

    `rule` is the start of the error's message if a name is empty or no string.
    """
    if given is None:
        return ()
    if given and isinstance(given, str):
        return (given,)
    names = [given] if isinstance(given, str) else list(given)
    for name in names:
        if not (isinstance(name, str) and name):
            raise QueryError(f"{rule}, not {given!r}")
    return tuple(dict.fromkeys(names))


def field_names(fields: Names) -> tuple[str, ...]:
    """Returns the given field names without repeats. A bad name raises a QueryError."""
    return _names_in(fields, _FIELD_RULE)


def _chosen_documents(documents: str | Iterable[int] | None) -> str | frozenset[int] | None:
    """Returns a glob for the documents' names, or their numbers, or None for all documents."""
    if documents is None or isinstance(documents, str):
        return documents
    numbers = frozenset(documents) if isinstance(documents, Iterable) else None
    if numbers is None or not all(isinstance(n, int) and 0 <= n < 1 << 62 for n in numbers):
        raise QueryError(f"documents is a pattern of names, or numbers, not {documents!r}")
    return numbers
