"""All the hits of a search, or all their matches, as CSV."""

import asyncio
import itertools
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import Executor
from typing import Any

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from ... import DamagedIndexError, Results
from ...cli.formats import CONCORDANCE_KEYS, csv_rows
from ..collection.addresses import address, root_of
from ..collection.catalogue import Catalogue, number_of, steps_of
from ..collection.profile import profile
from ..parameters import names_in, record, search_in, whole_number
from .departure import while_connected

ROWS_AT_ONCE = 50  # the rows that a download reads in one turn on its thread
HELD_CHARACTERS = 1_000_000  # about how much text may wait for a client
WIDTH = 100  # the characters on each side of a match
ANY_NUMBER = 999_999_999


class _Download(StreamingResponse):
    """A streamed reply that stops when its client leaves.

    Under ASGI 2.4, Starlette's own waits for `send` to raise. uvicorn 0.31 declares that version,
    and never raises.
    """

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await while_connected(receive, self.stream_response(send))


def _hits(found: Results, fields: list[str], catalogue: Catalogue, root: str) -> Iterator[str]:
    """Yields the CSV file in pieces, each for little work. A piece may be empty.

    The hits are taken in batches of rising size. A batch is read in document order, so that it
    decodes a block once, and is then yielded by rank. `Results.map` cannot pause in its reading.
    """
    keys = [*(key for key in found.fields if key != "loosened"), "url"]
    start, size = 0, ROWS_AT_ONCE
    # The byte order mark tells a spreadsheet that the file is UTF-8.
    yield "\ufeff" + next(csv_rows([], keys, fields))
    while ranks := range(start, min(start + size, len(found))):
        order = sorted(ranks, key=lambda rank: steps_of(found[rank].dewey))
        lines = csv_rows((record(found[rank], catalogue, root) for rank in order), keys, fields)
        next(lines)  # the header
        rows = [""] * len(ranks)
        for count, (rank, line) in enumerate(zip(order, lines, strict=True), 1):
            rows[rank - start] = line
            if count % ROWS_AT_ONCE == 0 and count < len(rows):
                yield ""
        for at in range(0, len(rows), ROWS_AT_ONCE):
            yield "".join(rows[at : at + ROWS_AT_ONCE])
        fitting = HELD_CHARACTERS * len(rows) // sum(map(len, rows))
        start, size = ranks.stop, max(1, min(2 * size, fitting))


def _concordance(
    found: Results, fields: list[str], catalogue: Catalogue, root: str
) -> Iterator[str]:
    """Yields the CSV file of the hits' matches in pieces, as `_hits` does."""

    def for_visitors(row: dict[str, Any]) -> dict[str, Any]:
        url = f"{root}/{address(catalogue, row['dewey'], row['id'])}"
        return row | {"document": catalogue.names[number_of(row["dewey"])], "url": url}

    lines = csv_rows(
        map(for_visitors, found.concordance(WIDTH)), [*CONCORDANCE_KEYS, "url"], fields
    )
    yield "\ufeff" + next(lines)
    while piece := "".join(itertools.islice(lines, ROWS_AT_ONCE)):
        yield piece


FILES = {"hits.csv": _hits, "concordance.csv": _concordance}


def download(writing: Executor, name: str, request: Request, catalogue: Catalogue) -> Response:
    """Streams one of the FILES for a search. All but the first rows are read on `writing`.

    An error after the first rows breaks the connection, so that a partial file never seems whole.
    """
    given = request.query_params
    fields = names_in(given, "field") or catalogue.derived(profile).columns
    top = whole_number(given, "top", 1, 1, ANY_NUMBER) if given.get("top") else None
    offset = whole_number(given, "offset", 0, 0, ANY_NUMBER)
    found = search_in(given, catalogue, top=top, offset=offset, fields=fields)
    pieces = FILES[name](found, list(fields), catalogue, root_of(request))
    first = "".join(itertools.islice(pieces, 2))  # the header and the first batch

    async def body() -> AsyncIterator[str]:
        run = asyncio.get_running_loop().run_in_executor
        piece = None if request.method == "HEAD" else first
        try:
            while piece is not None:
                if piece:
                    yield piece
                piece = await run(writing, lambda: next(pieces, None))
        except DamagedIndexError:
            catalogue.is_damaged = True
            raise

    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return _Download(body(), media_type="text/csv", headers=headers)
