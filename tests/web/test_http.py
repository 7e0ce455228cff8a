"""The API, and what holds for every reply."""

import contextlib
import csv
import io
import json
import re
import socket
import sys
from http.client import HTTPConnection
from pathlib import Path
from unittest.mock import Mock
from urllib.parse import urljoin

import pytest
from lxml import etree, html
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.testclient import TestClient
from support import records, run, wait_until, write_files
from support.scans import strings

from prelca_engine import QueryError, SearchTimeoutError
from prelca_engine.web import create_app
from prelca_indexer import add, build, compact, remove
from scripts import servers


def crawl(client, start, most=120):
    """{address: reply} of what can be reached by links, which all stay below the first."""
    replies, waiting = {}, [urljoin("http://testserver", one) for one in start]
    home = waiting[0]
    while waiting and len(replies) < most:
        address = waiting.pop(0).partition("#")[0]
        if address not in replies:
            assert address.startswith(home)
            reply = replies[address] = client.get(address)
            assert reply.status_code == 200, address
            if "html" in reply.headers["content-type"]:
                links = html.fromstring(reply.text).xpath("//@href | //@src")
                waiting += [urljoin(address, link) for link in links]
    return replies


@pytest.mark.parametrize(
    "parameters, flags",
    [
        ({"q": "ferry"}, []),
        ({"q": '"harbour ferry" OR query', "top": 2}, ["--top", 2]),
        ({"q": "ferry NOT fares", "within": "page"}, ["--within", "page"]),
        ({"q": "harbor", "misreads": "true"}, ["--misreads"]),
        ({"q": "probabilistic query", "semantics": "slca"}, ["--semantics", "slca"]),
        ({"q": "ferry", "min_probability": 0.5}, ["--min-probability", 0.5]),
        ({"q": "ferry", "documents": "*.prxml"}, ["--documents", "*.prxml"]),
        ({"q": "title OR ferry", "text_only": 1}, ["--text-only"]),
        (
            {"q": "ferry", "order": "relevance", "offset": 1},
            ["--order", "relevance", "--offset", 1],
        ),
        ({"q": "query", "filter": "year>=2015"}, ["--filter", "year>=2015"]),
        ({"q": 'which (ferry "fares?', "any_word": 1}, ["--any"]),
        ({"q": '"fare ferries"~3', "stem": "english"}, ["--stem", "english"]),
    ],
)
def test_the_api_gives_the_command_s_hits(site, samples, parameters, flags):
    index = samples / "Harbour.fs"
    done = run("prelca-search", "-i", index, "--format", "json", "-q", parameters["q"], *flags)
    expected = json.loads(done.stdout.replace(f"{samples}/", ""))
    hits = site.get("/api/search", params=parameters).json()["hits"]
    assert all(site.get(hit.pop("url")).is_success for hit in hits)
    assert expected and hits == expected


@pytest.mark.parametrize(
    "query",
    [
        *("q=(ferry", "q=", "q=NOT+ferry", "q=a&top=0", "q=a&top=1001", "q=a&top=x"),
        *("q=a&semantics=x", "q=a&min_probability=2", "q=a&min_probability=nan", "q=a&misreads=2"),
        *("q=a&timeout=-1", "q=a&timeout=nan", "q=a&offset=-1", "q=" + "a" * 2001),
        *("q=a&order=best", "q=a&any_word=2", "q=a&stem=klingon", 'q="a+b"~51'),
    ],
    ids=lambda query: query[:30],
)
def test_a_bad_request_is_told_why(site, query):
    reply = site.get(f"/api/search?{query}")
    assert reply.status_code == 400 and list(reply.json()) == ["error"]


@pytest.mark.slow
def test_odd_parameters_fail_no_route(site):
    iiif = site.get("/iiif/collection").json()["manifests"][0]["@id"].removesuffix("manifest")
    routes = ["/", "/hit", "/page", "/image", "/hits.csv", "/api/search", "/api/suggest"]
    names = [
        "q",
        "id",
        "within",
        "documents",
        "min_probability",
        "page",
        "rank",
        "zoom",
        "region",
        "width",
        "semantics",
    ]
    for route in [*routes, iiif + "search", iiif + "autocomplete"]:
        for name in names:
            for value in ("%00", "%ff", "9" * 30, "-1.0", "%D9%A3.%D9%A3", "inf", "99.1", "["):
                reply = site.get(f"{route}?q=ferry&id=1.1&{name}={value}")
                assert reply.status_code in (200, 400, 404), (route, name, value)


@pytest.mark.parametrize(
    ("route", "names"),
    [
        ("/?q=ferry", "filter from to order words unlikely more stem misreads all"),
        ("/browse?", "title year issue page"),
        ("/open?q=ferry", "rank order"),
        ("/page?doc=gazette/page-1.alto&q=ferry", "doc key at record match"),
        ("/read?doc=harbour-library.prxml&q=ferry", "doc key at record match rank"),
    ],
)
def test_odd_parameters_fail_no_screen(site, route, names):
    for name in names.split():
        for value in ("%00", "%ff", "9" * 30, "%D9%A3", "0000", "1.1.1.1.1", "1.1", '["=', "x:asc"):
            reply = site.get(f"{route}&{name}={value}")
            assert reply.status_code in (200, 400, 404), (name, value)


