"""What the screens show, on all kinds of collections. test_browser.py has a reader's tasks."""

import csv
import io
import re
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest
from lxml import html
from PIL import Image
from starlette.testclient import TestClient
from support import LIBRARY, ROOT, P, records, write_files
from support.scans import strings

from prelca_engine import Index, Results, SearchTimeoutError
from prelca_engine.web import create_app
from prelca_engine.web.screens import markup
from prelca_indexer import Document, add, build, mux

MARKUP = '=<b id="x">Tom & "Jerry"</b>'


def screen(client, address, **parameters):
    reply = client.get(address, params=parameters or None)
    assert reply.status_code == 200, reply.text
    page = html.fromstring(reply.text)
    page.make_links_absolute(str(reply.url))
    return page


def texts(page, path):
    return [" ".join(one.text_content().split()) for one in page.xpath(path)]


def follow(client, page, path):
    return screen(client, page.xpath(f"{path}/@href")[0])


def hits_of(page):
    return texts(page, "//ol[@class='results']//h2")


FIRST_HIT = "//ol[@class='results']//h2/a"
PAGES = {
    "1.alto": strings("the:1 keeper:1 lit:1 the:1 lamp:1"),
    "2.alto": strings("lamp:1 oil:1", "keeper:1 wanted:1"),
    "3.alto": strings("the:1 ferry:1"),
}


@pytest.mark.parametrize(
    ("typed", "found", "is_loose"),
    [
        ("keeper lamp", "12", False),
        ("keeper lamp?", "12", False),
        ("(keeper, lit", "1", False),
        ("keeper ferry", "312", True),
        ("Who was it that lit the lamp?", "132", True),
        ('He said "lit the lamp" and left the room at once', "132", True),
        (" ".join(f"word{n}" for n in range(30)) + " ferry", "3", True),
        ('"keeper ferry"', "", False),
        ("keeper NOT oil", "1", False),
        ("keeper OR", "21", True),
        ("NOT ferry", "3", True),
        ("?!", "", False),
    ],
)
def test_how_typed_text_is_read(site_of, typed, found, is_loose):
    client = site_of(PAGES)
    page = screen(client, "/", q=typed, misreads=0)
    names = hits_of(page)
    assert sorted(names) == [f"{n}.alto" for n in sorted(found)]
    assert not is_loose or not found or names[0] == f"{found[0]}.alto"
    assert ("some of your words" in page.text_content()) == is_loose
    for link in page.xpath("//a[@download]/@href"):
        rows = csv.DictReader(io.StringIO(client.get(link).text.lstrip("\ufeff")))
        assert [row["document"] for row in rows] == names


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
        "Curlew70%",
        "or Curfew20%",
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


def novel(chapters, paragraphs):
    def chapter(n):
        body = "".join(f"<p>Words c{n}p{at}.</p>" for at in range(paragraphs))
        return f"<div type='chapter'><head>Chapter {n}</head>{body}</div>"

    statement = "<titleStmt><title>A tale</title><funder>Gannet</funder></titleStmt>"
    header = f"<teiHeader><fileDesc>{statement}</fileDesc></teiHeader>"
    return f"<TEI>{header}<text><body>{''.join(map(chapter, range(chapters)))}</body></text></TEI>"


@pytest.mark.parametrize("dialect", ["tei", "plain"])
def test_a_novel_is_read_by_chapter(site_of, dialect):
    client = site_of({"n.xml": novel(3, 40)}, dialect)
    listed = screen(client, "/?q=c1p20")
    assert hits_of(listed) == ["A tale"] and texts(listed, "//p[@class='byline']") == ["Chapter 1"]
    page = follow(client, listed, FIRST_HIT)
    assert texts(page, "//article/h2 | //mark[@id='current']") == ["Chapter 1", "c1p20"]
    assert len(page.xpath("//article/p")) == 40
    assert texts(follow(client, page, "//a[@rel='next']"), "//article/h2") == ["Chapter 2"]
    start = follow(client, screen(client, "/browse"), "//ul[@class='titles']//a")
    assert texts(start, "//article//a") == ["Chapter 0", "Chapter 1", "Chapter 2"]
    in_header = follow(client, screen(client, "/?q=gannet"), FIRST_HIT)
    assert texts(in_header, "//article//dd/mark") == ["Gannet"]


