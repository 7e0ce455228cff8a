"""METS packages."""

import bz2
import gzip
import json
import os
from collections import Counter

import pytest
from support import opened, run, write_files
from support.deliveries import archive, mets
from support.scans import equiv, strings

from prelca_engine import SourceError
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


def package(maps, files="a.xml", more="", attributes=""):
    """A METS file whose files have their names as IDs. `USE:name` puts one in another group."""
    listed = "".join(
        f'<fileGrp USE="{use or "OCR"}"><file ID="{name}"><FLocat href="{name}"/></file></fileGrp>'
        for use, _, name in (file.rpartition(":") for file in files.split())
    )
    return (
        f'<mets xmlns="http://www.loc.gov/METS/" {attributes}>{more}<fileSec>{listed}</fileSec>'
        f"{maps}</mets>"
    )


def physical(*divisions):
    return f'<structMap TYPE="physical"><div>{"".join(divisions)}</div></structMap>'


def page(*files, attributes='TYPE="page"'):
    pointers = (one if "<" in one else f'<fptr FILEID="{one}"/>' for one in files)
    return f"<div {attributes}>{''.join(pointers)}</div>"


@pytest.fixture(params=["in", "in.zip", "in.tar.gz"])
def deliver(request, tmp_path):
    """Builds these files. Gives the hits of `text` in document order, and the warnings."""

    def built(files):
        path = tmp_path / request.param
        source = archive(path, files) if "." in request.param else write_files(path, files)
        report = build(source, tmp_path / "i.fs")
        found = opened(report.index).search("text", top=None)
        return sorted(found, key=lambda hit: list(map(int, hit.dewey.split(".")))), report.warnings

    return built


def texts(*names):
    return {name: strings(f"text {name}") for name in names}


def snippets(found):
    return [hit.snippet.removeprefix("text ") for hit in found]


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


SEQ = '<fptr><seq><area FILEID="b.xml"/><area FILEID="a.xml"/></seq></fptr>'
COLUMNS = [page(name, attributes='TYPE="column"') for name in ("a.xml", "b.xml")]


def numbered(name, order, kind="page"):
    return page(name, attributes=f'TYPE="{kind}" ORDER="{order}"')


@pytest.mark.parametrize(
    ("maps", "expected", "copies"),
    [
        (physical(page(SEQ), page("c.xml")), "b a c", 0),
        (physical(page(SEQ.replace("seq", "par")), page("c.xml")), "b c", 1),
        (physical(page(*COLUMNS), page("c.xml")), "a b c", 0),
        (physical(page("c.xml", *COLUMNS)), "c", 2),
        (physical(page("c.xml", "1.png", "a.xml", "b.xml", attributes='TYPE="book"')), "c a b", 0),
        (
            physical(
                numbered("a.xml", 2), numbered("b.xml", 3, "back"), numbered("c.xml", 1, "cover")
            ),
            "c a b",
            0,
        ),
        (
            physical(
                page(numbered("b.xml", 2), numbered("c.xml", 1), attributes=""),
                page(numbered("a.xml", 1), attributes=""),
            ),
            "c b a",
            0,
        ),
        (
            physical(page("c.xml"), page("b.xml")) + physical(page("b.xml"), page("a.xml")),
            "c b a",
            0,
        ),
        (
            physical(page("1.png", "a.xml"), page("c.xml")) + physical(page("1.png", "b.xml")),
            "b c",
            1,
        ),
        (
            physical(*[page("1.png")] * 3) + physical(*map(page, ["c.xml", "b.xml", "a.xml"])),
            "c b a",
            0,
        ),
    ],
)
def test_each_page_is_read_once_and_whole(deliver, maps, expected, copies):
    listed = package(maps, "a.xml b.xml c.xml IMG:1.png", attributes='LABEL="Gazette"')
    found, warnings = deliver({"m.xml": listed, "1.png": "", **texts("a.xml", "b.xml", "c.xml")})
    assert snippets(found) == [f"{name}.xml" for name in expected.split()]
    assert {hit.title for hit in found} == {"Gazette"}
    assert [f"{copies} further cop" in one for one in warnings] == [True] * bool(copies)


@pytest.mark.parametrize(
    ("best", "other"),
    [
        ("OCR-D-OCR-MEDIEVAL", "OCR-D-SEG-LINE"),
        ("OCR", "RECORDS"),
        ("OCR-STEIN", "GT"),
        ("CorrectedText", "OCR"),
        ("OCR", "OCR-EVAL"),
    ],
)
def test_a_group_is_known_by_whole_words(deliver, best, other):
    listed = package(physical(page("a.xml", "b.xml")), f"{best}:a.xml {other}:b.xml")
    assert deliver({"m.xml": listed, **texts("a.xml", "b.xml")})[0][0].snippet == "text a.xml"


def test_a_file_with_words_is_better_than_one_without(deliver):
    blank = f"<PcGts><!--{' ' * 9000}--><Page>{equiv(' ')}</Page></PcGts>"
    listed = package(physical(page("a.xml", "b.xml")), "OCR-D-GT-SEG-LINE:a.xml OCR-D-BIN:b.xml")
    files = {
        "m.xml": f"<!--{'long ' * 2000}-->{listed}",
        "a.xml": blank.replace("> </U", ">text</U"),
    }
    assert [hit.snippet for hit in deliver(files | {"b.xml": blank})[0]] == ["text"]


