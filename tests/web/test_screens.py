"""What the screens show, on all kinds of collections. test_browser.py has a reader's tasks."""

import csv
import io
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest
from PIL import Image
from starlette.testclient import TestClient
from support import LIBRARY, ROOT, records, write_files
from support.scans import strings
from support.screens import FIRST_HIT, follow, hits_of, letter, screen, texts

from prelca_engine import Index, Results, SearchTimeoutError
from prelca_engine.web import create_app
from prelca_engine.web.screens.parts import narrowing
from prelca_indexer import Document, build, mux

MARKUP = '=<b id="x">Tom & "Jerry"</b>'


PAGES = {
    "1.alto": strings("the:1 keeper:1 lit:1 the:1 lamp:1"),
    "2.alto": strings("lamp:1 oil:1", "keeper:1 wanted:1"),
    "3.alto": strings("the:1 ferry:1"),
}


def test_a_filter_does_not_loosen_a_search(site_of):
    client = site_of(PAGES | {"c.csv": "file,date\n1.alto,1880\n2.alto,1881\n3.alto,1882"})
    assert hits_of(screen(client, "/?q=keeper+lit&from=1881")) == []
    assert hits_of(screen(client, "/?q=keeper+ferry&from=1881&to=1881")) == ["2.alto"]


def test_a_stray_xml_file_does_not_change_the_form(site_of):
    stray = "<batch>" + "".join(f"<e{n}>ferry</e{n}>" for n in range(50)) + "</batch>"
    page = screen(site_of(PAGES | {"batch.xml": stray}), "/?q=ferry")
    assert texts(page, "//select[@name='within']/option")[:3] == [
        "pages",
        "blocks of text",
        "lines",
    ]
    assert (
        len(page.xpath("//select[@name='within']/option")) == 4
        and "SLCA" not in page.text_content()
    )
    assert sorted(hits_of(page)) == ["3.alto", "batch.xml"]


def test_records_are_found_with_their_facets(site_of):
    body = "".join(
        f"<paper key='k{n}'><author>A{n % 3}</author><title>tide {n}</title>"
        f"<year>{2000 + n % 4}</year><room>{'East' if n % 2 else 'West'}</room>"
        f"<pages>{n}</pages></paper>"
        for n in range(400)
    )
    client = site_of({"r.xml": f"<r>{body}<thesis key='t'><title>tide last</title></thesis></r>"})
    page = screen(client, "/?q=tide")
    assert texts(page, "//h1") == ["401 hits"]
    assert texts(page, "//section[@id='narrow']/h2") == ["Author", "Room", "Date"]
    page = follow(client, follow(client, page, "//a[span='East']"), "//a[@title='2001: 100 hits']")
    assert texts(page, "//h1") == ["100 hits"]
    assert texts(screen(client, "/browse"), "//h1") == ["401 records"]
    by_author = follow(client, follow(client, page, FIRST_HIT), "//article//a[.='A1']")
    assert texts(by_author, "//h1") == ["133 records"]
    assert hits_of(screen(client, "/?q=last")) == ["tide last"]


def test_documents_from_memory_are_records(tmp_path):
    logs = [
        Document(f"log/{n}", {"ship": mux({"Curlew": 0.7, "Curfew": 0.2}), "cargo": "wool"})
        for n in (1, 2)
    ]
    client = TestClient(create_app(build(logs, tmp_path / "i.fs").index))
    page = screen(client, "/?q=curfew+wool")
    assert hits_of(page) == ["log/1", "log/2"]
    assert texts(follow(client, page, FIRST_HIT), "//article//dd") == [
        "Curlew 70% likely",
        "or Curfew 20% likely",
        "wool",
    ]


