"""Whole METS packages, as they are built, searched and delivered again."""

import json
from collections import Counter

import pytest
from support import opened, run, write_files
from support.deliveries import archive, mets
from support.scans import strings

from prelca_indexer import add, build, compact, remove

TITLE = "<dmdSec><mods><titleInfo><title>The Harbour\nGazette</title></titleInfo></mods></dmdSec>"


VOLUME = {
    "v/mets.xml": mets(
        {
            "THUMBS": ("image/png", "t/a.png", "t/b.png"),
            "DEFAULT": ("image/png", "https://library.example/a.png", "b.png"),
            "OCR-D-OCR-ONE": ("text/xml", "old/a.xml", "old/b.xml"),
            "OCR-D-OCR-TWO": (
                "text/xml",
                "file://./new/a%20a.xml",
                "https://library.example/new/b.xml",
            ),
            "OCR-D-SEG-LINE": ("text/xml", "lines/a.xml", "lines/b.xml"),
        },
        ['TYPE="page" ORDER="10" ORDERLABEL="xii"', 'TYPE="page" ORDER="9"'],
        TITLE,
    ),
    **{f"v/{name}.xml": strings("old") for name in ("old/a", "old/b", "lines/a")},
    "v/new/a a.xml": strings("new second"),
    "v/new/b.xml": strings("new first"),
}


@pytest.mark.parametrize("given", ["in/v/mets.xml", "in", "in.zip", "in.tar.gz"])
def test_a_mets_file_stands_for_its_pages(tmp_path, given):
    write_files(tmp_path / "in", VOLUME)
    source = archive(tmp_path / given, VOLUME) if "in." in given else tmp_path / given
    report = build(source, tmp_path / "i.fs")
    assert ["3 further copies" in said for said in report.warnings] == [True] * (
        "mets" not in given
    )
    assert add(report.index, source).unchanged == compact(report.index).documents == 2
    first, second = opened(report.index).search("new|old")
    assert (first.snippet, first.label, first.image) == ("new first", None, "b.png")
    assert (second.title, second.label) == ("The Harbour Gazette", "xii")
    search = ["prelca-search", "-i", report.index, "second"]
    assert "\n    The Harbour Gazette, page xii\n" in run(*search).stdout
    assert json.loads(run(*search, "--format", "jsonl").stdout)["image"].startswith("https://")
    assert (
        run(*search, "--format", "csv")
        .stdout.splitlines()[1]
        .endswith('Gazette","xii","","The Harbour Gazette, page xii"')
    )
    assert remove(report.index, first.document.replace("new/b.xml", "mets.xml")).removed == 2


def pages_in(location):
    return sorted((hit.snippet, hit.label) for hit in opened(location).search("text"))


@pytest.mark.parametrize("shards", [None, 2])
def test_a_volume_that_is_delivered_again_replaces_its_pages(tmp_path, shards):
    def deliver(*hrefs, **texts):
        labels = [f'ORDERLABEL="{n}"' for n in range(len(hrefs))]
        files = {f"{name}.xml": strings(f"text {text}") for name, text in texts.items()}
        files["mets.xml"] = mets({"OCR": ("text/xml", *hrefs)}, labels)
        return write_files(tmp_path / "v", files) / "mets.xml"

    source = deliver("a.xml", "b.xml", a="a", b="b")
    location = build(source, tmp_path / "i", shards=shards).index
    assert add(location, tmp_path / "v" / "b.xml").unchanged == 1
    deliver("a.xml", "b.xml", b="mended")
    assert add(location, tmp_path / "v" / "b.xml").replaced == 1
    assert pages_in(location) == [("text a", "0"), ("text mended", "1")]
    assert add(location, deliver("a.xml", "lost.xml"), skip_bad=True).removed == 0
    assert add(location, deliver("a.xml", "c.xml", c="c")).removed == 1
    assert pages_in(location) == [("text a", "0"), ("text c", "1")]
    assert "1 removed" in run("prelca-index", "add", location, deliver("a.xml")).stdout
    assert pages_in(location) == [("text a", "0")]


def test_mets_as_it_is_harvested(tmp_path):
    groups = {
        "OCR-D-TESS": ("text/xml", "https://library.example/tess/1"),
        "OCR-D-GT-SEG-LINE": ("text/xml", "lines/1.xml"),
    }
    title = TITLE.replace("<mods>", '<mods><titleInfo type="uniform"><title>No</title></titleInfo>')
    one = mets(groups, ['TYPE="page"', 'TYPE="page"'], title)
    one = one.replace("</div></structMap>", '<div TYPE="page"/></div></structMap>')
    files = {"tess/1.xml": strings("text"), "lines/1.xml": strings("")}
    write_files(tmp_path, files | {"one.xml": f"<r>{one}</r>", "two.xml": f"<r>{one * 2}</r>"})
    report = build(tmp_path / "one.xml")
    assert [hit.title for hit in opened(report.index).search("text")] == ["The Harbour Gazette"]
    assert "names no text for 2 of its pages" in report.warnings[0]
    assert "is read as XML" in build(tmp_path / "two.xml").warnings[0]


def test_a_newspaper_issue_as_ndnp_has_it(tmp_path):
    issue = (
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink" '
        'LABEL="Gazette">'
        '<dmdSec ID="p"><mods><part><detail><number>4</number></detail></part></mods></dmdSec>'
        "<fileSec>"
        '<fileGrp><file ID="m" USE="master"><FLocat x:href="./1.tif"/></file><file ID="d" '
        'USE="derivative"><FLocat x:href="1.pdf"/></file><file ID="o" USE="ocr">'
        '<FLocat x:href="./1.xml"/>'
        '</file></fileGrp></fileSec><structMap><div TYPE="np:issue"><div TYPE="np:page" DMDID="p">'
        '<fptr FILEID="m"/><fptr FILEID="d"/><fptr FILEID="o"/></div></div></structMap></mets>'
    )
    write_files(tmp_path, {"1.xml": strings("word")})
    (tmp_path / "issue.xml").write_bytes(issue.encode("utf-16"))
    (hit,) = opened(build(tmp_path / "issue.xml").index).search("word")
    assert (hit.title, hit.label, hit.image) == ("Gazette", "4", "./1.tif")


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("british-library", {"The Statesman.": 4}),
        (
            "ndnp",
            {
                "Daily national Democrat (Marysville, Calif.), 1858-08-13": 2,
                "Daily national Democrat (Marysville, Calif.), 1858-08-14": 1,
                "Daily national Democrat (Marysville, Calif.), 1859-01-01": 1,
                "Weekly Trinity journal (Weaverville, Calif.), 1857-02-14": 1,
            },
        ),
    ],
)
def test_real_newspapers_build_as_they_were_delivered(shared, tmp_path, name, titles):
    report = build(shared / "data" / "newspapers" / f"{name}.tar.xz", tmp_path / "i.fs")
    found = opened(report.index).search("the", within="page", top=None)
    assert report.documents == len(found)
    assert ["--articles" in one for one in report.warnings] == [True] * (name == "british-library")
    assert Counter(hit.title for hit in found) == titles
