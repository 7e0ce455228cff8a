"""The viewer of an OCR page, which shows its scan with the matches boxed, and its text."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from ... import Results
from ..collection.addresses import address, requested_node, root_of
from ..collection.catalogue import Catalogue, number_of, page_code
from ..collection.issues import issues_of
from ..images.figures import canvas_of, figure
from ..images.scans import LONGEST_SIDE
from ..parameters import whole_number
from .browse import trail
from .parts import headings, page_text
from .parts.frame import render
from .parts.onward import hits_to_visit, step_in
from .parts.question import Question
from .parts.state import State
from .results import neighbours

# The zoom levels that are offered without JavaScript, each with its image's width.
ZOOMS = {1: 1400, 2: 2800, 4: LONGEST_SIDE}


def _turn(dewey: str, step: int, catalogue: Catalogue) -> tuple[str, bool] | None:
    """Returns (next page's Dewey code, whether it is in another issue), to turn from a page.

    With `step` -1 it is the previous page. The result is None if the periodical or book has no such
    page.
    """
    issues = issues_of(catalogue)
    issue = issues.of_document(number_of(dewey))
    codes = [page["dewey"] for page in issues.pages(issue.key)][::step]
    if later := codes[codes.index(dewey) + 1 :]:
        return later[0], False
    other = issues.beside(issue, step)
    return (issues.pages(other.key)[::step][0]["dewey"], True) if other else None


def _onward(
    codes: list[str], here: str, step: int, found: Results, hits: set[str]
) -> tuple[str, int]:
    """Returns (Dewey code, the match's number) for the next page that has more than stop words.

    `codes` are an issue's pages in the direction of the `step`, and after the last comes the first.
    Only the `hits` are looked at. If there is no such page, the result is the page `here`.
    """
    at = codes.index(here) + 1
    for code in filter(hits.__contains__, codes[at:] + codes[:at]):
        matches = found.matches_on(code)
        if not all(match.get("is_stop_word") for match in matches):
            return code, 1 if step > 0 else len(matches)
    return here, 0


def _has_boxes(dewey: str, catalogue: Catalogue) -> bool:
    return any("x" in word for line in catalogue.index.lines(dewey) for word in line)


def viewer(request: Request, catalogue: Catalogue) -> Response:
    """Shows the OCR page that has the requested node, with the matches of the reader's search."""
    state, given = State(request, catalogue), request.query_params
    target = requested_node(request, catalogue).dewey
    if "." not in target:
        target += ".1"  # a document opens at its first page
    dewey = page_code(target)
    page, node, number = catalogue.page(dewey), catalogue.index.node(dewey), number_of(dewey)
    if not (page and node):
        raise HTTPException(404, "There is no such page.")
    question = Question(state, catalogue) if state["q"] or "rank" in given else None
    found = question.unfiltered(documents=[number]) if question and state["q"] else None
    zoom, issues = whole_number(given, "zoom", 1, 1, 4), issues_of(catalogue)
    issue = issues.of_document(number)
    codes = [one["dewey"] for one in issues.pages(issue.key)]

    def link(code: str, **more: object) -> str:
        kept = {"zoom": zoom if zoom > 1 else None, "rank": given.get("rank")}
        return state.link(address(catalogue, code), **kept | more)

    if question and found is not None and (step := step_in(given)):
        hits = hits_to_visit(question, found, issue.documents)
        code, match = _onward(codes[::step], dewey, step, found, {page_code(one) for one in hits})
        return RedirectResponse(f"{link(code, match=match or None)}#current", 303)

    matches = found.matches_on(dewey) if found is not None else []
    matches = page_text.with_target(matches, node, target, catalogue)
    current = min(whole_number(given, "match", 0, 0, 10**6), len(matches))
    current = current or page_text.number_at(matches, target)
    canvas = canvas_of(page, catalogue, request.app.state.scans)
    has_picture = canvas.scan or _has_boxes(dewey, catalogue)
    heading = headings.of_page(page, catalogue)
    url = f"{root_of(request)}/{address(catalogue, dewey)}"

    def to_match(match: int, **more: object) -> str:
        return f"{link(target, match=match or None, **more)}#current"

    return render(
        "page.html",
        state,
        catalogue,
        heading=heading,
        steps=trail(issue, catalogue),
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
        to_page=link,
        previous=_turn(dewey, -1, catalogue),
        next=_turn(dewey, 1, catalogue),
        codes=codes,
        onward=(lambda step: link(dewey, step=step)) if codes[1:] else None,
        dewey=dewey,
        hits=neighbours(request, state, question),
        fields=catalogue.entries[number].fields,
        file=catalogue.names[number],
        volume=catalogue.volume_of[number],
        tree=state.link("hit", id=dewey, rank=given.get("rank")),
        citation=heading.citation(catalogue.title, url),
        url=url,
    )
