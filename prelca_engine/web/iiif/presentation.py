"""IIIF Presentation 2.1: a collection, and a manifest for each volume."""

import re
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ...constants import WRITTEN
from ..api.replies import as_json
from ..collection.addresses import root_of
from ..collection.catalogue import Catalogue, Volume
from ..images.figures import Canvas, canvas_of
from ..images.scans import LONGEST_SIDE
from ..wording import date_in_words, label_of

PRESENTATION = "http://iiif.io/api/presentation/2/context.json"
SEARCH = "http://iiif.io/api/search/1/context.json"


def requested_volume(request: Request, catalogue: Catalogue) -> tuple[Volume, str]:
    """Returns (volume, base URL of its IIIF resources) for a request's path, or raises a 404."""
    if request.path_params["key"] not in catalogue.volumes:
        raise HTTPException(404, "There is no such manifest.")
    volume = catalogue.volumes[request.path_params["key"]]
    return volume, f"{root_of(request)}/iiif/{volume.key}"


def _label(text: str) -> str:
    """Returns a text as a IIIF label. A leading < gets a space, or a viewer would see HTML."""
    return " " + text if text.startswith("<") else text


def _fields(volume: Volume, catalogue: Catalogue) -> dict[str, str]:
    """Returns {name: value} for the fields on which all the documents of a volume agree."""
    first, *others = (catalogue.entries[number].fields for number in volume.documents)
    return {n: value for n, value in first.items() if all(one.get(n) == value for one in others)}


def _title(volume: Volume, catalogue: Catalogue) -> str:
    fields, first = _fields(volume, catalogue), catalogue.index.pages(volume.documents[0])
    title = fields.get("title") or (first and first[0]["title"]) or volume.name
    date = fields.get(WRITTEN) or date_in_words(fields.get("date", ""))
    return _label(", ".join(filter(None, [title, date])))


def _described(volume: Volume, catalogue: Catalogue) -> dict[str, Any]:
    fields = _fields(volume, catalogue)
    pairs = [
        {"label": _label(label_of(name)), "value": _label(one)} for name, one in fields.items()
    ]
    is_a_day = re.fullmatch(r"\d{4}-\d\d-\d\d", fields.get("date", ""))
    day = {"navDate": f"{fields['date']}T00:00:00Z"} if is_a_day else {}
    return {"metadata": pairs, **day} if pairs else {}


def collection(request: Request, catalogue: Catalogue) -> Response:
    """Answers with the IIIF collection, which lists the manifest of every volume."""
    base = root_of(request)
    manifests = [
        {
            "@id": f"{base}/iiif/{key}/manifest",
            "@type": "sc:Manifest",
            "label": _title(volume, catalogue),
        }
        for key, volume in catalogue.volumes.items()
    ]
    about = {
        "@id": f"{base}/iiif/collection",
        "@type": "sc:Collection",
        "label": _label(catalogue.title),
    }
    return as_json({"@context": PRESENTATION, **about, "manifests": manifests})


def _canvas(canvas: Canvas, label: str, base: str, home: str) -> dict[str, Any]:
    name, size = (
        f"{home}/canvas/{canvas.page['dewey']}",
        {"width": canvas.width, "height": canvas.height},
    )
    kind = {"@type": "dctypes:Image", "format": "image/jpeg" if canvas.scan else "image/svg+xml"}
    picture = {"@id": f"{base}/{canvas.address(width=LONGEST_SIDE)}", **kind, **size}
    painting = {
        "@type": "oa:Annotation",
        "motivation": "sc:painting",
        "resource": picture,
        "on": name,
    }
    thumbnail = {"@id": f"{base}/{canvas.address(width=200)}", **kind}
    return {
        "@id": name,
        "@type": "sc:Canvas",
        "label": label,
        **size,
        "thumbnail": thumbnail,
        "images": [painting],
    }


def manifest(request: Request, catalogue: Catalogue) -> Response:
    """Answers with a volume's IIIF manifest: a canvas for each page, and the search service."""
    (volume, home), scans = requested_volume(request, catalogue), request.app.state.scans
    canvases = [
        _canvas(
            canvas_of(page, catalogue, scans),
            _label(page["label"] or str(place)),
            root_of(request),
            home,
        )
        for place, page in enumerate(catalogue.pages(volume.key), 1)
    ]
    completing = {
        "@id": f"{home}/autocomplete",
        "profile": "http://iiif.io/api/search/1/autocomplete",
    }
    searching = {"@id": f"{home}/search", "profile": "http://iiif.io/api/search/1/search"}
    return as_json(
        {
            "@context": PRESENTATION,
            "@id": f"{home}/manifest",
            "@type": "sc:Manifest",
            "label": _title(volume, catalogue),
            **_described(volume, catalogue),
            "within": f"{root_of(request)}/iiif/collection",
            "service": {"@context": SEARCH, **searching, "service": completing},
            "sequences": [{"@type": "sc:Sequence", "canvases": canvases}],
        }
    )
