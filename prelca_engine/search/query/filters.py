"""Filters: conditions on fields, which narrow a search of any kind and add nothing to a score."""

import re
from collections.abc import Callable, Iterable
from typing import Protocol

from ...constants import DATED, field_named
from ...errors import QueryError
from .keywords import KEYWORD_LIMIT, Alternative, Keyword, Query
from .options import Options
from .state_bits import over_the_limits
from .values import Range

_FILTER = re.compile(r"([^=]+?)(>=|<=|=)(.+)", re.DOTALL)
_SIGN = re.compile(r"(?=(>=|<=|=).)", re.DOTALL)

Parts = tuple[str, ...]  # a filter's field name, sign and value


class _Vocabulary(Protocol):
    def field_names(self) -> list[str]:
        """Returns the names of all of an index's fields: of documents, elements and attributes."""


def _parts(text: object, columns: list[str], every_field: Callable[[], list[str]]) -> Parts:
    """Splits a filter into (name, sign, value).

    The first sign ends the name, unless that name is no field's and a later sign ends the name of
    one of the `columns`: the documents' own fields, whose names may hold signs.
    """
    if isinstance(text, str):
        first = _FILTER.fullmatch(text)
        signs = _SIGN.finditer(text, 1, max(map(len, columns), default=0) + len(">=x"))
        sign = next((one for one in signs if field_named(text[: one.start()], columns)), None)
        if first and (not sign or sign.start() == first.end(1) or first[1] in every_field()):
            return first.groups()
        if sign:
            return text[: sign.start()], sign[1], text[sign.end(1) :]
    raise QueryError(f"a filter is written year=1882, year>=1882 or year<=1882, not {text!r}")


def _ranges(filters: Iterable[Parts]) -> list[Range]:
    """Turns the parts of filters such as year>=1882 into ranges of field values.

    A field's two bounds make one range, so that one value must meet both.
    """
    values: list[Range] = []
    bounded: dict[str, Range] = {}
    for name, sign, value in filters:
        if sign == "=":
            values.append(Range(name, value, value, is_one_value=True, is_filter=True))
            continue
        low, high = bounded[name][1:3] if name in bounded else (None, None)
        if low if sign == ">=" else high:
            raise QueryError(f"{name}{sign} is given twice. Keep one of the two filters.")
        low, high = (value, high) if sign == ">=" else (low, value)
        bounded[name] = Range(name, low, high, is_filter=True)
    return [*values, *bounded.values()]


def with_filters(
    query: Query,
    options: Options,
    columns: list[str],
    vocabulary: Callable[[float | None], _Vocabulary],
) -> Query:
    """Returns the query with the options' filters added as keywords.

    `columns` are the names of the documents' own fields. `vocabulary` takes a timeout, and is
    called only for a filter that can be read in two ways.
    """
    columns = [*columns, DATED] if "year" in columns else columns  # that field is computed
    filters = (
        _parts(text, columns, lambda: vocabulary(options.timeout).field_names())
        for text in dict.fromkeys(options.filters)
    )
    keywords = list(query.keywords)
    for values in _ranges(filters):
        keywords.append(Keyword(values.text, (Alternative((), False, range=values),)))
    if options.within and len(keywords) - len(query.keywords) > KEYWORD_LIMIT:
        raise QueryError(f"the filters are over the limit of {KEYWORD_LIMIT}")
    # Only without `within` is a filter a keyword on the stack.
    query = query._replace(keywords=keywords)
    if not options.within and over_the_limits(query):
        raise QueryError(f"keywords and filters together are over the limit of {KEYWORD_LIMIT}")
    return query
