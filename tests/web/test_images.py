import asyncio
import io
import threading

import httpx
import pytest
from lxml import html
from PIL import ExifTags, Image, ImageChops, ImageOps, ImageStat, TiffImagePlugin
from starlette.testclient import TestClient
from support import ROOT, write_files
from support.scans import strings

from prelca_engine import Index
from prelca_engine.web import create_app
from prelca_engine.web.images import bounded, scan_files, scans
from prelca_engine.web.images import pictures as images
from prelca_indexer import add, remove


def page(image=""):
    """Of 10 by 10 units, with its second word at 1, 1."""
    about = f"<sourceImageInformation><fileName>{image}</fileName></sourceImageInformation>"
    text = strings("the:0.9 ferry:0.9").replace("<Page>", '<Page WIDTH="10" HEIGHT="10">')
    return text.replace("<alto>", f"<alto><Description>{about}</Description>")


def save(path, shade=0, mode="L", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.new(mode, (200, 300), shade).save(path, **options)


def shade_of(client, dewey="1.1"):
    """None for a page that is drawn."""
    reply = client.get(f"/image?id={dewey}")
    if reply.headers["content-type"] == "image/jpeg":
        return Image.open(io.BytesIO(reply.content)).convert("L").getpixel((5, 5))
    assert ">ferry</text>" in reply.text
    return None


@pytest.mark.parametrize(
    "named, file, mode, shade",
    [
        ("s.tif", "s.tif", "1", 1),
        ("s.tif", "deep/s.jp2", "RGB", "white"),
        ("C:\\scans\\S.TIF", "s.png", "I;16", 65535),
        ("https://archive.example/s.jpg?size=full", "s.jpg", "CMYK", (0, 0, 0, 0)),
        ("", "p.png", "LA", (255, 255)),
        ("gone.tif", "p.tiff", "L", 255),
    ],
)
def test_a_scan_is_found_by_name_or_stem(site_of, tmp_path, named, file, mode, shade):
    save(tmp_path / "scans" / file, shade, mode)
    save(tmp_path / "scans" / "other.png")
    client = site_of({"p.alto": page(named)}, images=tmp_path / "scans")
    assert shade_of(client) == 255
    (box,) = html.fromstring(client.get("/page?id=1.1&q=ferry").text).xpath("//rect")
    assert float(box.get("x")) + float(box.get("width")) / 2 == 30  # of 200 pixels
    assert float(box.get("y")) + float(box.get("height")) / 2 == 45


def test_each_volume_has_its_own_scans(site_of, tmp_path):
    save(tmp_path / "scans" / "a" / "1.png", 50)
    save(tmp_path / "scans" / "b" / "1.png", 100)
    client = site_of({f"{v}/1.alto": page("1.png") for v in "abc"}, images=tmp_path / "scans")
    assert [shade_of(client, f"{n}.1") for n in (1, 2, 3)] == [50, 100, None]


def test_a_page_does_not_borrow_another_volume_s_scan(site_of, tmp_path):
    save(tmp_path / "scans" / "title" / "a" / "tif" / "1.png", 50)
    files = {f"title/{v}/1.alto": page("1.png") for v in "ab"} | {"2.alto": page()}
    client = site_of(files, images=tmp_path / "scans")
    assert [shade_of(client, f"{n}.1") for n in (2, 3)] == [50, None]


def test_the_frames_of_a_tiff_are_a_book_s_pages(site_of, tmp_path):
    save(
        tmp_path / "scans" / "p.tif", 50, save_all=True, append_images=[Image.new("L", (9, 9), 99)]
    )
    one = page()[page().index("<Page") : page().index("</Layout>")]
    client = site_of({"p.alto": page().replace(one, 3 * one)}, images=tmp_path / "scans")
    assert [shade_of(client, f"1.{n}") for n in (1, 2, 3)] == [50, 99, None]


def test_images_come_only_from_the_folder(site_of, tmp_path):
    save(tmp_path / "secret.png")
    (tmp_path / "scans").mkdir()
    (tmp_path / "scans" / "link.png").symlink_to(tmp_path / "secret.png")
    (tmp_path / "scans" / "broken.png").write_text("not a picture")
    names = [tmp_path / "secret.png", "../secret.png", "link.png", "broken.png"]
    files = {f"{n}.alto": page(name) for n, name in enumerate(names)}
    client = site_of(files, images=tmp_path / "scans")
    assert [shade_of(client, f"{n}.1") for n in (1, 2, 3, 4)] == [None] * 4


def test_what_is_kept_is_bounded(site_of, tmp_path, monkeypatch):
    monkeypatch.setattr(scans, "ENCODED_BYTES", 8000)
    save(tmp_path / "scans" / "p.png")
    client = site_of({"p.alto": page()}, images=tmp_path / "scans")
    sent = [client.get(f"/image?id=1.1&width={width}").content for width in range(100, 120)]
    assert [Image.open(io.BytesIO(one)).width for one in sent] == list(range(100, 120))
    kept = list(client.app.state.scans._encoded._values.values())
    assert kept == sent[-len(kept) :] and kept
    assert sum(len(one) + bounded.ENTRY_BYTES for one in kept) <= 8000 < sum(map(len, sent))


@pytest.mark.parametrize(
    "document, named, file, is_its",
    [
        ("1882.03.24.p2.alto", "", "1882.03.24.p1.png", False),
        ("1882.03.24.p2.alto", "1882.03.24.p2.tif", "1882.png", False),
        ("1882.alto", "", "1882.03.png", False),
        ("vol.left.xml", "vol.left.tif", "vol.right.png", False),
        ("1882.03.24.p2.alto.xml", "", "1882.03.24.p2.png", True),
        ("p.alto", "vol.2.tif", "vol.2.jpg", True),
        ("0001.tif.xml", "", "0001.png", True),
        ("0001.xml", "0001.bin.png", "0001.tif", True),
        ("1882/03/04/1.xml", "1.png", "1882/04/03/1.png", False),
        ("1882/03/04/1.xml", "1.png", "1882/03/03/1.png", False),
        ("1882/03/04/1.xml", "1.png", "1882/03/05/1.png", False),
        ("1882/03/04/1.xml", "1.png", "1882/03/04/jp2/1.png", True),
        ("title/vol9/1.xml", "1.png", "title/vol10/1.png", False),
        ("vol9/ocr/1.xml", "../jpg/1.png", "jpg/vol9/1.png", True),
    ],
)
def test_a_page_gets_no_other_page_s_scan(site_of, tmp_path, document, named, file, is_its):
    save(tmp_path / "scans" / file, 50)
    client = site_of({document: page(named), "~.xml": "<r/>"}, images=tmp_path / "scans")
    assert shade_of(client) == (50 if is_its else None)


def save_tiff(path, frames):
    """Each frame is a shade, a width and its NewSubfileType."""
    path.parent.mkdir(exist_ok=True)
    with TiffImagePlugin.AppendingTiffWriter(path, True) as file:
        for shade, width, kind in frames:
            Image.new("L", (width, width * 3 // 2), shade).save(file, "TIFF", tiffinfo={254: kind})
            file.newFrame()


def hocr(*numbers):
    word = "<span class='ocr_line'><span class='ocrx_word' title='bbox 1 1 2 2'>ferry</span></span>"
    titles = (f"image b.tif; bbox 0 0 10 10; ppageno {number}" for number in numbers)
    pages = "".join(f"<div class='ocr_page' title='{title}'>{word}</div>" for title in titles)
    return f"<html><body>{pages}</body></html>"


def alto(pages):
    one = page()[page().index("<Page") : page().index("</Layout>")]
    return page("b.tif").replace(one, pages * one)


BOOK = [(50, 200, 0), (100, 200, 0), (150, 200, 0)]


@pytest.mark.parametrize(
    "frames, documents, shades",
    [
        (BOOK, [hocr(2), hocr(0), hocr(7)], [150, 50, None]),
        (BOOK, [hocr(1)], [100]),
        (BOOK, [hocr(1, 2)], [100, 150]),
        (BOOK, [hocr(1, 2, 3)], [50, 100, 150]),
        (BOOK, [hocr(0, 0, 0)], [50, 100, 150]),
        (BOOK, [alto(1)] * 3, [50, 100, 150]),
        (BOOK, [alto(1)] * 2, [None, None]),
        (BOOK[:1], [hocr(7)], [50]),
        (BOOK[:1], [hocr(0), hocr(7)], [50, None]),
        (BOOK[:1], [hocr(0), alto(1)], [50, 50]),
        (BOOK[:1], [alto(2)], [50, None]),
        ([(50, 200, 0), (9, 20, 1), (100, 200, 2), (9, 20, 3)], [alto(3)], [50, 100, None]),
        ([(9, 20, 1), (50, 200, 0), (9, 20, 1), (100, 200, 0)], [alto(2)], [50, 100]),
        ([(50, 200, 0), (100, 100, 0), (150, 200, 0)], [alto(3)], [50, 100, 150]),
        ([(50, 200, 0), (9, 200, 4), (100, 200, 0)], [alto(2)], [50, 100]),
    ],
)
def test_a_page_gets_its_own_frame(site_of, tmp_path, caplog, frames, documents, shades):
    save_tiff(tmp_path / "scans" / "b.tif", frames)
    files = {f"{n}.xml": text for n, text in enumerate(documents)}
    client = site_of(files, images=tmp_path / "scans")
    index = Index(tmp_path / "i.fs")
    pages = [one["dewey"] for n in range(len(files)) for one in index.pages(n + 1)]
    assert [shade_of(client, dewey) for dewey in pages] == shades
    assert len(caplog.records) == (None in shades)


@pytest.mark.parametrize(
    "frames, shades",
    [
        ([(50, 400, 0), (51, 100, 1), (100, 400, 0), (101, 100, 1)], [51, 101]),
        ([(50, 400, 0), (100, 400, 0), (51, 100, 1), (101, 100, 1)], [50, 100]),
        ([(51, 100, 1), (50, 400, 0), (101, 100, 1), (100, 400, 0)], [50, 100]),
    ],
)
def test_a_thumbnail_is_of_a_reduced_copy_that_is_plainly_its_own(
    site_of, tmp_path, frames, shades
):
    save_tiff(tmp_path / "scans" / "b.tif", frames)
    client = site_of({"b.alto": alto(2)}, images=tmp_path / "scans")
    assert [shade_of(client, f"1.{n}&width=90") for n in (1, 2)] == shades


def test_a_manifest_reads_each_frame_once(site_of, tmp_path, monkeypatch):
    save_tiff(tmp_path / "scans" / "b.tif", [(n, 20, 0) for n in range(60)])
    client = site_of({"b.alto": alto(60)}, images=tmp_path / "scans")
    load, loads = TiffImagePlugin.ImageFileDirectory_v2.load, []
    monkeypatch.setattr(
        TiffImagePlugin.ImageFileDirectory_v2, "load", lambda *given: loads.append(load(*given))
    )
    (manifest,) = client.get("/iiif/collection").json()["manifests"]
    canvases = client.get(manifest["@id"]).json()["sequences"][0]["canvases"]
    assert [canvas["width"] for canvas in canvases] == [20] * 60 and 60 <= len(loads) < 5 * 60


def served(site_of, tmp_path, query="", text=None):
    client = site_of({"p.alto": text or page()}, images=tmp_path / "scans")
    return Image.open(io.BytesIO(client.get(f"/image?id=1.1&{query}").content))


@pytest.mark.parametrize(
    "file, mode, shade, options, colour",
    [
        ("p.png", "I;16", 32896, {}, (128,) * 3),
        ("p.tif", "I;16", 32896, {}, (128,) * 3),
        ("p.tif", "I;16B", 0x8000, {}, (128,) * 3),
        ("p.jp2", "I;16", 32896, {}, (128,) * 3),
        ("p.tif", "I;16", 0x4000, {"tiffinfo": {262: 0}}, (191,) * 3),
        ("p.tif", "I", 32896, {}, (128,) * 3),
        ("p.tif", "I", 128, {}, (128,) * 3),
        ("p.tif", "F", 0.5, {}, (128,) * 3),
        ("p.tif", "F", 128.0, {}, (128,) * 3),
        ("p.tif", "LAB", (138, 128 + 81, 128 + 70), {}, (255, 0, 0)),
        ("p.tif", "CMYK", (0, 255, 255, 0), {}, (255, 0, 0)),
        ("p.png", "RGBA", (0, 0, 0, 0), {}, (255,) * 3),
        ("p.png", "RGBA", (0, 0, 255, 128), {}, (127, 127, 255)),
        ("p.tif", "LA", (0, 0), {}, (255,) * 3),
        ("p.png", "L", 0, {"transparency": 0}, (255,) * 3),
        ("p.png", "P", 0, {"transparency": 0}, (255,) * 3),
        ("p.png", "RGB", (1, 2, 3), {"transparency": (1, 2, 3)}, (255,) * 3),
    ],
)
def test_each_kind_of_pixel(site_of, tmp_path, file, mode, shade, options, colour):
    save(tmp_path / "scans" / file, shade, mode, **options)
    for query in ("", "width=30"):
        image = served(site_of, tmp_path, query).convert("RGB")
        assert image.getpixel((5, 5)) == pytest.approx(colour, abs=6)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_scan_is_turned_upright(site_of, tmp_path, suffix, orientation):
    upright = Image.new("L", (200, 300), 255)
    upright.paste(0, (0, 0, 100, 100))
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = {6: 8, 8: 6}.get(orientation, orientation)
    upright.info["exif"] = exif.tobytes()
    stored = ImageOps.exif_transpose(upright)
    exif[ExifTags.Base.Orientation] = orientation
    (tmp_path / "scans").mkdir()
    stored.save(tmp_path / "scans" / f"p.{suffix}", exif=exif)

    def is_shown(image, width, height):
        text = page().replace('WIDTH="10" HEIGHT="10"', f'WIDTH="{width}" HEIGHT="{height}"', 1)
        shown = served(site_of, tmp_path, text=text)
        return (
            shown.size == image.size
            and ImageStat.Stat(ImageChops.difference(shown, image)).mean[0] < 2
        )

    assert is_shown(upright, 20, 30) and is_shown(upright, 10, 10)
    if orientation >= 5:  # an engine that ignored the tag saw a wide page
        assert is_shown(stored, 30, 20)


@pytest.mark.parametrize(
    "file, options, decoded",
    [
        ("p.jpg", {}, 201),
        ("p.jp2", {}, 101),
        ("p.jp2", {"num_resolutions": 3}, 401),
        ("p.png", {}, 1601),
    ],
)
def test_a_thumbnail_decodes_no_more_than_it_needs(
    site_of, tmp_path, monkeypatch, file, options, decoded
):
    (tmp_path / "scans").mkdir()
    Image.linear_gradient("L").resize((1601, 2049)).save(tmp_path / "scans" / file, **options)
    scaled, widths = scan_files._scaled, []
    monkeypatch.setattr(
        scan_files, "_scaled", lambda file, size: widths.append(file.width) or scaled(file, size)
    )
    image = served(site_of, tmp_path, "width=100")
    assert widths == [decoded] and image.size == (100, 128)
    assert [image.getpixel((50, row)) for row in range(128)] == pytest.approx(
        range(0, 256, 2), abs=4
    )


@pytest.mark.parametrize("cut", [0, 20, 400])
def test_a_broken_scan_is_logged_once_and_may_be_mended(site_of, tmp_path, caplog, cut):
    save(path := tmp_path / "scans" / "p.jpg", 50)
    whole = path.read_bytes()
    path.write_bytes(whole[:cut])
    client = site_of({"p.alto": page()}, images=tmp_path / "scans")
    assert [shade_of(client), shade_of(client, "1.1&width=99")] == [None, None]
    (record,) = caplog.records
    assert f"{path} cannot be read" in record.getMessage()
    path.write_bytes(whole)
    assert shade_of(client) == 50


def test_images_that_wait_hold_up_no_search_and_no_cached_image(site_of, tmp_path, monkeypatch):
    save(tmp_path / "scans" / "p.png", 50)
    encode, going, threads = scans.Scans._encode, threading.Event(), []

    def held(*arguments):
        threads.append(threading.get_ident())
        assert going.wait(60)
        return encode(*arguments)

    async def visit(app):
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(app), base_url="http://x"
        ) as web:
            assert (await web.get("/image?id=1.1")).status_code == 200
            monkeypatch.setattr(scans.Scans, "_encode", held)
            asked = [
                asyncio.create_task(web.get(f"/image?id=1.1&width={n}")) for n in range(1, 101)
            ]
            assert (await web.get("/image?id=1.1")).status_code == 200
            assert (await web.get("/api/search?q=ferry")).json()["hits"]
            assert not any(one.done() for one in asked)
            for one in asked[60:]:
                one.cancel()
            await asyncio.wait(asked[60:])
            going.set()
            replies = await asyncio.gather(*asked[:60])
            await web.get("/image?id=1.1&width=101")
            return [Image.open(io.BytesIO(reply.content)).width for reply in replies]

    app = site_of({"p.alto": page()}, images=tmp_path / "scans").app
    assert asyncio.run(visit(app)) == list(range(1, 61))
    assert len(threads) == 61 and len(set(threads)) == 1


def test_a_large_reply_is_whole(site_of, tmp_path):
    (tmp_path / "scans").mkdir()
    Image.effect_noise((900, 900), 60).save(tmp_path / "scans" / "p.png")
    reply = site_of({"p.alto": page()}, images=tmp_path / "scans").get("/image?id=1.1")
    assert len(reply.content) == int(reply.headers["content-length"]) > 4 * images.CHUNK
    assert Image.open(io.BytesIO(reply.content)).load()[899, 899] >= 0


def test_a_large_jpeg_2000_is_decoded_in_another_process(site_of, tmp_path, monkeypatch, caplog):
    save(tmp_path / "scans" / "p.jp2", (200, 100, 0), "RGB")
    (tmp_path / "scans" / "q.jp2").write_bytes((tmp_path / "scans" / "p.jp2").read_bytes()[:150])
    monkeypatch.setattr(scan_files, "APART_BYTES", 0)
    monkeypatch.delattr(scan_files, "_scaled")
    client = site_of({"p.alto": page(), "q.alto": page()}, images=tmp_path / "scans")
    assert [shade_of(client, f"{n}.1") for n in (1, 2)] == [pytest.approx(118, abs=2), None]
    assert "q.jp2 cannot be read" in caplog.text


def test_volumes_do_not_share_the_scans_of_a_flat_folder(site_of, tmp_path, caplog):
    def other(image):
        return page(image).replace('"the"', '"market"').replace('"ferry"', '"wool"')

    for name in ("1", "2", "3"):
        save(tmp_path / "scans" / f"{name}.png", 50)
    files = {
        "vol1/a.alto": page("1.png"),
        "vol1/b.alto": page("2.png"),
        "vol1/c.alto": page("3.png"),
        "vol2/d.alto": other("1.png"),
        "vol3/e.alto": page("3.png"),  # another engine has read the same page
    }
    client = site_of(files, images=tmp_path / "scans")
    kinds = [client.get(f"/image?id={n}.1").headers["content-type"] for n in range(1, 6)]
    assert [kind == "image/jpeg" for kind in kinds] == [False, True, True, False, True]
    assert "1.png is named by different pages" in caplog.text
    remove(tmp_path / "i.fs", tmp_path / "files" / "vol2" / "d.alto")
    assert shade_of(client) == 50


@pytest.mark.parametrize("kept", [10, 2000], ids=["its head", "its pixels"])
def test_a_damaged_scan_is_said_to_be_so(site_of, tmp_path, kept):
    (file := tmp_path / "scans" / "p.png").parent.mkdir()
    Image.effect_noise((200, 300), 90).save(file)
    file.write_bytes(file.read_bytes()[:kept])
    client = site_of({"p.alto": page(), "q.alto": page()}, images=tmp_path / "scans")
    for dewey, is_damaged in [("1.1", True), ("2.1", False)]:
        assert ("scan is damaged" in client.get(f"/image?id={dewey}").text) == is_damaged
        shown = html.fromstring(client.get(f"/page?id={dewey}").text)
        assert bool(shown.xpath("//*[@id='damaged'][not(@hidden)]")) == is_damaged


def test_a_page_links_to_its_pdf_if_that_is_among_the_images(site_of, tmp_path):
    almanac = (ROOT / "datasets" / "harbour-almanac.pdf").read_bytes()
    files = {"p.alto": page("s.tif"), "q.alto": page()}
    write_files(tmp_path / "scans", {"a.pdf": almanac, "s.pdf": b"%PDF-1.4 copy"})

    def links(client, dewey):
        return html.fromstring(client.get(f"/page?id={dewey}").text).xpath("//a[.='PDF']/@href")

    client = site_of(files, images=tmp_path / "scans")
    add(tmp_path / "i.fs", tmp_path / "scans" / "a.pdf")
    (own,), (copy,) = links(client, "3.2"), links(client, "1.1")
    assert own.endswith("#page=2") and client.get(own).content == almanac
    assert client.get(copy).content == b"%PDF-1.4 copy" and not links(client, "2.1")
    client = TestClient(create_app(tmp_path / "i.fs"))
    assert not links(client, "3.2") and client.get(own).status_code == 404
