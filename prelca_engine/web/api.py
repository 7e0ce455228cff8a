"""Hits and suggestions as data."""

from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from .. import QueryError, Results, SearchTimeoutError
from ..cli.formats import csv_rows, facets_as_data, to_json
from .catalogue import Catalogue
from .parameters import (
    DEEPEST,
    MOST_HITS,
    ask,
    names_in,
    options_in,
    record,
    suggestions,
    whole_number,
)

# An SVG file may have styles and pictures of its own, but no script.
LOGO_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def as_json(value: object, status: int = 200) -> Response:
    return Response(to_json(value), status, media_type="application/json")


def _found(request: Request, catalogue: Catalogue, usual_top: int) -> Results:
    given = request.query_params
    top = whole_number(given, "top", usual_top, 1, MOST_HITS)
    offset = whole_number(given, "offset", 0, 0, DEEPEST)
    return ask(
        catalogue, given.get("q", ""), top=top, offset=offset, **options_in(given, catalogue)
    )


def _counts(found: Results, names: list[str]) -> dict[str, Any]:
    """A count that passes a limit does not take the hits with it."""
    facets, counts, notes = [], dict[str, Any](total=None, expected=None), []
    try:
        for name in names:
            facets.append(found.facet(name))
            notes += facets[-1].notes
        counts = {"total": found.total, "expected": found.expected}
    except SearchTimeoutError:
        notes.append("The time limit ended the counting of the hits.")
    except QueryError as error:
        if names:
            raise
        notes.append(f"The hits could not be counted: {error}")
    return counts | {"facets": facets_as_data(facets), "notes": notes}


def search(request: Request, catalogue: Catalogue) -> Response:
    found = _found(request, catalogue, 10)
    reply: dict[str, Any] = {
        "hits": [record(hit, catalogue) for hit in found],
        "notes": found.notes,
    }
    counts = _counts(found, names_in(request.query_params, "facet"))
    return as_json(reply | counts | {"notes": reply["notes"] + counts["notes"]})


def suggest(request: Request, catalogue: Catalogue) -> Response:
    found = suggestions(catalogue, request.query_params.get("q", ""))
    return as_json({"terms": [term for term, _ in found]})


def download(request: Request, catalogue: Catalogue) -> Response:
    found = _found(request, catalogue, MOST_HITS)
    rows = csv_rows(
        found.map(lambda hit: record(hit, catalogue)),
        found.fields,
        names_in(request.query_params, "field"),
    )
    # With a byte order mark, a spreadsheet knows that it is UTF-8.
    headers = {"Content-Disposition": 'attachment; filename="hits.csv"'}
    return Response("\ufeff" + "".join(rows), media_type="text/csv", headers=headers)


def logo(request: Request, catalogue: Catalogue) -> Response:
    if not (picture := catalogue.site.logo):
        raise HTTPException(404, "This site has no logo.")
    headers = {"Cache-Control": "max-age=600", "Content-Security-Policy": LOGO_POLICY}
    return Response(picture.data, headers=headers, media_type=picture.media_type)


def health(request: Request, catalogue: Catalogue) -> Response:
    """For a monitor. The log has the details, which name the index's location."""
    fields: dict[str, object] = {"status": "ok", "documents": len(catalogue.names)}
    if request.app.state.manager.refusal:
        reason = "The index has been replaced by one that cannot be opened, or is gone."
        fields |= {"status": "stale", "error": f"{reason} The earlier one is served."}
    elif catalogue.is_damaged:
        fields |= {"status": "damaged", "error": "A request has found the index damaged."}
    return as_json(fields, 503 if "error" in fields else 200)