@pytest.mark.parametrize(("folder", "copies"), [("hocr", 1), ("supplement", 0)])
def test_a_file_of_a_pages_name_is_a_copy_only_in_a_formats_folder(deliver, folder, copies):
    listed = package(physical(page("alto/1.xml")), "alto/1.xml")
    found, warnings = deliver({"m.xml": listed, **texts("alto/1.xml", f"{folder}/1.xml")})
    assert (len(found), len(warnings)) == (2 - copies, copies)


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


def test_a_page_with_a_mets_file_of_its_own_and_technical_records(deliver):
    names = ["alto/1.xml", "amd/1.xml", "jhove/1.xml"]
    found, warnings = deliver(
        {
            "m.xml.bz2": bz2.compress(package(physical(page(*names)), " ".join(names)).encode()),
            "amd/1.xml": package(physical(page("alto/1.xml")), "alto/1.xml"),
            "jhove/1.xml": "<jhove>text</jhove>",
            "metadata.xml": "<trpDocMetadata>text</trpDocMetadata>",
            **texts("alto/1.xml"),
        }
    )
    assert snippets(found) == ["alto/1.xml"] and len(warnings) == 1


@pytest.mark.parametrize("begin", ["{}", "xpointer(id('{}'))"])
def test_an_area_is_the_page_at_which_it_begins(deliver, begin):
    def area(name, label):
        inside = f'<fptr><area FILEID="a.xml" BEGIN="{begin.format(name)}"/></fptr>'
        return page(inside, attributes=f'TYPE="page" LABEL="{label}"')

    book = "".join(
        f'<Page ID="p{n}"><TextLine><String ID="s{n}" CONTENT="text"/></TextLine></Page>'
        for n in (1, 2, 3)
    )
    listed = package(physical(area("p3", "iii"), area("s2", "ii")))
    found, warnings = deliver({"m.xml": listed, "a.xml": f"<alto><Layout>{book}</Layout></alto>"})
    assert [hit.label for hit in found] == [None, "ii", "iii"]
    assert ["1 page(s) are not in its METS file" in one for one in warnings] == [True]


def record(name, inside):
    return f'<dmdSec ID="{name}"><mdWrap><xmlData>{inside}</xmlData></mdWrap></dmdSec>'


def mods(title, host=""):
    own, of_host = (f"<titleInfo><title>{one}</title></titleInfo>" for one in (title, host))
    return f'<mods><relatedItem type="host">{of_host}</relatedItem>{own}</mods>'


@pytest.mark.parametrize(
    ("logical", "own"),
    [
        ('<div DMDID="own"><div DMDID="part"/><div/></div>', mods("The Gazette", "A series")),
        ('<div TYPE="volume" DMDID="gone own"><div DMDID="part"/></div>', mods("", "The Gazette")),
        (
            '<div TYPE="newspaper"><mptr/><div TYPE="year"><mptr/>'
            '<div TYPE="issue" DMDID="own"><div DMDID="part"/></div></div></div>',
            mods("No. 7", "The Gazette"),
        ),
        ('<div LABEL="The Gazette"><div TYPE="poem" DMDID="part"/></div>', ""),
        ('<div LABEL="The Gazette" DMDID="own"/>', ""),
        ('<div DMDID="part"><div TYPE="volume" DMDID="own"/></div>', mods("The Gazette")),
        ('<div DMDID="own"><div TYPE="issue" DMDID="part"/></div>', mods("The Gazette")),
        ('<div DMDID="own"><div TYPE="year" DMDID="part"/></div>', mods("The Gazette")),
        (
            '<div><div TYPE="chapter" DMDID="part"/></div>',
            "<mods><titleInfo><nonSort>The</nonSort><title>Gazette</title></titleInfo></mods>",
        ),
        (
            '<div DMDID="own"><div DMDID="part"/></div>',
            '<record><datafield tag="245"><subfield code="a">The Gazette</subfield>'
            "</datafield></record>",
        ),
    ],
)
def test_the_title_is_the_volumes(deliver, logical, own):
    maps = f'<structMap TYPE="LOGICAL">{logical}</structMap>{physical(page("a.xml"))}'
    listed = package(maps, more=record("part", mods("On Wicks")) + record("own", own))
    assert deliver({"m.xml": listed, **texts("a.xml")})[0][0].title == "The Gazette"


def test_a_book_of_the_internet_archive_is_read_in_its_best_format(deliver):
    abbyy = "<document><page><line><formatting><charParams >text</charParams></formatting></line></page></document>"  # noqa: E501
    found, warnings = deliver(
        {
            "b_abbyy.gz": gzip.compress(abbyy.encode()),
            "b_djvu.xml": "<DjVuXML><OBJECT><LINE>text</LINE></OBJECT></DjVuXML>",
            "b_files.xml": "<files><format>Text</format></files>",
        }
    )
    assert [os.path.basename(hit.document) for hit in found] == ["b_abbyy.gz"]
    assert ["1 further copy" in one for one in warnings] == [True]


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
    assert (report.warnings, report.documents) == ([], len(found))
    assert Counter(hit.title for hit in found) == titles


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