def test_a_long_chapter_comes_in_parts_and_loses_nothing(site_of, monkeypatch):
    monkeypatch.setattr(markup, "WINDOW", 25)
    client = site_of({"n.xml": novel(1, 70)}, "tei")
    page, seen = follow(client, screen(client, "/?q=c0p1"), FIRST_HIT), []
    while True:
        seen += texts(page, "//article/p")
        if not page.xpath("//a[.='Read on']"):
            break
        page = follow(client, page, "//a[.='Read on']")
    assert seen == [f"Words c0p{at}." for at in range(70)] and page.xpath("//a[.='Earlier text']")


def test_deep_and_odd_documents_can_be_read(site_of):
    files = {
        "deep.xml": "<a>" * 250 + "ferry" + "</a>" * 250,
        "prose.xml": "<TEI>" + "<div>" * 250 + "<p>ferry</p>" + "</div>" * 250 + "</TEI>",
        "m.xml": f'<p:mux {P}><e p:prob=".5" k="ferry"/><p:text p:prob=".5">ferry</p:text></p:mux>',
    }
    client = site_of(files)
    for hit in client.get("/api/search?q=ferry").json()["hits"]:
        assert "ferry" in texts(screen(client, hit["url"] + "&q=ferry"), "//article")[0]
    for address in ("/", "/browse", "/?q=ferry", "/?q=ferry&within=", "/?all=1", "/read?id=2"):
        screen(client, address)


@pytest.mark.parametrize("name", ["format-1.fs", "format-2.fs"])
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


def test_a_rival_reading_is_listed_in_its_sentence(library):
    page = screen(TestClient(create_app(library / "i.fs")), "/?q=sandpaper&misreads=0")
    assert "I brought the Sandpaper over the bar" in texts(page, "//p[@class='snippet']")[0]


def test_a_citation_marks_what_is_doubtful(library):
    page = screen(
        TestClient(create_app(library / "i.fs")), "/read?doc=harbour-pamphlets.prxml&at=1"
    )
    assert "Tinwhistle and Daughter, 1879 (?). " in texts(page, "//*[@id='citation']")[0]


def test_a_journal_article_has_its_authors_and_abstract(site_of):
    about = (
        "<title-group><article-title>Tides</article-title></title-group><contrib-group><contrib>"
        "<name><surname>Wick</surname><given-names>Odo</given-names></name></contrib>"
        "<contrib contrib-type='editor'><name>Tern</name></contrib></contrib-group>"
        "<pub-date><year>2012</year></pub-date><abstract><sec><p>They turn.</p></sec></abstract>"
    )
    body = "<body><sec><title>Method</title><p>We waited.</p>" + "<p/>" * 99 + "</sec></body>"
    client = site_of(
        {"a.xml": f"<article><front><article-meta>{about}</article-meta></front>{body}</article>"}
    )
    page = follow(client, screen(client, "/?q=waited"), FIRST_HIT)
    assert texts(page, "//*[@id='citation']")[0].startswith("Odo Wick. Tides. 2012, Method. ")
    assert texts(screen(client, "/read?doc=a.xml"), "//article//p") == ["They turn."]


def test_a_looser_try_that_fails_is_no_error(site, monkeypatch):
    query = Index.query

    def slow_for_any_word(index, text, **options):
        if options.get("any_word"):
            raise SearchTimeoutError("late")
        return query(index, text, **options)

    monkeypatch.setattr(Index, "query", slow_for_any_word)
    assert texts(screen(site, "/?q=ferry+zzzz"), "//h1") == ["No hits"]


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


