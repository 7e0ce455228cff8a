"""A PDF is read as it is printed: by its characters' places, sizes and directions."""

import pytest
from support import opened, write_files

from datasets.pdf import pdf, shown
from prelca_indexer import build
from prelca_indexer.sources.ocr.printed.names import label_of, title_of

COURIER = "/Subtype/Type1/BaseFont/Courier/Encoding/WinAnsiEncoding"  # each glyph is 0.6 ems wide


@pytest.fixture
def read(tmp_path):
    """read(content, ...) is (the first page's lines, the index, the warnings), in Courier."""

    def build_it(*contents, **entries):
        data = pdf(contents, **{"font": COURIER} | entries)
        report = build(write_files(tmp_path / "in", {"a.pdf": data}) / "a.pdf")
        index = opened(report.index)
        lines = [" ".join(word["text"] for word in line) for line in index.lines("1.1")]
        return lines, index, " ".join(report.warnings)

    return build_it


def marked(line):
    """Sets a line in which ^ starts and ends a raised part, and _ a lowered one."""
    sign = "^" if "^" in line else "_"
    small = f"/F 7 Tf {4 if sign == '^' else -2} Ts"
    parts = (
        f"{small if at % 2 else '/F 10 Tf 0 Ts'} ({one}) Tj"
        for at, one in enumerate(line.split(sign))
    )
    return f"BT 72 700 Td {' '.join(parts)} ET"


@pytest.mark.parametrize(
    ("line", "text", "phrases"),
    [
        ("the curlew.^12^ It flew", "the curlew¹². It flew", ["curlew it"]),
        ("the curlew^1,2^ flew", "the curlew¹,² flew", ["curlew flew"]),
        ("the curlew^q^ flew", "the curlewq flew", ["curlew flew"]),
        ("in 1880^3^ it sank", "in 1880³ it sank", ["1880 it"]),
        ("^3^See there", "³See there", ["see there"]),
        ("of x^2^ on the 1^st^", "of x² on the 1ˢᵗ", ["x2", "x²", "1st"]),
        ("some H_2_O here", "some H₂O here", ["h2o", "H₂O here"]),
        ("the curlew_2_ flew", "the curlew₂ flew", ["curlew flew", "curlew2"]),
    ],
)
def test_raised_and_lowered_marks(read, line, text, phrases):
    lines, index, _ = read(marked(line))
    assert lines == [text] and [phrase for phrase in phrases if index.search([phrase])] == phrases


def test_loose_accents_belong_to_their_letters(read):
    before, after = "BT /F 10 Tf 72 700 Td [(Gr¨)600(unwald fac)600(¸ade l´homme )]TJ ET", "(´)Tj"
    content = f"{before} BT /F 10 Tf 72 688 Td (Ecole Kahira)Tj 0 2.5 Td {after} 48 -5 Td (.)Tj ET"
    assert read(content)[0] == ["Grünwald façade l´homme", "École Kaḥira"]


@pytest.mark.parametrize(
    ("drawn", "text"),
    [
        ("(the ol)Tj 6 Tc (dq)Tj 0 Tc [600(uay)]TJ", "the old quay"),
        ("(the )Tj 3 Tc (old)Tj 0 Tc ( quay)Tj", "the old quay"),
    ],
    ids=["between words, as by Ghostscript", "for emphasis"],
)
def test_gaps_that_are_set_as_the_spacing_of_letters(read, drawn, text):
    assert read(f"BT /F 10 Tf 72 700 Td {drawn} ET")[0] == [text]


def test_an_unmapped_part_of_a_letter_is_counted_and_spoils_no_word(read):
    font = "/Subtype/Type1/BaseFont/Courier/Encoding<</Differences[65/g7]>>"
    lines, _, warnings = read("BT /F 10 Tf 72 700 Td [(curA)600(lew)]TJ ET", font=font)
    assert lines == ["curlew"] and "1 character(s)" in warnings


TEXT = [
    "The pilot went near the curlew",
    "and steered for the old",
    "quay at dawn with the last",
    "of the tide",
]


def at_each(before=lambda at: "", after=lambda at: "", x=72):
    return "".join(
        before(at) + shown([one], x, 700 - 12 * at, 10) + after(at) for at, one in enumerate(TEXT)
    )


@pytest.mark.parametrize(
    ("content", "other"),
    [
        (at_each(before=lambda at: shown([str(at + 8)], 50, 700 - 12 * at, 10)), "10"),
        (at_each(after=lambda at: shown([str(at + 8)], 300, 700 - 12 * at, 5)), "10"),
        (
            at_each(
                after=lambda at: (
                    f"BT /F 30 Tf .7 .7 -.7 .7 {99 + 12.6 * at} {660 + 12.6 * at} Tm "
                    f"({'COPY'[at]})Tj ET "
                )
            ),
            "copy",
        ),
        (at_each(after=lambda at: shown(["Draft"] * (at == 1), 99, 680, 40)), "draft"),
        (at_each(after=lambda at: shown(["The Review 12"] * (at == 1), 99, 760, 10)), "review"),
    ],
    ids=["line numbers", "on the right", "a slanted watermark", "a level one", "a running head"],
)
def test_what_is_no_running_text_is_found_and_breaks_no_phrase(read, content, other):
    _, index, _ = read(content)
    assert index.search([" ".join(TEXT)]) and index.search(other)


def test_a_table_keeps_its_numbers(read):
    rows = [f"{at}   curlew     gannet" for at in range(1, 6)]
    assert read(shown(rows))[0] == [" ".join(row.split()) for row in rows]


