"""How a typed text is read, alike by the API, the command and the search page."""

import csv
import io
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from starlette.testclient import TestClient
from support import run, write_files
from support.scans import strings
from support.screens import hits_of, screen

from prelca_engine import Index, QueryError, SearchTimeoutError
from prelca_engine.asking.question import Question
from prelca_engine.web import create_app
from prelca_indexer import build

TWELVE = "one two three four five six seven eight nine ten eleven twelve"
TEXTS = {
    1: "the keeper lit the lamp",
    2: "lamp oil | keeper wanted",
    3: "the ferry leaves at ten o'clock",
    4: "Mr O'Leary sells tickets which can NOT be refunded today",
    5: "refunds which nobody gets today | tickets can be had of Darcy",
    6: TWELVE,
    7: "DO NOT ENTER",
    8: "do come in",
}
# A typed text, the pages that it finds with the best first, and whether it is loosened
TABLE = [
    ("keeper lamp", "21", False),
    ("keeper lamp?", "21", False),
    ("(keeper, lit", "1", False),
    ("keeper ferry", "321", True),
    ("Who was it that lit the lamp?", "123", True),
    ("The keeper lit the lamp.", "1", False),
    ('He said "lit the lamp" and left', "123", True),
    ('"The old keeper lit a lamp!"', "123", True),
    ('"keeper ferry"', "", False),
    ('"lit the lamp" keeper?', "1", False),
    ("keeper NOT oil", "1", False),
    ("keeper -oil", "1", False),
    ("ferry OR oil", "23", False),
    ("keep*", "21", False),
    ("keeper OR", "21", True),
    ("NOT ferry", "374", True),
    ("-ferry", "3", False),
    ("tickets which can NOT be refunded", "4", False),
    ("tickets which can be today NOT refunded", "5", False),
    ("DO NOT ENTER", "7", False),
    ("do NOT enter", "8", False),
    ("Note:the ferry", "31", True),
    ("(a b c d) OR (e f g h) OR (i j ferry)", "3", True),
    ("O'Brien", "", False),
    ("O'Brien ferry", "3", True),
    ("oleary", "4", False),
    ("o’leary", "4", False),
    ("D'Arcy", "5", False),
    ("keeper's", "21", True),
    ("lamp-oil", "2", False),
    ("oil-lamp", "21", True),
    (TWELVE, "6", False),
    (" ".join(f"word{n}" for n in range(600)) + " ferry", "3", True),
    ("?!", "", False),
]


@pytest.fixture(scope="module")
def location(tmp_path_factory):
    files = {
        f"{n}.alto": strings(
            *(" ".join(f"{w}:1" for w in line.split()) for line in text.split("|"))
        )
        for n, text in TEXTS.items()
    }
    files["c.csv"] = "file,date\n" + "".join(f"{n}.alto,{1880 + n}\n" for n in TEXTS)
    folder = write_files(tmp_path_factory.mktemp("typed"), files)
    return build(folder, folder / "i.fs", metadata=folder / "c.csv").index


@pytest.fixture(scope="module")
def index(location):
    return Index(location)


@pytest.fixture(scope="module")
def client(location):
    return TestClient(create_app(location))


def pages(names):
    return "".join(Path(name).stem for name in names)


@pytest.mark.parametrize(("typed", "found", "is_loosened"), TABLE, ids=lambda one: str(one)[:30])
def test_a_text_has_the_same_hits_on_every_face(location, index, client, typed, found, is_loosened):
    hits = index.ask(typed, misreads=False)
    assert (pages(hit.document for hit in hits), hits.loosened) == (found, is_loosened)

    reply = client.get("/api/search", params={"ask": typed, "misreads": 0}).json()
    assert (pages(hit["document"] for hit in reply["hits"]), reply["loosened"]) == (
        found,
        is_loosened,
    )

    done = run("prelca-search", "-i", location, "--ask", typed, "--no-misreads", "--format", "json")
    printed = json.loads(done.stdout)
    assert pages(hit["document"] for hit in printed) == found
    assert all(hit["loosened"] == is_loosened for hit in printed)

    page = screen(client, "/", q=typed, misreads=0)
    assert pages(hits_of(page)) == found
    assert ("some of your words" in page.text_content()) == is_loosened
    for link in page.xpath("//a[@download]/@href"):
        rows = csv.DictReader(io.StringIO(client.get(link).text.lstrip("\ufeff")))
        assert pages(row["document"] for row in rows) == found


