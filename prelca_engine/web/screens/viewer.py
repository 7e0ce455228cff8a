"""The viewer of an OCR page or an article: its scans with the matches boxed, and its text."""

from typing import Any, NamedTuple

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from ... import Node, Results
from ...constants import PDF_DIALECTS
from ..collection.addresses import address, requested_place, root_of
from ..collection.catalogue import Catalogue, number_of, page_code
from ..collection.issues import Page, issues_of
from ..collection.structure import is_under
from ..images.figures import canvas_of, figure
from ..images.scans import LONGEST_SIDE
from ..language import _
from ..parameters import whole_number
from .browse import trail
from .parts import headings, page_text
from .parts.frame import render
from .parts.headings import Heading
from .parts.onward import hits_to_visit, step_in
from .parts.question import Question
from .parts.state import State
from .results import neighbours

# The zoom levels that are offered without JavaScript, each with its image's width.
ZOOMS = {1: 1400, 2: 2800, 4: LONGEST_SIDE}
MOST_PAGES = 6  # so many of an article's pages are shown side by side

Article = dict[str, Any]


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

    `codes` are an issue's pages, or else its articles, in the direction of the `step`. After the
    last comes the first. Only the `hits` are looked at. If none is such, the result is `here`.
    """
    at = codes.index(here) + 1
    for code in filter(hits.__contains__, codes[at:] + codes[:at]):
        matches = found.matches_on(code)
        if not all(match.get("is_stop_word") for match in matches):
            return code, 1 if step > 0 else len(matches)
    return here, 0


def _has_boxes(dewey: str, catalogue: Catalogue) -> bool:
    return any("x" in word for line in catalogue.index.lines(dewey) for word in line)


def _pdf_link(page: Page, request: Request, catalogue: Catalogue) -> str | None:
    """Returns the link that opens a page's PDF at that page, or None if it has none."""
    if not request.app.state.scans.pdf_of(page, catalogue):
        return None
    is_in_it = catalogue.entries[number_of(page["dewey"])].dialect in PDF_DIALECTS
    place = f"#page={page['frame'] + 1}" if is_in_it else ""
    return address(catalogue, page["dewey"], route="pdf") + place


class _Shown(NamedTuple):
    """What the viewer shows: a page, or an article."""

    heading: Heading
    pages: list[Page]  # those whose pictures are shown
    # The blocks of its text, in groups. Each has the article that it is a part of, if on a page.
    sections: list[tuple[Article | None, list[Node]]]
    codes: list[str]  # the Dewey codes of all the issue's pages, or else of its articles
    turns: list[tuple[str, bool] | None]  # the one before and the one after, as from `_turn`
    article: Article | None = None


def _of_page(page: Page, node: Node, catalogue: Catalogue) -> _Shown:
    issues, dewey, number = issues_of(catalogue), node.dewey, number_of(node.dewey)
    sections: list[tuple[Article | None, list[Node]]] = [(None, list(node.children()))]
    for article in (one for one in catalogue.articles_of(number) if dewey in one["pages"]):
        blocks = (
            catalogue.index.node(one["dewey"]) for one in article["blocks"] if one["page"] == dewey
        )
        sections.append((article, list(filter(None, blocks))))
    codes = [one["dewey"] for one in issues.pages(issues.of_document(number).key)]
    turns = [_turn(dewey, step, catalogue) for step in (-1, 1)]
    return _Shown(headings.of_page(page, catalogue), [page], sections, codes, turns)


def _of_article(article: Article, node: Node, target: str, catalogue: Catalogue) -> _Shown:
    """Returns what is shown of an article. Of many pages, they are those around the `target`."""
    pages, blocks = article["pages"], article["blocks"]
    aimed = next((pages.index(one["page"]) for one in blocks if is_under(target, one["dewey"])), 0)
    start = max(min(aimed - 1, len(pages) - MOST_PAGES), 0)
    shown = list(filter(None, map(catalogue.page, pages[start : start + MOST_PAGES])))
    codes = [one["dewey"] for one in catalogue.articles_of(number_of(target))]
    at = codes.index(node.dewey)
    turns = [(codes[n], False) if 0 <= n < len(codes) else None for n in (at - 1, at + 1)]
    heading = headings.of_article(article, catalogue)
    return _Shown(heading, shown, [(None, list(node.children()))], codes, turns, article)


