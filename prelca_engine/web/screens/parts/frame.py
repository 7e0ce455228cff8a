"""The rendering of a screen, with the values that every template needs."""

from typing import Any

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from prelca_engine import PrelcaError
from prelca_engine.constants import LIKELY

from ...collection.catalogue import Catalogue
from ...rendering import TEMPLATES
from .narrowing import chips
from .state import State


def render(name: str, state: State, catalogue: Catalogue, /, **values: Any) -> Response:
    """Renders the template `name` as a response, with the values that every screen needs."""
    values |= {"state": state, "catalogue": catalogue, "likely": LIKELY, "home": ""}
    return HTMLResponse(TEMPLATES.get_template(name).render(values))


def render_error(
    request: Request, catalogue: Catalogue, status: int, message: str, reason: str
) -> Response:
    """Renders the error screen, with the reader's search in its form if that can be read.

    It cannot if the search itself is wrong, or if the index is unreadable. `message` is in the
    reader's language, and `reason` is empty or in English.
    """
    try:
        state = State(request, catalogue)
    except PrelcaError:
        state = None
    page = TEMPLATES.get_template("error.html").render(
        home="../" * (request.url.path.removeprefix(request.scope["site_path"]).count("/") - 1),
        state=state,
        catalogue=catalogue,
        chips=chips(state) if state else [],
        message=message,
        reason=reason[:1].upper() + reason[1:],
    )
    return HTMLResponse(page, status)
