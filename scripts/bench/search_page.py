"""The benchmark of a screen of hits and facets, beside the JSON API's answer with its count."""

import http.client
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from urllib.parse import urlencode

from prelca_engine import Index
from prelca_indexer import build

from .. import servers
from ..measuring import table, warm_seconds
from .setting import Setting, true_set, words_by_rank

RANKS = (1, 100, 5000)


def _get(connection: http.client.HTTPConnection, route: str, **given: object) -> None:
    connection.request("GET", f"{route}?{urlencode(given)}")
    reply = connection.getresponse()
    if b"expected" not in reply.read() or reply.status != 200:
        raise RuntimeError(f"{route} has not counted the hits of {given}")


def report(setting: Setting) -> Iterator[str]:
    yield "### The search page"
    if setting.real is None:
        yield "It is left out: its pages are in the folder that `--real` names."
        return
    folder = true_set(setting.real, "polish", setting.work)
    location = setting.work / "pages.fs"
    build(folder / "ocr", location, metadata=folder / "catalogue.csv", jobs=2)
    words, rows = words_by_rank(Index(location)), []
    queries = {f"The word of rank {rank:,}": words[rank] for rank in RANKS}
    queries["Two words, of rank 100 and 101"] = " ".join(words[100:102])
    queries["A sentence of 8 words, of rank 3 to 6,561"] = " ".join(
        words[3**n] for n in range(1, 9)
    )
    with servers.prelca_serve(location) as server:
        port = int(server.address.rpartition(":")[2])
        with closing(http.client.HTTPConnection(servers.HOST, port)) as connection:
            for name, text in queries.items():
                api = partial(_get, connection, "/api/search", ask=text)
                calls = {0: partial(_get, connection, "/", q=text), 1: api, 2: partial(api, top=1)}
                page, ten, one = warm_seconds(calls).values()
                rows.append([name, 1000 * page, page / ten, page / one])
    yield table(["With the years and titles", "Screen, ms", "÷ the API", "÷ with `top=1`"], rows)
