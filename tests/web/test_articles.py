"""Articles on the search page: as hits, in the viewer, in an issue's list and in IIIF."""

import pytest
from starlette.testclient import TestClient
from support.issues import ARTICLES, write_issue
from support.screens import FIRST_HIT, follow, hits_of, screen, texts

from prelca_engine.web import create_app
from prelca_indexer import build


@pytest.fixture
def gull(tmp_path):
    build(write_issue(tmp_path / "gull"), tmp_path / "i.fs", articles=True)
    return TestClient(create_app(tmp_path / "i.fs"))


def test_a_hit_is_an_article_with_its_headline_and_its_type_is_a_facet(gull):
    page = screen(gull, "/", q="ferry dusk")
    assert hits_of(page) == ["THE FERRY"]
    assert texts(page, "//p[@class='byline']") == ["The Gull · 24 March 1882 · pages 1, 2"]
    assert not hits_of(screen(gull, "/", q="ferry wool", words="all"))
    listed = screen(gull, "/", all=1)
    assert texts(listed, "//section[@id='narrow']/ul[1]/li") == ["article 2", "advertisement 1"]
    assert hits_of(follow(gull, listed, "//section[@id='narrow']/ul[1]/li[2]/a")) == [
        "Advertisement"
    ]
    assert texts(screen(gull, "/"), "//h1") == ["Search 2 pages and 3 articles"]


def test_the_viewer_outlines_an_article_on_each_page_beside_its_whole_text(gull):
    page = follow(gull, screen(gull, "/", q="dusk"), FIRST_HIT)
    lefts = [float(x) for x in page.xpath("//*[@id='sheet']//image/@x")]
    (outline,) = page.xpath("//g[@class='outline']/path[2]/@d")
    outlines = [float(block.split()[0]) for block in outline.split("M")[1:]]
    assert len(lefts) == 2 and [x > lefts[1] - 1 for x in outlines] == [False, False, True]
    assert float(page.xpath("//*[@id='sheet']//rect/@x")[0]) > lefts[1]
    assert texts(page, "//*[@id='text']/p") == [
        "THE FERRY",
        "the ferry passed the old light-",
        "house, at dusk",
    ]
    assert texts(page, "//template/p") == [
        "THE FERRY",
        "the ferry passed the old lighthouse, at dusk",
    ]
    assert texts(follow(gull, page, "//a[@rel='next']"), "//h1") == ["The Market"]


def test_a_page_has_the_words_and_matches_of_its_articles(gull):
    article = follow(gull, screen(gull, "/", q="dusk"), FIRST_HIT)
    page = follow(gull, article, "//dd/a[.='Page 2']")
    assert texts(page, "//*[@id='text']/*") == [
        "printed here",
        "THE FERRY",
        "house, at dusk",
        "Advertisement",
        "buy oil",
    ]
    assert texts(page, "//mark") == ["dusk"] and len(page.xpath("//*[@id='sheet']//rect")) == 1
    first = follow(gull, article, "//dd/a[.='Page 1']")
    assert texts(follow(gull, first, "//a[@data-step='1']"), "//mark") == ["dusk"]
    (manifest,) = gull.get("/iiif/collection").json()["manifests"]
    canvases = gull.get(manifest["@id"]).json()["sequences"][0]["canvases"]
    (found,) = gull.get(manifest["@id"].replace("manifest", "search?q=dusk")).json()["resources"]
    assert len(canvases) == 2 and found["on"].startswith(canvases[1]["@id"] + "#")
    assert "dusk" in gull.get(canvases[1]["images"][0]["resource"]["@id"]).text


def test_an_issue_lists_its_articles_whose_citations_outlast_a_new_order(gull, tmp_path):
    issue = follow(gull, screen(gull, "/browse"), "//ul[@class='titles']//a")
    assert texts(issue, "//ul[@class='titles']/li") == [
        "THE FERRY Article · pages 1, 2",
        "The Market Article · page 1",
        "Advertisement page 2",
    ]
    (citation,) = texts(follow(gull, issue, "//ul[@class='titles']/li[2]/a"), "//*[@id='citation']")
    words, url = citation.rsplit(" ", 1)
    assert words == "The Market. The Gull, 24 March 1882, page 1. i."
    build(write_issue(tmp_path / "gull", articles=ARTICLES[1:]), tmp_path / "i.fs", articles=True)
    assert texts(screen(gull, url), "//h1") == ["The Market"]


def test_a_text_is_copied_in_paragraphs_and_without_its_header(site_of):
    header = "<teiHeader><fileDesc><titleStmt><title>Oil</title></titleStmt></fileDesc></teiHeader>"
    body = "<p>We <del>had</del> have oil.</p><p>Yours.</p>"
    text = f"<TEI>{header}<text><body>{body}</body></text></TEI>"
    client = site_of({"a.tei": text}, "tei")
    page = follow(client, screen(client, "/", q="yours"), FIRST_HIT)
    assert texts(page, "//template/p") == ["We have oil.", "Yours."]
