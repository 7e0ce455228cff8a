"""The screen that lists the hits, and the links from one hit to the next."""

import contextlib
import functools
from typing import Any, NamedTuple

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from ... import Hit, Results, SearchTimeoutError
from ...constants import LIKELY, QUOTES
from ..collection.catalogue import Catalogue
from ..collection.profile import profile
from ..language import N_, _, is_translated, translated
from ..parameters import DEEPEST, spelled, whole_number
from .parts import concordance
from .parts.cards import card, opening_link
from .parts.catalogue_values import offered_values
from .parts.frame import render
from .parts.narrowing import Counts, chips
from .parts.question import Question
from .parts.state import USUAL, State

PER_SCREEN, IN_CONTEXT = 10, 25  # the hits on a screen, and on one of a concordance
THRESHOLDS = ("0", "0.25", "0.5", "0.75", "0.9")
_CONTROLS = {  # the form's label for each option that advice may name
    "within": N_("“Hits are”"),
    "misreads": N_("“Include misread words”"),
    "min_probability": N_("“Probability”"),
    "text_only": N_("“Text only”"),
    "no_root": N_("“No whole documents”"),
    "documents": N_("“Files”"),
}


class Listing(NamedTuple):
    """The results behind one screen of hits, and the name of the order that they are sorted in."""

    found: Results  # the hits on the screen, and the next one
    order: str
    likely: Results  # the search for the hits that are not folded away as unlikely, to count them


def _orders(state: State, catalogue: Catalogue) -> dict[str, str]:
    """Returns {order: label} for the orders of hits that a reader can choose, the default first."""
    time = catalogue.derived(profile).time
    can_rank = state["q"] and catalogue.info["format"] > 2
    orders = {"relevance": _("Best first")} if can_rank else {}
    is_uncertain = catalogue.info["distributional"] > len(catalogue.volume_of)
    orders["probability"] = _("Likeliest") if state["q"] or is_uncertain else _("As they stand")
    if time:
        orders |= {f"{time.order}:asc": _("Oldest"), f"{time.order}:desc": _("Newest")}
    return orders


def usual_order(state: State, catalogue: Catalogue) -> str:
    """Returns the `order` option for the hits: the reader's choice, or else the default."""
    return state["order"] or next(iter(_orders(state, catalogue)))


def _listing(question: Question, state: State, start: int, count: int, **more: Any) -> Listing:
    order, least = usual_order(state, question.catalogue), max(LIKELY, question.least)
    ask = functools.partial(question.ask, top=count, **more)
    if state["unlikely"]:
        likely = question.ask(top=1, order="probability", min_probability=least)
        return Listing(ask(offset=likely.total + start, order="probability"), "probability", likely)
    try:
        found = ask(offset=start, order=order, min_probability=least)
    except SearchTimeoutError:
        if state["order"] or order == "probability":
            raise
        order = "probability"  # this order reads far less than relevance does
        found = ask(offset=start, order=order, min_probability=least)
    return Listing(found, order, found)


def _notes(found: Results, state: State) -> list[tuple[str, bool]]:
    """Returns a search's advice in terms of the form, each with whether it has been translated.

    Advice about an option that the reader has not touched is left out.
    """
    controls = {name: _(words) for name, words in _CONTROLS.items()}
    return [
        (translated(note.message, controls), is_translated(note.message))
        for note in found.advice
        if all(text in _CONTROLS and state.is_chosen(text) for text, is_option in note if is_option)
    ]


def _as_plain_words(question: Question, found: Results, text: str) -> str | None:
    """Returns a typed text without its quotes, or None if it is then still no plain words."""
    if found.reading != "query":
        return text
    bare = text.translate(dict.fromkeys(map(ord, QUOTES)))
    return bare if bare != text and question.unfiltered(text=bare).reading != "query" else None


def _kinds(catalogue: Catalogue) -> list[str]:
    known = catalogue.derived(profile)
    kinds = {
        "article": catalogue.info["articles"],
        "page": catalogue.has_scans,
        "passage": known.has_prose,
        "record": known.records,
    }
    return [kind for kind, is_there in kinds.items() if is_there]


def _units(state: State, catalogue: Catalogue) -> dict[str, str]:
    """Returns {value: label} for the values of `within` that the search form offers."""
    known = catalogue.derived(profile)
    kinds = [
        one for one in _kinds(catalogue) if one in ("article", "page") or not known.is_mostly_scans
    ]
    names = {
        "article": _("articles"),
        "page": _("pages"),
        "passage": _("passages"),
        "record": _("records"),
    }
    usual = ", ".join(names[one] for one in kinds)
    units = {USUAL: ", ".join(catalogue.site.within) or usual}
    if catalogue.has_scans:
        units |= {"block": _("blocks of text"), "line": _("lines")}
    units[""] = _("the closest words") if known.is_mostly_scans else _("the smallest fragments")
    if state.is_chosen("within"):
        units.setdefault(state["within"], state["within"])
    return units


