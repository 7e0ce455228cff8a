"""The routes, and what holds for every reply."""

import logging
from collections.abc import Callable, Iterable

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .. import PrelcaError, QueryError, SearchTimeoutError
from . import api, iiif, screens
from .catalogue import Catalogue, CatalogueManager
from .images import image
from .rendering import render
from .scans import Scans

Endpoint = Callable[[Request, Catalogue], Response]

FOR_PEOPLE = {"/": screens.search, "/hit": screens.hit, "/page": screens.scan}
FOR_PROGRAMS = {
    "/image": image,
    "/hits.csv": api.download,
    "/api/search": api.search,
    "/api/suggest": api.suggest,
    "/iiif/collection": iiif.collection,
    "/iiif/{key}/manifest": iiif.manifest,
    "/iiif/{key}/search": iiif.search,
    "/iiif/{key}/autocomplete": iiif.autocomplete,
}
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; img-src 'self'; style-src 'self'; script-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
UNAVAILABLE = "The index cannot be read just now. The server's log says why."

_LOG = logging.getLogger("prelca.serve")


class _Guard:
    def __init__(self, app: ASGIApp, cors: bool, hosts: Iterable[str] | None, prefix: str) -> None:
        self._app, self._prefix = app, prefix.strip("/") and f"/{prefix.strip('/')}"
        self._hosts = None if hosts is None else {host.lower() for host in hosts}
        self._headers = HEADERS | ({"Access-Control-Allow-Origin": "*"} if cors else {})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        app = self._app
        if scope["type"] == "http":
            host = Headers(scope=scope).get("host", "").lower()
            name = host.rpartition(":")[0] if host.rpartition(":")[2].isdecimal() else host
            if self._hosts is not None and not self._hosts & {name, host}:
                app = PlainTextResponse("This Host is not served. See --allow-host.", 400)
            # A proxy may or may not take the prefix off.
            root, path = scope.get("root_path", "") + self._prefix, scope["path"]
            scope = {
                **scope,
                "root_path": root,
                "path": path if f"{path}/".startswith(f"{root}/") else root + path,
            }
        await app(scope, receive, send_with_headers)


def _route(path: str, endpoint: Endpoint, manager: CatalogueManager) -> Route:
    def respond(request: Request) -> Response:
        catalogue = None
        try:
            return endpoint(request, catalogue := manager.current())
        except HTTPException as error:
            status, message = error.status_code, error.detail
        except (QueryError, SearchTimeoutError) as error:
            status, message = 400 if isinstance(error, QueryError) else 503, str(error)
        except PrelcaError as error:
            _LOG.error("%s", error)  # it names the index's location
            status, message = 503, UNAVAILABLE
        if path in FOR_PEOPLE and catalogue:
            return render(
                "base.html", request, catalogue, status, error=message[:1].upper() + message[1:]
            )
        return api.as_json({"error": message}, status)

    return Route(path, respond)


def assemble(
    index: str,
    images: str | None,
    cors: bool,
    hosts: Iterable[str] | None,
    prefix: str,
    timeout: float,
    scheduler: str | None,
) -> Starlette:
    manager = CatalogueManager(index, timeout, scheduler)
    routes = [
        _route(path, endpoint, manager) for path, endpoint in (FOR_PEOPLE | FOR_PROGRAMS).items()
    ]
    static = Mount("/static", StaticFiles(packages=[(__package__ or "", "static")]))
    app = Starlette(routes=[*routes, static], middleware=[Middleware(_Guard, cors, hosts, prefix)])
    app.state.scans = Scans(images)
    return app
