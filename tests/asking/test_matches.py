"""What a reader is shown of a typed text's hits, in the list, the viewer and the explanation."""

from unittest.mock import Mock

import pytest
from starlette.testclient import TestClient
from support import P, write_files
from support.scans import alto, strings
from support.screens import FIRST_HIT, follow, hits_of, letter, screen, texts

from datasets.newspapers import write_newspapers
from prelca_engine import Index, SearchTimeoutError
from prelca_engine.web import create_app
from prelca_indexer import build

SENTENCE = "When does the keeper of the lighthouse ring the bell?"
SNIPPETS, MARKS, STEPS = "//p[@class='snippet']", "//*[@id='text']//mark", "//nav[@id='matches']"


@pytest.fixture
def site_of(tmp_path):
    def serve(files, **options):
        build(write_files(tmp_path / "files", files), tmp_path / "i.fs", **options)
        return TestClient(create_app(tmp_path / "i.fs"))

    return serve


def test_every_screen_shows_the_matches_of_the_one_search(tmp_path):
    write_newspapers(tmp_path, every=12)
    location = build(tmp_path / "ocr", tmp_path / "i.fs", metadata=tmp_path / "catalogue.csv").index
    client, found = TestClient(create_app(location)), Index(location).ask(SENTENCE, top=5)
    listed = screen(client, "/", q=SENTENCE)
    assert len(found) == 5
    for hit, link in zip(found, listed.xpath(f"{FIRST_HIT}/@href"), strict=False):
        matches, viewer = hit.matches, screen(client, link)
        assert matches == found.matches_on(hit.dewey)
        printed = [w["text"] for line in Index(location).lines(hit.dewey) for w in line]
        boxed = [box["text"] for match in matches for box in match["boxes"]]
        for word in ("keeper", "lighthouse"):
            assert boxed.count(word) >= printed.count(word)
        assert not any(match["text"].lower() in ("the", "of", "herring") for match in matches)
        assert texts(viewer, f"{STEPS}/span")[0].split(",")[0].endswith(f"of {len(matches)}")
        assert set(hit.best_match["words"]) <= {word for one in matches for word in one["words"]}
        told = {node["dewey"] for one in hit.explain()["contributors"] for node in one["nodes"]}
        assert told and told <= {word for one in matches for word in one["words"]}
        manifest = client.get(viewer.xpath("//a[.='IIIF manifest']/@href")[0]).json()
        reply = client.get(manifest["service"]["@id"], params={"q": SENTENCE}).json()
        assert "next" not in reply
        assert {one["text"] for one in matches} <= {one["match"] for one in reply["hits"]}


def test_a_page_that_is_no_hit_shows_the_words_that_it_has(site_of):
    client = site_of({"1.alto": strings("keeper:1 lamp:1"), "2.alto": strings("oil:1 lamp:1")})
    page = follow(client, screen(client, "/?q=keeper+lamp"), FIRST_HIT)
    assert texts(follow(client, page, "//a[@rel='next']"), MARKS) == ["lamp"]


def test_the_unlikely_word_that_makes_a_hit_is_shown(index_of):
    index = index_of(strings("keeper:0.99 x:1 lamq:0.99", "lamq:0.99 " * 30))
    (hit,) = index.ask("keeper lamp", all_words=True)
    assert min(one["probability"] for one in hit.matches) < 0.1
    assert {one["keyword"] for one in hit.matches} == {"keeper", "lamp"}


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ('who saw the "old keeper" ring', ["who saw", "old keeper", "ring"]),
        ('who saw the "to be" ring', ["who saw", "to be", "to be", "ring"]),
        ("who saw the to-be ring", ["who saw", "to be", "to be", "ring"]),
        ("who saw the old th* ring", ["who saw", *["the"] * 20, "old", "ring"]),
        ("the AND ring", [*["the"] * 20, "ring"]),
    ],
)
def test_a_sentence_shows_a_stop_word_only_where_its_signs_ask_for_it(index_of, typed, shown):
    text = "who saw x " + "the x " * 20 + "old keeper x to be x to be x ring"
    (hit,) = index_of(strings(" ".join(f"{word}:1" for word in text.split()))).ask(typed)
    assert [match["text"] for match in hit.matches] == shown


