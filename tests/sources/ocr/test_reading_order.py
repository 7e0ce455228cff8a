"""The order of words, lines and blocks, drop capitals, and the boxes of matches, in each format."""

import pytest
from support import hits, opened
from support.scans import alto, equiv, hocr, page

from prelca_indexer import build


def coords(x, y=0, width=9, height=9):
    return f'<Coords points="{x},{y} {x + width},{y + height}"/>'


def characters(text, x):
    place = f'l="{x}" t="0" r="{x + 9}" b="9"' if x is not None else ""
    return (
        "".join(f"<charParams {place}>{c}</charParams>" for c in text)
        + "<charParams> </charParams>"
    )


# A word with a box at x and one with none; and a line at x = 0, of a given turn.
FORMATS = {
    "alto": (
        lambda text, x: f'<String CONTENT="{text}" HPOS="{x}" VPOS="0" WIDTH="9" HEIGHT="9"/>',
        '<String CONTENT="{}"/>'.format,
        lambda words, turn: alto(words).replace(
            "<TextLine", f'<TextLine HPOS="0" VPOS="0" WIDTH="99" HEIGHT="9" ROTATION="{turn}"'
        ),
    ),
    "page": (
        lambda text, x: f"<Word>{coords(x)}{equiv(text)}</Word>",
        lambda text: f"<Word>{equiv(text)}</Word>",
        lambda words, turn: page(f"<TextLine>{coords(0, 0, 99)}{words}</TextLine>").replace(
            "<TextRegion", f'<TextRegion orientation="{turn}"'
        ),
    ),
    "hocr": (
        lambda text, x: f'<span class=ocrx_word title="bbox {x} 0 {x + 9} 9">{text}</span>',
        "<span class=ocrx_word>{}</span>".format,
        lambda words, turn: hocr(words).replace(
            "class=ocr_line", f'class=ocr_line title="bbox 0 0 99 9; textangle {turn}"'
        ),
    ),
    "abbyy": (
        characters,
        lambda text: characters(text, None),
        lambda words, turn: (
            f'<page rotation="{"RotatedUpsidedown" if turn else "Normal"}"><text>'
            f'<line l="0" t="0" r="99" b="9"><formatting>{words}</formatting></line></text></page>'
        ),
    ),
    "djvu": (
        lambda text, x: f'<WORD coords="{x},9,{x + 9},0">{text}</WORD>',
        "<WORD>{}</WORD>".format,
        lambda words, turn: (
            f'<OBJECT><HIDDENTEXT><LINE coords="0,9,99,0">{words}</LINE></HIDDENTEXT></OBJECT>'
        ),
    ),
    "miniocr": (
        lambda text, x: f'<w x="{x} 0 9 9">{text}</w>',
        "<w>{}</w>".format,
        lambda words, turn: f'<ocr><p wh="99 99"><l x="0 0 99 9">{words}</l></p></ocr>',
    ),
}


@pytest.fixture
def read(tmp_path):
    def built(xml):
        (tmp_path / "a.xml").write_text(xml)
        report = build(tmp_path / "a.xml")
        return opened(report.index), report.warnings

    return built


def line_of(dialect, stored, turn=0):
    """From words such as port@2, which is the third from the left."""
    word, _, line = FORMATS[dialect]
    pairs = (one.split("@") for one in stored.split())
    return line(
        "".join(word(text, 10 * float(x) // 1) for text, x in pairs).replace(".0", ""), turn
    )


def words_of(index):
    return " ".join(word["text"] for line in index.lines("1.1") for word in line)


@pytest.mark.parametrize("dialect", FORMATS)
@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ("c@2 a@0 b@1", "a b c"),
        ("a@0 b@1 c@2", "a b c"),
        ("ג@0 ב@1 א@2", "א ב ג"),
        ("א@2 ב@1 ג@0", "א ב ג"),
        ("د@0 12@1 a@2 b@3 ب@4 ا@5", "ا ب a b 12 د"),
        ("a@0 ב@1 א@2 b@3 c@4", "a א ב b c"),
        ("a@0 א@2 ב@1 b@3 c@4", "a א ב b c"),
        ("ב@3 12@1 500@2 א@0", "ב 12 500 א"),
        ("ג@0 ב@0.5 א@2", "א ב ג"),
        ("a@0 א@1", "א a"),
        ("b@1.5 a@1", "b a"),  # their boxes overlap
    ],
)
def test_words_are_read_as_their_boxes_stand(read, dialect, stored, expected):
    index, warnings = read(line_of(dialect, stored))
    assert (words_of(index), index.info()["dialects"]) == (expected, {dialect: 1})
    is_moved = expected.split() != [one.partition("@")[0] for one in stored.split()]
    assert ["1 line(s) have their words stored" in one for one in warnings] == [True] * is_moved


