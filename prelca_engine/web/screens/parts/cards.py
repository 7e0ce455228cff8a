"""The card that shows one hit in the list: its heading, excerpt and cut-out of the scan."""

import itertools
import re
from typing import Any

from starlette.requests import Request

from prelca_engine import Hit, Node, Results
from prelca_engine.constants import HYPHENS, WRITTEN

from ...collection.addresses import address
from ...collection.catalogue import Catalogue, number_of, page_code
from ...collection.structure import (
    Marked,
    as_printed,
    deleted_label,
    is_broken,
    likeliest_children,
    marked_text,
    record_around,
    without_marks,
)
from ...images.figures import canvas_of, canvas_of_record, figure, strip
from ...wording import label_of
from . import headings
from .divisions import label_around
from .state import State

EXCERPT, SHORT_LINE, LONGEST_PASSAGE = 260, 60, 5000  # lengths in characters
CUT_OUT_PIXELS = 900


def _link(
    hit: Hit, match: dict[str, Any] | None, rank: int, state: State, catalogue: Catalogue
) -> str:
    place = address(catalogue, match["words"][0] if match else hit.dewey, hit.id)
    return state.link(place, rank=rank) + "#current"


def opening_link(hit: Hit, rank: int, state: State, catalogue: Catalogue) -> str:
    """Returns the link that opens a hit at its best match."""
    return _link(hit, hit.best_match, rank, state, catalogue)


def _length(marked: Marked) -> int:
    return sum(len(text) for text, _ in marked)


def _around_keyword(marked: Marked) -> Marked:
    """Cuts a list of (text, is_keyword) to an excerpt around its first keyword, or its start."""
    at = next((at for at, (_, is_keyword) in enumerate(marked) if is_keyword), 0)
    before, room = re.sub(r"\s+", " ", "".join(text for text, _ in marked[:at])), EXCERPT // 2
    around = [("…" + before[-room:].partition(" ")[2] if before[room:] else before, False)]
    for text, is_keyword in marked[at:]:
        text = re.sub(r"\s+", " ", text)
        if text[room:] and not is_keyword:
            return [*around, (text[:room].rpartition(" ")[0] + "…", False)]
        around.append((text, is_keyword))
        room = max(room - len(text), 0)
    return around


def _of_passage(excerpt: Marked, node: Node, found: Results) -> Marked:
    """Returns the excerpt to show for a hit in prose, as a list of (text, is_keyword).

    It is cut from the text of `node` if `excerpt` is short with one keyword, as a MUX's
    alternative is, or if the cut has text that is marked as deleted. Otherwise, or if only
    `excerpt` shows a keyword, it is `excerpt`.
    """
    around = _around_keyword(marked_text(node, found, LONGEST_PASSAGE))
    if _keywords(excerpt) and not _keywords(around):
        return excerpt
    is_one_word = _length(excerpt) < SHORT_LINE and sum(hot for _, hot in excerpt) == 1
    return around if is_one_word or any(deleted_label() in text for text, _ in around) else excerpt


def _line_beside(word: str, step: int, catalogue: Catalogue) -> list[Node]:
    """Returns the words of the line that is `step` lines after a word's line, or before it.

    `word` is an OCR word's Dewey code. The list is empty if its block has no such line.
    """
    *block, line = word.split(".")[:4]
    node = catalogue.index.node(".".join([*block, str(int(line) + step)]))
    return list(likeliest_children(node)) if node else []


def _with_lines_around(excerpt: Marked, match: dict[str, Any], catalogue: Catalogue) -> Marked:
    """Returns an OCR match's excerpt, with the previous and the next line added if it is short.

    A newspaper's column is so narrow that one line says little.
    """
    if _length(excerpt) > SHORT_LINE or any("…" in t for t, _ in excerpt):
        return excerpt
    first, last = match["words"][0], match["words"][-1]
    above, own, below = (
        _line_beside(*place, catalogue) for place in [(first, -1), (last, 0), (last, 1)]
    )
    before = " ".join(map(as_printed, above))
    # The excerpt has a broken word whole at its end, and only the rest of one at its start.
    before = before.rstrip(HYPHENS) if above and is_broken(above[-1]) else f"{before} ".lstrip()
    after = " ".join(map(as_printed, below[is_broken(own[-1]) :]))
    return [(before, False), *excerpt, (f" {after}".rstrip(), False)]


