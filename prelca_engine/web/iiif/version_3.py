"""IIIF Presentation 3.0, with Content Search 2.0."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import Response

from ...cli.formats import to_json
from ..collection.addresses import address, root_of
from ..collection.catalogue import Catalogue
from ..images.figures import Canvas
from ..images.scans import LONGEST_SIDE
from ..language import _, current
from ..wording import label_of
from . import manifests, searching
from .manifests import Manifest, Picture, as_text, requested_manifest
from .searching import Annotation, Match

PRESENTATION = "http://iiif.io/api/presentation/3/context.json"
SEARCH = "http://iiif.io/api/search/2/context.json"
MOTIVATION = "supplementing"  # the words are from the canvas, and are not painted on it
PER_SCREEN = 1000  # the matches in one reply; Clover asks for no further one

Json = dict[str, Any]


def _reply(context: str, resource: Json) -> Response:
    """Returns a resource as JSON-LD, without its properties that have no value."""
    kept = {
        name: value
        for name, value in resource.items()
        if value not in (None, []) or name == "items"
    }
    media_type = f'application/ld+json;profile="{context}"'
    return Response(to_json({"@context": context, **kept}), media_type=media_type)


def _data(text: str) -> Json:
    """Returns a text of the collection, whose language is not known, as a language map."""
    return {"none": [text]}


def _ours(text: str) -> Json:
    return {current().code: [text]}


def _home(one: Manifest, request: Request) -> str:
    return f"{root_of(request)}/iiif/3/{one.key}"


def _reference(one: Manifest, request: Request, catalogue: Catalogue) -> Json:
    return {
        "id": f"{_home(one, request)}/manifest",
        "type": "Manifest",
        "label": _data(manifests.title_of(one, catalogue)),
        **manifests.navigation_date(one),
    }


def _collection(request: Request, catalogue: Catalogue) -> Json:
    label = _data(as_text(catalogue.title))
    return {"id": f"{root_of(request)}/iiif/3/collection", "type": "Collection", "label": label}


def collection(request: Request, catalogue: Catalogue) -> Response:
    """Answers with the collection, which lists the manifest of every issue."""
    items = [_reference(one, request, catalogue) for one in manifests.all_manifests(catalogue)]
    return _reply(PRESENTATION, _collection(request, catalogue) | {"items": items})


def _image(picture: Picture) -> Json:
    return {"id": picture.id, "type": "Image"} | picture._asdict()


def _text(link: str, label: Json, format: str, request: Request) -> list[Json]:
    return [{"id": f"{root_of(request)}/{link}", "type": "Text", "label": label, "format": format}]


def _canvas(canvas: Canvas, label: str, request: Request, catalogue: Catalogue) -> Json:
    name = manifests.canvas_id(canvas, request, catalogue)
    painting = {
        "id": f"{name}/painting",
        "type": "Annotation",
        "motivation": "painting",
        "body": _image(manifests.picture_of(canvas, LONGEST_SIDE, request)),
        "target": name,
    }
    pdf = request.app.state.scans.pdf_of(canvas.page, catalogue)
    link = pdf and address(catalogue, canvas.page["dewey"], route="pdf")
    return {
        "id": name,
        "type": "Canvas",
        "label": _data(as_text(label)),
        "width": canvas.width,
        "height": canvas.height,
        "thumbnail": [_image(manifests.picture_of(canvas, manifests.THUMBNAIL_PIXELS, request))],
        **({"rendering": _text(link, _data("PDF"), "application/pdf", request)} if link else {}),
        "items": [{"id": f"{name}/paintings", "type": "AnnotationPage", "items": [painting]}],
    }


def _articles(
    one: Manifest, canvases: dict[str, Canvas], request: Request, catalogue: Catalogue
) -> Iterator[Json]:
    """Yields a range for each article, which has the parts of the canvases that its blocks are."""
    names = {code: manifests.canvas_id(c, request, catalogue) for code, c in canvases.items()}
    numbers = one.documents if catalogue.info["articles"] else ()
    articles = (article for number in numbers for article in catalogue.articles_of(number))
    for at, article in enumerate(articles, 1):
        blocks = [block for block in article["blocks"] if "x" in block]
        parts = [names[b["page"]] + manifests.part_of(canvases[b["page"]], b) for b in blocks]
        yield {
            "id": f"{_home(one, request)}/range/{at}",
            "type": "Range",
            "label": _data(as_text(article["heading"] or label_of(article["type"]))),
            "items": [
                {"id": id, "type": "Canvas"} for id in parts or map(names.get, article["pages"])
            ],
        }


def manifest(request: Request, catalogue: Catalogue) -> Response:
    """Answers with a manifest: a canvas for each page, a range for each article, and the search."""
    one = requested_manifest(request, catalogue)
    home, each = _home(one, request), list(manifests.canvases_of(one, request, catalogue))
    pairs = manifests.metadata_of(one, catalogue)
    completing = {"id": f"{home}/autocomplete", "type": "AutoCompleteService2"}
    canvases = {canvas.page["dewey"]: canvas for canvas, _label in each}
    page = f"browse?issue={one.issue.key}" if one.issue else "browse"
    return _reply(
        PRESENTATION,
        {
            **_reference(one, request, catalogue),
            "metadata": [{"label": _ours(name), "value": _data(text)} for name, text in pairs],
            "homepage": _text(page, _ours(_("Browse")), "text/html", request),
            "partOf": [_collection(request, catalogue)],
            "service": [
                {"id": f"{home}/search", "type": "SearchService2", "service": [completing]}
            ],
            "items": [_canvas(canvas, label, request, catalogue) for canvas, label in each],
            "structures": list(_articles(one, canvases, request, catalogue)),
        },
    )


def _word(word: Annotation) -> Json:
    return {
        "id": word.id,
        "type": "Annotation",
        "motivation": MOTIVATION,
        "body": {"type": "TextualBody", "value": word.text, "format": "text/plain"},
        "target": word.target,
    }


def _in_context(match: Match, words: list[Annotation]) -> Json:
    """Returns the annotation that joins a match's words, and quotes the text around them."""
    quotes = [{"type": "TextQuoteSelector", "exact": word.text} for word in words]
    quotes[0]["prefix"], quotes[-1]["suffix"] = match["before"], match["after"]
    targets = [
        {"type": "SpecificResource", "source": word.id, "selector": [quote]}
        for word, quote in zip(words, quotes, strict=True)
    ]
    return {
        "id": f"{words[0].id}/match",
        "type": "Annotation",
        "motivation": "contextualizing",
        "target": targets if targets[1:] else targets[0],
    }


