"""The matches and the completions of Content Search, in any version of it."""

import heapq
import itertools
import time
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import urlencode

from starlette.datastructures import QueryParams
from starlette.requests import Request

from ... import SearchTimeoutError
from ...constants import LIKELY
from ..collection.catalogue import Catalogue
from ..collection.entries import digest
from ..collection.issues import Page
from ..images.bounded import Bounded
from ..images.figures import canvas_of
from ..parameters import OPTIONS, spelled, terms_from, typed_options_in, whole_number
from .manifests import Manifest, canvas_id, pages_of, part_of

MOST_TERMS = 1000
TOTALS_BYTES = 1_000_000
# The parameters that each service heeds. A search is always of this manifest's pages.
OF_SEARCH = {"q", "motivation", "page", *OPTIONS} - {"within", "semantics", "documents", "order"}
OF_AUTOCOMPLETE = {"q", "motivation", "min"}

Match = dict[str, Any]


class Service(NamedTuple):
    """A manifest's search service, as one version of IIIF has it."""

    manifest: Manifest
    url: str
    motivation: str  # that of its annotations
    per_screen: int  # the matches in one reply


class Annotation(NamedTuple):
    """A matched word, and the URI of its box on a canvas."""

    id: str
    text: str
    target: str


class Found(NamedTuple):
    """One reply's share of a search's matches. Its numbers count annotations, and not matches."""

    hits: list[tuple[Match, list[Annotation]]]
    start: int
    total: int | None  # None if the time did not suffice to count
    links: dict[str, str]  # the URLs of the `first`, `prev`, `next` and `last` reply, if any


def _is_wanted(motivation: str, request: Request) -> bool:
    motivations = request.query_params.get("motivation", "").replace("sc:", "").split()
    return not motivations or motivation in motivations


def ignored(request: Request, heeded: set[str]) -> list[str]:
    return [name for name in request.query_params if name not in heeded]


def _words(catalogue: Catalogue, page: Page) -> Iterator[Match]:
    """Yields a dict for each word of an OCR page, with `text`, `before`, `after` and `boxes`.

    An item of `Hit.matches` has these keys too.
    """
    for line in catalogue.index.lines(page["dewey"]):
        texts = [word["text"] for word in line]
        for at, word in enumerate(line):
            yield {
                "text": word["text"],
                "before": "".join(f"{text} " for text in texts[:at]),
                "after": "".join(f" {text}" for text in texts[at + 1 :]),
                "boxes": [word] if "x" in word else [],
            }


def _matches(
    given: QueryParams, manifest: Manifest, catalogue: Catalogue
) -> Iterator[tuple[Page, Match]]:
    """Yields (page's dict, match's dict) for each match of a query, in the order of the pages.

    With no query, every word is a match.
    """
    text, options = given.get("q", ""), typed_options_in(given, catalogue)
    pages = pages_of(manifest, catalogue)
    if not text.strip():
        yield from ((page, word) for page in pages for word in _words(catalogue, page))
        return
    if options.get("misreads", catalogue.can_misread):  # a viewer shows all hits alike
        options["min_probability"] = options["min_probability"] or LIKELY
    options |= {"documents": manifest.documents, "top": None, "order": "probability"}
    found = catalogue.index.ask(text, **options)
    hits = {page for hit in found for page in catalogue.pages_under(hit.dewey)}
    for page in (page for page in pages if page["dewey"] in hits):
        yield from ((page, match) for match in found.matches_on(page["dewey"]))


def _totals(catalogue: Catalogue) -> Bounded[tuple[int, int]]:
    """Returns a cache of how many matches and annotations each search has in all."""
    return Bounded(TOTALS_BYTES, lambda counts: 0)


def _counted(matches: Iterator[tuple[Page, Match]], deadline: float) -> tuple[int, int]:
    """Returns how many matches there are, and how many annotations they make."""
    count = annotations = 0
    for _, match in matches:
        count, annotations = count + 1, annotations + max(len(match["boxes"]), 1)
        if time.monotonic() > deadline:
            raise SearchTimeoutError("the hits before this page took over the time limit")
    return count, annotations


def _annotated(
    matches: list[tuple[Page, Match]], first: int, request: Request, catalogue: Catalogue
) -> Iterator[tuple[Match, list[Annotation]]]:
    """Yields each match with an annotation for each box, or else one for its whole canvas."""
    for page, some in itertools.groupby(enumerate(matches, first), lambda one: one[1][0]):
        canvas = canvas_of(page, catalogue, request.app.state.scans)
        name = canvas_id(canvas, request, catalogue)
        for number, (_, match) in some:
            words = [(box["text"], part_of(canvas, box)) for box in match["boxes"]]
            words = words or [(match["text"], part_of(canvas, None))]
            yield (
                match,
                [
                    Annotation(
                        f"{name}/annotation/{number}-{at}-{part[len('#xywh=') :]}",
                        text,
                        name + part,
                    )
                    for at, (text, part) in enumerate(words)
                ],
            )


def search(service: Service, request: Request, catalogue: Catalogue) -> Found:
    """Returns the requested screen of a manifest's matches."""
    manifest, url, motivation, per_screen = service
    given, deadline = request.query_params, time.monotonic() + catalogue.timeout
    screen = whole_number(given, "page", 1, 1, 10**6)
    asked = [pair for pair in given.multi_items() if pair[0] in OF_SEARCH - {"page"}]
    is_wanted = _is_wanted(motivation, request)
    matches = _matches(QueryParams(asked), manifest, catalogue) if is_wanted else iter(())
    skipped, start = _counted(itertools.islice(matches, (screen - 1) * per_screen), deadline)
    own = list(itertools.islice(matches, per_screen + 1))
    hits = list(_annotated(own[:per_screen], skipped, request, catalogue))

    def totals() -> tuple[int, int]:
        count, annotations = _counted(itertools.chain(own, matches), deadline)
        return skipped + count, start + annotations

    screens, total = (
        {"first": 1, "prev": screen - 1, "next": len(own) > per_screen and screen + 1},
        None,
    )
    try:
        count, total = catalogue.derived(_totals).get(digest(ascii((url, asked))), totals)
        screens["last"] = max(count - 1, 0) // per_screen + 1
    except SearchTimeoutError:
        pass  # the hits are worth more than their number
    links = {name: f"{url}?{urlencode({**given, 'page': n})}" for name, n in screens.items() if n}
    return Found(hits, start, total, links)


def completions(
    service: Service, request: Request, catalogue: Catalogue
) -> list[tuple[str, int, str]]:
    """Returns (word, its matches, their URL) for the commonest words that start with `q`."""
    manifest, url, motivation, _ = service
    given = request.query_params
    least, start = whole_number(given, "min", 1, 0, 10**8), given.get("q", "")
    every = terms_from(
        catalogue, start if _is_wanted(motivation, request) else "", manifest.documents
    )
    common = heapq.nlargest(MOST_TERMS, every, key=lambda term: term[1])
    words = [(spelled(catalogue, term), count) for term, count in sorted(common) if count >= least]
    exactly = {"misreads": 0} | ({"stem": ""} if catalogue.site.stem else {})
    return [(word, count, f"{url}?{urlencode({'q': word, **exactly})}") for word, count in words]