@pytest.mark.parametrize("dialect", ["alto", "page", "hocr", "abbyy"])
def test_a_line_that_stands_on_its_head_keeps_its_order(read, dialect):
    index, warnings = read(line_of(dialect, "a@2 b@1 c@0", 180))
    assert (words_of(index), warnings) == ("a b c", [])


@pytest.mark.parametrize(
    ("dialect", "start", "baseline"),
    [
        ("alto", "<TextLine", ' BASELINE="99 0 0 0"'),
        ("page", "<TextLine>", '<Baseline points="99,0 0,0"/>'),
    ],
)
def test_so_does_one_whose_baseline_runs_backward(read, dialect, start, baseline):
    assert (
        words_of(read(line_of(dialect, "a@2 b@1 c@0").replace(start, start + baseline))[0])
        == "a b c"
    )


@pytest.mark.parametrize("dialect", FORMATS)
def test_a_word_without_a_box_has_its_lines(read, dialect):
    word, boxless, line = FORMATS[dialect]
    index, _ = read(line(word("a", 10) + boxless("b"), 0))
    assert [(box["x"], box["width"]) for box in index.search("a b")[0].boxes] == [(10, 9), (0, 99)]


def block(name, more="", tag="TextBlock"):
    line = f'<TextLine ID="l{name}"><String ID="s{name}" CONTENT="{name}"/></TextLine>'
    return f'<{tag} ID="{name}" {more}>{line}</{tag}>'


def order(*names):
    members = "".join(f'<ElementRef REF="{name}"/>' for name in names)
    return f"<ReadingOrder><OrderedGroup>{members}</OrderedGroup></ReadingOrder>"


def composed(inside, more=""):
    return f'<ComposedBlock ID="all" {more}>{inside}</ComposedBlock>'


@pytest.mark.parametrize(
    ("before", "blocks", "expected"),
    [
        (order("c", "a"), block("a") + block("b") + block("c"), "c a b"),
        (order("lb sc", "a", "b"), block("a") + block("b") + block("c"), "b c a"),
        (order("all", "a"), block("a") + composed(block("b") + block("c")), "b c a"),
        ("", block("a") + block("b") + block("c", 'IDNEXT="a"'), "b c a"),
        ("", block("a", 'IDNEXT="c"') + block("b", 'IDNEXT="gone"') + block("c"), "a c b"),
        ("", block("a") + composed(block("b") + block("c"), 'IDNEXT="a"'), "b c a"),
        ("", block("a", 'IDNEXT="b"') + block("b", 'IDNEXT="a"') + block("c"), "c a b"),
        ("", block("a", 'IDNEXT="b"') + block("b") + block("c"), "a b c"),
        ("", block("a") + '<TextBlock><String CONTENT="b"/></TextBlock>' + block("c"), "a b c"),
    ],
)
def test_alto_is_read_in_the_order_that_it_states(read, before, blocks, expected):
    index, warnings = read(f"<alto>{before}<Layout><Page>{blocks}</Page></Layout></alto>")
    assert words_of(index) == expected and hits(index, [expected])
    assert ["order that the file states" in one for one in warnings] == [True] * (
        expected != "a b c"
    )


