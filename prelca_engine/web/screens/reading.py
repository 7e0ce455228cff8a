"""The reading screen, which shows a text as prose or a record with its fields."""

import math
from collections.abc import Callable
from typing import Any

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from ... import Node, Results
from ..collection.addresses import address, requested_place, root_of
from ..collection.catalogue import Catalogue, number_of, steps_of
from ..collection.landmarks import unit_of
from ..collection.profile import profile
from ..collection.structure import (
    first_children,
    has_own_text,
    lineage,
    marked_text,
    plain_text,
    record_around,
)
from ..images.figures import canvas_of_record, figure
from ..parameters import whole_number
from .parts import headings
from .parts.cards import LONGEST_PASSAGE
from .parts.divisions import contents_of, division_around, is_header, label_around, part_around
from .parts.frame import render
from .parts.markup import MOST_MATCHES, Writer
from .parts.onward import hits_to_visit, step_in
from .parts.question import Question
from .parts.record_markup import RecordWriter
from .parts.state import State, filter_link
from .results import neighbours

LISTED = 150  # how many divisions the contents list on each side of the open division
PICTURE_PIXELS = 1600


def _prose(
    node: Node, link: Callable[[str], str], catalogue: Catalogue
) -> tuple[Node, dict[str, Any]]:
    """Returns (the element to show for a node in prose, a dict of values for the template).

    The element is the node's header or division, or else the whole text. The dict has its heading,
    the table of contents, and the links to other parts, which `link(dewey)` makes.
    """
    divisions, is_short = contents_of(number_of(node.dewey), catalogue)
    root, shown = lineage(node)[0], part_around(node, catalogue)
    header = is_header(shown)
    codes = [root.dewey, *(one.dewey for one in divisions if not is_short)]
    at = codes.index(shown.dewey) if shown.dewey in codes else 0
    about = next(filter(is_header, first_children(root, 12)), None)
    return shown, {
        "kind": "record" if header else "prose",
        "is_short": is_short,
        "heading": headings.of_prose(node, catalogue, label_around(node)),
        "contents": [
            (one, link(one.dewey)) for one in divisions[max(at - LISTED, 0) : at + LISTED]
        ],
        "previous": link(codes[at - 1]) if at else None,
        "next": link(codes[at + 1]) if codes[at + 1 :] and not header else None,
        "start": link(root.dewey) if shown.parent else None,
        "about": link(about.dewey) if about and not header else None,
    }


def _onward(shown: Node, step: int, found: Results, hits: list[str], catalogue: Catalogue) -> str:
    """Returns the Dewey code of the next of the `hits` that has a match and is on another screen.

    With `step` -1 it is the previous one, and after the last comes the first. If there is none, it
    is such a hit on the screen of `shown`, or else that element's own code.
    """
    here = steps_of(shown.dewey)
    ordered = sorted(hits, key=steps_of, reverse=step < 0)
    ordered.sort(key=lambda dewey: (steps_of(dewey) > here) != (step > 0))
    fallback = None
    for node in filter(None, map(catalogue.index.node, ordered)):
        if any(is_keyword for _, is_keyword in marked_text(node, found, LONGEST_PASSAGE)):
            if (division_around(node) or lineage(node)[0]).dewey != shown.dewey:
                return node.dewey
            fallback = fallback or node.dewey
    return fallback or shown.dewey


def _rest_of_the_part(writer: Writer, target: str, link: Callable[[str], str]) -> dict[str, str]:
    """Returns the links to the `previous` and `next` screen, where a long part goes on in them."""
    later = (code for code in writer.later if steps_of(code) > steps_of(target))
    codes = {"previous": next(reversed(writer.earlier), None), "next": next(later, None)}
    return {name: link(code) for name, code in codes.items() if code}


