"""IIIF Content Search 1.0, with autocomplete."""

import heapq
import itertools
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import Response

from ... import SearchTimeoutError
from ...constants import LIKELY
from ..api.replies import as_json
from ..collection.catalogue import Catalogue, Volume
from ..images.figures import Canvas, canvas_of
from ..parameters import OPTIONS, spelled, terms_from, typed_options_in, whole_number
from .presentation import PRESENTATION, SEARCH, requested_volume

PER_SCREEN = 100  # the IIIF hits in one reply
MOST_TERMS = 1000
# The parameters that each service heeds. A search is always of this manifest's pages.
OF_SEARCH = {"q", "motivation", "page", *OPTIONS} - {"within", "semantics", "documents", "order"}
OF_AUTOCOMPLETE = {"q", "motivation", "min"}


def _wants_text(request: Request) -> bool:
    motivations = request.query_params.get("motivation", "").replace("sc:", "").split()
    return not motivations or "painting" in motivations


def _ignored(request: Request, heeded: set[str]) -> list[str]:
    return [name for name in request.query_params if name not in heeded]


def _words(catalogue: Catalogue, page: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yields a dict for each word of an OCR page, with `text`, `before`, `after` and `boxes`.

    An item of `Hit.matches` has these keys too.
    """
    for line in catalogue.index.lines(page["dewey"]):
        texts = [word["text"] for word in line]
        for at, word in enumerate(line):
            yield {
                "text": word["text"],
                "before": "".join(f"{text} " for text in texts[:at]),
                "after": "".join(f" {text}" for text in texts[at + 1 :]),
                "boxes": [word] if "x" in word else [],
            }


def _matches(
    request: Request, catalogue: Catalogue, volume: Volume
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yields (page's dict, match's dict) for each match of a request's query in a volume.

    The pages come in the volume's order. With no query, every word is a match.
    """
    given = request.query_params
    heeded = QueryParams([pair for pair in given.multi_items() if pair[0] in OF_SEARCH])
    text, options = given.get("q", ""), typed_options_in(heeded, catalogue)
    if not _wants_text(request):
        return
    if not text.strip():
        pages = catalogue.pages(volume.key)
        yield from ((page, word) for page in pages for word in _words(catalogue, page))
        return
    if options.get("misreads", catalogue.can_misread):  # a viewer shows all hits alike
        options["min_probability"] = options["min_probability"] or LIKELY
    options |= {"documents": volume.documents, "top": None, "order": "probability"}
    found = catalogue.index.ask(text, **options)
    hits = {page for hit in found for page in catalogue.pages_under(hit.dewey)}
    for page in (page for page in catalogue.pages(volume.key) if page["dewey"] in hits):
        yield from ((page, match) for match in found.matches_on(page["dewey"]))


def _annotations(
    canvas: Canvas, match: dict[str, Any], home: str, name: str
) -> Iterator[dict[str, Any]]:
    """Yields a IIIF annotation, as a dict, for each box of a match.

    A match without boxes gets one annotation, which covers the whole canvas. `home` is the volume's
    base URL, and `name` tells this match's ids from those of others.
    """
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
    """Answers a Content Search request with one screen of a volume's matches."""
    (volume, home), given = requested_volume(request, catalogue), request.query_params
    screen = whole_number(given, "page", 1, 1, 10**6)
    start, deadline = (screen - 1) * PER_SCREEN, time.monotonic() + catalogue.timeout
    resources, hits, before, count = list[dict[str, Any]](), [], 0, 0
    found = itertools.islice(_matches(request, catalogue, volume), start + PER_SCREEN + 1)
    canvas = None
    for count, (page, match) in enumerate(found, 1):
        if count <= start:
            before += max(len(match["boxes"]), 1)
            if time.monotonic() > deadline:
                raise SearchTimeoutError("the hits before this page took over the time limit")
        elif count <= start + PER_SCREEN:
            if canvas is None or canvas.page is not page:
                canvas = canvas_of(page, catalogue, request.app.state.scans)
            own = list(_annotations(canvas, match, home, f"{page['dewey']}-{count - 1}"))
            resources += own
            hits.append(
                {
                    "@type": "search:Hit",
                    "annotations": [annotation["@id"] for annotation in own],
                    "match": match["text"],
                    "before": match["before"],
                    "after": match["after"],
                }
            )

    def address(number: int) -> str:
        return f"{home}/search?{urlencode({**given, 'page': number})}"

    layer: dict[str, Any] = {"@type": "sc:Layer", "first": address(1)}
    links = {"prev": address(screen - 1)} if screen > 1 else {}
    if count > start + PER_SCREEN:
        links["next"] = address(screen + 1)
    else:  # the total is known only once the last screen of hits is reached
        last = max(count - 1, 0) // PER_SCREEN + 1
        layer |= {"total": before + len(resources), "last": address(last)}
    if ignored := _ignored(request, OF_SEARCH):
        layer["ignored"] = ignored
    return as_json(
        {
            "@context": [PRESENTATION, SEARCH],
            "@id": f"{home}/search?{request.url.query}",
            "@type": "sc:AnnotationList",
            "within": layer,
            **links,
            "startIndex": before,
            "resources": resources,
            "hits": hits,
        }
    )


def autocomplete(request: Request, catalogue: Catalogue) -> Response:
    """Answers with the volume's commonest words that start with the parameter `q`.

    A term's `count` is the number of hits that the search at its `url` has.
    """
    (volume, home), given = requested_volume(request, catalogue), request.query_params
    least, start = whole_number(given, "min", 1, 0, 10**8), given.get("q", "")
    every = terms_from(catalogue, start if _wants_text(request) else "", volume.documents)
    common = heapq.nlargest(MOST_TERMS, every, key=lambda term: term[1])
    words = [(spelled(catalogue, term), count) for term, count in sorted(common) if count >= least]
    exactly = {"misreads": 0} | ({"stem": ""} if catalogue.site.stem else {})
    terms = [
        {"match": word, "url": f"{home}/search?{urlencode({'q': word, **exactly})}", "count": count}
        for word, count in words
    ]
    about = {"@id": f"{home}/autocomplete?{request.url.query}", "@type": "search:TermList"}
    ignored = _ignored(request, OF_AUTOCOMPLETE)
    return as_json({"@context": SEARCH, **about, "ignored": ignored, "terms": terms})
