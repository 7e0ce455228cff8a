"""A reader's tasks, in headless Chromium."""

import csv
import functools
import re
import shutil

import pytest
from playwright.sync_api import expect
from support import ROOT, wait_until
from support.browsing import chromium, serving

from datasets.newspapers import write_newspapers
from prelca_engine import Index
from prelca_indexer import build

AXE = ROOT / "build" / "axe" / "package" / "axe.min.js"
PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
GAZETTE = "The Harbour Gazette"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def home(library):
    logo = ROOT / "datasets" / "harbour-logo.svg"
    with serving(library / "i.fs", "--images", library / "scans", "--logo", logo) as address:
        yield address


@pytest.fixture
def visit(browser, home):
    """visit(address, **options) is a page. It must log no error and load nothing from elsewhere."""
    wrong, pages = [], []

    def opened(address="", **options):
        rights = ["clipboard-read", "clipboard-write"]
        pages.append(
            page := browser.new_page(permissions=rights, reduced_motion="reduce", **options)
        )
        page.on("console", lambda message: message.type == "error" and wrong.append(message.text))
        page.on("pageerror", wrong.append)
        page.on("request", lambda asked: asked.url.startswith(home) or wrong.append(asked.url))
        page.goto(home + address)
        return page

    yield opened
    for page in pages:
        page.close()
    assert not wrong


@pytest.fixture(scope="module")
def found(library, home):
    """found(text, **options) is what the API finds."""
    return functools.partial(Index(library / "i.fs").ask, top=None)


def press(page, name, role="link"):
    """Waits for the next screen."""
    with page.expect_navigation():
        page.get_by_role(role, name=name).first.click()


def search(page, text):
    page.get_by_role("combobox", name="Search", exact=True).fill(text)
    press(page, "Search", "button")


def open_hit(page, kind="page"):
    with page.expect_navigation():
        page.locator(f".results .{kind} h2 a").first.click()


def copied(page, button):
    page.get_by_role("button", name=button).click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()")


def dates(page):
    return [one.get_attribute("datetime") for one in page.locator(".results time").all()]


def test_the_best_pages_come_first(visit):
    page = visit()
    search(page, "Barnaby Marshlight")  # each of the two is also part of another name
    expect(page.locator(".orders [aria-current]")).to_have_text("Best first")
    expect(page.locator(".results > li").first).to_contain_text("Barnaby Marshlight")
    search(page, 'Who said (in 1882?) that "we did not lose a spoon" in the fog')
    expect(page.locator(".results h2").first).to_have_text("The pilot to her brother")
    search(page, "lighthouse")
    press(page, "Oldest")
    assert dates(page) == sorted(dates(page)) and len(set(dates(page))) > 1
    press(page, "Newest")
    assert dates(page) == sorted(dates(page), reverse=True)
    press(page, "Likeliest")
    expect(page.locator(".orders [aria-current]")).to_have_text("Likeliest")


def test_hits_are_counted_and_the_unlikely_folded_away(visit, found):
    page, every = visit("?q=berry"), found("berry")
    unlikely = sum(hit.probability < 0.1 for hit in every)
    expect(page.locator("h1")).to_have_text(f"{every.total} hits")
    expect(page.locator(".summary")).to_contain_text(
        f"about {round(every.expected)} should be real"
    )
    expect(page.locator(".paging")).to_contain_text(f"1 to 10 of {every.total - unlikely}")
    press(page, f"{unlikely} unlikely hit")
    chances = [float(one.get_attribute("value")) for one in page.locator(".results meter").all()]
    assert len(chances) == unlikely > 0 and max(chances) < 0.1
    press(page, "Back to the likely ones")
    expect(page.locator(".results > li")).to_have_count(10)


