"""The screen that shows a fragment as a tree, and explains a hit's probability."""

import re
from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from ... import Hit
from ...constants import LIKELY
from ..collection.addresses import address, requested_place
from ..collection.catalogue import Catalogue, number_of
from ..language import translated
from ..parameters import DEEPEST, whole_number
from .parts.frame import render
from .parts.question import Question
from .parts.state import State
from .results import usual_order

WIDTH = 110
_UNCERTAIN = re.compile(r"[│├└ ]*(\([0-9]|IND$|MUX$)")


def _hit_at(dewey: str, rank: int, state: State, catalogue: Catalogue) -> Hit | None:
    """Returns the hit with this Dewey code, or None if the reader's search does not find it.

    The search is repeated in the hit's document alone, where its rank is no worse than `rank`. An
    address from an earlier release may name a smallest fragment, which was then the usual hit, so
    such hits are tried last.
    """
    question = Question(state, catalogue)
    fragments = {"within": None, "semantics": state["semantics"], "text_only": False}
    order = usual_order(state, catalogue)
    ways: list[dict[str, Any]] = [
        {"top": rank, "order": order, "min_probability": max(question.least, LIKELY)},
        {"top": DEEPEST, "order": "probability"},
        {"top": DEEPEST, "order": "probability", **fragments},
    ]
    each = (question.ask(documents=[number_of(dewey)], **options) for options in ways)
    return next((hit for found in each for hit in found if hit.dewey == dewey), None)


def tree(request: Request, catalogue: Catalogue) -> Response:
    """Shows the requested node as a tree, with the explanation if the node is a hit."""
    state, given = State(request, catalogue), request.query_params
    rank = whole_number(given, "rank", DEEPEST, 1, DEEPEST)
    node = requested_place(request, catalogue).node
    dewey, context = node.dewey, whole_number(given, "context", int(node.kind != "element"), 0, 256)
    hit = _hit_at(dewey, rank, state, catalogue) if state["q"] else None
    lines = (hit or node).outline(context, width=WIDTH)
    plain = ("".join(text for text, _ in line) for line in lines)
    return render(
        "tree.html",
        state,
        catalogue,
        node=node,
        hit=hit,
        told=hit and hit.explain(),
        name=catalogue.names[number_of(dewey)],
        lines=lines,
        signs={found[1] for found in map(_UNCERTAIN.match, plain) if found},
        reading=state.link(address(catalogue, dewey), rank=given.get("rank")) + "#current",
        to_context=lambda n: state.link(
            address(catalogue, dewey, route="hit"), rank=given.get("rank"), context=n
        ),
        context=context,
        translated=lambda text: translated(text, {}),
    )
