"""The screens that people see: the hits, one hit's tree, and an OCR page with its scan."""

import contextlib
import re
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ... import Hit, QueryError, SearchTimeoutError
from ..catalogue import Catalogue, number_of
from ..figures import canvas_of, figure
from ..images import requested_canvas
from ..parameters import DEEPEST, ask, whole_number
from ..rendering import options_of, render, state_of
from ..scans import LONGEST_SIDE
from .examples import examples

PER_SCREEN = 10
FAINT = 0.02  # a match that is this much less likely than the page's best is not shown
ZOOMS = {1: 1400, 2: 2800, 4: LONGEST_SIDE}  # and the width of each one's image
_CONTROLS = {  # the form's label for each option that advice may name
    "within": "“Hits are”",
    "misreads": "“Include misread words”",
    "min_probability": "“Probability”",
    "text_only": "“Text only”",
    "no_root": "“No whole documents”",
    "documents": "“Files”",
    "filter": "the filters",
}


def _page_of(hit: Hit, catalogue: Catalogue) -> dict[str, Any] | None:
    return catalogue.page(".".join(hit.dewey.split(".")[:2]))


def _matches(hit: Hit) -> list[dict[str, Any]]:
    matches = hit.matches
    least = FAINT * max((match["probability"] for match in matches), default=0)
    return [match for match in matches if match["probability"] >= least]


def _heading(page: dict[str, Any], catalogue: Catalogue) -> str:
    number, ordinal = page["dewey"].split(".")
    label = page["label"] or page["place"] or (ordinal != "1" and ordinal)
    return (page["title"] or catalogue.names[int(number)]) + f", page {label}" * bool(label)


def _result(hit: Hit, rank: int, request: Request, catalogue: Catalogue) -> dict[str, Any]:
    page, name = _page_of(hit, catalogue), catalogue.names[number_of(hit.dewey)]
    shown = {
        "rank": rank,
        "probability": hit.probability,
        "excerpt": hit.excerpt(260),
        "dewey": hit.dewey,
    }
    if page is None:
        return shown | {"heading": hit.path, "detail": name, "page": None}
    matches = _matches(hit)
    cut_out = figure(canvas_of(page, catalogue, request.app.state.scans), matches, 900, True)
    best = max(range(len(matches)), key=lambda at: matches[at]["probability"], default=0)
    detail = f"{len(matches)} match{'es' * (len(matches) != 1)}" + f" · {name}" * bool(
        page["title"]
    )
    return shown | {
        "heading": _heading(page, catalogue),
        "detail": detail,
        "page": page["dewey"],
        "figure": cut_out,
        "best": best + 1,
    }


def _with_labels(note: list[tuple[str, bool]]) -> str:
    return "".join(_CONTROLS[text] if is_option else text for text, is_option in note)


def search(request: Request, catalogue: Catalogue) -> Response:
    state = state_of(request, catalogue)
    if not state.get("q", "").strip():
        offered: list[str] = []
        with contextlib.suppress(SearchTimeoutError, QueryError):
            offered = catalogue.derived(examples)
        return render("welcome.html", request, catalogue, examples=offered)
    screen = whole_number(request.query_params, "page", 1, 1, DEEPEST // PER_SCREEN)
    start = (screen - 1) * PER_SCREEN
    found = ask(catalogue, state["q"], top=start + PER_SCREEN + 1, **options_of(state, catalogue))
    hits, close = found[start : start + PER_SCREEN], []
    if not found and state["q"].isalnum():
        with contextlib.suppress(SearchTimeoutError):
            close = catalogue.index.suggest(state["q"], timeout=catalogue.timeout)
    return render(
        "results.html",
        request,
        catalogue,
        results=[
            _result(hit, rank, request, catalogue) for rank, hit in enumerate(hits, start + 1)
        ],
        notes=list(map(_with_labels, found.advice)),
        close=close,
        screen=screen,
        more=len(found) > start + PER_SCREEN and start + PER_SCREEN < DEEPEST,
    )


def hit(request: Request, catalogue: Catalogue) -> Response:
    """The search is made again in the hit's document, whose changes alone can move it."""
    state, dewey = state_of(request, catalogue), request.query_params.get("id", "")
    rank = whole_number(request.query_params, "rank", DEEPEST, 1, DEEPEST)
    context = whole_number(request.query_params, "context", 1, 0, 256)
    options = options_of(state, catalogue) | {
        "documents": [int(n) for n in re.findall("^[0-9]{1,12}", dewey)]
    }
    found = next(
        (
            one
            for one in ask(catalogue, state.get("q", ""), top=rank, **options)
            if one.dewey == dewey
        ),
        None,
    )
    if found is None:
        raise HTTPException(404, "This search has no such hit. The index may have changed.")
    name = catalogue.names[number_of(dewey)]
    return render(
        "hit.html",
        request,
        catalogue,
        hit=found,
        name=name,
        tree=found.outline(context, width=110),
        told=found.explain(),
        rank=rank,
        context=context,
    )


def scan(request: Request, catalogue: Catalogue) -> Response:
    state, canvas = state_of(request, catalogue), requested_canvas(request, catalogue)
    dewey, zoom = canvas.page["dewey"], whole_number(request.query_params, "zoom", 1, 1, 4)
    volume, matches = catalogue.volume_of[number_of(dewey)], []
    if state.get("q", "").strip():
        options = options_of(state, catalogue) | {
            "within": "page",
            "semantics": "elca",
            "min_probability": 0,
        }
        hits = ask(
            catalogue, state["q"], **options | {"top": None, "documents": [number_of(dewey)]}
        )
        matches = next((_matches(one) for one in hits if one.dewey == dewey), [])
    order = [None, *(page["dewey"] for page in catalogue.pages(volume.key)), None]
    at = order.index(dewey)
    return render(
        "page.html",
        request,
        catalogue,
        heading=_heading(canvas.page, catalogue),
        id=dewey,
        figure=figure(canvas, matches, ZOOMS.get(zoom, LONGEST_SIDE), False),
        matches=matches,
        lines=catalogue.index.lines(dewey),
        has_scan=canvas.scan is not None,
        zoom=zoom,
        zooms=ZOOMS,
        previous=order[at - 1],
        next=order[at + 1],
        position=f"{at} of {len(order) - 2}",
        volume=volume,
    )
