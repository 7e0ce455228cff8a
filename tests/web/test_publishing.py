"""What crawlers and caches are told."""

from urllib.robotparser import RobotFileParser

import pytest
from lxml import etree
from starlette.testclient import TestClient
from support import records
from support.issues import write_issue
from support.screens import FIRST_HIT, letter, screen, texts

from prelca_engine.web import create_app
from prelca_engine.web.screens import crawling
from prelca_indexer import add, build


@pytest.fixture
def mixed(tmp_path):
    """A site under a prefix, with 2 pages, 3 articles, 5 records and a letter of two paragraphs."""
    index = build(write_issue(tmp_path / "gull"), tmp_path / "i.fs", articles=True).index
    (tmp_path / "r.xml").write_text(records(5))
    (tmp_path / "l.tei").write_text(letter("1880", "<p>Oil.</p><p>Wicks.</p>"))
    add(index, tmp_path / "r.xml")
    add(index, tmp_path / "l.tei", dialect="tei")
    return TestClient(create_app(index, prefix="search"))


def listed(client, address="/search/sitemap.xml"):
    root = etree.fromstring(client.get(address).content)
    links = [one.text for one in root.iter("{http://www.sitemaps.org/schemas/sitemap/0.9}loc")]
    is_an_index = root.tag.endswith("sitemapindex")
    return [link for part in links for link in listed(client, part)] if is_an_index else links


@pytest.mark.parametrize("most", [100, 4])
def test_the_sitemap_has_each_screen_with_its_own_title(mixed, monkeypatch, most):
    monkeypatch.setattr(crawling, "PER_SITEMAP", most)
    pages = {link: screen(mixed, link) for link in listed(mixed)}
    kinds = [link.partition("?")[0].rpartition("/")[2] for link in pages]
    assert (kinds.count("page"), sum("doc=r.xml" in link for link in pages)) == (5, 5)
    assert sum("Wicks." in texts(page, "//article//p") for page in pages.values()) == 1
    assert all(
        page.xpath("//link[@rel='canonical']/@href") == [link] for link, page in pages.items()
    )
    others = ["", "browse", "?q=oil", "?q=oil&from=1882", "hit?id=1.1"]
    every = [*pages.values(), *(screen(mixed, f"/search/{one}") for one in others)]
    for path in ("string(//head/title)", "string(//meta[@name='description']/@content)"):
        assert len({page.xpath(path) for page in every} - {""}) == len(every)
    assert mixed.get("/search/sitemap.xml?part=99").status_code == 404


def test_robots_may_read_pages_and_may_not_search(mixed):
    (rules := RobotFileParser()).parse(mixed.get("/search/robots.txt").text.splitlines())
    assert rules.site_maps() == ["http://testserver/search/sitemap.xml"]
    for link in [*listed(mixed), "/search/", "/search/browse?issue=1", "/search/image?id=1.1"]:
        assert rules.can_fetch("any", link)
    for link in ["?q=oil", "?filter=a", "?all=1", "api/search?q=a", "hits.csv?q=a", "open?rank=1"]:
        assert not rules.can_fetch("any", f"/search/{link}")
    assert screen(mixed, "/search/?q=oil").xpath("//meta[@name='robots']/@content") == ["noindex"]


def test_static_files_are_cached(site):
    page = screen(site, screen(site, "/?q=ferry").xpath(f"{FIRST_HIT}/@href")[0])
    links = page.xpath("//script/@src | //link[@rel!='canonical']/@href")
    assert links[4:] and all("immutable" in site.get(one).headers["cache-control"] for one in links)
    assert site.get("/static/style.css?v=old").headers["cache-control"].endswith("max-age=3600")