def test_the_chart_goes_from_decades_to_days(site_of):
    dates = ["1801", "1882-03-24", "1882-03-25", "1882-07-01", "1884-01-01", "1999"]
    files = {f"{n}.alto": strings("ferry:1") for n in range(len(dates))}
    rows = "".join(f"{n}.alto,{date}\n" for n, date in enumerate(dates))
    client = site_of(files | {"c.csv": "file,date\n" + rows})
    page = screen(client, "/?q=ferry&misreads=0")
    for bar, count in [("1880 to 1889", 4), ("1882", 3), ("March 1882", 2), ("25 March 1882", 1)]:
        page = follow(
            client, page, f"//nav[@class='chart']//a[starts-with(@title, '{bar}: {count} ')]"
        )
        assert len(hits_of(page)) == count and texts(page, "//ul[@class='chips']//a") == [
            f"Date: {bar} ×"
        ]
    assert "have no date" not in screen(client, "/?q=ferry").text_content()
    assert (
        "have no date"
        in screen(
            site_of(files | {"x.alto": files["0.alto"], "c.csv": "file,date\n" + rows}), "/?q=ferry"
        ).text_content()
    )
    assert client.get("/?q=ferry&from=24.03.1882").status_code == 400


@pytest.mark.parametrize("slow", ["facet", "total"])
def test_a_count_that_is_too_slow_leaves_the_hits(site, monkeypatch, slow):
    late = Mock(side_effect=SearchTimeoutError("late"))
    monkeypatch.setattr(Results, "facets", late)
    if slow == "total":
        monkeypatch.setattr(Results, "total", property(late))
    page = screen(site, "/?q=ferry")
    assert hits_of(page) and "too many hits to count" in page.text_content()
    assert (texts(page, "//h1") == ["Hits"]) == (slow == "total")


def test_a_facet_of_many_values_waits_for_fewer_hits(tmp_path, monkeypatch):
    papers = (f"<e><author>A{n}</author><title>tide w{n % 4}</title></e>" for n in range(8))
    source = write_files(tmp_path, {"a.xml": f"<r>{''.join(papers)}</r>"}) / "a.xml"
    location = build(source).index
    monkeypatch.setattr(narrowing, "MOST_HITS", 5)
    for options, query, is_counted in [
        ({}, "tide", False), ({}, "w1", True), ({"facets": ["author"]}, "tide", True),
    ]:  # fmt: skip
        page = screen(TestClient(create_app(location, **options)), f"/?q={query}")
        assert bool(page.xpath("//a[contains(@href, 'filter=author')]")) == is_counted
        assert ("too many hits to count them by: Author" in page.text_content()) != is_counted


def test_an_address_outlasts_other_files_and_a_move(tmp_path):
    def serve(folder, files):
        build(write_files(tmp_path / folder, files), tmp_path / "i.fs")
        return TestClient(create_app(tmp_path / "i.fs"))

    def urls(client):
        return [
            hit["url"] for hit in client.get("/api/search?q=ferry&within=line,e").json()["hits"]
        ]

    files = {
        "m/1.alto": strings("quay:1", "ferry:1"),
        "m/r.xml": "<r><e id='a'>x</e><e id='b'>ferry</e></r>",
    }
    others = {"a/1.alto": strings("other:1"), "a/r.xml": "<r>other</r>"}
    page, record = first = sorted(urls(serve("in", files)))
    assert sorted(urls(serve("in", others))) == first
    for client in (serve("in", others), serve("moved", files | others)):
        assert texts(screen(client, page), "//*[@id='text']//mark") == ["ferry"]
        assert "ferry" in texts(screen(client, record), "//article")[0]
    newer = {"m/r.xml": "<r><e id='b-2'>no</e><e id='a'>x</e><e id='b'>new ferry</e></r>"}
    assert "new ferry" in texts(screen(serve("in", newer), record), "//article")[0]
    gone = serve("others", others)
    assert gone.get(page).status_code == gone.get(record).status_code == 404


def test_the_download_has_every_hit_and_its_fields(site_of):
    client = site_of({"r.xml": records(1500), "c.csv": "file,shelf\nr.xml,B 7"})
    rows = list(csv.DictReader(io.StringIO(client.get("/hits.csv?q=common&within=e").text)))
    assert len(rows) == len({row["url"] for row in rows}) == 1500
    assert {row["shelf"] for row in rows} == {"B 7"} and rows[-1]["u"].startswith("v")
    assert client.get("/hits.csv?q=common&top=3").text.count("\n") == 4


