"""IIIF Content Search 1.0, with autocomplete."""

import itertools
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import Response

from .api import as_json
from .catalogue import Catalogue, Volume
from .figures import Canvas, canvas_of
from .iiif import PRESENTATION, SEARCH, requested_volume
from .parameters import DEEPEST, ask, options_in, suggestions, whole_number

PER_SCREEN = 100  # hits
# A viewer shows all hits alike, so it gets none less likely than these.
# The model understates a phrase.
LEAST_MISREAD, LEAST_IN_PHRASE = 0.1, 0.01
IGNORED = ("date", "user", "uri")


def _wants_text(request: Request) -> bool:
    return (
        "painting"
        in (request.query_params.get("motivation") or "painting").replace("sc:", "").split()
    )


def _matches(
    request: Request, catalogue: Catalogue, volume: Volume
) -> Iterator[tuple[Canvas, dict[str, Any]]]:
    """In the order of the canvases."""
    text, options = request.query_params.get("q", ""), options_in(request.query_params, catalogue)
    if not (text.strip() and _wants_text(request)):
        return
    options |= {
        "within": "page",
        "semantics": "elca",
        "documents": volume.documents,
        "top": DEEPEST,
    }
    if "misreads" not in request.query_params:
        options["misreads"] = catalogue.can_misread
    least = (LEAST_IN_PHRASE if '"' in text else LEAST_MISREAD) * options["misreads"]
    options["min_probability"] = options["min_probability"] or least
    hits = {hit.dewey: hit for hit in ask(catalogue, text, **options)}
    for page in (page for page in catalogue.pages(volume.key) if page["dewey"] in hits):
        canvas = canvas_of(page, catalogue, request.app.state.scans)
        yield from (
            (canvas, one) for one in hits[page["dewey"]].matches if one["probability"] >= least
        )


def _annotations(
    canvas: Canvas, match: dict[str, Any], home: str, name: str
) -> Iterator[dict[str, Any]]:
    """A word without a box is somewhere on its canvas."""
    words = [(box["text"], canvas.placed(box)) for box in match["boxes"]]
    for at, (text, box) in enumerate(
        words or [(match["text"], (0, 0, canvas.width, canvas.height))]
    ):
        x, y, width, height = (
            max(round(value), least) for value, least in zip(box, (0, 0, 1, 1), strict=True)
        )
        yield {
            "@id": f"{home}/annotation/{name}-{at}-{x}-{y}",
            "@type": "oa:Annotation",
            "motivation": "sc:painting",
            "resource": {"@type": "cnt:ContentAsText", "format": "text/plain", "chars": text},
            "on": f"{home}/canvas/{canvas.page['dewey']}#xywh={x},{y},{width},{height}",
        }


def search(request: Request, catalogue: Catalogue) -> Response:
    (volume, home), given = requested_volume(request, catalogue), request.query_params
    screen = whole_number(given, "page", 1, 1, DEEPEST // PER_SCREEN)
    start = (screen - 1) * PER_SCREEN
    found = list(itertools.islice(_matches(request, catalogue, volume), start + PER_SCREEN + 1))
    each = [
        list(_annotations(s, match, home, f"{s.page['dewey']}-{at}"))
        for at, (s, match) in enumerate(found)
    ]

    def address(number: int) -> str:
        return f"{home}/search?{urlencode({**given, 'page': number})}"

    hits = [
        {
            "@type": "search:Hit",
            "annotations": [annotation["@id"] for annotation in annotations],
            "match": match["text"],
            "before": match["before"],
            "after": match["after"],
        }
        for (_, match), annotations in list(zip(found, each, strict=True))[
            start : start + PER_SCREEN
        ]
    ]
    layer: dict[str, Any] = {"@type": "sc:Layer", "first": address(1)}
    links = {"prev": address(screen - 1)} if screen > 1 else {}
    if len(found) > start + PER_SCREEN:
        links["next"] = address(screen + 1)
    else:  # the total is known only once the last screen of hits is reached
        layer |= {
            "total": sum(map(len, each)),
            "last": address(max(len(found) - 1, 0) // PER_SCREEN + 1),
        }
    if ignored := [name for name in IGNORED if name in given]:
        layer["ignored"] = ignored
    return as_json(
        {
            "@context": [PRESENTATION, SEARCH],
            "@id": f"{home}/search?{request.url.query}",
            "@type": "sc:AnnotationList",
            "within": layer,
            **links,
            "startIndex": sum(map(len, each[:start])),
            "resources": list(itertools.chain(*each[start : start + PER_SCREEN])),
            "hits": hits,
        }
    )


def autocomplete(request: Request, catalogue: Catalogue) -> Response:
    """A term's count is that of its pages in the manifest."""
    (volume, home), given = requested_volume(request, catalogue), request.query_params
    least, terms = whole_number(given, "min", 1, 0, DEEPEST), []
    for term, _ in (
        sorted(suggestions(catalogue, given.get("q", ""), 50)) if _wants_text(request) else ()
    ):
        count = len(
            ask(catalogue, f'"{term}"', within="page", documents=volume.documents, top=DEEPEST)
        )
        if count >= max(least, 1):
            terms.append(
                {"match": term, "url": f"{home}/search?{urlencode({'q': term})}", "count": count}
            )
    about = {"@id": f"{home}/autocomplete?{request.url.query}", "@type": "search:TermList"}
    return as_json(
        {"@context": SEARCH, **about, "ignored": [n for n in IGNORED if n in given], "terms": terms}
    )
