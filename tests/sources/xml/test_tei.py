"""TEI, as a reader takes it."""

import pytest
from support import close_to, hits
from support.scans import chances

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
