"""Archives and METS packages."""

import gzip
import io
import json
import os
import tarfile
import zipfile

import pytest
from support import answers, opened, run, write_files
from support.scans import strings

from prelca_engine import SourceError
from prelca_indexer import add, build, compact, remove
from prelca_indexer.sources import archives

KINDS = ["zip", "tar", "tar.gz", "tar.bz2", "tar.xz"]
PAGES = {f"issue/{n}.xml": strings(f"page{n} common:0.{n}") for n in (3, 1, 2)}


def archive(path, files):
    contents = {
        name: text if isinstance(text, bytes) else text.encode() for name, text in files.items()
    }
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
            for name, data in contents.items():
                packed.writestr(name, data)
        return path
    with tarfile.open(path, "w:" + path.suffix[1:].replace("tar", "")) as packed:
        for name, data in contents.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            packed.addfile(info, io.BytesIO(data))
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_an_archive_is_a_folder(tmp_path, kind):
    litter = {"__MACOSX/issue/._1.xml": "?", "issue/._2.xml": "?", ".DS_Store": "?"}
    path = archive(tmp_path / f"in.{kind}", PAGES | litter)
    report = build(path)
    expected = answers(
        build(write_files(tmp_path / "in", PAGES), tmp_path / "f.fs").index, "common"
    )
    assert (report.warnings, report.index) == ([], str(tmp_path / "in.fs"))
    assert answers(report.index, "common") == expected
    names = [document.name for document in opened(report.index).documents()]
    assert names == [f"{path}/issue/{n}.xml" for n in (1, 2, 3)]
    archive(
        path, PAGES | {"issue/2.xml": strings("new"), "./../4.xml.gz": gzip.compress(b"<r>new</r>")}
    )
    changed = add(report.index, path)
    assert (changed.documents, changed.replaced, changed.unchanged) == (2, 1, 2)
    assert remove(report.index, path / "4.xml.gz").removed == 1
    assert remove(report.index, path).removed == 3


@pytest.mark.parametrize("options", [{"jobs": 2}, {"shards": 2}], ids=str)
def test_archives_in_a_folder_in_several_processes(tmp_path, options):
    (tmp_path / "in").mkdir()
    for kind in ("zip", "tar.gz"):
        archive(tmp_path / "in" / f"a.{kind}", PAGES)
    expected = answers(build(tmp_path / "in", tmp_path / "one.fs").index, "common")
    assert answers(build(tmp_path / "in", tmp_path / "i", **options).index, "common") == expected
    assert len(expected) == 6


def test_a_packed_tar_is_read_in_two_passes_in_any_order(tmp_path, monkeypatch):
    restart, starts = archives._Unpacked._restart, []
    monkeypatch.setattr(archives._Unpacked, "_restart", lambda self: starts.append(restart(self)))
    path = archive(tmp_path / "a.tar.gz", {f"{n:03}.xml": "<r/>" for n in range(500, 0, -1)})
    assert build(path).documents == 500 and len(starts) == 2


@pytest.mark.parametrize("kind", ["zip", "tar.gz"])
def test_a_bad_member_is_named_and_can_be_skipped(tmp_path, kind):
    path = archive(tmp_path / f"a.{kind}", PAGES | {"issue/0.xml": "<r>"})
    with pytest.raises(SourceError, match=f"a.{kind}/issue/0.xml: "):
        build(path)
    report = build(path, skip_bad=True)
    assert (report.documents, list(report.skipped)) == (3, [f"{path}/issue/0.xml"])


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_archive_is_refused(tmp_path, kind):
    path = archive(tmp_path / f"a.{kind}", PAGES)
    for size in (1024, 1100) if kind == "tar" else (path.stat().st_size // 2,):
        path.write_bytes(archive(path, PAGES).read_bytes()[:size])
        with pytest.raises(SourceError, match="cannot be read"):
            build(path)


@pytest.mark.parametrize(("kind", "from_end"), [("tar.gz", 8), ("tar.bz2", 2), ("tar.xz", 30)])
def test_a_packed_tar_with_a_wrong_checksum_is_refused(tmp_path, kind, from_end):
    path = archive(tmp_path / f"a.{kind}", PAGES)
    data = bytearray(path.read_bytes())
    data[-from_end] ^= 0xFF
    path.write_bytes(data)
    with pytest.raises(SourceError, match=f"a.{kind}: cannot be read"):
        build(path)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_tars_that_were_joined_are_all_read(tmp_path, kind):
    parts = [archive(tmp_path / f"a.{kind}", {n: page}).read_bytes() for n, page in PAGES.items()]
    (tmp_path / f"a.{kind}").write_bytes(b"".join(parts) + b"a signature" * (kind == "tar.gz"))
    assert len(answers(build(tmp_path / f"a.{kind}").index, "common")) == 3


def test_a_file_that_tar_stores_as_a_hard_link_is_read(tmp_path):
    folder = write_files(tmp_path / "in", {"1.xml": strings("blank")})
    os.link(folder / "1.xml", folder / "2.xml")
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as packed:
        packed.add(folder, "in")
        assert packed.getmember("in/2.xml").islnk()
    found = answers(build(tmp_path / "a.tar.gz").index, "blank")
    assert [name for name, _, _ in found] == ["1.xml", "2.xml"]


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [(8, 1, "it is encrypted"), (10, 9, "with Deflate64"), (10, 77, "with method 77")],
)
def test_a_zip_member_that_cannot_be_unpacked_gets_its_cause(tmp_path, field, value, cause):
    path = archive(tmp_path / "a.zip", PAGES)
    data = bytearray(path.read_bytes())
    data[data.index(b"PK\x01\x02") + field] = value  # in the central directory
    path.write_bytes(data)
    with pytest.raises(SourceError, match=f"issue/3.xml: .*{cause}"):
        build(path)
    assert build(path, skip_bad=True).documents == 2


