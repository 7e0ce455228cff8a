"""TEI, as a reader takes it."""

import pytest
from support import close_to, hits
from support.scans import chances, strings

from prelca_engine import SourceError
from prelca_indexer import build
from prelca_indexer.sources import text


@pytest.fixture
def edition(index_of):
    def read(body, encoding="utf-8"):
        head = "<teiHeader><title>Sample</title></teiHeader>"
        xml = (
            f'<TEI xmlns="http://www.tei-c.org/ns/1.0">{head}<text><body>{body}</body></text></TEI>'
        )
        return index_of(xml.encode(encoding), dialect="tei")

    return read


def choice(*readings, tag="unclear"):
    options = (f'<{tag} cert="{cert}">{word}</{tag}>' for word, cert in readings)
    return f"<choice>\n{' '.join(options)}</choice>"


@pytest.mark.parametrize(
    "inside",
    [
        "the <hi rend='x'>h</hi>ar<supplied>b</supplied><unclear>ou<?x y?>r</unclear> wall",
        "the har-\r\n <lb break='no'/>\n bour<lb/>wall",
        "the har<pb break='no'/> <fw>Page 2</fw> <lb break='no'/>bour<note>aside</note> wall",
        "<w>the</w><w part='I'>har</w><w part='F'>bour</w> <placeName>wall</placeName>",
        "the <choice><sic>harbor</sic> <corr>harbour</corr></choice> wall",
        "the harb<choice><orig>o</orig><reg>ou</reg></choice>r wall",
        "the <choice><abbr>h. w.</abbr><expan>harbour wall</expan></choice>",
        "t<subst><del>a</del><add>h</add></subst>e "
        "<app><lem>port</lem><rdg/><rdg>harbour</rdg></app> wall",
        "the <del>garden</del><add>harbour</add> wall",
        "the harb<del>b</del>our wa<am>.</am><ex>ll</ex>",
        "the <name><forename>harbour</forename></name><hi><surname>wall</surname></hi>",
        "the <app><lem>sea</lem><rdgGrp><rdg>pier</rdg> <rdg>harbour</rdg></rdgGrp></app> wall",
        "the <choice><sic>a</sic><choice><orig>b</orig><reg>harbour</reg></choice></choice> wall",
        "the <app><lem>old</lem><rdg/></app>, <choice><sic>a</sic><corr/></choice> harbour wall",
        "the <choice><sic/><corr>old</corr></choice> harbour <app><lem/><rdg>x</rdg></app> wall",
        "the<stage>aside</stage><title>har<caesura/>bour</title> "
        "w=<lb break='no'/><rhyme>all</rhyme>",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_words_and_phrases_run_on(edition, inside, encoding):
    (hit,) = edition(f"<p>{inside}</p>", encoding).search('"the harbour wall"')
    assert (hit.probability, hit.path) == (1, "/TEI/text[1]/body[1]/p[1]/text()")
    assert "harbour" in hit.snippet and "\x01" not in hit.xml()


@pytest.mark.parametrize(
    ("inside", "expected"),
    [
        (choice(("a", "0.7"), ("b", ""), ("c", "unknown")), {"a": 0.7, "b": 0.15, "c": 0.15}),
        (choice(("a", "medium"), ("b", "low"), tag="seg"), {"a": 0.5, "b": 0.2}),
        (choice(("a", "high"), ("b", "high")), {"a": 0.5, "b": 0.5}),
        (
            "c" + choice(("a", ".6"), ("u", ".4")) + choice(("t", ""), ("p", "")) + "s.",
            {"cats": 0.3, "cups": 0.2, "c": 0},
        ),
        (choice((choice(("a", ".5"), ("b", ".5")), ".8"), ("c", "")), {"a": 0.4, "c": 0.2}),
        (
            f"<app><lem>{choice(('a', '.7'), ('b', ''))}</lem><rdg>c</rdg></app>",
            {"a": 0.7, "b": 0.3},
        ),
        (
            '<seg xml:id="x">a</seg> c <seg xml:id="y">b</seg>'
            '<alt target="#x #y" weights=".6 .4"/>',
            {"a": 0.6, "b": 0.4, "c": 1},
        ),
        (
            '<l xml:id="x">a</l><l xml:id="y">b</l></p><p><altGrp><alt target="#x #y"/></altGrp>',
            {"a": 0.5, "b": 0.5},
        ),
    ],
)
def test_rival_readings_exclude_each_other(edition, inside, expected):
    index = edition(f"<p>the {inside} end</p>")
    assert chances(index, expected) == close_to(expected)
    assert hits(index, list(expected)[:2]) == {} != hits(index, "the end")


def test_a_choice_takes_in_no_more_than_its_word(edition):
    unspaced = f"有朋{choice(('自', '.7'), ('目', ''))}遠方，" * 8
    forms = "不<choice><orig>亦</orig><reg>又</reg></choice>樂<app><lem>之</lem><rdg/></app>乎"
    index = edition(f"<p>{unspaced}{forms}</p><p>{choice(('a', ''), ('b', ''))}—the end</p>")
    for phrase in ("有朋", "不亦樂之乎", "不又樂乎", "the end"):
        assert set(hits(index, [phrase]).values()) == {1}
    assert list(hits(index, "自").values()) == pytest.approx([0.7] * 8)


def test_names_outside_a_sentence_are_fields_and_a_gap_breaks_a_phrase(edition):
    place = (
        '<place><country>England</country><settlement>Leeds</settlement><date when="1851"/></place>'
    )
    index = edition(f"{place}<bibl>By me, <title>Tides</title></bibl><p>the <gap/> ship</p>")
    assert all(map(index.query, ("settlement:leeds", "when:1851", "title:tides", "the ship")))
    assert not any(map(index.query, ('"england leeds"', '"the ship"')))


def test_ocr_output_that_is_read_as_tei_gets_a_warning(tmp_path):
    (tmp_path / "page.xml").write_text(strings("word"))
    assert "it is OCR output" in build(tmp_path / "page.xml", dialect="tei").warnings[0]


@pytest.mark.parametrize("size", [5, 1 << 15])
def test_an_edition_keeps_its_structure_as_it_streams(edition, index_of, monkeypatch, size):
    monkeypatch.setattr(text, "CHUNK", size)
    body = 'a<div n="1" xml:lang="en">b<head>c</head><p>d</p>e<div><p>f</p></div>g<p>h</p></div>i'
    streamed = edition(body).search("a", within="TEI")[0].xml()
    assert streamed == index_of(streamed, dialect="plain").search("a", within="TEI")[0].xml()
    assert f"<body>{body}</body>" in streamed


def test_what_cannot_be_read_is_told(edition, tmp_path):
    with pytest.raises(SourceError, match="high, medium or low"):
        edition(f"<p>{choice(('a', 'sure'), ('b', ''))}</p>")
    edition('<p xml:id="x">a <alt target="#x #gone"/></p>')
    assert "alt in line 1 is ignored" in build(tmp_path / "doc.xml", dialect="tei").warnings[0]
    assert build(tmp_path / "doc.xml", dialect="plain").warnings == []


@pytest.mark.parametrize("more", ["", '<alt target="#x"/>'])
def test_a_namespace_that_is_no_uri_does_no_harm(index_of, more):
    xml = f'<TEI xmlns="a  b}}"><text><p xml:id="x">wo<hi>rd</hi></p>{more}</text></TEI>'
    assert list(hits(index_of(xml, dialect="tei"), "word").values()) == [1]