@pytest.mark.parametrize("mark", ['custom="readingOrder {{index:{};}} x {{y:1;}}"', 'index="{}"'])
@pytest.mark.parametrize("level", ["TextRegion", "TextLine", "Word"])
def test_page_is_read_by_its_indexes(read, mark, level):
    parts = "".join(
        f"<{level} {mark.format(at)}>{equiv(text)}</{level}>" for text, at in (("b", 10), ("a", 9))
    )
    assert (
        words_of(read(page(f"<TextLine>{parts}</TextLine>" if level == "Word" else parts))[0])
        == "a b"
    )


@pytest.mark.parametrize(
    "marks",
    [{"b": 'index="2"', "a": 'index="1"', "c": ""}, {"a": 'index="1"', "b": "", "c": 'index="2"'}],
)
def test_a_line_without_an_index_leaves_the_others_their_order(read, marks):
    lines = "".join(f"<TextLine {mark}>{equiv(text)}</TextLine>" for text, mark in marks.items())
    assert words_of(read(page(lines))[0]) == "a b c"


def region(text, x, y, more=""):
    return f"<TextRegion {more}><TextLine>{coords(x, y)}{equiv(text)}</TextLine></TextRegion>"


CAPITAL = '<Tags><OtherTag ID="t" LABEL="DropCapitalZone"/></Tags><Layout>'


@pytest.mark.parametrize(
    "xml",
    [
        page(
            region("old", 0, 0)
            + region("urlew flies", 10, 50)
            + region("south", 0, 90)
            + region("C", 0, 50, more)
        )
        for more in ('type="drop-capital"', 'custom="structure {type:drop-capital;}"')
    ]
    + [
        alto('<String CONTENT="old"/>', '<String CONTENT="“C"/>', '<String CONTENT="urlew flies"/>')
        .replace("<Layout>", CAPITAL)
        .replace('<TextLine><String CONTENT="“', '<TextLine TAGREFS="t"><String CONTENT="“'),
        alto(
            *(
                f'<String CONTENT="{text}" HPOS="{x}" VPOS="{y}" WIDTH="9" HEIGHT="9"/>'
                for text, x, y in [
                    ("old", 0, 0),
                    ("ur-", 10, 50),
                    ("lew flies", 0, 60),
                    ("C", 0, 50),
                    ("south", 0, 90),
                ]
            )
        )
        .replace("<Layout>", CAPITAL)
        .replace('<TextLine><String CONTENT="C', '<TextLine TAGREFS="t"><String CONTENT="C'),
        hocr("old", "<span class='ocr_dropcap ocrx_word'>C</span>urlew flies"),
        hocr("old <span class=ocr_dropcap>C</span> <span class=ocrx_word>urlew</span> flies"),
        '<page><block blockType="Text"><text><par><line><formatting>old</formatting></line></par>'
        '<par dropCapCharsCount="1"><line><formatting>C</formatting></line>'
        "<line><formatting>urlew flies</formatting></line></par></text></block></page>",
    ],
)
def test_a_drop_capital_belongs_to_its_word(read, xml):
    index, warnings = read(xml)
    assert list(hits(index, '"old curlew flies"').values()) == [1] and hits(index, "urlew")
    assert ["1 drop capital(s)" in one for one in warnings] == [True]


@pytest.mark.parametrize("hyphen", "-„⹀")
@pytest.mark.parametrize("misreads", [False, True])
@pytest.mark.parametrize(
    ("query", "tops"),
    [("old", [0]), ("light", [0]), ("lighthouse", [0, 20]), ('"old light"', [0]), ("house", [20])],
)
def test_only_a_match_of_the_whole_word_is_boxed_in_both_lines(read, hyphen, misreads, query, tops):
    index, _ = read(page(region(f"the old light{hyphen}", 0, 0) + region("house keeper", 0, 20)))
    hit = index.search(query, misreads=misreads, within="page")[0]
    likeliest = max(hit.matches, key=lambda match: match["probability"])
    assert [box["y"] for box in likeliest["boxes"]] == tops
    assert misreads or [box["y"] for box in hit.boxes] == tops