@pytest.mark.parametrize(("stored", "name"), [("Fä".encode(), "Fä"), (b"F\x84h", "Fäh")])
def test_a_zip_name_without_the_flag_is_utf8_or_else_cp437(tmp_path, stored, name):
    path = archive(tmp_path / "a.zip", {"###.xml": strings("word")})
    path.write_bytes(path.read_bytes().replace(b"###", stored))
    assert answers(build(path).index, "word")[0][0] == f"{name}.xml"


@pytest.mark.parametrize("kind", ["zip", "tar.gz", "within"])
def test_an_archive_that_swells_is_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(archives, "ANYWAY", 100_000)
    text = b"<r>" + b"<e/>" * 500_000 + b"</r>"
    name, data, kind = (
        ("a.xml.gz", gzip.compress(text), "zip") if kind == "within" else ("a.xml", text, kind)
    )
    with pytest.raises(SourceError, match="limit of 200 times"):
        build(archive(tmp_path / f"a.{kind}", {name: data}))


def mets(groups, pages, more=""):
    """`groups` has each one's MIME type and its files' addresses, in the order of `pages`."""
    files = "".join(
        f'<fileGrp USE="{use}">'
        + "".join(
            f'<file ID="{use}{n}" MIMETYPE="{kind}"><FLocat x:href="{href}"/></file>'
            for n, href in enumerate(hrefs)
        )
        + "</fileGrp>"
        for use, (kind, *hrefs) in groups.items()
    )
    divisions = "".join(
        f"<div {attributes}>" + "".join(f'<fptr FILEID="{use}{n}"/>' for use in groups) + "</div>"
        for n, attributes in enumerate(pages)
    )
    return (
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink">'
        f'{more}<fileSec>{files}</fileSec><structMap TYPE="LOGICAL">'
        '<div LABEL="Logical"/></structMap>'
        f'<structMap TYPE="PHYSICAL"><div>{divisions}</div></structMap></mets>'
    )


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
    assert "(The Harbour Gazette, page xii)" in run(*search).stdout
    assert json.loads(run(*search, "--format", "jsonl").stdout)["image"].startswith("https://")
    assert run(*search, "--format", "csv").stdout.splitlines()[1].endswith('Gazette","xii"')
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


def test_mets_opens_nothing_outside_its_tree(tmp_path):
    hrefs = [
        "a.xml",
        "../secret.xml",
        f"file://{tmp_path}/secret.xml",
        "link.xml",
        "https://x.example/b.xml",
    ]
    text = mets({"FULLTEXT": ("text/xml", *hrefs)}, [""] * 5)
    write_files(
        tmp_path, {"v/mets.xml": text, "v/a.xml": strings("open"), "secret.xml": strings("secret")}
    )
    os.symlink(tmp_path / "secret.xml", tmp_path / "v" / "link.xml")
    with pytest.raises(SourceError, match="not in that file's folder or below"):
        build(tmp_path / "v" / "mets.xml")
    report = build(tmp_path / "v" / "mets.xml", skip_bad=True)
    assert (
        list(opened(report.index).terms()) == [("open", 1)]
        and "never fetched" in report.warnings[0]
    )
