"""The endpoints for programs: hits and suggestions as JSON, the logo, and the health check."""

from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ... import QueryError, Results, SearchTimeoutError
from ...cli.formats import facets_as_data, to_json
from ..collection.catalogue import Catalogue
from ..parameters import (
    DEEPEST,
    MOST_HITS,
    names_in,
    record,
    search_in,
    spelled,
    suggestions,
    whole_number,
)

# An SVG file may have styles and pictures of its own, but no script.
LOGO_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def as_json(value: object, status: int = 200) -> Response:
    return Response(to_json(value), status, media_type="application/json")


def _counts(found: Results, names: list[str]) -> dict[str, Any]:
    """Returns a dict of a search's `total`, `expected`, `facets` for these fields, and `notes`.

    A count that exceeds a limit is None, with a note, so that the reply still has its hits. If
    facets were asked for, a QueryError is raised as usual.
    """
    facets, counts, notes = [], dict[str, Any](total=None, expected=None), []
    try:
        facets = found.facets(names)
        notes += [note for facet in facets for note in facet.notes]
        counts = {"total": found.total, "expected": found.expected}
    except SearchTimeoutError:
        notes.append("The time limit ended the counting of the hits.")
    except QueryError as error:
        if names:
            raise
        notes.append(f"The hits could not be counted: {error}")
    try:
        rows = facets_as_data(facets)
    except SearchTimeoutError:
        rows = facets_as_data(facets, with_sizes=False)
        notes.append("The time limit ended the counting of the facets' sizes.")
    return counts | {"facets": rows, "notes": notes}


def search(request: Request, catalogue: Catalogue) -> Response:
    """Answers /api/search with the hits, their counts and the requested facets."""
    given = request.query_params
    top = whole_number(given, "top", 10, 1, MOST_HITS)
    offset = whole_number(given, "offset", 0, 0, DEEPEST)
    found = search_in(given, catalogue, top=top, offset=offset)
    reply: dict[str, Any] = {
        "hits": list(found.map(lambda hit: record(hit, catalogue, request.scope["root_path"]))),
        "notes": found.notes,
        "loosened": found.loosened,
    }
    counts = _counts(found, names_in(given, "facet"))
    return as_json(reply | counts | {"notes": reply["notes"] + counts["notes"]})


def suggest(request: Request, catalogue: Catalogue) -> Response:
    """Answers /api/suggest with common words that start with the parameter `q`."""
    found = suggestions(catalogue, request.query_params.get("q", ""))
    return as_json({"terms": [spelled(catalogue, term) for term, _ in found]})


def logo(request: Request, catalogue: Catalogue) -> Response:
    if not (picture := catalogue.site.logo):
        raise HTTPException(404, "This site has no logo.")
    headers = {"Cache-Control": "max-age=600", "Content-Security-Policy": LOGO_POLICY}
    return Response(picture.data, headers=headers, media_type=picture.media_type)


def health(request: Request, catalogue: Catalogue) -> Response:
    """Tells a monitor whether the served index is ok, stale or damaged.

    The details are only in the log, since they name the index's location.
    """
    fields: dict[str, object] = {"status": "ok", "documents": len(catalogue.names)}
    if request.app.state.manager.refusal:
        reason = "The index has been replaced by one that cannot be opened, or is gone."
        fields |= {"status": "stale", "error": f"{reason} The earlier one is served."}
    elif catalogue.is_damaged:
        fields |= {"status": "damaged", "error": "A request has found the index damaged."}
    return as_json(fields, 503 if "error" in fields else 200)