def _keywords(marked: Marked) -> set[str]:
    return {word for text, is_keyword in marked if is_keyword for word in text.casefold().split()}


def _described(
    hit: Hit, shown: Marked, state: State, catalogue: Catalogue
) -> tuple[str, Marked] | None:
    """Returns (label, marked text) for the value of a hit's catalogue row that explains the hit.

    That is the one with most of the reader's words that are not yet `shown`, if any has one.
    """
    document, tokenize = catalogue.entries[number_of(hit.dewey)].document, catalogue.index.tokenize
    if not document.catalogued:
        return None
    words = set(tokenize(state["q"]))
    missing = words.difference(tokenize(without_marks(shown)))
    values = [pair for pair in document.catalogued if pair[0] not in ("date", "year", WRITTEN)]
    name, value = max(
        values, key=lambda pair: len(missing.intersection(tokenize(pair[1]))), default=("", "")
    )
    if missing.isdisjoint(tokenize(value)):
        return None
    pieces = re.split(r"(\w+)", value[:LONGEST_PASSAGE])
    marked = [(piece, not words.isdisjoint(tokenize(piece))) for piece in pieces if piece]
    runs = itertools.groupby(marked, lambda piece: piece[1])
    return label_of(name), _around_keyword([("".join(t for t, _ in run), hot) for hot, run in runs])


def _cut_out(
    match: dict[str, Any], page: dict[str, Any] | None, request: Request, catalogue: Catalogue
) -> dict[str, Any] | None:
    """Returns the figure of a match on a page. One in an article is shown on its first page."""
    first = match["boxes"][0].get("page")
    if not (page := page or catalogue.page(first)):
        return None
    match = match | {"boxes": [box for box in match["boxes"] if box.get("page") == first]}
    return strip(canvas_of(page, catalogue, request.app.state.scans), match, CUT_OUT_PIXELS)


def card(
    hit: Hit, rank: int, found: Results, request: Request, state: State, catalogue: Catalogue
) -> dict[str, Any]:
    """Returns the template's dict for one hit in the list: a page, a passage or a record.

    `found` is the search that gave the hit, whose keywords are marked.
    """
    match, excerpt, cut_out = hit.best_match, hit.excerpt(EXCERPT), None
    page = catalogue.page(page_code(hit.dewey))
    article = None if page else catalogue.article(hit.dewey)
    if page or article:
        kind = "page"
        heading = (
            headings.of_page(page, catalogue)
            if page
            else headings.of_article(article or {}, catalogue, found)
        )
        if match and hit.path.count("/") < 3:  # the hit is a page, an article or a block
            excerpt = _with_lines_around(excerpt, match, catalogue)
        if match and match["boxes"]:
            cut_out = _cut_out(match, page, request, catalogue)
    else:
        node = catalogue.index.node(hit.dewey)
        assert node
        if node.is_prose:
            kind, heading = "passage", headings.of_prose(node, catalogue, label_around(node))
            excerpt = _of_passage(excerpt, node, found)
        else:
            record = record_around(node)
            kind, heading = "record", headings.of_record(record, catalogue, found)
            if whole := canvas_of_record(record.dewey, catalogue, request.app.state.scans):
                cut_out = figure([whole], [], CUT_OUT_PIXELS // 2)
            shown = [*heading.title, *heading.source, *itertools.chain(*heading.people)]
            if (heading.people or _keywords(excerpt)) and _keywords(excerpt) <= _keywords(shown):
                excerpt = []  # the excerpt would only repeat the heading
            elif not (_keywords(excerpt) or marked_text(node, None, 1)):
                excerpt = []  # the hit has no text
    return {
        "kind": kind,
        "rank": rank,
        "probability": hit.probability,
        "heading": heading,
        "excerpt": excerpt,
        "described": _described(
            hit, [*heading.title, *itertools.chain(*heading.people), *excerpt], state, catalogue
        ),
        "figure": cut_out,
        "link": _link(hit, match, rank, state, catalogue),
        "why": state.link(address(catalogue, hit.dewey, hit.id, "hit"), rank=rank),
    }