def test_what_was_deleted_or_supplied_is_shown_so(site_of):
    body = (
        "<p>I shall <del>never</del> wed <supplied>the old pilot</supplied>.</p>"
        "<del><hi><l>A verse</l></hi><note>Why?</note></del><add><p>Later</p></add>"
    )
    client = site_of({"n.xml": f"<TEI><text>{body}</text></TEI>"}, "tei")
    for address in ("/?q=shall+wed", "/?q=never", "/?all=1"):
        snippet = texts(screen(client, address), "//p[@class='snippet']")[0]
        assert snippet == "I shall [deleted: never] wed the old pilot."
    page = screen(client, "/read?id=1&q=old")
    assert texts(page, "//article//del") == ["never", "A verse"]
    assert texts(page, "//article//ins") == ["Later"]
    assert texts(page, "//*[@class='supplied']") == ["the old pilot"]


def test_a_note_stands_under_its_paragraph(site_of):
    body = "<p>Ten pounds<note>Or nine.</note> for a <gap/> boat.</p><note>Torn.</note><p>Yours</p>"
    client = site_of({"n.xml": f"<TEI><text>{body}</text></TEI>"}, "tei")
    page = follow(client, screen(client, "/?q=nine"), FIRST_HIT)
    assert texts(page, "//article//p | //*[@class='footnote']") == [
        "Ten pounds for a […] boat.", "Or nine.", "Torn.", "Yours",
    ]  # fmt: skip
    assert texts(page, "//mark[@id='current']") == ["nine"]


def letter(sent, body="<p>oil</p>", to="Ida Gull"):
    actions = (
        f"<correspAction type='sent'><persName>Odo Wick</persName><date when='{sent}'/>"
        f"</correspAction><correspAction type='received'><persName>{to}</persName></correspAction>"
    )
    about = "<titleStmt><title>A letter</title></titleStmt><publicationStmt><p>Printed.</p>"
    header = f"<fileDesc>{about}</publicationStmt></fileDesc><correspDesc>{actions}</correspDesc>"
    return f"<TEI><teiHeader>{header}</teiHeader><text><body>{body}</body></text></TEI>"


def test_letters_have_their_days_and_recipients(site_of):
    letters = {"1.xml": letter("1851-11-03"), "2.xml": letter("1851-02-09", to="Bo Tern")}
    client = site_of(letters, "tei")
    page = follow(client, screen(client, "/?q=oil"), "//a[.='Oldest']")
    assert texts(page, "//time") == ["9 February 1851", "3 November 1851"]
    for link in ("//a[starts-with(@title, 'November 1851')]", "//a[span='Ida Gull']"):
        assert texts(follow(client, page, link), "//time") == ["3 November 1851"]
    assert "2 texts" in texts(screen(client, "/browse"), "//ul[@class='titles']")[0]


def test_letters_and_pages_are_in_one_order_of_time(tmp_path):
    rows = "file,date,year\n1.alto,1851-06-01,\n2.alto,1852,\nb.xml,,1850"
    files = {"a.xml": letter("1851-11-03"), "b.xml": letter("1851-12-01"), "c.csv": rows}
    folder = write_files(tmp_path, files | dict.fromkeys(["1.alto", "2.alto"], strings("oil:1")))
    location = build(sorted(folder.glob("*.alto")), tmp_path / "i.fs").index
    add(location, sorted(folder.glob("*.xml")), dialect="tei", metadata=folder / "c.csv")
    Index(location).check()
    client = TestClient(create_app(location))

    def dates(page):
        bylines = texts(page, "//p[@class='byline']")
        return [re.search(r"[\w ]*185\d", one)[0].strip() for one in bylines]

    oldest = follow(client, screen(client, "/?q=oil"), "//a[.='Oldest']")
    assert dates(oldest) == ["1850", "1 June 1851", "3 November 1851", "1852"]
    months = screen(client, "/?q=oil&from=1851-06&to=1851-12")
    assert sorted(dates(months)) == ["1 June 1851", "3 November 1851"]


