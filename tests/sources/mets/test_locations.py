"""Where the files that a METS file names are found."""

import gzip
import os

import pytest
from support import opened, write_files
from support.deliveries import archive, mets
from support.mets_packages import package, page, physical, texts
from support.scans import strings

from prelca_engine import SourceError
from prelca_indexer import add, build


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


@pytest.mark.parametrize(
    ("named", "stored", "is_a_guess"),
    [
        ("../ocr/1.xml", "ocr/1.xml", False),
        ("1.xml", "v/1.xml.gz", False),
        ("1.xml.gz", "v/1.xml", False),
        ("/mnt/work/ocr/1.xml", "v/ocr/1.xml", False),
        ("/mnt/work/1.xml", "v/1.xml", False),
        ("1.xml#P1", "v/1.xml", False),
        ("OCR/F\u00e4hre.XML", "v/ocr/Fa\u0308hre.xml", True),
        ("../OCR/1.xml", "ocr/1.xml.gz", True),
    ],
)
def test_a_page_is_found_where_it_has_come_to_lie(deliver, named, stored, is_a_guess):
    text = strings("text").encode()
    listed = package(physical(page(named)), named, attributes='LABEL="Gazette"')
    (hit,), warnings = deliver(
        {"v/mets.xml": listed, stored: gzip.compress(text) if stored.endswith("gz") else text}
    )
    assert hit.title == "Gazette"
    assert ["1 file(s) are spelled otherwise" in one for one in warnings] == [True] * is_a_guess


def test_of_two_names_that_differ_in_case_neither_is_guessed(deliver):
    with pytest.raises(SourceError, match=r"names it as ab\.xml"):
        deliver({"m.xml": package(physical(page("ab.xml")), "ab.xml"), **texts("Ab.xml", "aB.xml")})


def test_a_page_above_its_mets_file_needs_their_folder_and_stays_in_its_volume(tmp_path):
    listed = package(physical(page("../1.xml")), "../1.xml", attributes='LABEL="Gazette"')
    folder = write_files(tmp_path / "in", {"toc/m.xml": listed, **texts("1.xml")})
    with pytest.raises(SourceError, match="Name the folder that has them both"):
        build(folder / "toc", tmp_path / "i.fs")
    location = build(folder, tmp_path / "i.fs").index
    assert add(location, write_files(folder, {"1.xml": strings("new")}) / "1.xml").replaced == 1
    assert [hit.title for hit in opened(location).search("new")] == ["Gazette"]


@pytest.mark.parametrize(
    ("named", "packed", "member"),
    [("1.xml", "39.zip", "39/1.xml"), ("alto/1.xml", "alto.tar.gz", "1.xml")],
)
def test_pages_may_lie_in_an_archive_beside_their_mets_file(tmp_path, named, packed, member):
    listed = package(physical(page(named)), named, attributes='LABEL="Gazette"')
    folder = write_files(tmp_path / "in", {"39.mets.xml": listed})
    archive(folder / packed, texts(member))
    for source in (folder, folder / "39.mets.xml"):
        report = build(source, tmp_path / "i.fs")
        assert [hit.title for hit in opened(report.index).search("text")] == ["Gazette"]
        assert (report.warnings, add(report.index, source).unchanged) == ([], 1)


@pytest.mark.parametrize("given", ["in", "in/mets.xml", "in.zip"])
@pytest.mark.parametrize(
    ("homes", "found"),
    [
        (["FULLTEXT", "alto"], "FULLTEXT"),
        (["fulltext"], "fulltext"),
        (["alto"], "alto"),
        (["alto", "ocr"], None),
        (["vol2"], None),
    ],
)
def test_bare_names_are_found_where_that_is_not_in_doubt(tmp_path, given, homes, found):
    files = {
        "mets.xml": mets({"FULLTEXT": ("text/xml", "1.xml")}, ['TYPE="page" ORDERLABEL="xii"'])
    }
    files |= {f"{home}/1.xml": strings("curlew") for home in homes}
    write_files(tmp_path / "in", files)
    source = archive(tmp_path / given, files) if "zip" in given else tmp_path / given
    if found is None:
        with pytest.raises(SourceError, match=r"names it as 1\.xml"):
            build(source, tmp_path / "i.fs")
        return
    (hit,) = opened(build(source, tmp_path / "i.fs").index).search("curlew")
    assert hit.label == "xii" and hit.document.endswith(f"/{found}/1.xml")