def test_narrowing(visit, found):
    page, chips = visit("?q=lighthouse"), ".chips a:not(.plain)"
    press(page, re.compile("^1882: "))
    with page.expect_navigation():
        page.locator(".facets a", has_text=GAZETTE).click()
    filters = ["year=1882", f"title={GAZETTE}"]
    expect(page.locator("h1")).to_contain_text(f"{found('lighthouse', filters=filters).total} hits")
    assert set(page.locator(".results h2").all_inner_texts()) == {GAZETTE}
    assert {date[:4] for date in dates(page)} == {"1882"}
    search(page, "harbour")
    expect(page.locator(chips)).to_have_text([f"Title: {GAZETTE} ×", "Date: 1882 ×"])
    press(page, "Take off the filter Date")
    total = found("harbour", filters=filters[1:]).total
    expect(page.locator("h1")).to_contain_text(f"{total} hits")
    page.get_by_label("From").fill("1886")
    press(page, "Go", "button")
    assert min(dates(page)) > "1886"
    press(page, "Take all off")
    expect(page.locator(chips)).to_have_count(0)


def test_browsing(visit):
    page = visit()
    for name in ("Browse", GAZETTE, re.compile("^1882$")):
        press(page, name)
    expect(page.locator(".tiles a")).to_have_count(2)
    first, second = page.locator(".tiles span").all_inner_texts()
    for name in (first, "Page 1", "Next page"):
        press(page, name)
    expect(page.locator(".byline")).to_have_text(f"{first} · page 2")
    press(page, "Next page")
    expect(page.locator(".byline")).to_have_text(f"{second} · page 1")
    press(page, "Previous page")
    expect(page.locator("#text")).to_contain_text("Page 2")


def place_of_match(page):
    """Of its first box, once that is at rest: its centre's distance from the view's, and width."""
    for _ in range(2):  # Leaflet starts to move at the next frame
        expect(page.locator(".leaflet-zoom-anim, .leaflet-pan-anim")).to_have_count(0)
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    box, view = (page.locator(one).first.bounding_box() for one in ("rect.current", "#sheet"))
    x, y = (
        box[at] + box[side] / 2 - view[at] - view[side] / 2
        for at, side in (("x", "width"), ("y", "height"))
    )
    assert abs(x) < view["width"] / 2 and abs(y) < view["height"] / 2
    return x, y, box["width"]


def test_a_hit_opens_at_its_match(visit):
    page = visit("?q=lighthouse&within=line&order=probability&page=2")
    line = page.locator(".results .snippet").first.inner_text()
    open_hit(page)
    assert page.locator("#text mark.current").evaluate("m => m.parentNode.innerText") == line
    expect(page.locator("#text mark.current")).to_be_in_viewport()
    status = page.locator("#matches span")
    number, count = map(int, re.findall(r"\d+", status.inner_text())[:2])
    first, height = page.locator("rect.current").first.get_attribute("y"), place_of_match(page)
    page.get_by_role("link", name="Next match").click()
    expect(status).to_contain_text(f"Match {number % count + 1} of {count}")
    assert count > 1 and page.locator("rect.current").first.get_attribute("y") != first
    assert place_of_match(page)[2] == pytest.approx(height[2], rel=0.3)
    expect(page.locator("#text mark.current")).to_be_in_viewport()
    page.keyboard.press("p")
    expect(status).to_contain_text(f"Match {number} of")
    assert line in copied(page, "Copy the text")
    press(page, "Next hit")
    assert "rank=12" in page.url


