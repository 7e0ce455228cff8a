import io

import pytest
from lxml import html
from PIL import Image
from support.scans import strings

from prelca_engine.web import scans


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
    monkeypatch.setattr(scans, "ENCODED_BYTES", 3000)
    save(tmp_path / "scans" / "p.png")
    client = site_of({"p.alto": page()}, images=tmp_path / "scans")
    sent = [client.get(f"/image?id=1.1&width={width}").content for width in range(100, 120)]
    assert [Image.open(io.BytesIO(one)).width for one in sent] == list(range(100, 120))
    kept = list(client.app.state.scans._encoded._values.values())
    assert kept == sent[-len(kept) :] and sum(map(len, kept)) <= 3000 < sum(map(len, sent))
