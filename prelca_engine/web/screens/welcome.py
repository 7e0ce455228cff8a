"""The site's first screen."""

import contextlib
import re

from starlette.requests import Request
from starlette.responses import Response

from ... import QueryError, SearchTimeoutError
from ..collection.catalogue import Catalogue
from ..collection.issues import issues_of
from ..collection.profile import profile
from ..wording import counted
from .browse import title_rows
from .parts.examples import examples
from .parts.frame import render
from .parts.state import State
from .results import results

TITLES = 6


def home(request: Request, catalogue: Catalogue) -> Response:
    """Shows the welcome screen, or the list of hits if the request has a search."""
    state = State(request, catalogue)
    if state["q"] or state["all"] or state.is_narrowed:
        return results(request, state, catalogue)
    offered: list[str] = []
    with contextlib.suppress(SearchTimeoutError, QueryError):
        offered = catalogue.derived(examples)
    known, issues, elements = (
        catalogue.derived(profile),
        issues_of(catalogue),
        catalogue.info["elements"],
    )
    sizes = {
        "page": elements.get("page", 0) * catalogue.has_scans,
        "article": catalogue.info["articles"],
        "text": issues.texts,
        "record": known.record_count,
    }
    return render(
        "welcome.html",
        state,
        catalogue,
        known=known,
        about=list(filter(str.strip, re.split(r"\n\s*\n", catalogue.site.about))),
        sizes=[counted(count, kind) for kind, count in sizes.items() if count],
        examples=offered,
        rows=title_rows(issues.longest[:TITLES], catalogue),
        count=len(issues.runs),
    )
