"""IIIF search in real viewers: Mirador for Content Search 1, and Clover for Content Search 2."""

import functools
import http.server
import shutil
import threading

import pytest
from playwright.sync_api import expect
from support import ROOT, wait_until
from support.browsing import chromium, serving

MIRADOR = ROOT / "build" / "mirador" / "package" / "dist" / "mirador.min.js"
CLOVER = ROOT / "build" / "clover" / "bundle.js"


@pytest.fixture
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def home(samples):
    with serving(samples / "Harbour.fs", "--images", samples / "scans", "--cors") as address:
        yield address


# What Mirador 4 paints on its overlay, as its width ÷ its height.
PAINTED = """() => {
  const canvas = document.querySelector(".openseadragon-canvas div > canvas");
  if (!canvas?.width) return null;
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const xs = [], ys = [];
  for (let at = 0; at < data.length / 4; at++)
    if (data[4 * at + 3]) xs.push(at % canvas.width), ys.push(Math.floor(at / canvas.width));
  const span = (all) => all.reduce((a, b) => Math.max(a, b)) - all.reduce((a, b) => Math.min(a, b));
  return xs.length ? span(xs) / span(ys) : null;
}"""


def open_elsewhere(page, folder):
    """Opens a folder's index.html from another origin than the site's."""
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as library:
        threading.Thread(target=library.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{library.server_port}/")
        library.shutdown()


def test_mirador_finds_and_boxes_a_word(browser, home, tmp_path):
    if not MIRADOR.exists():
        pytest.skip("Mirador is not installed (make viewers), so IIIF is not tested in a viewer")
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    (manifest,) = page.request.get(home + "iiif/collection").json()["manifests"]
    shutil.copy(MIRADOR, tmp_path)
    (tmp_path / "index.html").write_text(
        '<meta charset="utf-8"><div id="m"></div><script src="mirador.min.js"></script><script>'
        "viewer = Mirador.viewer({id: 'm', window: {sideBarOpen: true, sideBarPanel: 'search',"
        f" panels: {{search: true}}}}, windows: [{{manifestId: '{manifest['@id']}'}}]}})</script>"
    )
    open_elsewhere(page, tmp_path)
    page.get_by_role("combobox", name="search terms").fill("fares")
    page.get_by_role("button", name="Submit search").click()
    expect(page.get_by_text("2 of 3")).to_be_attached()  # it has turned to the word's page
    (word,) = page.request.get(home + "api/search?q=fares").json()["hits"][0]["boxes"]
    shape = word["width"] / word["height"]
    page.wait_for_function(f"Math.abs(({PAINTED})() / {shape} - 1) < 0.15")


def test_clover_finds_and_boxes_a_word(browser, home, tmp_path):
    if not CLOVER.exists():
        pytest.skip("Clover is not installed (make viewers), so IIIF 3 is not tested in a viewer")
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    (manifest,) = page.request.get(home + "iiif/3/collection").json()["items"]
    shutil.copy(CLOVER, tmp_path)
    (tmp_path / "index.html").write_text(
        f'<meta charset="utf-8"><div id="viewer" data-manifest="{manifest["id"]}"></div>'
        '<script src="bundle.js"></script>'
    )
    open_elsewhere(page, tmp_path)
    page.get_by_role("tab", name="Search").click()
    expect(page.locator(".openseadragon-canvas").first).to_be_visible()
    page.get_by_role("textbox").fill("fares")
    page.keyboard.press("Enter")
    page.get_by_test_id("annotation-page").get_by_role("button", name="fares").click()
    expect(page.locator("[data-canvas='1'][aria-checked='true']")).to_be_attached()
    box = page.locator(".openseadragon-canvas").get_by_role("button", name="fares")
    (word,) = page.request.get(home + "api/search?q=fares").json()["hits"][0]["boxes"]

    def has_the_words_shape():
        drawn = box.bounding_box()
        return (
            drawn
            and abs(drawn["width"] / drawn["height"] * word["height"] / word["width"] - 1) < 0.2
        )

    wait_until(has_the_words_shape)