def test_every_link_works_and_no_reply_shows_a_path(site, samples):
    replies = crawl(site, ["/", "/?q=ferry", "/api/search?q=ferry", "/?q=x&documents=*private*"])
    kinds = {reply.headers["content-type"].partition(";")[0] for reply in replies.values()}
    assert {"text/html", "text/csv", "text/css", "image/jpeg", "application/json"} <= kinds
    for reply in replies.values():
        assert samples.name.encode() not in reply.content
        assert "default-src 'none'" in reply.headers["content-security-policy"]
        assert "access-control-allow-origin" not in reply.headers
    assert not site.get("/api/search?q=ferry&documents=*private*").json()["hits"]


def test_the_place_of_a_scan_is_not_shown(site_of):
    named = "<alto><Description><sourceImageInformation><fileName>/srv/secret/1.tif</fileName>"
    page = strings("ferry:0.9").replace("<alto>", named + "</sourceImageInformation></Description>")
    (hit,) = site_of({"1.alto": page}).get("/api/search?q=ferry").json()["hits"]
    assert hit["image"] == "1.tif"


@pytest.mark.parametrize("way", ["mounted", "prefix kept", "prefix taken off"])
def test_under_a_prefix(samples, way):
    app = create_app(samples / "Harbour.fs", prefix="" if way == "mounted" else "/old/news")

    async def proxy(scope, receive, send):
        await app({**scope, "path": scope["path"].removeprefix("/old/news")}, receive, send)

    mounted = Starlette(routes=[Mount("/old/news", app)])
    client = TestClient({"mounted": mounted, "prefix kept": app, "prefix taken off": proxy}[way])
    assert len(crawl(client, ["/old/news/", "/old/news/?q=fares"], 25)) > 12
    (manifest,) = client.get("/old/news/iiif/collection").json()["manifests"]
    assert "/old/news/iiif/" in manifest["@id"] and client.get(manifest["@id"]).is_success


def test_hosts_cors_and_methods(samples):
    client = TestClient(create_app(samples / "Harbour.fs", cors=True, hosts=["localhost", "[::1]"]))
    for host, status in {
        "localhost:80": 200,
        "[::1]:1": 200,
        "[::1]": 200,
        "a.example": 400,
    }.items():
        assert client.get("/", headers={"Host": host}).status_code == status
    reply = client.get("http://localhost/iiif/collection")
    assert reply.headers["access-control-allow-origin"] == "*"
    assert client.post("http://localhost/api/search?q=ferry").status_code == 405


def test_queries_and_documents_stay_text(site_of):
    markup = "&lt;script&gt;ferry&lt;/script&gt;&quot;&gt;&lt;b&gt;"
    client = site_of({"<b>.xml": f"<r><t>={markup}</t></r>", "<b>.alto": strings(f"{markup}:0.9")})
    start = ["/", '/?q=ferry+OR+"</title><b>"', "/?q=(<b>", "/?q=ferry&within=<b>"]
    for reply in [client.get("/?q=ferry&order=<b>"), *crawl(client, start).values()]:
        if "html" in reply.headers["content-type"]:
            page = html.fromstring(reply.text)
            assert not page.xpath("//script[not(@src)] | //b[not(contains(., '%'))]")
        elif "svg" in reply.headers["content-type"]:
            assert not etree.fromstring(reply.content).xpath("//*[local-name() = 'script']")
    rows = csv.DictReader(io.StringIO(client.get("/hits.csv?q=ferry").text.lstrip("\ufeff")))
    assert next(rows)["snippet"] == "'=<script>ferry</script>\"><b>"


def test_paging_shows_each_hit_once(site_of):
    client, seen, address = site_of({"r.xml": records(25)}), [], "/?q=common&order=probability"
    while address:
        page = html.fromstring(client.get(address).text)
        seen += page.xpath("//h2/a/text()")
        address = "".join(page.xpath("//a[@rel='next']/@href")).lstrip(".")
    every = client.get("/api/search?q=common&within=e&top=99").json()["hits"]
    assert [f"/r/e[{name[2:]}]" for name in seen] == [hit["path"] for hit in every]
    assert len(seen) == 25
    some = client.get("/api/search?q=common&within=e&top=3&offset=4").json()["hits"]
    assert some == every[4:7]


def test_the_empty_page_offers_searches_that_work(site):
    links = html.fromstring(site.get("/").text).xpath("//ul[@class='examples']//@href")
    assert len(links) > 2
    assert all('<ol class="results"' in site.get(link.lstrip(".")).text for link in links)


def test_a_search_has_a_time_limit(site_of):
    client = site_of({"r.xml": records(3000)}, timeout=1e-6)
    reply = client.get("/api/search?q=id*+w*&timeout=100")
    assert reply.status_code == 503 and "time" in reply.json()["error"]


@pytest.mark.slow
def test_it_follows_shards(tmp_path):
    test_it_follows_the_index(tmp_path / "shards", tmp_path, 2)


