"""prelca-serve in headless Chromium, and in the viewer Mirador."""

import functools
import http.server
import re
import shutil
import signal
import threading

import pytest
from playwright.sync_api import expect, sync_playwright
from support import ROOT, start

MIRADOR = ROOT / "build" / "mirador" / "package" / "dist" / "mirador.min.js"
OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed, so the pages are not tested in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[OFFLINE])


@pytest.fixture(scope="module")
def home(samples):
    index, scans = samples / "Harbour.fs", samples / "scans"
    with start("prelca-serve", index, "--images", scans, "--port", 0, "--cors") as server:
        try:
            yield re.search(r"http://127.0.0.1:\d+/", server.stderr.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.communicate()[1]


@pytest.fixture
def visit(browser, home):
    """visit(**options) is a page at `home`. It must log no error and load nothing else."""
    wrong = []

    def opened(**options):
        page = browser.new_page(**options)
        page.on("console", lambda message: message.type == "error" and wrong.append(message.text))
        page.on("request", lambda asked: asked.url.startswith(home) or wrong.append(asked.url))
        page.goto(home)
        return page

    yield opened
    assert not wrong


def test_search_scan_and_tree_by_keyboard_and_without_javascript(visit):
    page = visit(java_script_enabled=False)
    for _ in range(3):
        page.keyboard.press("Tab")
    page.keyboard.type("ferry\n")
    expect(page.locator(".results mark").first).to_have_text("Ferry")
    page.locator(".results h2 a").first.press("Enter")
    expect(page.locator("#match-1")).to_be_in_viewport()
    narrow = page.locator("#match-1").bounding_box()["width"]
    page.get_by_role("link", name="2×").press("Enter")
    page.wait_for_url("**zoom=2*")
    assert page.locator("#match-1").bounding_box()["width"] == pytest.approx(2 * narrow, rel=0.1)
    page.get_by_role("link", name="Previous page").press("Enter")
    expect(page.locator("h1")).to_have_text("gazette/page-1.alto")
    page.get_by_role("link", name="All hits").press("Enter")
    page.get_by_role("link", name="/catalogue/article[3]").press("Enter")
    page.get_by_role("link", name="More context").press("Enter")
    page.wait_for_url("**context=2*")
    page.get_by_role("link", name="More context").press("Enter")
    expect(page.locator(".tree")).to_contain_text("MUX")
    expect(page.get_by_role("heading", name="Why 55%")).to_be_visible()


def test_suggestions_and_options(visit):
    page = visit()
    page.get_by_label("Search", exact=True).press_sequentially("old harb")
    expect(page.locator("#suggestions option").first).to_have_attribute("value", "old harbour")
    page.get_by_label("Search", exact=True).fill("harbor")
    page.keyboard.press("Enter")
    expect(page.locator(".results mark").first).to_have_text(re.compile("[Hh]arbour"))
    page.get_by_label("Include misread words").uncheck()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("h1")).to_have_text("No hits")


def test_the_pages_fit_a_phone(visit, home):
    page = visit(viewport={"width": 360, "height": 700})
    for address in ("", "?q=ferry", "page?id=1.1&q=ferry&zoom=4", "hit?id=1.1&q=ferry&within=page"):
        page.goto(home + address)
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_on_loopback_another_host_is_refused(visit, home):
    page = visit()
    assert page.request.get(home, headers={"Host": "other.example"}).status == 400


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


def test_mirador_finds_and_boxes_a_word(browser, home, tmp_path):
    if not MIRADOR.exists():
        pytest.skip("Mirador is not installed (make mirador), so IIIF is not tested in a viewer")
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    (manifest,) = page.request.get(home + "iiif/collection").json()["manifests"]
    shutil.copy(MIRADOR, tmp_path)
    (tmp_path / "index.html").write_text(
        '<meta charset="utf-8"><div id="m"></div><script src="mirador.min.js"></script><script>'
        "viewer = Mirador.viewer({id: 'm', window: {sideBarOpen: true, sideBarPanel: 'search',"
        f" panels: {{search: true}}}}, windows: [{{manifestId: '{manifest['@id']}'}}]}})</script>"
    )
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as library:
        threading.Thread(target=library.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{library.server_port}/")
        library.shutdown()
    page.get_by_role("combobox", name="search terms").fill("fares")
    page.get_by_role("button", name="Submit search").click()
    expect(page.get_by_text("2 of 3")).to_be_attached()  # it has turned to the word's page
    (word,) = page.request.get(home + "api/search?q=fares").json()["hits"][0]["boxes"]
    shape = word["width"] / word["height"]
    page.wait_for_function(f"Math.abs(({PAINTED})() / {shape} - 1) < 0.15")