def test_a_lone_of_is_no_match_and_a_passage_opens_at_the_whole_name(site_of):
    lines = ["one of many", "A bishop, of course: the Bishop of Curlew", "all of it"]
    xml = "".join(f"<p>{line}</p>" for line in lines)
    client = site_of({"n.xml": f"<TEI><text>{xml}</text></TEI>"}, "tei")
    page = follow(client, screen(client, "/?q=bishop+of+curlew"), FIRST_HIT)
    assert texts(page, "//nav[@id='matches']/span") == ["Match 2 of 2"]
    assert len(follow(client, screen(client, "/?q=of"), FIRST_HIT).xpath("//article//mark")) == 4
    lines = "of:1", "Bishop:1 of:1 Curlew:1", "tea:1", "Curlew:1"
    client = site_of({"1.alto": strings(*lines), "n.xml": "<r>of</r>"})
    page = follow(client, screen(client, "/?q=bishop+of+curlew"), FIRST_HIT)
    assert texts(page, "//*[@id='text']//mark") == ["Bishop of Curlew", "Curlew"]


def test_an_excerpt_keeps_the_words_of_two_elements_apart(site_of):
    opener = "<opener><dateline>Leith, 1851</dateline><salute>Dear Ida,</salute></opener>"
    page = screen(site_of({"1.xml": letter(1851, opener)}, "tei"), "/?q=leith")
    assert texts(page, "//p[@class='snippet']") == ["Leith, 1851 Dear Ida,"]


def test_a_hit_in_a_header_says_so_but_its_citation_does_not(site_of):
    client = site_of({"1.xml": letter(1851)}, "tei", name="Quay")
    listed = screen(client, "/?q=printed")
    assert texts(listed, "//p[@class='byline']") == ["Odo Wick · 1851 · About this text"]
    (citation,) = texts(follow(client, listed, FIRST_HIT), "//*[@id='citation']")
    assert citation.startswith("Odo Wick. A letter. 1851. Quay. http")


def test_a_name_of_the_catalogue_is_offered_as_a_filter(site_of):
    rows = 'file,title,author\n1.alto,Lamp News,"Wick, Odo"\n2.alto,Oil,"Wíck, Ida"'
    rows += "\n3.alto,Oil,Søren 青鷺"
    client, offers = site_of(PAGES | {"c.csv": rows}), "//div[@class='offered']//a"
    assert texts(screen(client, "/?q=wick"), offers) == ["Author: Wick, Odo", "Author: Wíck, Ida"]
    assert hits_of(follow(client, screen(client, "/?q=Odo+Wick"), offers)) == ["Lamp News"]
    assert texts(screen(client, "/?q=lamp"), offers) == ["Title: Lamp News"]
    for typed in ("soren", "鷺", '"Søren"'):
        assert texts(screen(client, "/", q=typed), offers) == ["Author: Søren 青鷺"]
    for address in ("/?q=-wick", "/?q=lamp+wick", "/?q=lamp&filter=title=Lamp+News", "/?all=1"):
        assert not screen(client, address).xpath(offers)


def test_a_record_s_attributes_come_before_the_records_in_it(site_of):
    land = "<land name='Tern'><town name='Quay'/><motto>Dry</motto></land>"
    client = site_of({"r.xml": f"<r>{land}<land name='Gull'/></r>"})
    listed = screen(client, "/browse")
    assert hits_of(listed) == ["Tern", "Gull"] and texts(listed, "//p[@class='snippet']") == ["Dry"]
    assert texts(follow(client, listed, FIRST_HIT), "//article/dl/dt") == ["Motto", "Name", "Town"]


def test_a_phrase_that_is_not_found_leads_to_its_words(site_of):
    verse = "<l>by the <choice><seg>Curlew</seg><seg>Curfew</seg></choice></l>"
    client = site_of({"1.xml": letter(1851, verse)}, "tei")
    page = screen(client, "/", q="“by the Curlew”")
    assert "into a doubtful reading" in page.text_content() and not hits_of(page)
    assert hits_of(follow(client, page, "//a[.='without the quotes']")) == ["A letter"]
