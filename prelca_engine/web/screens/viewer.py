"""An OCR page: its scan with the matches boxed, and its text."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ..addresses import address, requested_node, root_of
from ..catalogue import Catalogue, number_of
from ..figures import canvas_of, figure
from ..issues import Issues
from ..parameters import whole_number
from ..scans import LONGEST_SIDE
from . import headings, page_text
from .browse import trail
from .frame import render
from .question import question_of
from .results import neighbours
from .state import State

ZOOMS = {1: 1400, 2: 2800, 4: LONGEST_SIDE}  # without JavaScript; and each one's image's width


def _turns(dewey: str, catalogue: Catalogue) -> tuple[str | None, str | None, str]:
    """The pages before and after it, which may be in another issue; and its place in its own."""
    issues = catalogue.derived(Issues)
    issue = issues.of_document[number_of(dewey)]
    codes = [page["dewey"] for page in issues.pages(issue.key)]
    at, turns = codes.index(dewey), []
    for step, end in ((-1, -1), (1, 0)):
        if 0 <= at + step < len(codes):
            turns.append(codes[at + step])
        else:
            other = issues.beside(issue, step)
            turns.append(other and issues.pages(other.key)[end]["dewey"])
    return turns[0], turns[1], f"{at + 1:,} of {len(codes):,}"


def viewer(request: Request, catalogue: Catalogue) -> Response:
    state, given = State(request, catalogue), request.query_params
    target = requested_node(request, catalogue).dewey
    target += ".1" * ("." not in target)  # a document opens at its first page
    dewey = ".".join(target.split(".")[:2])
    page, node, number = catalogue.page(dewey), catalogue.index.node(dewey), number_of(dewey)
    if not (page and node):
        raise HTTPException(404, "There is no such page.")
    question = question_of(state, catalogue)[0] if state["q"] or "rank" in given else None
    matches = []
    if question and state["q"]:
        matches = page_text.matches_on(dewey, target, question, bool(state["unlikely"]))
    matches = page_text.with_target(matches, node, target, catalogue)
    current = min(whole_number(given, "match", 0, 0, 10**6), len(matches))
    zoom = whole_number(given, "zoom", 1, 1, 4)
    canvas = canvas_of(page, catalogue, request.app.state.scans)
    has_picture = canvas.scan or any(
        "x" in w for line in catalogue.index.lines(dewey) for w in line
    )
    issues = catalogue.derived(Issues)
    previous, following, position = _turns(dewey, catalogue)
    heading, url = (
        headings.of_page(page, catalogue),
        f"{root_of(request)}/{address(catalogue, dewey)}",
    )
    current = current or page_text.number_at(matches, target)

    def link(code: str | None, **more: object) -> str | None:
        return code and state.link(
            address(catalogue, code), **{"zoom": (zoom > 1 and zoom) or None, **more}
        )

    def to_match(match: int, **more: object) -> str:
        return f"{link(target, match=match or None, rank=given.get('rank'), **more)}#current"

    return render(
        "page.html",
        state,
        catalogue,
        heading=heading,
        steps=trail(issues.of_document[number], catalogue),
        figure=has_picture and figure(canvas, matches, ZOOMS.get(zoom, LONGEST_SIDE), False),
        sharp=canvas.scan and canvas.width > ZOOMS[1] and canvas.address(width=LONGEST_SIDE),
        has_scan=canvas.scan is not None,
        matches=matches,
        current=current,
        is_aimed=target != dewey or "match" in given,
        to_match=to_match,
        blocks=page_text.text_of(node, matches),
        zoom=zoom,
        zooms=ZOOMS,
        previous=link(previous),
        next=link(following),
        position=position,
        is_in_issue=lambda code: issues.of_document[number_of(code)] is issues.of_document[number],
        turns=(previous, following),
        hits=neighbours(request, state, question),
        fields=catalogue.entries[number].fields,
        file=catalogue.names[number],
        volume=catalogue.volume_of[number],
        tree=state.link("hit", id=dewey, rank=given.get("rank")),
        citation=heading.citation(catalogue.title, url),
        url=url,
    )
