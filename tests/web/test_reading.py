"""Texts and records, as they are listed and read."""

import re

import pytest
from starlette.testclient import TestClient
from support import P, write_files
from support.issues import alto
from support.scans import strings
from support.screens import FIRST_HIT, follow, hits_of, letter, screen, texts

from prelca_engine import Index
from prelca_engine.web import create_app
from prelca_engine.web.screens.parts import markup
from prelca_indexer import add, build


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


def test_a_chain_of_overlapping_matches_is_one_match(site_of):
    page = screen(
        site_of({"a.xml": strings(*["ho ho ho ho"] * 25)}), "/page", id="1.1", q='"ho ho"'
    )
    assert texts(page, "//nav[@id='matches']/span")[0].startswith("Match 1 of 1")
    assert len(page.xpath("//rect[@data-match='1']")) == 100


def test_the_next_part_opens_at_its_start_and_skips_nothing(site_of, monkeypatch):
    monkeypatch.setattr(markup, "WINDOW", 25)
    client = site_of({"n.xml": novel(2, 40)}, "tei")
    page = follow(client, screen(client, "/", q="c0p1 OR c0p35 OR c1p20"), FIRST_HIT)
    page, seen = follow(client, page, "//nav[@class='contents']//a"), []
    while True:
        seen += texts(page, "//article/p")
        assert not page.xpath("//mark[@id='current'] | //*[@id='current']/preceding-sibling::p")
        if not page.xpath("//a[@rel='next']"):
            break
        page = follow(client, page, "//a[@rel='next']")
    assert seen == [f"Words c{n}p{at}." for n in range(2) for at in range(40)]
    assert texts(follow(client, page, "//a[@rel='prev']"), "//article/p")[0] == "Words c1p0."


@pytest.mark.parametrize("lines", [1, 70], ids=["a short text", "a long one"])
def test_a_citation_has_the_act_and_leads_to_the_passage(site_of, lines):
    def scene(words):
        return f"<div type='scene' n='1'>{'<p>Hush.</p>' * lines}<p>{words}</p></div>"

    acts = "".join(
        f"<div type='act' n='{n}'>{scene(w)}</div>" for n, w in [(1, "Oil"), (2, "Tallow")]
    )
    client = site_of({"p.xml": letter("1880", acts)}, "tei")
    page = follow(client, screen(client, "/?q=tallow"), FIRST_HIT)
    assert "Act 2, Scene 1." in texts(page, "//*[@id='citation']")[0]
    assert page.xpath("//*[@id='citation']/a/@href")[0].endswith("#current")
    cited = follow(client, page, "//*[@id='citation']/a")
    assert texts(cited, "//*[@id='current']/following-sibling::p") == ["Tallow"]


@pytest.mark.parametrize(
    ("people", "cited"),
    [
        ("<editor>Ida Gull</editor>", "Ida Gull (ed.). Tides."),
        ("<editor>Ida Gull</editor><editor>Odo Wick</editor>", "Ida Gull; Odo Wick (eds.). Tides."),
        ("<editor>Ida Gull</editor><creator>Odo Wick</creator>", "Odo Wick. Tides."),
    ],
)
def test_editors_are_not_cited_as_authors(site_of, people, cited):
    books = f"<book>{people}<title>Tides</title></book><book><title>Wool</title></book>"
    client = site_of({"r.xml": f"<books>{books}</books>"})
    page = follow(client, screen(client, "/?q=tides"), FIRST_HIT)
    assert texts(page, "//*[@id='citation']")[0].startswith(cited)


def test_a_record_shows_its_fields_attributes_and_links_its_doi(site_of):
    many = " ".join(f"a{n}='v{n}'" for n in range(14))
    fields = (
        f"<title {many}>Tides</title><author orcid='https://orcid.example/7'>Ida Gull</author>"
        "<doi>10.5555/a#1</doi><ee type='oa'>https://press.example/t?a=1</ee>"
        "<url>javascript:alert(1)</url>"
    )
    client = site_of(
        {"r.xml": f"<books><book>{fields}</book><book><title>Wool</title></book></books>"}
    )
    page = follow(client, screen(client, "/?q=tides"), FIRST_HIT)
    assert texts(page, "//article//dd")[0].endswith("a13: v13)")
    assert texts(page, "//article//dd")[3].endswith("(type: oa)")
    assert [one for one in page.xpath("//article//a/@href") if "testserver" not in one] == [
        "https://orcid.example/7",
        "https://doi.org/10.5555/a%231",
        "https://press.example/t?a=1",
    ]


def test_each_block_has_the_direction_of_most_of_its_letters(site_of):
    hebrew, english = "MS 7: שלום עליכם חברים ferry", "שלום is the ferry's greeting"
    files = {
        "l.tei": letter("1880", f"<p>{hebrew}</p><p>{english}</p>"),
        "p.alto": alto(
            *(f"b{at}:{text.replace(':', '')}" for at, text in enumerate([hebrew, english]))
        ),
    }
    client = site_of(files)
    listed = screen(client, "/?q=חברים")
    assert listed.xpath("//p[@class='snippet']/@dir") == ["rtl", "rtl"]
    for link in listed.xpath(f"{FIRST_HIT}/@href"):
        assert screen(client, link).xpath("//*[@id='text']//p/@dir") == ["rtl", "ltr"]