def test_pan_and_zoom_by_mouse_and_keys(visit):
    page = visit("?q=lighthouse")
    open_hit(page)
    page.get_by_role("button", name="Zoom in").click()
    page.locator("#text mark.current").first.click()  # which centres it
    x, y, width = before = place_of_match(page)
    box = page.locator("rect.current").first.bounding_box()
    start = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*start)
    page.mouse.wheel(0, -120)
    wait_until(lambda: place_of_match(page)[2] > 1.1 * width)
    assert place_of_match(page)[:2] == pytest.approx((x, y), abs=6)  # it stays under the mouse
    page.mouse.down()
    page.mouse.move(start[0] - 40, start[1] + 30, steps=4)
    page.wait_for_timeout(200)  # or it would glide on
    page.mouse.up()
    x, y, width = moved = place_of_match(page)
    assert (x, y) == pytest.approx((before[0] - 40, before[1] + 30), abs=6)
    page.keyboard.press("ArrowLeft")
    assert place_of_match(page) == pytest.approx((x + 80, y, width), abs=3)
    page.keyboard.press("ArrowRight")
    assert place_of_match(page) == pytest.approx(moved, abs=3)
    page.keyboard.press("-")
    smaller = place_of_match(page)
    assert smaller == pytest.approx([one * 2**-0.75 for one in moved], abs=4)
    page.reload()
    assert place_of_match(page) == pytest.approx(smaller, abs=3)


def test_pan_and_zoom_by_touch(visit):
    page = visit("?q=lighthouse", **PHONE)
    open_hit(page)
    page.locator("#sheet").scroll_into_view_if_needed()
    x, y, width = place_of_match(page)
    view, screen = page.locator("#sheet").bounding_box(), page.context.new_cdp_session(page)
    left, top = view["x"] + view["width"] / 2 + x, view["y"] + view["height"] / 2 + y

    def gesture(*moments):
        for at, offsets in enumerate(moments):
            points = [{"x": left + by, "y": top, "id": n} for n, by in enumerate(offsets)]
            kind = "touchMove" if at else "touchStart"
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            page.wait_for_timeout(60)
        page.wait_for_timeout(200)
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    gesture((-20, 20), (-30, 30), (-40, 40))
    assert place_of_match(page) == pytest.approx((x, y, 2 * width), abs=8)
    gesture((0,), (20,), (40,))
    assert place_of_match(page)[:2] == pytest.approx((x + 40, y), abs=8)


def test_a_letter_and_a_record(visit):
    page = visit("?q=sandpaper")
    open_hit(page, "passage")
    expect(page.locator("article p")).to_have_count(5)
    expect(page.locator(".rivals").first).to_have_text(
        "Sandpiper 80% likely or Sandpaper 20% likely"
    )
    expect(page.locator("article")).to_contain_text("but that beem (beam), and we")
    expect(page.get_by_role("deletion")).to_have_text("not")
    expect(page.locator("mark.current")).to_have_text("Sandpaper")
    press(page, "The tree and the explanation")
    expect(page.locator(".tree")).to_contain_text("MUX")
    expect(page.get_by_role("heading", name="Why 20%")).to_be_visible()
    search(page, '"forty years"')
    seen = page.locator("main").inner_text()
    open_hit(page, "record")
    expect(page.locator("dt")).to_have_text(["Author", "Title", "Publisher", "Year", "Key"])
    seen += page.locator("main").inner_text()
    press(page, "The tree and the explanation")
    assert not re.search("100%|IND|MUX", seen + page.locator("main").inner_text())


def test_a_citation_outlasts_a_new_build(visit, browser, library, home, tmp_path):
    page = visit("?q=railway")
    open_hit(page)
    title, text = page.locator("h1").inner_text(), page.locator("#text").inner_text()
    citation, _, address = copied(page, "Copy the citation").partition(home)
    assert re.fullmatch(rf"{title}, \d+ \w+ 18\d\d, page \d\. i\. ", citation)
    shutil.copytree(ROOT / "datasets" / "harbour-gazette", tmp_path / "other")
    build([tmp_path / "other", library / "ocr"], tmp_path / "new.fs")
    with serving(tmp_path / "new.fs") as new, browser.new_page() as again:
        again.goto(new + address)
        assert again.locator("#text").inner_text() == text