def _paragraphs(node: Node, shown: _Shown, found: Results | None) -> list[str]:
    """Returns the paragraphs of the text to copy, which is the hit's if the node is one."""
    hit = next((hit for hit in found or () if hit.dewey == node.dewey), None)
    texts = [(hit or node).text, *(one.text for _, some in shown.sections[1:] for one in some)]
    return [paragraph for text in texts for paragraph in text.split("\n\n") if paragraph]


def viewer(request: Request, catalogue: Catalogue) -> Response:
    """Shows the OCR page or the article that has the requested node, with a search's matches."""
    state, given = State(request, catalogue), request.query_params
    place = requested_place(request, catalogue)
    target = place.node.dewey
    if "." not in target:
        target += ".1"  # a document opens at its first page
    dewey, number = page_code(target), number_of(target)
    if (node := catalogue.index.node(dewey)) and (page := catalogue.page(dewey)):
        shown = _of_page(page, node, catalogue)
    elif node and (article := catalogue.article(dewey)):
        shown = _of_article(article, node, target, catalogue)
    else:
        raise HTTPException(404, _("There is no such page."))
    question = Question(state, catalogue) if state["q"] or "rank" in given else None
    found = question.unfiltered(documents=[number], top=None) if question and state["q"] else None
    zoom, issue = whole_number(given, "zoom", 1, 1, 4), issues_of(catalogue).of_document(number)

    def link(code: str, **more: object) -> str:
        kept = {"zoom": zoom if zoom > 1 else None, "rank": given.get("rank")}
        return state.link(address(catalogue, code), **kept | more)

    if question and found is not None and (step := step_in(given)):
        hits = set(map(page_code, hits_to_visit(question, found, issue.documents)))
        hits.update(*map(catalogue.pages_under, list(hits)))
        code, match = _onward(shown.codes[::step], dewey, step, found, hits)
        return RedirectResponse(f"{link(code, match=match or None)}#current", 303)

    matches = found.matches_on(dewey) if found is not None else []
    matches = page_text.with_target(matches, node, target, catalogue)
    current = min(whole_number(given, "match", 0, 0, 10**6), len(matches))
    current = current or page_text.number_at(matches, target)
    scans = request.app.state.scans
    canvases = [canvas_of(page, catalogue, scans) for page in shown.pages]
    has_scan = any(canvas.scan for canvas in canvases)
    blocks = shown.article["blocks"] if shown.article else ()
    url = f"{root_of(request)}/{address(catalogue, dewey)}"

    def to_match(match: int, **more: object) -> str:
        return f"{link(target, match=match or None, **more)}#current"

    return render(
        "page.html",
        state,
        catalogue,
        heading=shown.heading,
        article=shown.article,
        its_pages=[catalogue.page(code) for code in shown.article["pages"]]
        if shown.article
        else [],
        steps=trail(issue, catalogue),
        figure=(has_scan or _has_boxes(dewey, catalogue))
        and figure(canvases, matches, ZOOMS.get(zoom, LONGEST_SIDE), blocks),
        has_scan=has_scan,
        pdf=_pdf_link(shown.pages[0], request, catalogue),
        is_damaged=any(scans.is_damaged(page, catalogue) for page in shown.pages),
        has_changed=place.has_changed,
        matches=matches,
        current=current,
        is_aimed=target != dewey or "match" in given,
        to_match=to_match,
        sections=[(of, page_text.text_of(some, matches)) for of, some in shown.sections],
        paragraphs=_paragraphs(node, shown, found),
        zoom=zoom,
        zooms=ZOOMS,
        to_page=link,
        previous=shown.turns[0],
        next=shown.turns[1],
        codes=shown.codes,
        onward=(lambda step: link(dewey, step=step)) if shown.codes[1:] else None,
        dewey=dewey,
        hits=neighbours(request, state, question),
        fields=catalogue.entries[number].fields
        | ({"type": shown.article["type"]} if shown.article else {}),
        file=catalogue.names[number],
        manifest=issues_of(catalogue).key_of(issue),
        tree=state.link(address(catalogue, dewey, route="hit"), rank=given.get("rank")),
        citation=shown.heading.citation(catalogue.title, url),
        url=url,
        canonical=url,
    )