def test_fields_stay_text(site_of):
    quoted = '"' + MARKUP.replace('"', '""') + '"'
    catalogue = f"file,title,<i>,date\n1.alto,{quoted},{quoted},1882\n2.alto,<u>,<u>,1883"
    client = site_of(
        PAGES | {"c.csv": catalogue}, name=MARKUP, about=MARKUP, facets=["title", "<i>"]
    )
    start = screen(client, "/?q=keeper")
    narrowed = follow(client, start, "//section[@id='narrow']//li/a[contains(., 'Tom')]")
    assert hits_of(narrowed) == [MARKUP]
    browsed = screen(client, "/browse")
    pages = [start, narrowed, screen(client, "/"), follow(client, narrowed, FIRST_HIT), browsed]
    for page in [*pages, follow(client, browsed, "//ul[@class='titles']//a[contains(., 'Tom')]")]:
        assert not page.xpath("//*[@id='x'] | //i | //u") and MARKUP in page.text_content()
    (row,) = csv.DictReader(io.StringIO(client.get(narrowed.xpath("//a[@download]/@href")[0]).text))
    assert row["<i>"] == row["title"] == "'" + MARKUP


def test_iiif_has_the_fields_as_text(site_of):
    client = site_of(PAGES | {"c.csv": "file,title,<i>,date\n*.alto,<b>T</b>,<u>v</u>,1882-03-24"})
    (listed,) = client.get("/iiif/collection").json()["manifests"]
    manifest = client.get(listed["@id"]).json()
    assert listed["label"] == manifest["label"] == " <b>T</b>, 24 March 1882"
    assert {"label": " <i>", "value": " <u>v</u>"} in manifest["metadata"]
    assert manifest["navDate"] == "1882-03-24T00:00:00Z"


def test_the_owner_s_choices(site_of, tmp_path):
    Image.new("RGB", (9, 9)).save(tmp_path / "arms.png")
    chosen = {"name": "Quay", "about": "One.\n\nTwo.", "stem": "english", "within": "line"}
    catalogue = {"c.csv": "file,title,shelf\n*.alto,T,B 7"}
    client = site_of(PAGES | catalogue, logo=tmp_path / "arms.png", facets="shelf", **chosen)
    assert texts(screen(client, "/"), "//a[@class='name'] | //p[@class='lead']") == [
        "Quay",
        "One.",
        "Two.",
    ]
    assert client.get("/logo").headers["content-type"] == "image/png"
    page = screen(client, "/?q=keepers&misreads=0")
    assert texts(page, "//section[@id='narrow']/h2") == ["Shelf"]
    assert sorted(texts(page, "//p[@class='snippet']")) == [
        "keeper wanted",
        "the keeper lit the lamp",
    ]
    assert not hits_of(screen(client, "/?q=keepers&misreads=0&stem="))
    assert not client.get("/api/search?q=keepers").json()["hits"]


def test_a_line_s_hit_opens_at_its_own_match(site_of):
    client = site_of({"1.alto": strings("ferry:0.9", "quay:1 ferry:0.6", "ferry:0.8")})
    listed = screen(client, "/?q=ferry&within=line&misreads=0&order=probability")
    opened = [screen(client, link) for link in listed.xpath(f"{FIRST_HIT}/@href")]
    assert [texts(page, "//nav[@id='matches']/span")[0] for page in opened] == [
        "Match 1 of 3, 90% likely", "Match 3 of 3, 80% likely", "Match 2 of 3, 60% likely",
    ]  # fmt: skip
    assert follow(client, opened[0], "//a[.='Next hit']").xpath(
        "//rect[@id='current']/@data-match"
    ) == ["3"]
    assert not opened[2].xpath("//a[.='Next hit']")


def test_the_text_shows_the_reading_that_matches(site):
    page = screen(site, "/page?doc=gazette/page-1.alto&q=ferry+lighthouse")
    assert texts(page, "//*[@id='text']//mark") == ["ferry", "light-", "house"]
    assert "fairy" in texts(screen(site, "/page?doc=gazette/page-1.alto"), "//*[@id='text']")[0]


@pytest.mark.parametrize("name", ["format-1.fs", "format-2.fs"])
@pytest.mark.slow
def test_an_index_of_an_earlier_format(tmp_path, name):
    client = TestClient(create_app(shutil.copy(ROOT / "tests" / "fixtures" / name, tmp_path)))
    for address in ("/", "/browse", "/?all=1", "/?q=ferry", "/?q=a+query+of+the+harbour+ferry"):
        page = screen(client, address)
        for link in page.xpath(f"{FIRST_HIT}/@href | //ul[@class='titles']//@href")[:6]:
            screen(client, link)
    assert hits_of(page) and client.get(page.xpath("//a[@download]/@href")[0]).is_success


