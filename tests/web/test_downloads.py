"""What a download costs the server, whatever its client does. Work is counted in hits read."""

import asyncio
import csv
import io
import threading
import weakref

import pytest
from starlette.testclient import TestClient
from support import records

from prelca_engine import DamagedIndexError, Hit, Index
from prelca_engine.web import create_app
from prelca_engine.web.api import download
from prelca_indexer import build

HITS = 1000
QUERY = "q=common&within=e&field=u"


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downloads")
    (folder / "r.xml").write_text(records(HITS))
    build(folder / "r.xml", folder / "i.fs")
    return folder / "i.fs"


@pytest.fixture
def app(index):
    return create_app(index)


@pytest.fixture
def read(monkeypatch):
    """The Dewey codes of the hits that have been read, in that order."""
    codes, as_dict = [], Hit.as_dict
    monkeypatch.setattr(Hit, "as_dict", lambda hit: codes.append(hit.dewey) or as_dict(hit))
    return codes


class Client:
    """A request whose client can leave, or stop reading. As in uvicorn, `send` never raises."""

    def __init__(self, app, path="/hits.csv", method="GET", spec="2.3", stalls=False):
        self.body, self.stalls = b"", stalls
        self.has_body, self.left = asyncio.Event(), asyncio.Event()
        scope = {"type": "http", "asgi": {"spec_version": spec}, "method": method, "path": path}
        scope |= {"query_string": QUERY.encode(), "headers": [(b"host", b"testserver")]}
        self.served = asyncio.ensure_future(app(scope, self.receive, self.send))

    async def receive(self):
        await self.left.wait()
        return {"type": "http.disconnect"}

    async def send(self, message):
        if message.get("body"):
            self.body += message["body"]
            self.has_body.set()
            if self.stalls:
                await self.left.wait()

    async def leave(self):
        self.left.set()
        await self.served


def run(visit):
    asyncio.run(asyncio.wait_for(visit(), 20))


@pytest.mark.parametrize("options", [{}, {"order": "u:desc", "offset": 7, "top": 351}, {"top": 50}])
def test_the_rows_are_the_hits_by_rank(app, index, options):
    text = TestClient(app).get("/hits.csv", params={"q": "common", "within": "e", **options}).text
    assert text.startswith("\ufeffprobability,")
    hits = Index(index).query("common", within="e", **{"top": None, **options})
    rows = [(row["dewey"], row["snippet"]) for row in csv.DictReader(io.StringIO(text))]
    assert rows == [(hit.dewey, hit.snippet) for hit in hits]


def test_a_download_without_hits_has_its_header(app):
    assert TestClient(app).get("/hits.csv?q=absent").text.count("\n") == 1


# Under 2.4, which uvicorn 0.31 declares, Starlette waits for `send` to raise.
@pytest.mark.parametrize("spec", ["2.3", "2.4"])
def test_the_first_rows_come_early_and_the_work_ends_with_its_client(app, read, spec, monkeypatch):
    results, ask = weakref.WeakValueDictionary(), download.search_in
    monkeypatch.setattr(download, "search_in", lambda *a, **k: results.setdefault(0, ask(*a, **k)))

    async def visit():
        client = Client(app, spec=spec, stalls=True)
        await client.has_body.wait()
        assert 0 < client.body.count(b"\n") - 1 == len(read) <= 50
        await client.leave()
        await Client(app, "/health").served
        assert len(read) <= 100
        while results:  # a turn that has begun may still have them
            await asyncio.sleep(0.001)

    run(visit)


def test_few_rows_wait_for_a_slow_client_and_they_are_read_in_document_order(
    app, read, monkeypatch
):
    monkeypatch.setattr(download, "HELD_CHARACTERS", 20_000)
    waiting = []

    class Slow(Client):
        async def send(self, message):
            waiting.append(len(read) - self.body.count(b"\n"))
            await super().send(message)

    async def visit():
        await (client := Slow(app)).served
        assert len(read) == HITS and max(waiting) * len(client.body) / HITS < 25_000

    run(visit)
    places = [list(map(int, code.split("."))) for code in read]
    assert sum(places[at] > places[at + 1] for at in range(HITS - 1)) < 15


def test_downloads_leave_threads_for_others_and_give_up_their_turns(app, monkeypatch):
    asked, free, ask = [], threading.Event(), download.search_in

    def held(*arguments, **options):
        asked.append(free.wait(20))
        return ask(*arguments, **options)

    async def visit():
        clients = [Client(app) for _ in range(41)]  # Starlette has 40 threads
        try:
            for path in ("/health", "/api/search"):
                await asyncio.wait_for(Client(app, path).served, 5)
            await asyncio.gather(*(client.leave() for client in clients))
        finally:
            free.set()
        await Client(app, method="HEAD").served
        assert len(asked) <= 2

    monkeypatch.setattr(download, "search_in", held)
    run(visit)


def test_a_request_for_the_headers_reads_only_the_first_rows(app, read):
    reply = TestClient(app).head(f"/hits.csv?{QUERY}")
    assert reply.headers["content-type"].startswith("text/csv") and len(read) <= 50
    assert "content-length" not in reply.headers


def test_damage_after_the_first_rows_breaks_the_download_and_shows_in_health(app, monkeypatch):
    def damaged(hit):
        raise DamagedIndexError("a block is damaged")

    class Unlucky(Client):
        async def send(self, message):
            assert message.get("more_body", True)
            monkeypatch.setattr(Hit, "as_dict", damaged)

    async def visit():
        with pytest.raises(DamagedIndexError):
            await Unlucky(app).served

    run(visit)
    client = TestClient(app)
    assert client.get("/health").json()["status"] == "damaged"
    assert client.get(f"/hits.csv?{QUERY}").status_code == 503
