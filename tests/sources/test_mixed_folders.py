"""Folders with files of several kinds, and a file of another kind than the index's dialect."""

import os

import pytest
from support import P, opened, write_files
from support.deliveries import archive
from support.scans import strings

from datasets.pdf import pdf, shown
from prelca_engine import SourceError
from prelca_indexer import add, build

TEI = "<TEI><text><body><p>cur<lb break='no'/>lew</p></body></text></TEI>"
PNG = b"\x89PNG\r\n\x1a\n" + bytes(20)
TSV = "1\t1\t0\t0\t0\t0\t0\t0\t9\t9\t-1\t\n5\t1\t1\t1\t1\t1\t0\t0\t1\t1\t90\tcurlew\n"
XML = {"letter.xml": TEI, "page.xml": strings("curlew:0.5")}
OTHERS = {
    "README": "curlew", "cards.csv": "ship\ncurlew", "dump.dat": '{"ship": "curlew"}',
    "log.jsonl": '{"ship": "curlew"}', "note.txt": "<unclear> curlew",
    "print.pdf": pdf([shown(["curlew"])]), "read.tsv": TSV, "records.rdf": "<r>curlew</r>",
}  # fmt: skip
UNREAD = {"photo.png": PNG, "memo.docx": b"PK\3\4word", "site.css": "curlew {}", "a.bin": bytes(9)}
DIALECTS = {
    "README": "text", "cards.csv": "csv", "dump.dat": "json", "log.jsonl": "json",
    "note.txt": "text", "print.pdf": "pdf", "read.tsv": "tesseract", "records.rdf": "plain",
}  # fmt: skip


def dialects(location):
    return {os.path.basename(one.name): one.dialect for one in opened(location).documents()}


def counts(report):
    return sorted(one.removeprefix("passed over ").partition(" file")[0] for one in report.warnings)


@pytest.mark.parametrize("packed", [None, "in.zip", "in.tar.gz"])
@pytest.mark.parametrize("has_xml", [True, False])
def test_every_kind_is_told_by_its_content(tmp_path, packed, has_xml):
    files = OTHERS | UNREAD | (XML if has_xml else {})
    source = archive(tmp_path / packed, files) if packed else write_files(tmp_path / "in", files)
    report = build(source, tmp_path / "i.fs", dialect="any" if has_xml else None)
    expected = DIALECTS | ({"letter.xml": "tei", "page.xml": "alto"} if has_xml else {})
    assert dialects(report.index) == expected and counts(report) == ["1 image", "3 other"]
    assert len(opened(report.index).search("curlew", top=None)) == len(expected)
    assert add(report.index, source).unchanged == len(expected)


def test_what_is_passed_over_is_counted_with_the_option_that_reads_it(tmp_path):
    files = OTHERS | UNREAD | {"page.xml": XML["page.xml"]}
    report = build(write_files(tmp_path / "in", files), tmp_path / "i.fs")
    assert dialects(report.index) == {"page.xml": "alto"}
    assert counts(report) == [
        "1 JSON",
        "1 PDF",
        "1 image",
        "1 other",
        "1 text",
        "2 table",
        "5 other",
    ]
    for warning in report.warnings:
        option = "--ocr" if "image" in warning else "--dialect any"
        assert option in warning or "site.css" in warning
    with pytest.raises(SourceError, match=r"nothing to index.* 1 image file.* --ocr eng"):
        build(write_files(tmp_path / "scans", {"a.png": PNG}), tmp_path / "i.fs")


def test_other_copies_of_a_page_are_not_read(tmp_path):
    files = {
        "1.xml": XML["page.xml"],
        "1.txt": "curlew",
        "1.pdf": OTHERS["print.pdf"],
        "2.tsv": TSV,
    }
    files |= {"2.txt": "curlew", "3.xml": "<document/>", "3.pdf": OTHERS["print.pdf"]}
    report = build(write_files(tmp_path / "in", files), tmp_path / "i.fs", dialect="any")
    assert sorted(dialects(report.index)) == ["1.xml", "2.tsv", "3.pdf", "3.xml"]
    assert counts(report) == ["1 PDF", "2 text"]


@pytest.mark.parametrize("options", [{}, {"shards": 2}])
def test_neither_the_catalogue_nor_the_index_is_a_source(tmp_path, options):
    files = {"a.txt": "curlew", "b.txt": "gannet", "list.csv": "file,title\na.txt,A\nb.txt,B"}
    folder = write_files(tmp_path / "in", files)
    for source in (folder, folder, list(map(folder.joinpath, files))):
        report = build(source, folder / "index.fs", metadata=folder / "list.csv", **options)
        assert (report.dialects, report.warnings) == ({"text": 2}, [])
    later = add(report.index, folder)
    assert (later.documents, later.unchanged, later.warnings) == (0, 2, [])


@pytest.mark.parametrize(
    ("first", "name", "text", "dialect", "warning"),
    [
        ("tei", "b.xml", "<dblp><article>curlew</article></dblp>", "plain", None),
        ("tei", "b.xml", XML["page.xml"], "alto", None),
        ("tei", "b.xml", f'<r {P}><e p:prob="0.5">curlew</e></r>', "prxml", None),
        ("tei", "b.jsonl", OTHERS["log.jsonl"], "json", None),
        ("tei", "b.txt", "curlew", "text", None),
        ("tei", "b.xml", "<div><p>curlew</p></div>", "tei", None),
        (
            "tei",
            "b.xml",
            "<ships><ship>curlew</ship></ships>",
            "tei",
            "no TEI, by its root <ships>",
        ),
        ("plain", "b.xml", f'<r {P}><e p:prob="0.5">curlew</e></r>', "plain", "looks like prxml"),
        ("plain", "b.xml", XML["page.xml"], "plain", "looks like alto"),
        ("text", "b.jsonl", OTHERS["log.jsonl"], "text", "looks like JSON"),
        ("json", "b.xml", "<r>curlew</r>", "plain", None),
        ("json", "b.csv", OTHERS["cards.csv"], "csv", None),
    ],
)
def test_a_file_of_another_kind_is_read_as_that_or_warned_of(
    tmp_path, first, name, text, dialect, warning
):
    folder = write_files(tmp_path / "in", {name: text})
    report = add(build([], tmp_path / "i.fs", dialect=first).index, folder / name)
    assert report.dialects == {dialect: 1} and opened(report.index).search("curlew")
    assert [warning in one for one in report.warnings] == [True] * bool(warning)