def _noun(state: State, catalogue: Catalogue) -> str:
    """Returns the noun for the listed items: "hit", "page", "passage", "record" or "item"."""
    kinds = _kinds(catalogue)
    if state["q"] or state.is_chosen("within"):
        return "hit"
    return kinds[0] if len(kinds) == 1 else "item"


def _per_screen(state: State) -> int:
    return IN_CONTEXT if state["q"] and state["view"] == "context" else PER_SCREEN


def results(request: Request, state: State, catalogue: Catalogue) -> Response:
    """Shows one screen of hits, with their counts, facets and notes."""
    count, known = _per_screen(state), catalogue.derived(profile)
    screen = whole_number(request.query_params, "page", 1, 1, DEEPEST // count)
    start, question = (screen - 1) * count, Question(state, catalogue)
    every = question.ask(top=1, order="probability")
    found, order, likely = _listing(question, state, start, count + 1)
    ranks = {hit.dewey: rank for rank, hit in enumerate(found[:count], start + 1)}

    def shown(hit: Hit) -> dict[str, Any] | None:
        rank = ranks.get(hit.dewey)
        return card(hit, rank, found, request, state, catalogue) if rank else None

    cards, lines, has_more_lines = [], None, False
    if count == IN_CONTEXT:
        dates = [known.time.field] if known.time else []
        own = _listing(question, state, start, count, fields=dates).found
        lines, has_more_lines = concordance.lines(own, state, catalogue)
    else:
        cards = list(filter(None, found.map(shown)))
    counts, unlikely, close = Counts(every, state, catalogue), None, []
    if every and state["within"]:
        counts.add_facets(request.query_params.get("more", ""))
    counts.add_total()
    notes, plain = [], None
    with contextlib.suppress(SearchTimeoutError):
        if counts.total is not None:
            unlikely = 0 if counts.total == counts.expected else counts.total - likely.total
        if not (found or state.is_narrowed) and state["q"].isalnum():
            tokens = catalogue.index.suggest(state["q"], timeout=catalogue.timeout)
            close = [spelled(catalogue, token) for token in tokens]
        is_emptied = state.is_narrowed and not every  # then the filters' own chips say it best
        notes = _notes(question.unfiltered() if is_emptied else every, state)
        plain = _as_plain_words(question, every, state["q"])
    return render(
        "results.html",
        state,
        catalogue,
        known=known,
        lines=lines,
        has_more_lines=has_more_lines,
        ranks=list(ranks.values()),
        question=question,
        every=every,
        cards=cards,
        noun=_noun(state, catalogue),
        counts=counts,
        unlikely=unlikely,
        chips=chips(state),
        notes=notes,
        close=close,
        unquoted=plain if plain != state["q"] else None,
        offered=offered_values(plain, state, catalogue) if plain and screen == 1 else [],
        order=order,
        orders=_orders(state, catalogue),
        units=_units(state, catalogue),
        thresholds=THRESHOLDS,
        screen=screen,
        has_more=len(found) > count,
        is_deepest=start + count >= DEEPEST,
    )


def open_rank(request: Request, catalogue: Catalogue) -> Response:
    """Redirects to the hit with the requested rank, or back to the list if there is none."""
    state, rank = State(request, catalogue), whole_number(request.query_params, "rank", 1, 1, 10**6)
    found = _listing(Question(state, catalogue), state, min(rank - 1, DEEPEST), 1).found
    if not found or rank > DEEPEST:
        return RedirectResponse(state.link("./"), 303)
    state.turn_to((rank - 1) // _per_screen(state) + 1)
    return RedirectResponse(opening_link(found[0], rank, state, catalogue), 303)


def neighbours(request: Request, state: State, question: Question | None) -> dict[str, str]:
    """Returns a dict of the links to the `previous` and `next` hit, each only if there is one.

    The dict is empty unless the request has the `rank` of a hit that was opened from the list.
    """
    rank = whole_number(request.query_params, "rank", 0, 0, DEEPEST)
    if not (rank and question):
        return {}
    links = {"previous": state.link("open", rank=rank - 1)} if rank > 1 else {}
    with contextlib.suppress(SearchTimeoutError):
        if rank < DEEPEST and _listing(question, state, rank, 1).found:
            links["next"] = state.link("open", rank=rank + 1)
    return links
