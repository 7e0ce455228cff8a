"""The search page shows loose dates, a catalogue's words and its pictures."""

import io
import re

import pytest
from PIL import Image
from starlette.testclient import TestClient
from support import write_files
from support.scans import strings

from prelca_engine.web import create_app
from prelca_engine.web.wording import date_in_words
from prelca_indexer import build

pytestmark = pytest.mark.slow

CATALOGUE = """file,title,date,subject,description
1.xml,Log,188X,Tides; Ships,Minutes of the lifeboat committee
2.xml,Log,ca. 1884,Tides,
3.xml,Stone,44 BC,,
photos/quay.jpg,The quay,1880-1881,Ships,A lifeboat at its slip
"""


@pytest.fixture
def site(tmp_path):
    write_files(tmp_path, {f"in/{n}.xml": strings("curlew") for n in "123"} | {"c.csv": CATALOGUE})
    for folder, width in (("photos", 40), ("other", 20)):
        (tmp_path / folder).mkdir()
        Image.new("L", (width, 30)).save(tmp_path / folder / "quay.jpg")
    options = {"metadata": tmp_path / "c.csv", "split": "subject", "all_rows": True}
    index = build(tmp_path / "in", tmp_path / "i.fs", **options).index
    return TestClient(create_app(index, images=tmp_path))


def bars(page):
    return re.findall(r'<a href="[^"]*from=[^"]*" title="([^"]*)"', page)


def test_the_chart_spreads_a_span_and_a_hit_has_its_date_as_written(site):
    page = site.get("/", params={"q": "curlew", "from": "1883", "to": "1885", "misreads": 0}).text
    spread = "1 hit, 0.1 expected"
    assert bars(page) == [f"1883: {spread}", "1884: 2 hits, 1.1 expected", f"1885: {spread}"]
    assert [words in page for words in ("188X", "ca. 1884", "30%", "no date")] == [1, 1, 1, 0]
    page = site.get("/", params={"q": "curlew", "misreads": 0}).text
    assert bars(page) == ["101 BC to 2 BC: 1 expected", "1800 to 1899: 2 expected"]
    assert "44 BC" in site.get("/", params={"q": "curlew", "from": "-0100", "to": "-0001"}).text
    assert "44 BC" in site.get("/browse").text


def test_a_description_finds_its_item_and_a_photograph_shows_its_image(site):
    page = site.get("/", params={"q": "lifeboat"}).text
    assert "Description: Minutes of the <mark>lifeboat</mark> committee" in page
    assert "filter=subject%3DShips" in page and "Tides; Ships" not in page
    link = re.search(r'<a href="([^"]*)">The quay', page)[1].replace("&amp;", "&")
    for shown in (page, site.get(f"/{link}").text):
        address = re.search(r'<image href="([^"]*)"', shown)[1].replace("&amp;", "&")
        assert Image.open(io.BytesIO(site.get(f"/{address}").content)).size == (40, 30)
    assert [site.get(f"/image?id={n}").status_code for n in ("99", "1", "4.1")] == [404] * 3


def test_dates_in_words():
    dates = ["1880/1889", "1882-03/1882-06-01", "0950", "-0043-03-15", "1/2"]
    assert list(map(date_in_words, dates)) == [
        "1880–1889", "March 1882 – 1 June 1882", "950", "15 March 44 BC", "1/2",
    ]  # fmt: skip
