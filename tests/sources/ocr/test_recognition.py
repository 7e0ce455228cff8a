"""Scans that Tesseract reads in a build."""

import io
import os
import shutil

import pypdfium2
import pytest
from PIL import Image
from starlette.testclient import TestClient
from support import opened, run, write_files
from support.deliveries import archive, mets
from support.scans import strings

from datasets.pdf import pdf, shown
from prelca_engine import PrelcaError, SourceError
from prelca_engine.web import create_app
from prelca_indexer import Document, add, build

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("tesseract"), reason="Tesseract is not installed"),
]


def picture(text):
    """Returns a strip of 600 by 120 pixels with a line of print, which starts 40 from its left."""
    page = pypdfium2.PdfDocument(pdf([shown([text], 20, 30, 14)]))[0]
    whole = page.render(2).to_pil().convert("L")
    return whole.crop((0, whole.height - 120, 600, whole.height))


def saved(kind, *texts, **options):
    first, *others = map(picture, texts)
    first.save(
        out := io.BytesIO(),
        kind,
        **options,
        **({"save_all": True, "append_images": others} if others else {}),
    )
    return out.getvalue()


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    """runs() is how many pictures Tesseract was given. The cache starts empty."""
    log, program = tmp_path / "runs", write_files(tmp_path / "bin", {"tesseract": ""}) / "tesseract"
    program.write_text(f'#!/bin/sh\necho "$1" >> {log}\nexec {shutil.which("tesseract")} "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return lambda: log.read_text().count("stdin") if log.exists() else 0


def test_a_folder_of_scans_becomes_a_site(tmp_path, runs):
    files = {
        "a.png": saved("PNG", "The harbour ferry"),
        "b.tif": saved("TIFF", "Storm closes harbour", "Old lighthouse keeper"),
        "c.pdf": saved("PDF", "Tide tables for March", resolution=144),
        "d.pdf": pdf([shown(["Typed minutes"])]),
        "notes.txt": "pencilled notes",
    }
    folder = write_files(tmp_path / "in", files)
    report = build(folder, tmp_path / "i.fs", ocr="eng")
    assert (report.dialects, report.warnings, runs()) == (
        {"tesseract": 2, "pdf": 2, "text": 1},
        [],
        4,
    )
    index, site = opened(report.index), TestClient(create_app(report.index, images=folder))
    for phrase, page in {
        "the harbour": "1.1",
        "old lighthouse": "2.2",
        "tide tables": "3.1",
    }.items():
        (hit,) = index.search([phrase], within="page")
        assert hit.dewey == page and 0.5 < hit.probability < 1
        assert hit.boxes[0]["x"] / hit.page_size[0] == pytest.approx(40 / 600, abs=0.01)
        assert site.get(f"/image?id={page}").headers["content-type"] == "image/jpeg"
    assert add(report.index, folder).unchanged == 5
    moved = archive(tmp_path / "moved.zip", files | {"e.jpg": saved("JPEG", "Ferry fares rise")})
    again = build([moved, Document("f", files["a.png"])], tmp_path / "other", ocr="eng", shards=2)
    assert (again.documents, runs()) == (7, 5) and opened(again.index).search("fares")


def test_tesseract_is_not_asked_for_its_version_for_each_scan(tmp_path):
    scan, asked = saved("PNG", "The harbour ferry"), []
    for count in (1, 4):
        folder = write_files(tmp_path / f"{count}", {f"{n}.png": scan for n in range(count)})
        assert build(folder, tmp_path / f"{count}.fs", ocr="eng", jobs=1).documents == count
        asked.append((tmp_path / "runs").read_text().count("--version") - sum(asked))
    assert asked[0] == asked[1] > 0


def test_a_scan_with_its_ocr_file_is_not_read_again(tmp_path, runs):
    scan, text = saved("PNG", "The harbour ferry"), strings("quay:0.5")
    named = text.replace("<Layout>", "<fileName>C:\\scans\\e.png</fileName><Layout>")
    files = {"a.png": scan, "a.hocr.xml": text, "images/b.png": scan, "alto/b.xml": text}
    files |= {"c.png": scan, "c.png.xml": text, "e.png": scan, "other.xml": named}
    files |= {"f.png": scan, "f.xml": "<about>no OCR</about>"}
    report = build(write_files(tmp_path / "in", files), tmp_path / "i.fs", ocr="eng")
    assert (report.dialects, runs()) == ({"alto": 4, "plain": 1, "tesseract": 1}, 1)
    assert ["4 image file(s)" in one and "the OCR files" in one for one in report.warnings] == [
        True
    ]


def test_the_scans_of_a_mets_file_with_no_text_are_its_pages(tmp_path, runs):
    groups = {"THUMBS": ("image/png", "a.png"), "DEFAULT": ("image/png", "a.png")}
    files = {"mets.xml": mets(groups, ['TYPE="page" ORDERLABEL="xii"'])}
    files |= {"THUMBS/a.png": saved("PNG", "small"), "DEFAULT/a.png": saved("PNG", "The harbour")}
    report = build(write_files(tmp_path / "in", files), tmp_path / "i.fs", ocr="eng")
    (hit,) = opened(report.index).search("harbour")
    assert (hit.label, report.documents, report.warnings, runs()) == ("xii", 1, [], 1)


def test_a_smaller_copy_in_a_tiff_is_no_page(tmp_path):
    first, small = picture("The harbour"), picture("The harbour").reduce(2)
    small.encoderinfo = {"tiffinfo": {254: 1}}
    first.save(tmp_path / "a.tif", save_all=True, append_images=[small])
    with Image.open(tmp_path / "a.tif") as stored:
        assert stored.n_frames == 2
    assert len(opened(build(tmp_path / "a.tif", ocr="eng").index).pages(1)) == 1


def test_bad_scans_are_named_and_not_kept(tmp_path, runs):
    good = saved("PNG", "The harbour")
    files = {
        "cut.png": good[:99],
        "good.png": good,
        "list.png": "good.png\n",
        "blank.png": saved("PNG", " "),
    }
    paths = [write_files(tmp_path / "in", files) / name for name in files]
    with pytest.raises(SourceError, match=r"cut\.png: Tesseract cannot read it"):
        build(paths, tmp_path / "i.fs", ocr="eng")
    report = build(paths, tmp_path / "i.fs", ocr="eng", skip_bad=True)
    assert (
        "of no format that --ocr reads" in report.skipped[str(paths[2])] and report.documents == 2
    )
    assert "no word" in report.warnings[0] and len(list(tmp_path.glob("cache/prelca/ocr/*/*"))) == 2


def test_what_is_missing_says_what_to_install(tmp_path, monkeypatch):
    scan = write_files(tmp_path / "in", {"a.png": saved("PNG", "a")}) / "a.png"
    done = run("prelca-index", "build", scan, "--ocr", "eng+xyz", "--skip-bad")
    assert done.returncode == 2 and "apt-get install tesseract-ocr-xyz" in done.stderr
    with pytest.raises(SourceError, match="--ocr takes a language"):
        build(scan, ocr="--psm")
    monkeypatch.setenv("XDG_CACHE_HOME", str(scan))
    with pytest.raises(PrelcaError, match="another folder in XDG_CACHE_HOME"):
        build(scan, ocr="eng")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(PrelcaError, match="apt-get install tesseract-ocr on"):
        build(scan, ocr="eng", skip_bad=True)


def test_a_scan_is_read_if_the_text_beside_it_is_empty(tmp_path):
    scan = saved("PNG", "The harbour")
    files = {"a.png": scan, "a.txt": " \n\f", "b.png": scan, "b.txt": "The harbour"}
    report = build(write_files(tmp_path / "in", files), tmp_path / "i.fs", ocr="eng")
    assert report.dialects == {"text": 2, "tesseract": 1} and "b.png" in report.warnings[0]