def test_the_next_match_leads_to_the_next_page_that_has_one(site_of):
    words = [
        "keeper:1 lamp:1 x:1 lamp:1",
        "of:1 tea:1",
        "of:1",
        "lamp:1",
        "keeper:1 x:1 of:1 x:1 lamp:1",
    ]
    client = site_of(
        {f"{n}.alto": strings(line) for n, line in enumerate(words, 1)}
        | {"6.alto": strings("keeper:1 of:1 lamp:1")}
    )
    start = screen(client, "/page?id=1.1&q=keeper+of+lamp&misreads=0&match=1&rank=1")
    for step, expected in {"1": "13 41 51 52 61 11", "-1": "61 52 51 41 13 12"}.items():
        page, seen = (
            screen(
                client,
                "/page?id=1.1&q=keeper+of+lamp&misreads=0&rank=1&match="
                + ("2" if step == "1" else "1"),
            ),
            [],
        )
        for _ in range(6):
            page = follow(client, page, f"{STEPS}/a[@data-step='{step}']")
            seen.append(texts(page, "//h1")[0][0] + texts(page, f"{STEPS}/span")[0][6])
            assert page.xpath("//a[.='Next hit']")
        assert " ".join(seen) == expected
    assert follow(client, start, "//a[@rel='next']").xpath("//a[.='Next hit']")


def test_so_it_does_from_chapter_to_chapter(site_of):
    filler = "<p>tea and toast</p>" * 150
    bodies = ["<p>a lamp</p>", "<p>no</p>", "<p>the lamp</p>"]
    chapters = "".join(
        f"<div><head>Part {n}</head>{filler}{one}</div>" for n, one in enumerate(bodies)
    )
    client = site_of({"1.xml": letter(1851, chapters)}, dialect="tei")
    page = follow(client, screen(client, "/?q=lamp&order=probability"), FIRST_HIT)
    for step, part in [(1, 2), (1, 0), (-1, 2), (-1, 0)]:
        page = follow(client, page, f"{STEPS}/a[@data-step='{step}']")
        assert texts(page, "//article//h2") == [f"Part {part}"] and texts(page, MARKS) == ["lamp"]


def test_the_list_shows_the_rival_that_was_found(site_of):
    rivals = '<unclear cert="0.7">Captain Gray</unclear><unclear cert="0.3">Captain Bray</unclear>'
    rivals = f"<choice>{rivals}</choice>"
    client = site_of({"1.xml": letter(1851, f"<p>We met {rivals} at sea.</p>")}, dialect="tei")
    assert texts(screen(client, "/?q=Captain+Bray"), SNIPPETS) == ["We met Captain Bray at sea."]
    titles = '<title p:prob="0.75">Captain Gray</title><title p:prob="0.25">Captain Bray</title>'
    client = site_of({"1.xml": f"<dblp {P}><article><p:mux>{titles}</p:mux></article></dblp>"})
    assert hits_of(screen(client, "/?q=Captain+Bray")) == ["Captain Bray (?)"]


@pytest.mark.parametrize("hyphen", ["-", "\u2011", "\u058a"])
def test_an_excerpt_has_whole_words_and_open_gaps(site_of, hyphen):
    def line(text):
        return "".join(f'<String CONTENT="{word}"/>' for word in text.split())

    client = site_of(
        {"1.alto": alto(line(f"said Hannes Haf{hyphen}"), line("stein of Akureyri"), line("today"))}
    )
    for typed in ("Hafstein", "Hannes", "Akureyri", "Hafstein of Akureyri"):
        (shown,) = texts(screen(client, "/", q=typed), SNIPPETS)
        assert shown.startswith("said Hannes Hafstein of Akureyri"), typed
    body = '<p>I have <gap reason="torn"/> forgiven the bosun</p>'
    client = site_of({"1.alto": alto(), "1.xml": letter(1851, body)}, dialect="tei")
    assert texts(screen(client, "/?q=bosun"), SNIPPETS) == ["I have […] forgiven the bosun"]


