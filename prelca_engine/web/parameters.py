"""The conversion of a request's parameters to a search, and of hits to data without file paths."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

from starlette.datastructures import QueryParams

from .. import Hit, QueryError, Results
from .collection.addresses import address
from .collection.catalogue import Catalogue, number_of

MOST_HITS = 1000  # the most hits in one reply
DEEPEST = 10_000  # the last rank that can be asked for
MOST_CHARACTERS = 2000  # of a query in the query language
MOST_NAMES = 20  # how many fields, filters or facets a request may name
_FLAGS = ("no_root", "full_scan", "misreads", "text_only", "any_word")
OPTIONS = (
    "semantics",
    "within",
    "min_probability",
    "documents",
    "timeout",
    "order",
    "stem",
    "field",
    "filter",
    *_FLAGS,
)
_TRUTHS = {"1": True, "true": True, "on": True, "": True, "0": False, "false": False, "off": False}


def whole_number(given: QueryParams, name: str, default: int, least: int, most: int) -> int:
    """Returns the parameter `name` as an integer, or `default` if it is missing or empty.

    Raises QueryError unless the number is from `least` to `most`.
    """
    text = given.get(name) or str(default)
    if not (re.fullmatch("[0-9]{1,9}", text) and least <= int(text) <= most):
        raise QueryError(f"{name} is a whole number from {least} to {most:,}")
    return int(text)


def number_in(given: QueryParams, name: str, default: float) -> float:
    """Returns the parameter `name` as a number, or `default` if it is missing or empty."""
    try:
        return float(given.get(name) or default)
    except ValueError:
        raise QueryError(f"{name} is a number, such as 0.5") from None


def _flag(given: QueryParams, name: str) -> bool:
    if (truth := _TRUTHS.get(given.get(name, "0").lower())) is None:
        raise QueryError(f"{name} is 1 or 0")
    return truth


def names_in(given: QueryParams, parameter: str) -> list[str]:
    """Returns a list of the distinct, non-empty values of a URL parameter that can be repeated."""
    names = list(dict.fromkeys(filter(None, given.getlist(parameter))))
    if len(names) > MOST_NAMES:
        raise QueryError(f"{parameter} can be given {MOST_NAMES} times at most")
    return names


def options_in(given: QueryParams, catalogue: Catalogue) -> dict[str, Any]:
    """Returns a request's search options, as keyword arguments of `Index.query`.

    If a parameter is repeated, its last value counts. But `within`, `field` and `filter` keep all
    their values.
    """
    options: dict[str, Any] = {
        "semantics": given.get("semantics") or "elca",
        "within": [name for names in given.getlist("within") for name in names.split(",") if name]
        or None,
        "min_probability": number_in(given, "min_probability", 0),
        "documents": catalogue.matching(given["documents"][:200])
        if given.get("documents")
        else None,
        "timeout": min(number_in(given, "timeout", catalogue.timeout), catalogue.timeout),
        "order": given.get("order") or None,
        "stem": given.get("stem") or None,
        "fields": names_in(given, "field"),
        "filters": names_in(given, "filter"),
    }
    return options | {name: _flag(given, name) for name in _FLAGS}


def typed_options_in(given: QueryParams, catalogue: Catalogue) -> dict[str, Any]:
    """Returns a request's search options, as keyword arguments of `Index.ask`.

    An option that the request lacks is the site's, or else is left out. An empty `within` asks for
    fragments.
    """
    every, site = options_in(given, catalogue), catalogue.site
    options = {name: every[name] for name in every if name in given or name not in _FLAGS}
    options["all_words"] = _flag(given, "all_words")
    if "stem" not in given:
        options["stem"] = site.stem or None
    if not ("within" in given or "semantics" in given):
        options |= {"within": site.within, "semantics": None}
    return options


def search_in(given: QueryParams, catalogue: Catalogue, **changed: Any) -> Results:
    """Returns the hits of a request's typed text `ask`, or else of its query `q`.

    `changed` overrides the request's options.
    """
    if "ask" not in given:
        return query(catalogue, given.get("q", ""), **options_in(given, catalogue) | changed)
    if "q" in given:
        raise QueryError("give ask or q, not both")
    return catalogue.index.ask(given["ask"], **typed_options_in(given, catalogue) | changed)


def query(catalogue: Catalogue, text: str, **options: Any) -> Results:
    """Returns the hits of a query on the served index, by default within the site's time limit.

    `options` are those of `Index.query`. A query that is too long raises QueryError.
    """
    if len(text) > MOST_CHARACTERS:
        raise QueryError(f"a query here has {MOST_CHARACTERS:,} characters at most")
    return catalogue.index.query(text, **{"timeout": catalogue.timeout, **options})


def image_name(image: str | None) -> str | None:
    """Returns a scan's name for visitors, without any local path that the OCR file recorded."""
    if image and re.match(r"(?i)file:|[a-z]:[/\\]|[/\\~]|\.\.", image):
        return re.split(r"[/\\]", image)[-1]
    return image


def record(hit: Hit, catalogue: Catalogue, root: str) -> dict[str, Any]:
    """Returns a hit as the dict that the JSON API gives, without the server's file paths.

    The hit's `url` starts with `root`, which is the site's URL or path, without a final slash.
    """
    fields = hit.as_dict()
    fields["document"] = catalogue.names[number_of(fields["dewey"])]
    if "image" in fields:
        fields["image"] = image_name(fields["image"])
    return fields | {"url": f"{root}/{address(catalogue, fields['dewey'], fields['id'])}"}


def terms_from(
    catalogue: Catalogue, prefix: str, documents: Sequence[int] | None = None
) -> Iterator[tuple[str, int]]:
    """Returns an iterator of (token, how many nodes hold it) for the tokens with this prefix.

    It is empty if `prefix` is not the start of one token. `documents` limits the counts to the
    documents with these numbers.
    """
    if prefix.strip() and len(prefix) <= MOST_CHARACTERS:
        with contextlib.suppress(QueryError):
            return catalogue.index.terms(prefix, documents=documents, timeout=catalogue.timeout)
    return iter(())


def suggestions(catalogue: Catalogue, prefix: str, count: int = 8) -> list[tuple[str, int]]:
    """Returns up to `count` completions of a prefix as (token, node count), the commonest first.

    Only the first 3,000 tokens with the prefix are looked at.
    """
    first = itertools.islice(terms_from(catalogue, prefix), 3000)
    return sorted(first, key=lambda term: -term[1])[:count]


def spelled(catalogue: Catalogue, token: str) -> str:
    """Returns a token as the collection spells it."""
    return catalogue.index.spelling(token, timeout=catalogue.timeout)