def test_it_follows_the_index(location, tmp_path, shards=None):
    files = write_files(tmp_path / "files", {f"{n}.xml": "<r>ferry</r>" for n in "abc"})
    build([files / "a.xml", files / "b.xml"], location, shards=shards)
    client = TestClient(create_app(location))

    def names():
        return [hit["document"] for hit in client.get("/api/search?q=ferry").json()["hits"]]

    assert names() == ["a.xml", "b.xml"]
    add(location, [files / "c.xml"])
    wait_until(lambda: names() == ["a.xml", "b.xml", "c.xml"])
    remove(location, [files / "a.xml"])
    compact(location)
    wait_until(lambda: names() == ["b.xml", "c.xml"])


def test_a_damaged_replacement_is_logged_and_shown(site_of, tmp_path, caplog):
    client, index = site_of({"a.xml": "<r>Ferry</r>"}), tmp_path / "i.fs"

    def health():
        reply = client.get("/health")
        assert str(tmp_path) not in reply.text
        return reply.status_code, reply.json()["status"]

    def replace(data):
        (tmp_path / "new").write_bytes(data)
        (tmp_path / "new").replace(index)

    whole = index.read_bytes()
    assert health() == (200, "ok") and not caplog.records
    replace(whole[:-9])
    assert client.get("/api/search?q=ferry").json()["hits"] and health() == (503, "stale")
    (record,) = caplog.records
    assert "is cut short" in record.getMessage()
    index.unlink()
    assert health() == (503, "stale") and "there is no index" in caplog.text
    newer = Path(build(tmp_path / "files", tmp_path / "newer.fs").index).read_bytes()
    replace(newer.replace(b"Ferry", b"Fairy", 1))  # the stored text, which opening does not read
    assert client.get("/api/search?q=ferry").status_code == 503 and health() == (503, "damaged")
    replace(whole)
    assert health() == (200, "ok") and "opens again" in caplog.text


@pytest.mark.slow
def test_the_command_says_what_is_wrong(samples):
    index = samples / "Harbour.fs"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, words in [
            ([samples / "none.fs", "--port", 0], "none.fs"),
            ([index, "--port", 0, "--images", samples / "none"], "no folder of images"),
            ([index, "--port", taken.getsockname()[1]], "cannot listen"),
            ([index, "--port", 0, "--logo", index], "as the logo: it is no SVG"),
            ([index, "--port", 0, "--facet", "yaer"], "Did you mean: year"),
            ([index, "--port", 0, "--within", "artikel"], "no element is named"),
            ([index, "--port", 0, "--stem", "klingon"], "no stems for"),
            ([index, "--port", 0, "--trust-proxy", "proxy.example"], "an IP address"),
        ]:
            done = run("prelca-serve", *arguments)
            assert done.returncode == 2 and re.match(f".*error: .*{words}", done.stderr)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has 127.0.0.2 ready")
@pytest.mark.slow
def test_a_proxy_elsewhere_is_believed_once_it_is_trusted(samples):
    def scheme_from(source):
        port = int(server.address.rpartition(":")[2])
        connection = HTTPConnection(servers.HOST, port, source_address=(source, 0))
        with contextlib.closing(connection):
            connection.request("GET", "/iiif/collection", headers={"X-Forwarded-Proto": "https"})
            return json.load(connection.getresponse())["@id"].partition(":")[0]

    with servers.prelca_serve(samples / "Harbour.fs", "--trust-proxy", "127.0.0.3/31") as server:
        schemes = [scheme_from(f"127.0.0.{n}") for n in (1, 2, 4)]
    assert schemes == ["https", "https", "http"]


def test_a_note_names_the_form_s_controls_and_leaves_the_reader_s_words_alone(site):
    def notes(**parameters):
        reply = site.get("/", params=parameters)
        return " ".join(html.fromstring(reply.text).xpath("//p[@class='note']/text()"))

    assert "Try “Include misread words”." in notes(q="zzzz", misreads="0")
    assert 'is named "--within".' in notes(q="ferry", within="--within")


def test_counts_facets_and_fields(site, monkeypatch):
    asked = "?q=ottoline&within=article&top=1&order=year:desc&field=year"
    reply = site.get(f"/api/search{asked}&facet=year&facet=jahr").json()
    assert (reply["total"], reply["expected"]) == (2, pytest.approx(1.72))
    assert reply["facets"]["year"][1] == {
        "value": "2011",
        "total": 1,
        "expected": 0.6,
        "size": 0.6,
        "share": 1,
    }
    assert reply["hits"][0]["fields"] == {"year": ["2014"]} and '"jahr"' in reply["notes"][0]
    assert site.get(f"/hits.csv{asked}").text.splitlines()[0].endswith(",id,heading,url,year")
    assert site.get("/api/search?q=ottoline&facet=year").status_code == 400

    for error, note in [(SearchTimeoutError("late"), "time limit"), (QueryError("wide"), "wide")]:
        monkeypatch.setattr(
            "prelca_engine.search.searcher.Search.collect_again", Mock(side_effect=error)
        )
        reply = site.get(f"/api/search{asked}").json()
        assert reply["hits"] and reply["total"] is None and note in reply["notes"][0]
