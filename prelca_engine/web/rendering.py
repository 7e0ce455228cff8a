"""The templates, and the search that every screen carries in its links.

Links are relative, and so hold under any prefix.
"""

from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from .. import printable
from .catalogue import Catalogue
from .parameters import options_in

THRESHOLDS = ("0", "0.05", "0.25", "0.5", "0.75", "0.9")
_KEPT = (
    "q",
    "within",
    "semantics",
    "min_probability",
    "documents",
    "misreads",
    "text_only",
    "no_root",
    "page",
)


def percent(probability: float) -> str:
    """Never 100% or 0% for what is not."""
    if probability < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < probability < 1 - 1e-12 else f"{100 * probability:.3g}%"


def _shown(value: object) -> object:
    if type(value) is str:
        return printable(value)
    return round(value, 3) if type(value) is float else value


TEMPLATES = Environment(
    loader=PackageLoader(__package__ or ""),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_shown,
)
TEMPLATES.filters["percent"] = percent


def state_of(request: Request, catalogue: Catalogue) -> dict[str, str]:
    """The search in the address, with the defaults that fit this index."""
    given = request.query_params
    defaults = {"within": "page"} if catalogue.only_scans and "semantics" not in given else {}
    defaults |= {"misreads": "1"} if catalogue.can_misread else {}
    if len(catalogue.names) == 1 and not catalogue.has_scans:
        defaults["no_root"] = "1"  # a large document has any words somewhere
    return defaults | {name: given[name] for name in _KEPT if name in given}


def options_of(state: dict[str, str], catalogue: Catalogue) -> dict[str, Any]:
    options = options_in(QueryParams(state), catalogue)
    return options | {"semantics": "elca"} if options["within"] else options


def render(
    name: str, request: Request, catalogue: Catalogue, status: int = 200, /, **values: Any
) -> Response:
    state = state_of(request, catalogue)

    def link(path: str, **changed: object) -> str:
        kept = {key: value for key, value in {**state, **changed}.items() if value is not None}
        return f"{path}?{urlencode(kept, errors='replace')}"

    values = {
        "error": None,
        "catalogue": catalogue,
        "state": state,
        "link": link,
        "thresholds": THRESHOLDS,
        **values,
    }
    return HTMLResponse(TEMPLATES.get_template(name).render(values), status)
