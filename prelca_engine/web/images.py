"""A page's picture, or a part of it: its scan, or else a drawing of its words."""

import contextlib
import math
import re

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from .. import QueryError
from .catalogue import Catalogue
from .figures import WHOLE, Canvas, canvas_of, drawn_words, in_view
from .parameters import whole_number
from .rendering import TEMPLATES
from .scans import LONGEST_SIDE, Region

KEPT = {"Cache-Control": "max-age=60"}


def requested_canvas(request: Request, catalogue: Catalogue) -> Canvas:
    page = catalogue.page(request.query_params.get("id", ""))
    if page is None:
        raise HTTPException(404, "There is no such page.")
    return canvas_of(page, catalogue, request.app.state.scans)


def _region(text: str) -> Region:
    with contextlib.suppress(ValueError):
        left, top, right, bottom = map(float, text.split(","))
        if 0 <= left < right - 1e-5 < 1 and 0 <= top < bottom - 1e-5 < 1:
            return left, top, min(right, 1), min(bottom, 1)
    raise QueryError("region is left, top, right and bottom, each from 0 to 1")


def image(request: Request, catalogue: Catalogue) -> Response:
    canvas, given = requested_canvas(request, catalogue), request.query_params
    region = _region(given["region"]) if "region" in given else WHOLE
    width = whole_number(given, "width", LONGEST_SIDE, 1, LONGEST_SIDE)
    if canvas.scan and (jpeg := request.app.state.scans.jpeg(canvas.scan, region, width)):
        return Response(jpeg, media_type="image/jpeg", headers=KEPT)
    view = in_view(canvas, region)
    drawing = TEMPLATES.get_template("drawn.svg").render(
        view=view,
        words=drawn_words(canvas, catalogue.index.lines(canvas.page["dewey"]), region),
        size=[math.ceil(side) for side in view[2:]],
    )
    legal = re.sub("[\ufffe\uffff]", "\ufffd", drawing)
    return Response(legal, media_type="image/svg+xml", headers=KEPT)
