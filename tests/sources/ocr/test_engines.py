"""What engines write that their formats do not lead one to expect."""

import pytest
from support import close_to, hits, opened
from support.scans import alto, chances, equiv, hocr, page, word

from prelca_indexer import build


def strings(*scores, engine="Example"):
    """A page for each list of scores, whose words are w0, w1 and so on."""
    names = iter(range(99))
    lines = [
        "".join(f'<String CONTENT="w{next(names)}" WC="{s}"/>' for s in p.split()) for p in scores
    ]
    pages = "".join(f"<Page><TextLine>{line}</TextLine></Page>" for line in lines)
    return f"<alto><softwareName>{engine}</softwareName><Layout>{pages}</Layout></alto>"


def words(*scores):
    return hocr("".join(word(f"w{n}", f"x_wconf {s}") for n, s in enumerate(scores)))


@pytest.mark.parametrize(
    ("xml", "expected", "guess"),
    [
        (strings("0.9 0.100 0.90 0.0", engine="tesseract 4.1"), [0.09, 1, 0.9, 0.01], None),
        (strings("0.9 1.0", engine="tesseract 5"), [0.9, 1], None),
        (strings("0.9 0.05", engine="tesseract 5"), [0.9, 0.05], None),
        (strings("0.9 0.100 0.96"), [0.09, 1, 0.96], "Tesseract's"),
        (strings("0.900 0.100 0.965"), [0.9, 0.1, 0.965], None),
        (strings("87 1", "1 0.5"), [0.87, 0.01, 0.01, 0.01], "percentages"),
        (strings("-1 1.0000001 NaN 0.5"), [1, 1, 1, 0.5], None),
        (words(1, 0), [0.01, 0.01], None),
        (words(0.5, 87), [0.01, 0.87], None),
        (words(0.5, 1), [0.5, 1], "fractions"),
        (page(f"<TextLine><Word>{equiv('w0', 87.5)}</Word></TextLine>"), [0.875], "percentages"),
    ],
    ids=range(11),
)
def test_a_file_has_one_scale_and_a_guess_is_told(tmp_path, xml, expected, guess):
    (tmp_path / "a.xml").write_text(xml)
    report = build(tmp_path / "a.xml")
    expected = {f"w{n}": chance for n, chance in enumerate(expected)}
    assert chances(opened(report.index), expected) == close_to(expected)
    assert [f"look like {guess}" in said for said in report.warnings] == [True] * bool(guess)


def test_characters_confidences_stand_in_for_the_words(index_of):
    line = (
        '<String CONTENT="a" CC="0 0"/><String CONTENT="b" CC="036"/><String CONTENT="c" CC="9"/>'
    )
    assert chances(index_of(alto(line)), "abc") == close_to({"a": 1, "b": 2 / 3, "c": 0.01})
    inverted = alto(line + '<String CONTENT="d" WC="0.93" CC="8 8 9"/>')
    assert chances(index_of(inverted), "abc") == close_to({"a": 0.01, "b": 1 / 3, "c": 1})


def test_a_page_without_a_size_has_that_of_its_print_space(index_of):
    space = (
        '<PrintSpace HPOS="10" WIDTH="90" HEIGHT="200"><TextLine><String CONTENT="a"/></TextLine>'
    )
    index = index_of(f"<alto><Layout><Page>{space}</PrintSpace></Page></Layout></alto>")
    assert index.search("a")[0].page_size == [100, 200]


@pytest.mark.parametrize(
    ("box", "between", "of_line", "both"),
    [(9, "", False, {}), (9, "<SP/>", False, 0.42), (0, "", False, 0.42), (9, "", True, 0.42)],
)
def test_strings_on_one_box_are_rivals(index_of, box, between, of_line, both):
    place = f' HPOS="1" VPOS="1" WIDTH="{box}" HEIGHT="{box}"'
    xml = alto(f'<String CONTENT="a" WC=".6"{place}/>{between}<String CONTENT="b" WC=".7"{place}/>')
    index = index_of(xml.replace("<TextLine", "<TextLine" + place * of_line))
    assert hits(index, "a b") == close_to(both and {"1.1.1.1": both})


def test_a_word_is_spelled_from_its_glyphs_where_nothing_else_has_it(index_of):
    glyphs = f"<Glyph>{equiv('b', 0.5)}{equiv('x', 0.4)}</Glyph><Glyph>{equiv('c', 0.8)}</Glyph>"
    index = index_of(page(f"<TextLine><Word>{equiv('a')}</Word><Word>{glyphs}</Word></TextLine>"))
    assert hits(index, "a bc") == close_to({"1.1.1.1": 0.4})


def test_joined_hocr_files_are_all_read(index_of):
    assert list(hits(index_of(hocr(word("a")) * 3), "a", within="page")) == ["1.1", "1.2", "1.3"]


def test_a_plain_word_is_read_as_any_other(index_of):
    """An attribute in a namespace, or a box that is not whole, takes the long way."""

    def read(more, fraction):
        texts = ["a", "b-", "é,", " c", "d\u00a0e", ""]
        lines = [
            "".join(
                f'<String CONTENT="{text}" WC="{score}" HPOS="{at}{fraction}" VPOS="0" '
                f'WIDTH="0{at * 499}" HEIGHT="999999999"{more}/>'
                for at, text in enumerate(texts[:size])
            )
            for size, score in [(6, "0"), (2, "0.5"), (1, "-1"), (3, "1")]
        ]
        (hit,) = index_of(alto(*lines)).search("a|b|e|c|d", within="page")
        return hit.xml(), hit.boxes

    assert read("", "") == read(' xml:lang="en"', ".0") and len(read("", "")[1]) == 5