def _service(request: Request, catalogue: Catalogue) -> searching.Service:
    one = requested_manifest(request, catalogue)
    return searching.Service(one, f"{_home(one, request)}/search", MOTIVATION, PER_SCREEN)


def search(request: Request, catalogue: Catalogue) -> Response:
    """Answers with one screen of a manifest's matches."""
    service = _service(request, catalogue)
    found = searching.search(service, request, catalogue)
    pages = {name: {"id": url, "type": "AnnotationPage"} for name, url in found.links.items()}
    unpaged = [pair for pair in request.query_params.multi_items() if pair[0] != "page"]
    whole: Json = {
        "id": f"{service.url}?{urlencode(unpaged)}#all",
        "type": "AnnotationCollection",
        **({} if found.total is None else {"total": found.total}),
        **{name: pages[name] for name in ("first", "last") if name in pages},
    }
    quoted = [_in_context(match, words) for match, words in found.hits]
    return _reply(
        SEARCH,
        {
            "id": f"{service.url}?{request.url.query}",
            "type": "AnnotationPage",
            "ignored": searching.ignored(request, searching.OF_SEARCH),
            "partOf": whole if {"prev", "next"} & pages.keys() else None,
            **{name: pages.get(name) for name in ("prev", "next")},
            "startIndex": found.start,
            "items": [_word(word) for match, words in found.hits for word in words],
            "annotations": [{"type": "AnnotationPage", "items": quoted}] if quoted else [],
        },
    )


def autocomplete(request: Request, catalogue: Catalogue) -> Response:
    """Answers with a manifest's commonest words that start with the parameter `q`."""
    service = _service(request, catalogue)
    home, words = (
        _home(service.manifest, request),
        searching.completions(service, request, catalogue),
    )
    return _reply(
        SEARCH,
        {
            "id": f"{home}/autocomplete?{request.url.query}",
            "type": "TermPage",
            "ignored": searching.ignored(request, searching.OF_AUTOCOMPLETE),
            "items": [
                {"value": word, "total": count, "service": [{"id": url, "type": "SearchService2"}]}
                for word, count, url in words
            ],
        },
    )
