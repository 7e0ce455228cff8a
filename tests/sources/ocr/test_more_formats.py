"""ABBYY FineReader XML, DjVu XML and MiniOCR."""

import pytest
from support import close_to, hits, opened
from support.scans import chances

from prelca_engine import SourceError
from prelca_indexer import build


def characters(word, x, score=80):
    return "".join(
        f'<charParams l="{x + n}" t="5" r="{x + n + 1}" b="9" '
        f'charConfidence="{score}">{c}</charParams>'
        for n, c in enumerate(word)
    )


def abbyy(*lines):
    body = "".join(f"<line><formatting>{line}</formatting></line>" for line in lines)
    return f'<page width="50" height="20"><block><text><par>{body}</par></text></block></page>'


VARIANTS = "".join(
    f"<wordRecVariant><variantText>{t}</variantText></wordRecVariant>" for t in ("café", "cave")
)
BOOKS = {
    "abbyy": '<document xmlns="http://www.abbyy.com/FineReader_xml/FineReader6-schema-v1.xml">{}</document>'.format(
        abbyy(
            f"<wordRecVariants>{VARIANTS}</wordRecVariants>" + characters("café har¬", 10),
            "bour wall",
        )
        * 2
    ),
    "djvu": "<DjVuXML><BODY>{}</BODY></DjVuXML>".format(
        '<OBJECT width="50" height="20"><PARAM name="PAGE" value="a.djvu"/><HIDDENTEXT><PARAGRAPH>'
        '<LINE><WORD coords="10,9,14,5,8" x-confidence="80">café</WORD><WORD x-confidence="80">'
        "<CHARACTER>h</CHARACTER>\n<CHARACTER>ar-</CHARACTER></WORD></LINE><LINE>bour wall</LINE>"
        "</PARAGRAPH></HIDDENTEXT></OBJECT><MAP/>" * 2
    ),
    "miniocr": "<ocr>{}</ocr>".format(
        '<p wh="50 20"><b><l><w x=".2 .25 .08 .2">café⇿cave</w> <w>har&#173;</w></l>'
        "<l><w>bour</w> wall</l></b></p>" * 2
    ),
}
EXPECTED = {
    "abbyy": {"cafe": 0.8, "cave": 0.2, "harbour": 0.8},
    "djvu": {"cafe": 0.8, "cave": 0, "harbour": 0.8},
    "miniocr": {"cafe": 0.5, "cave": 0.5, "harbour": 1},
}


@pytest.mark.parametrize("dialect", BOOKS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gb18030"])
def test_words_boxes_confidences_and_hyphens(index_of, dialect, encoding):
    head = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n'
    index, expected = index_of((head + BOOKS[dialect]).encode(encoding)), EXPECTED[dialect]
    assert index.info()["dialects"] == {dialect: 1} and chances(index, expected) == close_to(
        expected
    )
    both = expected["cafe"] * expected["harbour"]
    assert hits(index, '"cafe harbour wall"') == close_to({"1.1.1": both, "1.2.1": both})
    hit = index.search("cafe")[1]
    assert (hit.page_size, list(hit.boxes[0].values())) == ([50, 20], ["café", 10, 5, 4, 4])


def test_a_character_without_a_confidence_does_not_count(index_of):
    line = characters("a", 0, 255) + characters("b", 1, 40) + characters(" c", 2, -1)
    index = index_of(f"<document>{abbyy(line)}</document>")
    assert chances(index, ["ab", "c"]) == {"ab": 0.4, "c": 1}


def test_miniocr_needs_only_words(index_of):
    (hit,) = index_of('<ocr><w x=".1 .2 .3 .4">a</w></ocr>').search("a")
    assert hit.page_size == [1, 1] and hit.boxes[0]["height"] == 0.4


def test_real_pages_of_finereader(shared, tmp_path):
    page = shared / "data" / "truth" / "grenzboten" / "abbyy" / "179400.abbyy.xml.gz"
    (hit,) = opened(build(page, tmp_path / "i.fs").index).search('"Deutschland verschlagen"')
    assert hit.page_size == [3340, 4872] and len(hit.boxes) == 3 and 0 < hit.probability < 1


def test_miniocr_has_confidences(index_of):
    index = index_of('<ocr><w x="1 1 1 1" c="0.7">a⇿b</w><w>c</w></ocr>')
    assert chances(index, "abc") == close_to({"a": 0.7, "b": 0.3, "c": 1})


PAGES = {
    "alto": '<Page><TextLine><String CONTENT="a"/></TextLine></Page>',
    "page": "<Page><TextRegion><TextEquiv><Unicode>a</Unicode></TextEquiv></TextRegion></Page>",
    "abbyy": abbyy(characters("a", 0)),
    "djvu": "<OBJECT><HIDDENTEXT><LINE><WORD>a</WORD></LINE></HIDDENTEXT></OBJECT>",
    "hocr": '<section class="ocr_page"><span class="ocrx_word">a</span></section>',
    "miniocr": '<p><w x="1 1 1 1">a</w></p>',
}


@pytest.mark.parametrize("dialect", PAGES)
def test_ocr_output_is_never_quietly_read_as_something_else(tmp_path, dialect):
    source = tmp_path / "a.xml"
    source.write_text(PAGES[dialect])
    report = build(source)
    assert (report.dialects, report.warnings) == ({dialect: 1}, [])
    assert f"--dialect {dialect}" in build(source, dialect="prxml").warnings[0]
    with pytest.raises(SourceError, match="no page in the format"):
        build(source, dialect="page" if dialect == "alto" else "alto")
    source.write_text(f"<export><record>{PAGES[dialect]}</record></export>")
    assert f"--dialect {dialect}" in build(source).warnings[0]
    assert build(source, dialect="plain").warnings == []
    assert hits(opened(build(source, dialect=dialect).index), "a", within="line")


def test_ocr_output_of_an_unknown_format_gets_a_warning(tmp_path):
    (tmp_path / "a.xml").write_text('<document><page><wd l="1" t="2">a</wd></page></document>')
    assert "a format that is not known" in build(tmp_path / "a.xml").warnings[0]
