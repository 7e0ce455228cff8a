"""The static files, whose links name their versions, so that browsers can keep them for good."""

import functools
import hashlib
from pathlib import Path

from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

FOLDER = Path(__file__).with_name("static")
FOR_GOOD, FOR_AN_HOUR = "public, max-age=31536000, immutable", "public, max-age=3600"


@functools.cache
def _version() -> str:
    files = sorted(path for path in FOLDER.rglob("*") if path.is_file())
    return "v=" + hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:10]


def static_link(name: str) -> str:
    return f"static/{name}?{_version()}"


class Assets(StaticFiles):
    """The app that serves the static files, and says how long each may be cached."""

    def __init__(self) -> None:
        super().__init__(directory=FOLDER)

    async def get_response(self, path: str, scope: Scope) -> Response:
        reply = await super().get_response(path, scope)
        is_versioned = scope["query_string"] == _version().encode()
        reply.headers["Cache-Control"] = FOR_GOOD if is_versioned else FOR_AN_HOUR
        return reply
