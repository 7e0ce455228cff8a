"""The text layers of PDF files, and their pages as scans."""

import gzip
import io
import os
import signal
import zipfile

import pytest
from PIL import Image, ImageOps
from starlette.testclient import TestClient
from support import ROOT, hits, opened, run, seeded, write_files
from support.scans import strings

from datasets.pdf import pdf, shown
from prelca_engine import PrelcaError, SourceError
from prelca_engine.pdf import process
from prelca_engine.web import create_app
from prelca_indexer import Document, add, build

ALMANAC = ROOT / "datasets" / "harbour-almanac.pdf"
LINES = ["The ferry passed the old light-", "house at dawn, a well-known sight."]
PLAIN = pdf([shown(LINES)])
TURNS = ["1 0 0 1 150 600", "0 1 -1 0 300 150", "-1 0 0 -1 450 300", "0 -1 1 0 300 650"]


@pytest.fixture
def read(tmp_path):
    """read(data) is its index, and the build's warnings."""

    def build_it(data, **options):
        report = build(write_files(tmp_path / "in", {"a.pdf": data}) / "a.pdf", **options)
        return opened(report.index), " ".join(report.warnings)

    return build_it


def lines(index, page="1.1"):
    return [" ".join(word["text"] for word in line) for line in index.lines(page)]


def test_words_lines_blocks_labels_and_the_title(tmp_path):
    report = build(ALMANAC, tmp_path / "i.fs")
    index = opened(report.index)
    assert (report.dialects, report.warnings) == ({"pdf": 1}, [])
    assert [page["label"] for page in index.pages(1)] == ["i", "1", "2"]
    (hit,) = index.search('"old lighthouse at the end"', within="block")
    assert hit.path == "/page[2]/block[2]" and hit.heading == "The Harbour Almanac, page 1"
    assert (hit.image, hit.page_size, hit.label) == (ALMANAC.name, [340, 480], "1")
    assert [box["text"] for box in hit.boxes][:3] == [
        "old",
        "light- (lighthouse)",
        "light- (lighthouse)",
    ]
    assert index.search("keeper", within="block")[0].path == "/page[2]/block[3]"
    assert len(index.query("title:almanac ferry", within="page", order="relevance")) == 1
    assert index.search("kecper", misreads=True)[0].path.startswith("/page[2]")
    assert set(hit.as_dict()) <= set(index.search("ferry").fields)
    assert add(report.index, ALMANAC).unchanged == 1


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.slow
def test_boxes_are_on_the_ink_of_turned_and_cropped_pages(read, tmp_path, rotation):
    """The word that is searched is red, and all else is black."""
    text = shown(["The old"], 0, 0) + "1 0 0 rg " + shown(["lamp"], 0, -15) + "0 g "
    contents = [f"{turn} cm {text}{shown(['burns'], 0, -30)}" for turn in TURNS]
    index, _ = read(pdf(contents, f"/Rotate {rotation}/CropBox[90 70 520 730]"))
    site = TestClient(create_app(tmp_path / "in" / "a.fs", images=tmp_path))
    assert len(index.search('"old lamp burns"', within="page")) == 4
    for hit in index.search("lamp", within="page"):
        picture = Image.open(io.BytesIO(site.get(f"/image?id={hit.dewey}&width=1300").content))
        redness = picture.convert("YCbCr").getchannel("Cr").point(lambda value: value > 160)
        scale, (box,) = picture.width / hit.page_size[0], hit.boxes
        assert picture.height / scale == pytest.approx(hit.page_size[1], abs=1)
        corners = box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]
        assert [side / scale for side in redness.getbbox()] == pytest.approx(corners, abs=3)


@pytest.mark.parametrize("text", ["Head", "A running head that is longer than all the rest"])
def test_sideways_lines_under_an_upright_head(read, text):
    head = shown([text])
    sideways = shown(["old light-"], 0, 0) + shown(["house lamp"], 0, -14)
    index, _ = read(pdf([f"{head}{TURNS[1]} cm {sideways}"]))
    assert lines(index)[1:] == ["old light-", "house lamp"] and index.search("lighthouse")


def test_a_large_file_is_read_in_parts(read):
    contents = [shown([f"w{n}"]) + " " * 2_000_000 for n in range(20)]
    index, _ = read(pdf(contents, catalog="/PageLabels<</Nums[0<</S/D/St 5>>]>>"))
    read_pages = [(page["label"], *lines(index, page["dewey"])) for page in index.pages(1)]
    assert read_pages == [(str(n + 5), f"w{n}") for n in range(20)]


def placed(text, step):
    """Each letter by itself, and a space after it."""
    pairs = enumerate(text)
    return "".join(shown([f"{letter} "], 72 + step * at) for at, letter in pairs if letter != " ")


