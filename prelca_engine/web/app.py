"""The ASGI app: its routes, and the headers and error handling that all replies share."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .. import DamagedIndexError, Index, PrelcaError, QueryError, SearchTimeoutError
from .api import replies
from .api.departure import while_connected
from .api.download import FILES, download
from .assets import Assets
from .collection.catalogue import LOG, Catalogue, CatalogueManager
from .iiif import manifests, version_2, version_3
from .images.pictures import image, kept_image, pdf
from .images.scans import Scans
from .language import ENGLISH, N_, _, accepted, speaking
from .rendering import compile_templates
from .screens.browse import browse
from .screens.crawling import robots, sitemap
from .screens.parts.frame import render_error
from .screens.reading import read
from .screens.results import open_rank
from .screens.tree import tree
from .screens.viewer import viewer
from .screens.welcome import home
from .site import Site

Reply = TypeVar("Reply", bound=Response | None)

FOR_PEOPLE = {
    "/": home,
    "/browse": browse,
    "/open": open_rank,
    "/page": viewer,
    "/read": read,
    "/hit": tree,
}
FOR_PROGRAMS = {
    "/health": replies.health,
    "/robots.txt": robots,
    "/logo": replies.logo,
    "/pdf": pdf,
    "/api/search": replies.search,
    "/api/suggest": replies.suggest,
    "/iiif/collection": version_2.collection,
    "/iiif/canvas/{name}": manifests.canvas_page,
    "/iiif/{key}/manifest": version_2.manifest,
    "/iiif/{key}/search": version_2.search,
    "/iiif/{key}/autocomplete": version_2.autocomplete,
    "/iiif/3/collection": version_3.collection,
    "/iiif/3/{key}/manifest": version_3.manifest,
    "/iiif/3/{key}/search": version_3.search,
    "/iiif/3/{key}/autocomplete": version_3.autocomplete,
}
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; img-src 'self'; style-src 'self'; script-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
PREFLIGHT = {"Access-Control-Allow-Headers": "*", "Access-Control-Max-Age": "600"}
UNAVAILABLE = N_("The index cannot be read just now. The server's log says why.")
TOO_SLOW = N_("This search takes too long. Try rarer words, or fewer of them.")


class _Guard:
    """The middleware that checks the Host, applies the path prefix and adds the common headers."""

    def __init__(self, app: ASGIApp, cors: bool, hosts: Iterable[str] | None, prefix: str) -> None:
        self._app, self._prefix = app, prefix.strip("/") and f"/{prefix.strip('/')}"
        self._hosts = None if hosts is None else {host.lower() for host in hosts}
        self._cors = cors
        self._headers = HEADERS | ({"Access-Control-Allow-Origin": "*"} if cors else {})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(event: Message) -> None:
            if event["type"] == "http.response.start":
                headers = MutableHeaders(scope=event)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(event)

        app = self._app
        if scope["type"] == "http":
            host = Headers(scope=scope).get("host", "").lower()
            name = host.rpartition(":")[0] if host.rpartition(":")[2].isdecimal() else host
            if self._hosts is not None and not self._hosts & {name, host}:
                app = PlainTextResponse("This Host is not served. See --allow-host.", 400)
            elif (
                self._cors and scope["method"] == "OPTIONS"
            ):  # a viewer may send headers of its own
                app = Response(None, 204, PREFLIGHT)
            # A proxy may or may not take the prefix off.
            root, path = scope.get("root_path", "") + self._prefix, scope["path"]
            scope = {
                **scope,
                "root_path": root,
                "site_path": root,  # a Mount changes the other
                "path": path if f"{path}/".startswith(f"{root}/") else root + path,
            }
        await app(scope, receive, send_with_headers)


def _reply(
    manager: CatalogueManager,
    endpoint: Callable[[Request, Catalogue], Reply],
    for_people: bool,
    request: Request,
) -> Reply | Response:
    """Returns an endpoint's reply to a request, or else a reply that reports its error.

    The endpoint gets the current catalogue. An error is HTML if `for_people`, and otherwise JSON.
    """
    catalogue, reason = None, ""
    try:
        return endpoint(request, catalogue := manager.current())
    except HTTPException as error:
        status, said = error.status_code, error.detail
    except QueryError as error:
        status, said, reason = 400, _("This search cannot be run as it is written."), str(error)
    except SearchTimeoutError as error:
        status, said = 503, _(TOO_SLOW) if for_people else str(error)
    except PrelcaError as error:
        LOG.error("%s", error)  # only logged, since the error names the index's location
        if catalogue and isinstance(error, DamagedIndexError):
            catalogue.is_damaged = True
        status, said = 503, _(UNAVAILABLE)
    if for_people and catalogue:
        return render_error(request, catalogue, status, said, reason)
    return replies.as_json({"error": reason or said}, status)


def _answer(
    manager: CatalogueManager,
    endpoint: Callable[[Request, Catalogue], Reply],
    for_people: bool,
    request: Request,
) -> Reply | Response:
    """Returns what `_reply` does, in the site's language, or else for people in the reader's."""
    is_chosen = (for_people or endpoint is image) and not manager.site.language
    wished = accepted(request.headers.get("accept-language", "")) if is_chosen else ENGLISH
    with speaking(manager.site.language or wished):
        reply = _reply(manager, endpoint, for_people, request)
    if isinstance(reply, Response) and is_chosen:
        reply.headers["Vary"] = "Accept-Language"
    return reply


def _no_such_address(request: Request, catalogue: Catalogue) -> Response:
    raise HTTPException(404, _("There is nothing at this address."))


def _not_found(manager: CatalogueManager, request: Request, error: Exception) -> Response:
    """Answers an address that no route has: in JSON if it is one for programs, and else in HTML."""
    path = request.url.path.removeprefix(request.scope["site_path"])
    return _answer(manager, _no_such_address, not path.startswith(("/api/", "/iiif/")), request)


def _image_route(manager: CatalogueManager) -> Route:
    """Returns the route /image, which has two threads of its own so that images starve no search.

    One thread sends cached images, and the other decodes. With more decoding threads, malloc would
    keep a scan's worth of memory for each.
    """
    sending, decoding = ThreadPoolExecutor(1), ThreadPoolExecutor(1)

    async def respond(request: Request) -> Response:
        run = asyncio.get_running_loop().run_in_executor
        if reply := await run(sending, _answer, manager, kept_image, False, request):
            return reply
        made = run(decoding, _answer, manager, image, False, request)
        return await while_connected(request.receive, made) or Response(status_code=503)

    return Route("/image", respond)


def _download_routes(manager: CatalogueManager) -> list[Route]:
    """Returns the routes of downloads and the sitemap, whose two threads starve no search.

    One thread searches and reads the first rows. On the other, the downloads take turns to read the
    rest. Reading holds the GIL, so more threads would only take time from the searches.
    """
    searching, writing = ThreadPoolExecutor(1), ThreadPoolExecutor(1)

    endpoints = {name: partial(download, writing, name) for name in FILES}

    async def respond(endpoint: Callable[..., Response], request: Request) -> Response:
        run = asyncio.get_running_loop().run_in_executor
        begun = run(searching, _answer, manager, endpoint, False, request)
        return await while_connected(request.receive, begun) or Response(status_code=503)

    routes = [Route(f"/{name}", partial(respond, one)) for name, one in endpoints.items()]
    return [*routes, Route("/sitemap.xml", partial(respond, sitemap))]


def assemble(
    index: Index,
    site: Site,
    images: str | None,
    cors: bool,
    hosts: Iterable[str] | None,
    prefix: str,
) -> Starlette:
    """Builds the ASGI app for an open index. `images` is the folder of scans, if there is one."""
    compile_templates()
    manager = CatalogueManager(index, site)
    routes = [
        Route(path, partial(_answer, manager, endpoint, path in FOR_PEOPLE))
        for path, endpoint in (FOR_PEOPLE | FOR_PROGRAMS).items()
    ]
    routes += [_image_route(manager), *_download_routes(manager)]
    static = Mount("/static", Assets())
    app = Starlette(
        routes=[*routes, static],
        exception_handlers={404: partial(_not_found, manager)},
        middleware=[Middleware(_Guard, cors=cors, hosts=hosts, prefix=prefix)],
    )
    app.state.manager, app.state.scans = manager, Scans(images)
    return app