@pytest.mark.parametrize(("mark", "y"), [("", 99), ("*", 650)], ids=["far below", "close"])
def test_notes_part_neither_columns_nor_pages(read, mark, y):
    left, right = (
        shown([*TEXT[:3], "and the har-"], 72, 700, 10),
        shown(["bour had a cur-"], 300, 700, 10),
    )
    notes = [shown([f"{mark}see the tide tables, which are lost"], x, y, 8) for x in (72, 300)]
    head = shown(["tides and tables"], 72, 760, 8)
    _, index, _ = read(
        left + notes[0] + right + notes[1], head + shown(["lew in it", *TEXT], size=10)
    )
    assert [hit.path for hit in index.search('"the harbour had a curlew"', within="page")] == [
        "/page[1]"
    ]


def test_a_broken_word_goes_on_in_a_line_of_slightly_another_size(read):
    lines = shown(["the tide and the har-"], 72, 700, 10) + shown(["bour at dusk"], 72, 689, 9)
    assert read(lines)[1].search("harbour")


def test_a_drop_capital_that_is_drawn_last(read):
    text = shown(["urlews left when the tide", "turned, and the pier", "was empty"], 98, 700, 10)
    _, index, warnings = read(text + shown(["C"], 72, 675, 40))
    assert index.search('"curlews left"') and index.search('"pier was"') and "1 drop" in warnings


def mapped(content, letters, base="Courier"):
    """Returns the arguments of `read` for a page whose glyphs A, B and so on are some letters."""
    names = " ".join("/uni" + text.encode("utf-16-be").hex().upper() for text in letters)
    return [content], {
        "font": f"/Subtype/Type1/BaseFont/{base}/Encoding<</Differences[65 {names}]>>"
    }


@pytest.mark.parametrize(
    ("drawn", "letters", "base", "text", "unknown"),
    [
        ("ABC", "\uf761\uf7e9\uf731", "Courier", "aé1", 0),
        ("AB", "\uf061\uf062", "Courier", "ab", 0),
        ("AB", "\uf061\uf062", "SymbolMT", "αβ", 0),
        ("xAy", "\ue123", "Courier", "x\ufffdy", 1),
        ("z CBA 12 xy wv CA", "אבג", "Courier", "z אבג 12 xy wv אג", 0),
        ("CB12A", "אבג", "Courier", "א12בג", 0),
        ("AB AB", "\u093f\u0915", "Courier", "कि कि", 0),
    ],
)
def test_letters_are_read_in_their_order_and_meaning(read, drawn, letters, base, text, unknown):
    contents, entries = mapped(shown([drawn]), letters, base)
    lines, _, warnings = read(*contents, **entries)
    assert lines == [text]
    assert (f"{unknown} character(s)" in warnings) == bool(unknown) == bool(warnings)


def test_an_ocr_engine_s_right_to_left_words_and_numbers(read):
    """It draws a Hebrew word mirrored, and each word with a space after its last letter."""
    content = "BT /F 10 Tf -1 0 0 1 300 700 Tm (ABC )Tj "
    content += "1 0 0 1 252 700 Tm (1880 )Tj -1 0 0 1 246 700 Tm (CA )Tj ET"
    contents, entries = mapped(content, "אבג")
    assert read(*contents, **entries)[0] == ["אבג 1880 גא"]


def test_an_actual_text_is_one_glyph_however_many_it_is_drawn_with(read):
    content = "BT /F 10 Tf 72 700 Td (cu)Tj "
    content += "/Span<</ActualText(rl)>>BDC (r)Tj (l)Tj (l)Tj EMC (ew flew)Tj ET"
    assert read(content)[0] == ["curlew flew"]


def test_upright_glyphs_in_columns_are_read_downward(read):
    places = [(300, 700), (300, 690), (300, 680), (285, 700), (285, 690)]
    content = "".join(
        shown([glyph], *place, 10) for glyph, place in zip("ABCDE", places, strict=True)
    )
    contents, entries = mapped(content, "灯台の光る")
    assert read(*contents, **entries)[0] == ["灯台の", "光る"]


def test_forms_and_attached_files_are_counted(read):
    page = "/Annots[<</Subtype/FileAttachment/Rect[0 0 9 9]>>]"
    _, _, warnings = read(shown(TEXT), page=page, catalog="/AcroForm<</Fields[]/XFA[]>>")
    assert "1 attached file(s)" in warnings and "XFA" in warnings


def test_titles_and_labels_that_are_none(read):
    junk = [
        "paper.dvi", "Microsoft Word - final2.doc", "ms_final2", "Untitled-1", "Document1",
        "C:\\My Files\\tides", "PII: S0000-0000(00)00000-0", "PowerPoint Presentation", "Slide 1",
    ]  # fmt: skip
    assert [title for title in junk if title_of(title)] == []
    titles = ["1984", "Tides", "The Book of Tides", "Node.js in Harbours", "Image and Word", "灯台"]
    assert list(map(title_of, titles)) == titles
    assert list(map(label_of, ["N/A", "?", "Page 3", "iv", "A-1"])) == [
        None,
        None,
        "3",
        "iv",
        "A-1",
    ]
    _, index, _ = read(*[shown(TEXT)] * 3, catalog="/PageLabels<</Nums[0<</P(Body)>>]>>")
    assert [page["label"] for page in index.pages(1)] == [None] * 3


def test_the_names_and_marked_words_of_real_papers_are_found(shared, tmp_path):
    report = build(shared / "data" / "papers", tmp_path / "i.fs", dialect="pdf")
    index = opened(report.index)
    for phrase in ("Verónica Pérez-Rosas", "Ondřej Dušek", "Böttger", "Lefèvre", "Talkspace"):
        assert index.search([phrase], within="page")[0].boxes
    assert report.warnings == []
