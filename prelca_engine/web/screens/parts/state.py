"""A reader's search, as every screen carries it in its links.

Links are relative, and so hold under any prefix. They leave out parameters at their defaults.
"""

import functools
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from starlette.requests import Request

from ...collection.catalogue import Catalogue
from ...dates import years_of
from ...parameters import names_in

USUAL = "*"  # the form's value for the default `within`
KEPT = (
    "q", "all", "from", "to", "order", "words", "within", "semantics", "min_probability",
    "documents", "misreads", "stem", "text_only", "no_root", "unlikely", "page", "chart",
    "view",
)  # fmt: skip


def _defaults(catalogue: Catalogue) -> dict[str, str]:
    is_one_tree = len(catalogue.names) == 1 and not catalogue.has_scans
    return {
        "within": USUAL,
        "semantics": "elca",
        "min_probability": "0",
        "misreads": str(int(catalogue.can_misread)),
        "stem": catalogue.site.stem,
        "text_only": "1",
        "no_root": str(int(is_one_tree)),  # the root of a large document would match any words
        "page": "1",
    }


def filter_link(name: str, value: str) -> str:
    """Returns the link that lists everything with this value of a field, and drops the search."""
    return "./?" + urlencode({"filter": f"{name}={value}"}, errors="replace")


class State:
    """The search parameters of a request, which the links on its screen carry on.

    `state[name]` is a parameter's value, or else the site's default.
    """

    def __init__(self, request: Request, catalogue: Catalogue) -> None:
        given = request.query_params
        self._defaults = _defaults(catalogue)
        values = self._defaults | {name: given[name] for name in KEPT if name in given}
        if "semantics" in given and "within" not in given:
            values["within"] = ""
        first, last = values.get("from", "").strip(), values.get("to", "").strip()
        if first and last and (years_of(first), first[: len(last)]) > (years_of(last), last):
            values |= {"from": last, "to": first}
        if given.get("any_word") == "1":  # the JSON API's name for words=any
            values["words"] = "any"
        self._own = {name: " ".join(value.split()) for name, value in values.items()}
        self.filters = names_in(given, "filter")
        # A screen has dozens of links, with mostly the same parameters.
        self._encoded = functools.cache(lambda pair: urlencode([pair], errors="replace"))

    def __getitem__(self, name: str) -> str:
        return self._own.get(name, self._defaults.get(name, ""))

    def is_chosen(self, name: str) -> bool:
        """Says whether a parameter differs from its default."""
        return self[name] != self._defaults.get(name, "")

    @property
    def is_narrowed(self) -> bool:
        """Says whether the search has a filter, a range of dates or a pattern for documents."""
        return bool(self.filters or self["from"] or self["to"] or self["documents"])

    def list_all(self) -> None:
        """Sets the parameter `all` if there is no query, so that links list everything."""
        self._own["all"] = "" if self["q"] else "1"

    def turn_to(self, screen: int) -> None:
        """Sets the number of the screen of hits that links lead back to."""
        self._own["page"] = str(screen)

    def pairs(self, **changed: Any) -> Iterator[tuple[str, str]]:
        """Yields the parameters that differ from their defaults, as (name, value).

        `changed` overrides parameters, and a value of None removes one.
        """
        values = {**self._own, "filter": self.filters, **changed}
        for name, value in values.items():
            for one in value if isinstance(value, list) else [value]:
                if one is not None and str(one) != self._defaults.get(name, ""):
                    yield name, str(one)
        # An address with `semantics` alone asks for fragments.
        if values["within"] in (USUAL, None) and values["semantics"] != self._defaults["semantics"]:
            yield "within", USUAL

    def link(self, path: str, **changed: Any) -> str:
        """Returns a link to `path` that carries the search. `path` may have parameters already."""
        query = "&".join(map(self._encoded, self.pairs(**changed)))
        return path + ("&" if "?" in path else "?") + query if query else path

    def hits(self, **changed: Any) -> str:
        """Returns the link to the first screen of hits, with the `changed` parameters."""
        listing = {} if self["q"] else {"all": 1}
        return self.link("./", **{"page": None, "unlikely": None, **listing, **changed})
