"""An address that the site gives out leads to the same thing after a new build, or to nothing."""

import io
import shutil

import pytest
from PIL import Image
from starlette.testclient import TestClient
from support import ROOT, write_files
from support.issues import alto, area, div, issue_files
from support.screens import FIRST_HIT, screen, texts

from prelca_engine.web import create_app
from prelca_indexer import build

FERRY = alto("b: the harbour ferry passed the lighthouse / before yesterday morning")
WOOL = alto("b: the market wool was dearer than / anybody remembers having known")


@pytest.fixture
def rebuilt(tmp_path):
    """rebuilt(files, folder="in", **options) serves a new index of just those files."""

    def serve(files, folder="in", **options):
        shutil.rmtree(tmp_path / folder, ignore_errors=True)
        build(write_files(tmp_path / folder, files), tmp_path / "i.fs", **options)
        return TestClient(create_app(tmp_path / "i.fs", images=tmp_path))

    return serve


def first_hit(client, words):
    return screen(client, "/", q=words).xpath(f"{FIRST_HIT}/@href")[0]


def shown(client, address):
    """Returns (the text at an address, whether the page says that its file has changed)."""
    page = screen(client, address)
    return texts(page, "//*[@id='text']")[0], bool(page.xpath("//*[@id='changed']"))


def test_an_open_page_keeps_its_scan_and_its_tree(rebuilt, tmp_path):
    for name, shade in [("a", 40), ("m", 200)]:
        Image.new("L", (50, 50), shade).save(tmp_path / f"{name}.png")
    page = screen(client := rebuilt({"m.alto": FERRY}), first_hit(client, "ferry"))
    client = rebuilt({"a.alto": WOOL, "m.alto": FERRY})
    scan = client.get(page.xpath("//image/@href")[0])
    assert Image.open(io.BytesIO(scan.content)).getpixel((5, 5)) == 200
    tree = screen(client, page.xpath("//a[contains(., 'explanation')]/@href")[0])
    assert "ferry" in texts(tree, "//pre")[0]


def test_another_file_at_the_old_path_is_not_the_cited_page(rebuilt):
    page = screen(client := rebuilt({"1.alto": FERRY}), first_hit(client, "ferry"))
    cited, scan = page.xpath("//*[@id='citation']/a/@href | //image/@href")[::-1]
    client = rebuilt({"1.alto": WOOL})
    assert client.get(cited).status_code == client.get(scan).status_code == 404
    assert "ferry" in shown(rebuilt({"1.alto": WOOL, "old/1.alto": FERRY}), cited)[0]
    text, is_told = shown(rebuilt({"1.alto": FERRY.replace("harbour", "harbor")}), cited)
    assert "harbor ferry" in text and is_told
    assert not shown(rebuilt({"1.alto": FERRY}), cited)[1]


def test_an_article_is_not_known_by_an_id_that_every_issue_has(rebuilt):
    article = div("ARTICLE", area(1, "b"), ID="art1")
    cited = first_hit(rebuilt(issue_files([FERRY], article), articles=True), "ferry")
    assert rebuilt(issue_files([WOOL], article), articles=True).get(cited).status_code == 404


@pytest.mark.parametrize("with_keys", [True, False])
def test_a_listed_record_is_found_again_in_a_changed_file(rebuilt, with_keys):
    def records(*titles):
        each = (
            f"<paper {f'key={title[:4]!r}' * with_keys}><title>{title}</title>"
            "<venue>International Conference</venue></paper>"
            for title in titles
        )
        return {"r.xml": f"<papers>{''.join(each)}</papers>"}

    tides, others = "Tides in narrow harbours", ["Wool prices of islands", "Lamps and their wicks"]
    listed = first_hit(rebuilt(records(tides, *others)), "tides")
    assert tides in shown(rebuilt(records(*others, tides)), listed)[0]
    assert rebuilt(records(*others)).get(listed).status_code == 404


def test_a_cited_paragraph_is_found_again(rebuilt):
    def text(*paragraphs):
        body = "".join(f"<p>{one}</p>" for one in paragraphs)
        return {"t.tei": f"<TEI xml:id='t'><text><body>{body}</body></text></TEI>"}

    old = ["The keeper trimmed several wicks.", "The ferry carried twenty passengers."]
    listed = first_hit(rebuilt(text(*old), dialect="tei"), "ferry").replace("q=ferry", "")
    page = screen(rebuilt(text("A preface was added later.", *old), dialect="tei"), listed)
    assert texts(page, "//*[@id='current']/following::p")[0] == old[1]


@pytest.mark.parametrize("folder", ["in", "moved"])
def test_a_pdf_outlasts_a_change_of_dialect(rebuilt, folder):
    files = {"a.pdf": (ROOT / "datasets" / "harbour-almanac.pdf").read_bytes()}
    client = rebuilt(files)
    cited = client.get("/api/search?ask=tide").json()["hits"][0]["url"]
    text = shown(client, cited)[0]
    assert shown(rebuilt(files, folder, dialect="pdf"), cited)[0] == text
