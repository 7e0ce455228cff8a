"""What search engines are told: to list each page, article and record, and to run no searches."""

from collections.abc import Iterable, Iterator
from html import escape

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from ... import Results
from ..collection.addresses import address, root_of
from ..collection.catalogue import Catalogue, number_of
from ..parameters import whole_number
from .parts.divisions import part_around
from .parts.question import EVERYTHING
from .parts.state import KEPT

PER_SITEMAP = 10_000  # the hits behind one file; the protocol allows 50,000 addresses
PATIENCE = 6  # a sitemap may take this many times as long as a search
SEARCHES = (
    *(f"?{name}=" for name in (*KEPT, "filter", "any_word")),
    "*?q=", "*&q=", "open", "hit", "concordance.csv", "api/",
    "iiif/*/search", "iiif/*/autocomplete",
)  # fmt: skip
KEPT_FOR = {"Cache-Control": "max-age=3600"}


def robots(request: Request, catalogue: Catalogue) -> Response:
    """Answers /robots.txt."""
    rules = (f"Disallow: {request.scope['root_path']}/{path}" for path in SEARCHES)
    lines = ["User-agent: *", *rules, "", f"Sitemap: {root_of(request)}/sitemap.xml", ""]
    return PlainTextResponse("\n".join(lines), headers=KEPT_FOR)


def _addresses(found: Results, catalogue: Catalogue) -> Iterator[str]:
    """Yields the address of each hit, or for a passage that of the part in which it is read."""
    for dewey, id in found.map(lambda hit: (hit.dewey, hit.id)):
        may_be_prose = catalogue.info["passages"] and number_of(dewey) not in catalogue.volume_of
        node = catalogue.index.node(dewey) if may_be_prose else None
        is_prose = node and node.is_prose
        yield address(
            catalogue, part_around(node, catalogue).dewey if node and is_prose else dewey, id
        )


def _listing(whole: str, part: str, links: Iterable[str], request: Request) -> Response:
    root = root_of(request)
    rows = (f"<{part}><loc>{escape(f'{root}/{link}')}</loc></{part}>\n" for link in links)
    start = f'<{whole} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n'
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{start}{"".join(rows)}</{whole}>\n'
    return Response(text, media_type="application/xml", headers=KEPT_FOR)


def sitemap(request: Request, catalogue: Catalogue) -> Response:
    """Answers /sitemap.xml with the addresses, or for a large collection with a list of parts."""
    part = whole_number(request.query_params, "part", 0, 0, 50_000)

    def everything(top: int, offset: int = 0) -> Results:
        timeout = PATIENCE * catalogue.timeout
        return catalogue.index.ask(
            EVERYTHING, top=top, offset=offset, order="probability", timeout=timeout
        )

    count = -(-everything(1).total // PER_SITEMAP)
    if part > count:
        raise HTTPException(404, "There is no such part of the sitemap.")
    if count > 1 and not part:
        parts = (f"sitemap.xml?part={n}" for n in range(1, count + 1))
        return _listing("sitemapindex", "sitemap", parts, request)
    found = everything(PER_SITEMAP, max(part - 1, 0) * PER_SITEMAP)
    return _listing("urlset", "url", dict.fromkeys(_addresses(found, catalogue)), request)