def test_an_empty_index(tmp_path):
    client = TestClient(create_app(build([], tmp_path / "i.fs").index, facets="title"))
    for address in ("/", "/browse", "/?q=ferry"):
        screen(client, address)


def test_the_addresses_of_the_last_release(tmp_path):
    location = build([ROOT / "datasets" / "harbour-gazette", LIBRARY], tmp_path / "i.fs").index
    client, (hit,) = TestClient(create_app(location)), Index(location).search("tide query", top=1)
    page = screen(client, f"/hit?q=tide+query&id={hit.dewey}&rank=1&context=2")
    assert "Why 70%" in texts(page, "//h2")
    assert screen(client, "/page?id=2.1&q=ferry&zoom=2").xpath("//*[@id='sheet']/@class") == [
        "zoom-2"
    ]
    old_form = "/?q=query&within=&min_probability=0.5&semantics=slca&no_root=1&text_only=0"
    assert hits_of(screen(client, old_form))
    assert client.get("/image?id=2.1").is_success


def test_the_searches_to_try_are_words_of_the_text(site_of):
    page = screen(site_of({"r.xml": "<r>" + "<e colspan='spanning'>harbour</e>" * 9 + "</r>"}), "/")
    assert texts(page, "//ul[@class='examples']//a") == ["harbour"]


def test_requests_that_come_together_derive_a_thing_once(samples):
    catalogue, calls = create_app(samples / "Harbour.fs").state.manager.current(), []
    together = threading.Barrier(4)

    def make(_):
        calls.append(1)
        time.sleep(0.05)  # the others come meanwhile
        return object()

    def request(_):
        together.wait()
        return catalogue.derived(make)

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(request, range(4)))) == len(calls) == 1


def test_a_name_of_the_catalogue_is_offered_as_a_filter(site_of):
    rows = 'file,title,author\n1.alto,Lamp News,"Wick, Odo"\n2.alto,Oil,"Wíck, Ida"'
    rows += "\n3.alto,Oil,Søren 青鷺"
    client, offers = site_of(PAGES | {"c.csv": rows}), "//div[@class='offered']//a"
    assert texts(screen(client, "/?q=wick"), offers) == ["Author: Wick, Odo", "Author: Wíck, Ida"]
    assert hits_of(follow(client, screen(client, "/?q=Odo+Wick"), offers)) == ["Lamp News"]
    assert texts(screen(client, "/?q=lamp"), offers) == ["Title: Lamp News"]
    for typed in ("soren", "鷺", '"Søren"'):
        assert texts(screen(client, "/", q=typed), offers) == ["Author: Søren 青鷺"]
    for address in (
        "/?q=lamp+-wick",
        "/?q=lamp+wick",
        "/?q=lamp&filter=title=Lamp+News",
        "/?all=1",
    ):
        assert not screen(client, address).xpath(offers)


def test_papers_and_a_dated_text_have_one_order_of_time(site_of):
    papers = "".join(
        f'<article key="k{year}"><title>Oil {year}</title><year>{year}</year></article>'
        for year in (1990, 1870, 2001)
    )
    client = site_of({"dblp.xml": f"<dblp>{papers}</dblp>", "l.xml": letter("1882-03-24")}, "tei")
    page = screen(client, "/", q="oil")
    oldest, newest = (
        hits_of(follow(client, page, f"//a[.='{order}']")) for order in ("Oldest", "Newest")
    )
    assert oldest == newest[::-1] and len(oldest) == 4
    assert [oldest[0], *oldest[2:]] == ["Oil 1870", "Oil 1990", "Oil 2001"]


def test_a_record_within_a_record_has_its_own_heading(site_of):
    city = '<city id="c"><name>Port <i>Gull</i></name><note>oil</note></city>'
    client = site_of({"m.xml": f'<world><land id="l" name="Ternland">{city}</land></world>'})
    page = screen(client, "/", q="gull oil")
    assert hits_of(page) == ["Port Gull"]
    assert hits_of(screen(client, "/", q="ternland")) == ["Ternland"]
    assert texts(page, "//ol[@class='results']//h2//mark") == ["Gull"]