def test_the_parts_of_a_snippet_have_one_gap_between_them(index_of):
    lines = [f"{'tea ' * 40}{word} {'toast ' * 40}" for word in ("keeper", "lamp", "bell")]
    scanned = strings(*(line.replace(" ", ":1 ") for line in lines))
    record = f"<dblp><book>{''.join(f'<note>{line}</note>' for line in lines)}</book></dblp>"
    for source in (scanned, record):
        (hit,) = index_of(source).ask("bell keeper lamp")
        assert hit.snippet.count("toast … tea") == 2 and hit.snippet.count("…") == 4


def test_a_probability_looks_like_nothing_else(site_of):
    group = '<group percentage="3" p:prob="0.09">Greeks</group>'
    client = site_of({"m.xml": f'<world {P}><land id="l" name="Ternland">{group}</land></world>'})
    page = follow(client, screen(client, "/?q=ternland"), FIRST_HIT)
    assert texts(page, "//article//dd")[0] == "Greeks 9% likely (percentage: 3)"


def test_the_explanation_says_what_was_asked(site_of):
    client = site_of({"1.alto": strings("keeper:0.5 lamp:0.5")})
    for typed, said in [
        ("keeper lamp", "holds every keyword. If it is there, that is so with 25%"),
        ("keeper zzz", "has some of your words. If it is there, that is so with 50%"),
    ]:
        page = follow(client, screen(client, "/", q=typed, misreads=0), "//a[.='Why?']")
        assert f"It is certainly there. It is a hit if it {said}." in texts(page, "//main/p")


def test_a_restriction_is_shown_and_a_new_search_drops_it(site_of):
    client = site_of(
        {"1.alto": strings("tide:1"), "d.xml": "<dblp><book><title>tide</title></book></dblp>"}
    )
    page = follow(client, screen(client, "/browse"), "//a[span='Records']")
    assert texts(page, "//ul[@class='chips']//a") == ["Only: book ×"]
    assert not page.xpath("//form[@id='search']/input[@name='within']")


def test_slca_leaves_the_facets_while_the_hits_are_records(site_of):
    books = "".join(f"<book><author>A{n % 2}</author><title>tide</title></book>" for n in range(4))
    client = site_of({"d.xml": f"<dblp>{books}</dblp>"})
    page = follow(client, screen(client, "/?q=tide&within=*&semantics=slca"), "//a[span='A1']")
    assert texts(page, "//h1") == ["2 hits"] and page.xpath("//a[span='A1']")


def test_messages_are_for_readers(site_of, monkeypatch):
    client = site_of({"d.xml": "<dblp><book><title>tide</title><year>1900</year></book></dblp>"})
    assert texts(screen(client, "/?q=tide&from=1910&to=1890"), "//h1") == ["1 hit"]
    assert " TO " not in screen(client, "/?q=tide&from=1700&to=1710").text_content()
    for address, style in [
        ("/nothing", "static"),
        ("/no/such/thing", "../../static"),
        ("/static/x", "../static"),
    ]:
        reply = client.get(address)
        assert reply.status_code == 404 and "nothing at this address" in reply.text
        assert f'href="{style}/style.css?v=' in reply.text
    assert client.get("/api/nothing").json()["error"]
    monkeypatch.setattr(Index, "ask", Mock(side_effect=SearchTimeoutError("raise the limit")))
    reply = client.get("/?q=tide")
    assert reply.status_code == 503 and "takes too long" in reply.text and "limit" not in reply.text