def test_downloading(visit, found):
    page = visit("?q=harbour&from=1882")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download all as CSV").click()
    with open(download.value.path(), encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == found("harbour", filters="year>=1882").total > 10
    page.goto(rows[0]["url"])
    expect(page.locator("h1")).to_have_text(rows[0]["title"])
    assert page.locator("time").get_attribute("datetime") == rows[0]["date"]


def test_by_keyboard_and_without_javascript(visit):
    page = visit(java_script_enabled=False)
    for _ in range(3):
        page.keyboard.press("Tab")
    page.keyboard.type("lighthouse\n")
    press(page, re.compile("^1882: "))
    open_hit(page)
    expect(page.locator("#current")).to_be_in_viewport()
    narrow, place = (
        page.locator("#current").bounding_box()["width"],
        page.locator("#current").get_attribute("y"),
    )
    press(page, "2×")
    assert page.locator("#current").bounding_box()["width"] == pytest.approx(2 * narrow, rel=0.1)
    assert page.locator("#current").get_attribute("y") == place
    press(page, "Next match")
    expect(page.locator("#current")).to_be_in_viewport()
    assert page.locator("#current").get_attribute("y") != place
    press(page, "All hits")
    expect(page.locator(".chips")).to_contain_text("1882")


def test_suggestions_and_options(visit):
    page = visit()
    page.get_by_label("Search", exact=True).press_sequentially("old harb")
    expect(page.locator("#suggestions option").first).to_have_attribute("value", "old harbour")
    search(page, "harbor")
    expect(page.locator("h1")).to_have_text("No likely hits")
    page.get_by_text("Options").click()
    page.get_by_label("Include misread words").uncheck()
    press(page, "Apply", "button")
    expect(page.locator("h1")).to_have_text("No hits")
    press(page, "harbour")
    expect(page.locator(".results mark").first).to_have_text(re.compile("harbour", re.I))


@pytest.mark.parametrize("device", [{}, PHONE], ids=["wide", "phone"])
def test_every_screen_fits_and_passes_axe(visit, home, device):
    if not AXE.exists():
        pytest.skip("axe is not installed (make axe), so accessibility is not tested")
    page = visit(**device)
    title, issue = f"browse?title={GAZETTE}", "page?id=1.1&q=ferry&match=1"
    for address in [
        *("", "?q=ferry&filter=place=Port+Curlew&misreads=0", "?q=ferry&unlikely=1", "?q=zzzz"),
        *("?q=marshlight+sorry+fog", "browse", title, issue, "hit?id=1.1&q=harbour"),
        *("read?doc=pilots-letter.tei&q=fog", "read?doc=harbour-pamphlets.prxml&at=2"),
    ]:
        page.goto(home + address)
        width = page.viewport_size["width"]
        assert page.evaluate("document.documentElement.scrollWidth") == width, address
        faults = page.evaluate(AXE.read_text() + "; axe.run({resultTypes: ['violations']})")
        assert [(f["id"], f["nodes"][0]["html"]) for f in faults["violations"]] == [], address


def test_on_loopback_another_host_is_refused(visit, home):
    assert visit().request.get(home, headers={"Host": "other.example"}).status == 400


def test_a_pasted_chapter_is_searched_and_its_hits_open(visit):
    page = visit()
    search(page, 'THE PILOT AND NOT HER "BROTHER (we did not lose a spoon): ' + "żółć — 青 " * 700)
    expect(page.locator(".results h2").first).to_have_text("The pilot to her brother")
    open_hit(page, "passage")
    expect(page.locator("mark.current")).to_contain_text("spoon")


def test_the_key_for_the_next_match_turns_the_page(visit):
    page = visit("page?id=1.1&q=ferry&rank=1")
    for _ in range(20):
        shown, last = page.locator("#matches span").inner_text().split(",")[0].split()[1::2]
        if shown == last:
            break
        page.keyboard.press("n")
    with page.expect_navigation():
        page.keyboard.press("n")
    expect(page.locator("#matches span")).to_contain_text("Match 1 of")
    expect(page.get_by_role("navigation", name="Pages")).to_contain_text("2 of 2")
    expect(page.get_by_role("link", name="Next hit")).to_be_visible()


def test_a_historian_goes_from_a_share_to_a_story_and_its_text(browser, tmp_path):
    write_newspapers(tmp_path, every=7, with_articles="The Harbour Chronicle")
    build(tmp_path / "ocr", tmp_path / "i.fs", metadata=tmp_path / "catalogue.csv", articles=True)
    with serving(tmp_path / "i.fs", "--images", tmp_path / "scans") as address:
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
        page.goto(f"{address}?q=correspondent")
        for name in ("Share of the collection", "Concordance", "correspondent"):
            press(page, name)
            if AXE.exists():
                assert not page.evaluate(AXE.read_text() + "; axe.run()")["violations"]
        expect(page.locator("#sheet image")).to_have_count(2)
        expect(page.locator("#sheet rect.current")).to_be_in_viewport()
        page.get_by_role("button", name="Copy the text").click()
        expect(page.get_by_role("button", name="Copied")).to_be_visible()
        copied = page.evaluate("navigator.clipboard.readText()")
        page.close()
    assert copied.count("\n\n") == 2
    assert copied in [hit.text for hit in Index(tmp_path / "i.fs").ask("correspondent")]


@pytest.mark.parametrize(
    ("reply", "note"),
    [
        ({"status": 503}, "did not load"),
        (
            {"content_type": "image/svg+xml", "path": ROOT / "datasets" / "harbour-logo.svg"},
            "damaged",
        ),
    ],
)
def test_a_picture_that_fails_is_told_of(browser, home, reply, note):
    page = browser.new_page()
    page.route("**/image?*", lambda route: route.fulfill(**reply))
    page.goto(home + "?q=lighthouse")
    open_hit(page)
    expect(page.get_by_role("alert")).to_contain_text(note)
    expect(page.locator("#sheet rect").first).to_be_visible(visible=note == "damaged")
    page.close()


@pytest.mark.parametrize("size", [(740, 360), (915, 412)])
def test_a_match_is_in_view_on_a_phone_held_sideways(visit, size):
    page = visit(
        "?q=lighthouse", **PHONE | {"viewport": dict(zip(["width", "height"], size, strict=True))}
    )
    open_hit(page)
    expect(page.locator("#sheet rect.current").first).to_be_in_viewport(ratio=1)


def test_the_chart_can_be_tapped_and_read_on_a_phone(visit):
    page = visit("?q=harbour&from=1882&to=1882", **PHONE)
    bars = page.locator(".chart li a")
    assert (
        page.locator(".chart li").count() == 12
        and min(bar.bounding_box()["width"] for bar in bars.all()) >= 24
    )
    page.get_by_text("The figures").tap()
    expect(page.locator(".chart tr")).to_have_count(bars.count())
    expect(page.locator(".chart td").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    with page.expect_navigation():
        bars.last.tap()
    assert "from=1882-" in page.url


def test_by_keyboard_the_facets_come_early_and_the_scan_takes_keys_at_once(visit):
    page = visit("?q=lighthouse")
    for _ in range(8):
        page.keyboard.press("Tab")
    assert page.evaluate("!!document.activeElement.closest('#narrow')")
    open_hit(page)
    expect(page.locator("#sheet")).to_be_focused()
    before = page.locator("#sheet svg").bounding_box()["width"]
    page.keyboard.press("-")
    wait_until(lambda: page.locator("#sheet svg").bounding_box()["width"] < before)


def test_a_printed_page_shows_the_whole_scan(visit):
    page = visit("?q=lighthouse")
    open_hit(page)
    expect(page.locator("#sheet.leaflet-container svg")).to_be_visible()
    page.emulate_media(media="print")
    sheet, scan = (page.locator(one).first.bounding_box() for one in ("#sheet", "#sheet image"))
    for start, side in [("x", "width"), ("y", "height")]:
        assert (
            sheet[start] - 1
            <= scan[start]
            < scan[start] + scan[side]
            <= sheet[start] + sheet[side] + 1
        )
    assert scan["height"] > 400