def _paragraphs(shown: Node) -> list[str]:
    """Returns the paragraphs of the text to copy. Those of a whole text lack its header."""
    is_a_text = shown.is_prose and not shown.parent and not has_own_text(shown)
    parts = [one for one in shown.children() if one.kind != "attribute"] if is_a_text else []
    texts = [one.text for one in parts if not is_header(one)] or [shown.text]
    return [paragraph for text in texts for paragraph in text.split("\n\n") if paragraph]


def read(request: Request, catalogue: Catalogue) -> Response:
    """Shows the prose or the record around the requested node. OCR output goes to the viewer."""
    state, (node, has_changed) = State(request, catalogue), requested_place(request, catalogue)
    number, given = number_of(node.dewey), request.query_params
    if number in catalogue.volume_of:
        return RedirectResponse(state.link(address(catalogue, node.dewey)), 303)
    question = Question(state, catalogue) if state["q"] or "rank" in given else None
    found = question.unfiltered(documents=[number]) if question and state["q"] else None
    rank = given.get("rank")

    def link(dewey: str, **more: Any) -> str:
        return state.link(address(catalogue, dewey), rank=rank, **more) + "#current"

    def to_part(dewey: str) -> str:
        return link(dewey, match=0)  # a part opens at its start, and not at a match

    def to_facet(name: str, value: str) -> str | None:
        is_facet = name in catalogue.derived(profile).facets and name != "title"
        return filter_link(name, value) if is_facet else None

    if node.is_prose:
        shown, around = _prose(node, to_part, catalogue)
        passage = unit_of(node, catalogue)
        is_inside = around["kind"] == "prose" and passage.dewey != shown.dewey
        cited = address(catalogue, (passage if is_inside else shown).dewey) + "#current" * is_inside
        if question and found is not None and (step := step_in(given)):
            hits = hits_to_visit(question, found, [number])
            return RedirectResponse(link(_onward(shown, step, found, hits, catalogue)), 303)
    else:
        shown = record_around(node)
        around = {"kind": "record", "heading": headings.of_record(shown, catalogue)}
        cited = address(catalogue, shown.dewey, shown.id)
    writer = (
        RecordWriter(node.dewey, found, to_part, to_facet)
        if around["kind"] == "record"
        else Writer(node.dewey, found, to_part)
    )
    writer.is_whole = around.pop("is_short", False)
    writer.has_moved_notes = (
        around["kind"] == "prose" and catalogue.entries[number].dialect == "tei"
    )
    writer.write(shown)
    chosen = whole_number(given, "match", 0, 0, MOST_MATCHES) if "match" in given else None
    html, match = writer.finish(chosen)
    if around["kind"] == "prose":
        around |= _rest_of_the_part(writer, node.dewey, to_part)
    existence = math.prod(one.probability for one in lineage(shown))
    has_parts = around.get("previous") or around.get("next")
    canvas = canvas_of_record(shown.dewey, catalogue, request.app.state.scans)
    url = f"{root_of(request)}/{cited}"
    return render(
        "read.html",
        state,
        catalogue,
        **dict.fromkeys(["contents", "previous", "next", "start", "about"]) | around,
        html=html,
        has_changed=has_changed,
        figure=canvas and figure([canvas], [], PICTURE_PIXELS),
        paragraphs=[] if writer.is_cut else _paragraphs(shown),
        dewey=shown.dewey,
        existence=existence,
        matches=writer.matches,
        current=match,
        to_match=lambda number: link(node.dewey, match=number),
        onward=(lambda step: link(node.dewey, step=step)) if has_parts else None,
        hits=neighbours(request, state, question),
        tree=state.link(address(catalogue, node.dewey, route="hit"), rank=rank),
        citation=around["heading"].citation(catalogue.title, url),
        url=url,
        canonical=None
        if writer.earlier
        else f"{root_of(request)}/{address(catalogue, shown.dewey)}",
        description=(around["kind"] == "prose" and plain_text(shown))
        or around["heading"].citation("", ""),
    )