@pytest.mark.parametrize(("typed", "found", "is_loosened"), TABLE, ids=lambda one: str(one)[:30])
def test_what_narrows_or_sorts_a_search_does_not_change_its_reading(
    index, typed, found, is_loosened
):
    for options, expected in [
        ({"filters": ["year>=1882", "year<=1886", "date>=1800"]}, set(found) & set("23456")),
        ({"documents": "2.alto"}, set(found) & {"2"}),
        ({"order": "year:desc"}, set(found)),
        ({"offset": 1}, set(found[1:])),
        ({"full_scan": True, "min_probability": 1}, set(found)),
    ]:
        hits = index.ask(typed, misreads=False, **options)
        assert (set(pages(hit.document for hit in hits)), hits.loosened) == (expected, is_loosened)


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from(
            [*"\"()|*?~:-[]{}'’“ \0\ud800", "NOT", "OR", "AND", " TO ", "year", "lamp", "o"]
        )
        | st.text(max_size=5),
        max_size=14,
    ),
    st.sampled_from(["", " "]),
    st.sampled_from([{}, {"all_words": True}, {"any_word": True}, {"semantics": "slca"}]),
)
def test_no_text_raises(index, parts, between, options):
    found = index.ask(between.join(parts), top=2, **options)
    assert found.total >= len(found) and (found or found.notes)
    for hit in found:
        assert hit.as_dict()["snippet"] and hit.explain()["loosened"] == found.loosened


def test_nor_does_a_very_long_one(index):
    for text in ["lamp " * 100_000, "青" * 5000 + " lamp", "x" * 50_000 + " lamp"]:
        assert sorted(pages(hit.document for hit in index.ask(text, misreads=False))) == ["1", "2"]


def test_all_or_any_of_the_words_can_be_demanded(index):
    assert not index.ask("keeper ferry", all_words=True, min_probability=0.1)
    assert index.ask("lit lamp", any_word=True, misreads=False).total == 2
    found = index.ask(f"{TWELVE} ten-eleven", all_words=True, misreads=False)
    assert (found.reading, found.loosened, len(found)) == ("all", True, 1)
    with pytest.raises(QueryError, match="not both"):
        index.ask("lamp", all_words=True, any_word=True)


def test_a_sentence_finds_its_page_though_that_has_lost_a_word(tmp_path):
    lost = strings("a:1 man:1 fell:1 xxxxxx:1 the:1 quay:1")
    other = strings("quay:1 x:1 off:1 x:1 a:1 x:1 fell:1 x:1 the:1 x:1 man:1", *["x:1 y:1"] * 50)
    files = {"1.alto": lost, "2.alto": other} | {f"{n}.alto": strings("off:1") for n in range(3, 9)}
    found = Index(build(write_files(tmp_path, files), tmp_path / "i.fs").index).ask(
        "A man fell off the quay"
    )
    assert found.loosened and found[0].document.endswith("1.alto")


def test_a_ranking_that_is_too_slow_leaves_a_sentence_all_its_words(location, monkeypatch):
    best = Question._best

    def slow_to_rank(question, way, order="probability", budget=None):
        if order == "relevance":
            raise SearchTimeoutError("late")
        return best(question, way, order, budget)

    monkeypatch.setattr(Question, "_best", slow_to_rank)
    assert Index(location).ask("the keeper lit the lamp", order="probability").reading == "all"


def test_a_word_outside_every_record_is_found(index_of):
    index = index_of("<dblp>gannets<article><title>tides</title></article></dblp>")
    found = index.ask("gannets")
    assert [hit.path for hit in found] == ["/dblp/text()"] and not found.facet("year")
    assert [hit.path for hit in index.ask("tides")] == ["/dblp/article[1]"]
    assert not index.ask("title")


def test_words_are_offered_as_the_collection_spells_them(index_of, tmp_path):
    index = index_of("<r><e>Książę</e><e>ksiaze</e><e>KSIĄŻĘ i książka pięćdziesiąt</e></r>")
    assert [index.spelling(token) for token in ("ksiaze", "i", "nie")] == ["książę", "i", "nie"]
    assert "Did you mean: książę" in " ".join(index.ask("ksiazu").notes)
    client = TestClient(create_app(tmp_path / "doc.fs"))
    assert client.get("/api/suggest?q=książ").json()["terms"] == ["książę", "książka"]
    assert "pięćdziesiąt" in screen(client, "/").xpath("//ul[@class='examples']//a/text()")
    assert screen(client, "/?q=ksiazko").xpath("//ul[@class='examples']//a/text()")[0] == "książka"
