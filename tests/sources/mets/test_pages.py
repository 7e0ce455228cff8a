"""Which files are read as a volume's pages, and in what order."""

import bz2
import gzip
import os

import pytest
from support.mets_packages import package, page, physical, texts
from support.scans import equiv


def snippets(found):
    return [hit.snippet.removeprefix("text ") for hit in found]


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