@pytest.mark.parametrize(
    "content",
    [shown([" ".join("the old lamp is a light")]), placed("the old lamp is a light", 7.2)],
    ids=["doubled", "overlaid"],
)
def test_a_space_after_every_letter(read, content):
    index, _ = read(pdf([content], font="/Subtype/Type1/BaseFont/Courier"))
    assert lines(index) == ["the old lamp is a light"]


def test_letters_that_may_be_words_are_found_both_ways(read):
    index, _ = read(pdf([shown(["from L o n d o n at 1 2 3 4 by plan A B C"])]))
    for query in ('"from london at"', '"o n d"', '"2 3"', '"a b c"'):
        assert index.search(query), query
    assert not index.search("1234") and not index.search("abc")


def test_text_in_a_font_that_is_missing(read):
    font = (
        "/Subtype/Type0/BaseFont/HeiseiMin-W3/Encoding/UniJIS-UCS2-H/DescendantFonts[<</Type/Font"
        "/Subtype/CIDFontType0/BaseFont/HeiseiMin-W3"
        "/CIDSystemInfo<</Registry(Adobe)/Ordering(Japan1)/Supplement 2>>>>]"
    )
    content = "".join(
        f"BT /F 12 Tf {72 + 12 * at} 700 Td <{ord(sign):04x}> Tj ET "
        for at, sign in enumerate("東京の港")
    )
    index, warnings = read(pdf([content], font=font))
    assert index.search("東京") and not warnings


def test_what_is_not_read_is_counted(read):
    note = "/Annots[<</Subtype/FreeText/Rect[0 0 9 9]/Contents(ink)>><</Subtype/Link>>]"
    contents = [shown(LINES), "0 0 99 99 re f", "", shown(["beyond"], 700) + shown(["within"])]
    index, warnings = read(pdf(contents, note, info="/Title(Untitled)"))
    assert "2 page(s) have no text layer, such as page 2" in warnings and "--ocr eng" in warnings
    assert "4 comment(s)" in warnings and "1 word(s) are cropped off" in warnings
    (hit,) = index.search("beyond", within="page")
    assert (hit.path, hit.boxes, hit.heading) == ("/page[4]", [], "page 4")
    nameless = "/Subtype/Type1/BaseFont/Times-Roman/Encoding<</Differences[65/g1/g2]>>"
    assert "2 character(s) may be wrong" in read(pdf([shown(["AB c"])], font=nameless))[1]
    assert "was rebuilt" in read(PLAIN.replace(b"startxref\n", b"startxref\n1"))[1]


