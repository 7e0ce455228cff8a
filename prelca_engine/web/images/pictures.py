"""The endpoints for a page's PDF, and for its picture: its scan, or a drawing of its words."""

import contextlib
import os
import re
import tempfile
from collections.abc import AsyncIterator
from typing import IO

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response, StreamingResponse

from ... import QueryError
from ..collection.addresses import requested_place
from ..collection.catalogue import Catalogue
from ..collection.entries import readable
from ..parameters import whole_number
from ..rendering import TEMPLATES
from .figures import WHOLE, Canvas, canvas_of, canvas_of_record, drawn_words, in_view
from .scans import LONGEST_SIDE, Region

KEPT = {"Cache-Control": "max-age=60"}
CHUNK = 1 << 16


def _canvas(request: Request, catalogue: Catalogue) -> Canvas:
    """Returns the canvas of the page or the record that a request names, or raises a 404."""
    dewey, scans = requested_place(request, catalogue).node.dewey, request.app.state.scans
    if page := catalogue.page(dewey):
        return canvas_of(page, catalogue, scans)
    if canvas := canvas_of_record(dewey, catalogue, scans):
        return canvas
    raise HTTPException(404, "There is no such page.")


def _region(text: str) -> Region:
    with contextlib.suppress(ValueError):
        left, top, right, bottom = map(float, text.split(","))
        if 0 <= left < right - 1e-5 < 1 and 0 <= top < bottom - 1e-5 < 1:
            return left, top, min(right, 1), min(bottom, 1)
    raise QueryError("region is left, top, right and bottom, each from 0 to 1")


def _asked(request: Request, catalogue: Catalogue) -> tuple[Canvas, Region, int]:
    given, canvas = request.query_params, _canvas(request, catalogue)
    region = _region(given["region"]) if "region" in given else WHOLE
    return canvas, region, whole_number(given, "width", LONGEST_SIDE, 1, LONGEST_SIDE)


def _reply(picture: bytes, media_type: str) -> Response:
    """Returns a response with a picture.

    A large picture waits in a temporary file, so that slow clients hold no memory.
    """
    with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:  # the disk may be full
        if len(picture) > 2 * CHUNK:
            file = cleanup.enter_context(tempfile.TemporaryFile())
            file.write(picture)
            file.seek(0)
            cleanup.pop_all()
            headers = KEPT | {"Content-Length": str(len(picture))}
            return StreamingResponse(_chunks(file), media_type=media_type, headers=headers)
    return Response(picture, media_type=media_type, headers=KEPT)


async def _chunks(file: IO[bytes]) -> AsyncIterator[bytes]:
    with file:
        while chunk := file.read(CHUNK):
            yield chunk


def kept_image(request: Request, catalogue: Catalogue) -> Response | None:
    """Answers /image with a cached JPEG, or returns None if the page needs decoding or drawing."""
    canvas, region, width = _asked(request, catalogue)
    jpeg = canvas.scan and request.app.state.scans.kept_jpeg(canvas.scan, region, width)
    return _reply(jpeg, "image/jpeg") if jpeg else None


def image(request: Request, catalogue: Catalogue) -> Response:
    """Answers /image with a region of a page: its scan as JPEG, or else its words as SVG."""
    canvas, region, width = _asked(request, catalogue)
    scans = request.app.state.scans
    if canvas.scan and (jpeg := scans.jpeg(canvas.scan, region, width)):
        return _reply(jpeg, "image/jpeg")
    if not catalogue.page(canvas.page["dewey"]):
        raise HTTPException(404, "This record's image cannot be read.")
    view = in_view(canvas, region)
    drawing = TEMPLATES.get_template("drawn.svg").render(
        view=view,
        words=drawn_words(canvas, catalogue.index.lines(canvas.page["dewey"]), region),
        size=canvas.pixels(width, region),
        is_damaged=scans.is_damaged(canvas.page, catalogue),
    )
    return _reply(re.sub("[\ufffe\uffff]", "\ufffd", drawing).encode(), "image/svg+xml")


def pdf(request: Request, catalogue: Catalogue) -> Response:
    """Answers /pdf with the PDF that a page is in, or that was delivered with it."""
    page = catalogue.page(requested_place(request, catalogue).node.dewey)
    if not (path := page and request.app.state.scans.pdf_of(page, catalogue)):
        raise HTTPException(404, "This page has no PDF.")
    return FileResponse(
        path,
        # The usual policy would forbid a browser's own viewer.
        headers=KEPT | {"Content-Security-Policy": "frame-ancestors 'none'"},
        media_type="application/pdf",
        filename=readable(os.path.basename(path)),
        content_disposition_type="inline",
    )
