"""What a manifest says of an issue and its pages, in any version of IIIF."""

import contextlib
import datetime
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from ...constants import WRITTEN
from ..collection.addresses import address, root_of
from ..collection.catalogue import Catalogue, steps_of
from ..collection.entries import NAME_DIGITS, by_name, digest
from ..collection.issues import Issue, Page, issues_of
from ..collection.landmarks import landmarks
from ..images.figures import Canvas, canvas_of
from ..wording import date_in_words, label_of

THUMBNAIL_PIXELS = 200


class Manifest(NamedTuple):
    """An issue, or a whole volume of several. `key` names it in a URL."""

    key: str
    documents: Sequence[int]
    issue: Issue | None


class Picture(NamedTuple):
    """An image that is painted on a canvas, with its true size."""

    id: str
    format: str
    width: int
    height: int


def all_manifests(catalogue: Catalogue) -> Iterator[Manifest]:
    """Yields a manifest for each issue that has pages, in the natural order of their files."""
    issues = issues_of(catalogue)
    scanned = (issue for run in issues.runs for issue in run if issue.volume)
    ordered = sorted(scanned, key=lambda issue: by_name(catalogue.entries)(issue.documents[0]))
    return (Manifest(issues.key_of(issue), issue.documents, issue) for issue in ordered)


def requested_manifest(request: Request, catalogue: Catalogue) -> Manifest:
    """Returns the manifest that a request's path names, or raises a 404."""
    key, issues = request.path_params["key"], issues_of(catalogue)
    if volume := catalogue.volumes.get(key):
        first = issues.of_document(volume.documents[0])
        return Manifest(key, volume.documents, first if issues.key_of(first) == key else None)
    if (issue := issues.issue(key)) and issue.volume:
        return Manifest(key, issue.documents, issue)
    raise HTTPException(404, "There is no such manifest.")


def pages_of(manifest: Manifest, catalogue: Catalogue) -> list[Page]:
    issue = manifest.issue
    return issues_of(catalogue).pages(issue.key) if issue else catalogue.pages(manifest.key)


def canvases_of(
    manifest: Manifest, request: Request, catalogue: Catalogue
) -> Iterator[tuple[Canvas, str]]:
    """Yields (canvas, label) for each of a manifest's pages."""
    for place, page in enumerate(pages_of(manifest, catalogue), 1):
        yield canvas_of(page, catalogue, request.app.state.scans), page["label"] or str(place)


def as_text(text: str) -> str:
    """Returns a text as a IIIF value. A leading < gets a space, or a viewer would see HTML."""
    return " " + text if text.startswith("<") else text


def _fields(manifest: Manifest, catalogue: Catalogue) -> dict[str, str]:
    """Returns {name: value} for the fields on which all the documents of a manifest agree."""
    first, *others = (catalogue.entries[number].fields for number in manifest.documents)
    return {n: value for n, value in first.items() if all(one.get(n) == value for one in others)}


def title_of(manifest: Manifest, catalogue: Catalogue) -> str:
    fields, issue = _fields(manifest, catalogue), manifest.issue
    title = issue.title if issue else fields.get("title") or catalogue.volumes[manifest.key].name
    date = fields.get(WRITTEN) or date_in_words(issue.date if issue else fields.get("date", ""))
    return as_text(", ".join(filter(None, [title, date])))


def metadata_of(manifest: Manifest, catalogue: Catalogue) -> list[tuple[str, str]]:
    """Returns (label, value) for each field that all of a manifest's pages share."""
    fields = _fields(manifest, catalogue).items()
    return [(as_text(label_of(name)), as_text(value)) for name, value in fields]


def navigation_date(manifest: Manifest) -> dict[str, str]:
    """Returns the property navDate, or {} unless the manifest is of a day that the calendar has."""
    date = manifest.issue.date if manifest.issue else ""
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", date):
            return {"navDate": f"{datetime.date.fromisoformat(date)}T00:00:00Z"}
    return {}


def picture_of(canvas: Canvas, width: int, request: Request) -> Picture:
    """Returns a canvas's image, which is `width` pixels wide at most."""
    url = f"{root_of(request)}/{canvas.address(width=width)}"
    return Picture(url, "image/jpeg" if canvas.scan else "image/svg+xml", *canvas.pixels(width))


def _canvas_name(dewey: str, catalogue: Catalogue) -> str:
    """Returns a page's name in a canvas's id, which a new build keeps.

    It has a digest of the document's name, the page's ordinal, and a digest of one word, which
    tells it from another page that may come to have the same path.
    """
    number, ordinal = steps_of(dewey)
    word = digest("".join(landmarks(dewey, catalogue)[:1]))[:4]
    return f"{catalogue.entries[number].key[:NAME_DIGITS]}-{ordinal}-{word}"


def canvas_id(canvas: Canvas, request: Request, catalogue: Catalogue) -> str:
    """Returns a canvas's URI, which is the same in every manifest and every version of IIIF."""
    return f"{root_of(request)}/iiif/canvas/{_canvas_name(canvas.page['dewey'], catalogue)}"


def part_of(canvas: Canvas, box: dict[str, Any] | None) -> str:
    """Returns the fragment of a canvas's URI for a box, which is cut to it, or for all of it."""
    x, y, width, height = canvas.placed(box) if box else (0, 0, canvas.width, canvas.height)
    left, top = min(max(round(x), 0), canvas.width - 1), min(max(round(y), 0), canvas.height - 1)
    wide, high = min(round(width), canvas.width - left), min(round(height), canvas.height - top)
    return f"#xywh={left},{top},{max(wide, 1)},{max(high, 1)}"


def canvas_page(request: Request, catalogue: Catalogue) -> Response:
    """Redirects from a canvas's URI to its page in the viewer."""
    name = request.path_params["name"]
    key, _, rest = name.partition("-")
    for number in catalogue.tables.numbers_at(key):
        dewey = f"{number}.{rest.partition('-')[0]}"
        if catalogue.page(dewey) and _canvas_name(dewey, catalogue) == name:
            return RedirectResponse(f"../../{address(catalogue, dewey)}", 303)
    raise HTTPException(404, "There is no such canvas.")
