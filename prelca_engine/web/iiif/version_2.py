"""IIIF Presentation 2.1, with Content Search 1.0."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from ..api.replies import as_json
from ..collection.addresses import root_of
from ..collection.catalogue import Catalogue
from ..images.figures import Canvas
from ..images.scans import LONGEST_SIDE
from . import manifests, searching
from .manifests import Manifest, Picture, as_text, requested_manifest

PRESENTATION = "http://iiif.io/api/presentation/2/context.json"
SEARCH = "http://iiif.io/api/search/1/context.json"
MOTIVATION = "painting"
PER_SCREEN = 100  # the matches in one reply

Json = dict[str, Any]


def _home(one: Manifest, request: Request) -> str:
    return f"{root_of(request)}/iiif/{one.key}"


def _reference(one: Manifest, request: Request, catalogue: Catalogue) -> Json:
    return {
        "@id": f"{_home(one, request)}/manifest",
        "@type": "sc:Manifest",
        "label": manifests.title_of(one, catalogue),
        **manifests.navigation_date(one),
    }


def collection(request: Request, catalogue: Catalogue) -> Response:
    """Answers with the collection, which lists the manifest of every issue."""
    every = manifests.all_manifests(catalogue)
    return as_json(
        {
            "@context": PRESENTATION,
            "@id": f"{root_of(request)}/iiif/collection",
            "@type": "sc:Collection",
            "label": as_text(catalogue.title),
            "manifests": [_reference(one, request, catalogue) for one in every],
        }
    )


def _image(picture: Picture) -> Json:
    id, format, width, height = picture
    return {"@id": id, "@type": "dctypes:Image", "format": format, "width": width, "height": height}


def _canvas(canvas: Canvas, label: str, request: Request, catalogue: Catalogue) -> Json:
    name = manifests.canvas_id(canvas, request, catalogue)
    painting = {
        "@type": "oa:Annotation",
        "motivation": "sc:painting",
        "resource": _image(manifests.picture_of(canvas, LONGEST_SIDE, request)),
        "on": name,
    }
    return {
        "@id": name,
        "@type": "sc:Canvas",
        "label": as_text(label),
        "width": canvas.width,
        "height": canvas.height,
        "thumbnail": _image(manifests.picture_of(canvas, manifests.THUMBNAIL_PIXELS, request)),
        "images": [painting],
    }


def manifest(request: Request, catalogue: Catalogue) -> Response:
    """Answers with a manifest: a canvas for each page, and the search service."""
    one = requested_manifest(request, catalogue)
    home, each = _home(one, request), manifests.canvases_of(one, request, catalogue)
    pairs = [{"label": name, "value": text} for name, text in manifests.metadata_of(one, catalogue)]
    completing = {
        "@id": f"{home}/autocomplete",
        "profile": "http://iiif.io/api/search/1/autocomplete",
    }
    service = {"@id": f"{home}/search", "profile": "http://iiif.io/api/search/1/search"}
    canvases = [_canvas(canvas, label, request, catalogue) for canvas, label in each]
    return as_json(
        {
            "@context": PRESENTATION,
            **_reference(one, request, catalogue),
            **({"metadata": pairs} if pairs else {}),
            "within": f"{root_of(request)}/iiif/collection",
            "service": {"@context": SEARCH, **service, "service": completing},
            "sequences": [{"@type": "sc:Sequence", "canvases": canvases}],
        }
    )


def _service(request: Request, catalogue: Catalogue) -> searching.Service:
    one = requested_manifest(request, catalogue)
    return searching.Service(one, f"{_home(one, request)}/search", MOTIVATION, PER_SCREEN)


def search(request: Request, catalogue: Catalogue) -> Response:
    """Answers with one screen of a manifest's matches."""
    service = _service(request, catalogue)
    found = searching.search(service, request, catalogue)
    layer = {
        "@type": "sc:Layer",
        "total": found.total,
        **{name: found.links.get(name) for name in ("first", "last")},
        "ignored": searching.ignored(request, searching.OF_SEARCH) or None,
    }
    resources = [
        {
            "@id": word.id,
            "@type": "oa:Annotation",
            "motivation": "sc:painting",
            "resource": {"@type": "cnt:ContentAsText", "format": "text/plain", "chars": word.text},
            "on": word.target,
        }
        for _, words in found.hits
        for word in words
    ]
    hits = [
        {
            "@type": "search:Hit",
            "annotations": [word.id for word in words],
            "match": match["text"],
            "before": match["before"],
            "after": match["after"],
        }
        for match, words in found.hits
    ]
    return as_json(
        {
            "@context": [PRESENTATION, SEARCH],
            "@id": f"{service.url}?{request.url.query}",
            "@type": "sc:AnnotationList",
            "within": {name: value for name, value in layer.items() if value is not None},
            **{name: url for name, url in found.links.items() if name in ("prev", "next")},
            "startIndex": found.start,
            "resources": resources,
            "hits": hits,
        }
    )


def autocomplete(request: Request, catalogue: Catalogue) -> Response:
    """Answers with a manifest's commonest words that start with the parameter `q`."""
    service = _service(request, catalogue)
    home, words = (
        _home(service.manifest, request),
        searching.completions(service, request, catalogue),
    )
    return as_json(
        {
            "@context": SEARCH,
            "@id": f"{home}/autocomplete?{request.url.query}",
            "@type": "search:TermList",
            "ignored": searching.ignored(request, searching.OF_AUTOCOMPLETE),
            "terms": [{"match": word, "url": url, "count": count} for word, count, url in words],
        }
    )