def test_packed_piped_and_from_memory(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("in/a.pdf", PLAIN)
    write_files(tmp_path, {"b.pdf.gz": gzip.compress(PLAIN), "c": PLAIN})
    sources = [tmp_path / "a.zip", tmp_path / "b.pdf.gz", tmp_path / "c", Document("d", PLAIN)]
    report = build(sources, tmp_path / "i.fs", dialect="pdf", jobs=2)
    assert len(hits(opened(report.index), "lighthouse")) == 4
    assert add(report.index, sources).unchanged == 4
    done = run("sh", "-c", "cat c | prelca-index build - -o p.fs", cwd=tmp_path)
    assert "1 document (pdf)" in done.stdout


ENCRYPTED = b"/Encrypt<</Filter/Standard/V 1/R 2/P -1/O(%s)/U(%s)>>/Root" % (b"o" * 32, b"u" * 32)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (PLAIN.replace(b"/Root", ENCRYPTED), "it is encrypted"),
        (PLAIN[:300], "damaged PDF"),
        (PLAIN[:-6].replace(b"startxref", b""), "cut short"),
        (PLAIN.replace(b"/Count 1", b"/Count 2"), "page 2 cannot be read"),
        (b"\xff\x00\xfe junk", "damaged PDF"),
        (b"", "damaged PDF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file(tmp_path, data, message):
    folder = write_files(tmp_path / "in", {"a.pdf": PLAIN, "b.pdf": data, "c.pdf": PLAIN})
    report = build(folder, tmp_path / "i.fs", dialect="pdf", skip_bad=True)
    assert message in report.skipped[str(folder / "b.pdf")]
    assert len(hits(opened(report.index), "ferry")) == 2


def test_broken_bytes_are_read_or_refused(tmp_path):
    chance, data, files = seeded(1), ALMANAC.read_bytes(), {}
    for n in range(150):
        at = chance.randrange(len(data))
        files[f"{n}.pdf"] = data[:at] + chance.randbytes(3) + data[at + chance.choice([3, 200]) :]
    report = build(
        write_files(tmp_path / "in", files), tmp_path / "i.fs", dialect="pdf", skip_bad=True
    )
    assert report.skipped and opened(report.index).document_count > 50


@pytest.mark.slow
def test_a_crash_or_a_hang_costs_only_its_file(tmp_path, monkeypatch):
    slow = pdf([shown(["a b c"] * 9) * 300_000])
    folder = write_files(tmp_path / "in", {"a.pdf": slow, "b.pdf": PLAIN})
    monkeypatch.setattr(process, "SECONDS", 1.0)
    report = build(folder, tmp_path / "i.fs", dialect="pdf", skip_bad=True)
    assert report.documents == 1 and "over 1 seconds" in report.skipped[str(folder / "a.pdf")]
    monkeypatch.undo()
    worker = process.PdfProcess()
    replies = worker.ask("read", str(folder / "a.pdf"))
    next(replies)
    os.kill(worker._process.pid, signal.SIGSEGV)
    with pytest.raises(SourceError, match="crashes PDFium"):
        next(replies)
    assert len(list(worker.ask("read", str(folder / "b.pdf")))) == 2


def test_without_the_extra(tmp_path, monkeypatch, caplog):
    location = build(ALMANAC, tmp_path / "i.fs").index
    monkeypatch.setitem(process.sys.modules, "pypdfium2", None)
    with pytest.raises(PrelcaError, match=r"pip install '\.\[pdf\]'"):
        build(ALMANAC, location, skip_bad=True)
    reply = TestClient(create_app(location, images=ALMANAC.parent)).get("/image?id=1.2")
    assert ">keeper</text>" in reply.text and "[pdf]" in caplog.text


def test_a_folder_counts_the_pdfs_that_are_no_copies(tmp_path):
    copies = ["v/1.pdf", "v/pdf/2.pdf", "v/v.pdf", "v.pdf", "book_text.pdf"]
    files = dict.fromkeys([*copies, "v/3.pdf", "w/1.pdf"], PLAIN)
    files |= {"v/1.xml": strings("a:1"), "v/alto/2.xml": strings("a:1"), "book_djvu.xml": "<a/>"}
    folder, location = write_files(tmp_path / "in", files), tmp_path / "i.fs"
    report = build(folder, location)
    (warning,) = report.warnings
    assert report.documents == 3 and "2 PDF file(s)" in warning and "--dialect pdf" in warning
    assert "1 PDF file(s)" in build([folder, folder / "w/1.pdf"], location).warnings[0]
    assert add(location, folder, dialect="pdf").documents == 7
    assert build(folder / "w", location).dialects == {"pdf": 1}
    with pytest.raises(SourceError, match="it is no PDF"):
        build(folder / "v/1.xml", location, dialect="pdf")


def is_scan(site, page):
    return site.get(f"/image?id={page}&width=99").headers["content-type"] == "image/jpeg"


def test_only_files_under_images_are_shown(tmp_path):
    folder = write_files(tmp_path / "in", {"a/x.pdf": PLAIN, "b/x.pdf": PLAIN})
    location = build(folder, tmp_path / "i.fs", dialect="pdf").index
    (tmp_path / "links").mkdir()
    (tmp_path / "links" / "x.pdf").symlink_to(folder / "a" / "x.pdf")
    ImageOps.invert(Image.new("L", (9, 9))).save(tmp_path / "links" / "x.png")
    write_files(tmp_path / "moved", {"b/x.pdf": PLAIN, "a/x.pdf": ALMANAC.read_bytes()})
    expected = {None: [0, 0], "links": [0, 0], "in": [1, 1], "moved": [0, 1]}
    for images, shown_as_scans in expected.items():
        site = TestClient(create_app(location, images=images and tmp_path / images))
        assert [is_scan(site, page) for page in ("1.1", "2.1")] == shown_as_scans
    (tmp_path / "moved" / "b" / "x.pdf").write_bytes(PLAIN[:200])
    assert not is_scan(site, "2.1") and site.get("/page?id=2.1&q=ferry").status_code == 200


def test_each_has_a_manifest(tmp_path):
    folder = write_files(tmp_path / "in", {"a.pdf": ALMANAC.read_bytes(), "b.pdf": PLAIN})
    site = TestClient(
        create_app(build(folder, tmp_path / "i.fs", dialect="pdf").index, images=folder)
    )
    listed = site.get("/iiif/collection").json()["manifests"]
    assert [one["label"] for one in listed] == ["The Harbour Almanac", "b.pdf"]
    manifest = site.get(listed[0]["@id"]).json()
    canvases = manifest["sequences"][0]["canvases"]
    assert [canvas["label"] for canvas in canvases] == ["i", "1", "2"]
    picture = Image.open(io.BytesIO(site.get(canvases[1]["images"][0]["resource"]["@id"]).content))
    assert picture.size == (canvases[1]["width"], canvases[1]["height"])
    (found,) = site.get(manifest["service"]["@id"] + "?q=keeper").json()["resources"]
    assert found["on"].startswith(canvases[1]["@id"] + "#xywh=")


def test_real_files(shared, tmp_path):
    report = build(shared / "data" / "pdf", tmp_path / "i.fs", dialect="pdf")
    index = opened(report.index)
    assert report.warnings == []
    for phrase in ("wenigen Worten motivirem", "the end of the widow’s garden"):
        assert index.search([phrase], within="page")[0].boxes
