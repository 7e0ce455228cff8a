"""TEI, as a reader takes it."""

import itertools
import re

import pytest
from lxml import etree
from support import close_to, hits, indexed, seeded
from support.scans import chances, strings

from prelca_engine import SourceError
from prelca_indexer import add, build
from prelca_indexer.sources.containers import text_stream as text
from prelca_indexer.sources.tei import reader


@pytest.fixture
def edition(index_of):
    def read(body, encoding="utf-8", **options):
        head = "<teiHeader><title>Sample</title></teiHeader>"
        xml = (
            f'<TEI xmlns="http://www.tei-c.org/ns/1.0">{head}<text><body>{body}</body></text></TEI>'
        )
        return index_of(xml.encode(encoding), dialect="tei", **options)

    return read


@pytest.fixture
def small_steps(monkeypatch):
    """small_steps(1) has the file parsed a few bytes at a time, and written at each chance."""

    def use(step):
        monkeypatch.setattr(text, "CHUNK", 5 if step == 1 else 1 << 15)
        monkeypatch.setattr(reader, "STEP", step)

    return use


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
        "the har-<lb/>\n bour <w>wa</w><pc>¬</pc>\n<pb/><fw>2</fw><lb/>ll",
        "the <choice><orig>haar-</orig><reg>har-</reg></choice><lb/>bour w<lb break='maybe'/>all",
        "the <choice><orig>haar</orig><reg>har-</reg></choice>\n<lb break='no'/>bour wall",
        "the <choice><orig>haar</orig><lb/><reg>har</reg></choice>-<lb/>bour wall",
        "the <w join='right'>har</w>\n<w>bo</w> <w join='left'>ur</w> <w join='no'>wall</w>",
        "<w join='right'>the</w> <pc join='both'>-</pc> <w>harbour</w> wall",
        "the <hi><w part='I'>ha</w></hi> <w part='M'>r-</w><lb/>\n<w part='F'>bour</w> wall",
        "the <w part='I'>har</w> <pc>-</pc><?x y?> <w part='F'>bour</w> wall",
        "<hi>the</hi><pause/><vocal/>har<milestone/><anchor/>bour<note>x</note>wall",
        "<w>the</w><anchor/><w>harbour</w><g type='interpunct'/><w>wall</w>",
        "<w>the</w><app><lem><w>harbour</w></lem><rdg><w>sea</w></rdg></app><w>wall</w>",
        "the <del>harbour</del><metamark>^</metamark><anchor/><add>sea</add> wall",
        "the <del>harbour</del><hi><add>wall</add></hi>",
        "the har<mod>\n<del>p</del>\n<add>b</add>\n</mod>our wall",
        "the<mod> <del>sea</del> <add>harbour</add> </mod>wall",
        "the <expan><abbr>harbou<am>r</am></abbr><ex>rs</ex></expan> wall",
        "the <supplied>har</supplied><surplus>r</surplus><unclear>b</unclear>our wall",
        "the <subst><del>sea</del><add>harbour</add><add>wall</add></subst>",
        "the <subst><del>sea</del><add>har-</add><lb/><add>bour</add></subst> wall",
        "the har<g ref='char:EOLhyphen'/>\n<pb/><note>x</note>bour wall",
        "the h<addSpan/>a<metamark>^</metamark>r<graphic/>bo<milestone/>ur<listTranspose/> wall",
        "the<graphic/>harbour<milestone/>wall",
        "<del>the</del><del>harbour</del> wall",
        "the <del>har</del><del>bour</del><add>sea</add> wall",
        "the <subst><del>sea</del><lb/><add>harbour</add> <add>wall</add></subst>",
        "the <subst><add>sea</add><del>har</del><lb break='no'/><del>bour</del></subst> wall",
        "the har<subst><del>x</del></subst>bo<del>y</del><del>z</del>ur wall",
        "the <expan>har<am>9</am>bo<ex>u</ex>r</expan> wa<ex>ll</ex><am>3</am>",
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
        (
            '<certainty target="#y" locus="value" degree=".2"/><certainty target="#y" locus="name" '
            'degree=".9"/><choice><seg>a</seg><seg xml:id="y" cert="high">b</seg></choice>',
            {"a": 0.8, "b": 0.2},
        ),
        (
            '<choice><seg>a<certainty locus="value" match=".." degree=".9"/></seg><seg>b</seg>'
            "</choice>",
            {"a": 0.9, "b": 0.1},
        ),
        (
            '<emph xml:id="x">b</emph>un</p><p>'
            '<certainty target="#x" locus="value" assertedValue="g" degree=".7"/>',
            {"bun": 0.3, "gun": 0.7},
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


def test_a_revision_has_no_form_without_both_of_its_texts(edition):
    index = edition(
        "<p>a <subst><del>b</del><lb/><add>c</add></subst> d <del>e</del> f-<lb break='yes'/>g</p>"
    )
    assert not any(hits(index, [phrase]) for phrase in ("a d", "b c", "d f", "fg"))


def test_a_word_in_parts_that_stand_apart_is_found_at_its_last(edition):
    index = edition("<l>the <w part='I'>light-</w></l><l><w part='F'>house</w> stands</l>")
    assert [hit.path[-11:] for hit in index.search('"lighthouse stands"')] == ["l[2]/text()"]
    assert hits(index, '"the light"') and hits(index, '"house stands"')


def test_verses_that_vanish_stay_words_apart(edition):
    index = edition("<lg><l>over the</l><l>light-</l><l>house</l></lg>", inline="l")
    assert hits(index, '"over the lighthouse"') and not hits(index, "thelight")


def forms_at_random(chance, depth):
    """Markup, and the series of words that it may read."""
    markup, readings = [], {()}
    for _ in range(chance.randrange(1, 4)):
        if depth and chance.random() < 0.5:
            options = [forms_at_random(chance, depth - 1) for _ in range(2)]
            shape = chance.choice(
                ["<app><lem>{}</lem><rdg>{}</rdg></app>", "<del>{}</del><add>{}</add>"]
            )
            markup.append(shape.format(*(text for text, _ in options)))
            own = options[0][1] | options[1][1]
        else:
            markup.append(chance.choice("abcdefgh"))
            own = {(markup[-1],)}
        readings = {first + second for first in readings for second in own}
    return " ".join(markup), readings


@pytest.mark.parametrize("seed", range(4))
def test_nested_forms_have_the_phrases_of_all_their_readings(edition, seed):
    chance = seeded(seed)
    texts = [forms_at_random(chance, 2) for _ in range(30)]
    index = edition("".join(f"<p>{markup}</p>" for markup, _ in texts))
    for phrase in (" ".join(chance.choices("abcdefgh", k=2 + at % 3)) for at in range(150)):
        expected = {
            f"/TEI/text[1]/body[1]/p[{at}]/text()"
            for at, (_, readings) in enumerate(texts, 1)
            if any(phrase in " ".join(reading) for reading in readings)
        }
        assert {hit.path for hit in index.search([phrase], top=None)} == expected, phrase


def test_nested_forms_are_shown_in_nested_brackets(edition):
    index = edition(
        "<p><del>a</del><add>b <app><lem>c</lem><rdg>d</rdg><rdg>e</rdg></app> f</add></p>"
    )
    assert index.search("d")[0].snippet == "a (b c (d) (e) f)"


def test_forms_with_too_many_rivals_are_read_in_turn(edition, tmp_path):
    many = " ".join(choice((f"a{n}", ".7"), (f"b{n}", "")) for n in range(9))
    index = edition(f"<p>the <del>old wall</del><add>{many}</add></p>")
    assert chances(index, ["a8", "b0", "the old wall"]) == close_to(
        {"a8": 0.7, "b0": 0.3, "the old wall": 1}
    )
    assert "1 passage(s)" in build(tmp_path / "doc.xml", dialect="tei").warnings[0]
    with pytest.raises(SourceError, match="limit of 256 readings"):
        edition(f"<p>{choice((many, ''), ('b', ''))}</p>")


def test_kept_attributes_exist_with_their_words(edition, tmp_path):
    rivals = choice(('<w lemma="ship">ships</w>', ".7"), ('<w lemma="shop" pos="n">shops</w>', ""))
    body = f'<p><w>they</w> <w lemma="be" pos="v">were</w><lb n="12"/>here, {rivals}</p>'
    index = edition(body, keep_attributes=["lemma", "n"])
    assert hits(index, '"they were here"') and not hits(index, "v") and index.query("n:12")
    assert [hit.path for hit in index.query("lemma:be")] == [
        "/TEI/text[1]/body[1]/p[1]/w[2]/@lemma"
    ]
    assert [hit.probability for hit in index.query("lemma:ship ships")] == [0.7]
    assert not index.query("lemma:ship shops")
    assert add(tmp_path / "doc.fs", tmp_path / "doc.xml").unchanged == 1
    assert add(tmp_path / "doc.fs", tmp_path / "doc.xml", keep_attributes="pos").replaced == 1
    assert "only with --dialect tei" in build(tmp_path / "doc.xml", keep_attributes="n").warnings[1]


@pytest.mark.parametrize("step", [1, 4000])
def test_an_edition_keeps_its_structure_as_it_streams(edition, index_of, small_steps, step):
    small_steps(step)
    body = 'a<div n="1" xml:lang="en">b<head>c</head><p>d</p>e<div><p>f</p></div>g<p>h</p></div>i'
    streamed = edition(body).search("a", within="TEI")[0].xml()
    assert streamed == index_of(streamed, dialect="plain").search("a", within="TEI")[0].xml()
    assert f"<body>{body}</body>" in streamed


def tree_at_random(chance, words, depth):
    names = ["div", "p", "p", "q", "hi", "note", "lg", "l"]
    parts = [
        "<{0}>{1}</{0}>".format(chance.choice(names), tree_at_random(chance, words, depth - 1))
        if depth and chance.random() < 0.7
        else chance.choice([f" {next(words)} ", f" {next(words)} ", "<lb/>", "<link/>", "<?x y?>"])
        for _ in range(chance.randrange(1, 5))
    ]
    return "".join(parts)


@pytest.mark.parametrize("seed", range(5))
def test_streaming_changes_nothing_and_a_path_leads_to_its_source(index_of, small_steps, seed):
    chance, words = seeded(seed), (f"w{n}" for n in itertools.count())
    xml = f"<TEI>{''.join(tree_at_random(chance, words, 4) for _ in range(6))}</TEI>"
    source, seen = etree.fromstring(xml), []
    readings = [({"dialect": "tei"}, 4000), ({"dialect": "tei"}, 1), ({"inline": "q,hi"}, 1)]
    for options, step in readings:
        small_steps(step)
        found = index_of(xml, **options).search("w*", top=None)
        seen.append([(hit.dewey, hit.path, hit.xml()) for hit in found])
        for hit in found:
            (element,) = source.xpath(hit.path.removesuffix("/text()"))
            word = re.search(r"\bw\d+", hit.snippet)[0]
            (holder,) = source.xpath(f"//*[text()[contains(., ' {word} ')]]")
            kept = (one for one in (holder, *holder.iterancestors()) if one.tag not in ("q", "hi"))
            assert element is next(kept), hit.path
    assert seen[0] == seen[1] and len(seen[0]) > 20


def test_a_path_leads_to_a_rival_that_an_alt_has_moved(edition):
    body = '<lg><l>a</l><l xml:id="x">b</l></lg><lg><l xml:id="y">c</l><l>d</l></lg>'
    index = edition(body + '<alt target="#x #y"/>')
    paths = [index.search(word)[0].path.removeprefix("/TEI/text[1]/body[1]") for word in "bcd"]
    assert paths == ["/lg[1]/l[2]/text()", "/lg[2]/l[1]/text()", "/lg[2]/l[2]/text()"]


@pytest.mark.parametrize(
    ("start", "part", "end"),
    [
        (
            "<teiHeader><listPerson>",
            "<person><persName>a</persName></person>",
            "</listPerson></teiHeader>",
        ),
        ("<text><div>", "<l>a</l><lb/>", "</div></text>"),
        ("<standOff><linkGrp>", "<link n='a'/>", "</linkGrp></standOff>"),
        ("<text><p>", "<s><w>a</w></s><certainty/>", "</p></text>"),
    ],
)
@pytest.mark.slow
def test_no_long_list_is_held_whole(index_of, monkeypatch, start, part, end):
    monkeypatch.setattr(reader, "MOST_NODES", 25_000)
    assert (
        len(hits(index_of(f"<TEI>{start}{part * 20_000}{end}</TEI>", dialect="tei"), "a")) == 20_000
    )
    with pytest.raises(SourceError, match="one run of a TEI file's text is over the limit"):
        index_of(f"<TEI><p>{'<w>a</w>' * 40_000}</p></TEI>", dialect="tei")


def test_what_cannot_be_read_is_told(edition, tmp_path):
    with pytest.raises(SourceError, match="high, medium or low"):
        edition(f"<p>{choice(('a', 'sure'), ('b', ''))}</p>")
    edition('<p xml:id="x">a <alt target="#x #gone"/></p>')
    assert "alt in line 1 is ignored" in build(tmp_path / "doc.xml", dialect="tei").warnings[0]
    assert build(tmp_path / "doc.xml", dialect="plain").warnings == []
    claim = '<certainty target="#x" locus="value" assertedValue="b"/>'
    edition(f'<p xml:id="x"><subst>a<del>b</del></subst></p>{claim}')
    stray, certainty = build(tmp_path / "doc.xml", dialect="tei").warnings
    assert "1 choice(s) or the like have text" in stray and "1 certainty element(s)" in certainty


@pytest.mark.parametrize("more", ["", '<alt target="#x"/>'])
def test_a_namespace_that_is_no_uri_does_no_harm(index_of, more):
    xml = f'<TEI xmlns="a  b}}"><text><p xml:id="x">wo<hi>rd</hi></p>{more}</text></TEI>'
    assert list(hits(index_of(xml, dialect="tei"), "word").values()) == [1]


HEADER = """<teiHeader><fileDesc><titleStmt><title type="sub">A draft</title>
<title type="main">To the <hi>pi</hi>lot</title></titleStmt>
<publicationStmt><date when="2021-04-09"/></publicationStmt>
<sourceDesc><bibl><date>ca. 1890</date></bibl></sourceDesc></fileDesc>
<profileDesc><correspDesc><correspAction type="sent">
<persName><forename>Odo</forename><surname>Wick</surname></persName><date when="1882-03-24"/>
</correspAction><correspAction type="received"><persName>Ida Gull</persName></correspAction>
</correspDesc></profileDesc></teiHeader>"""


@pytest.mark.parametrize("paragraphs", [1, 30_000])
def test_the_header_gives_the_document_its_fields(tmp_path, paragraphs):
    body = "<p>oil</p>" * paragraphs
    xml = f'<TEI xmlns="http://www.tei-c.org/ns/1.0">{HEADER}<text>{body}</text></TEI>'
    index = indexed(tmp_path, xml, dialect="tei")
    fields = {"work": "To the pilot", "creator": "Odo Wick", "year": "1882"}
    fields |= {"dated": "1882-03-24", "recipient": "Ida Gull"}
    assert [document.fields for document in index.documents()] == [fields]
    assert index.search("oil", within="p").facet("year") == [("1882", paragraphs, paragraphs)]
    assert index.query("title:draft")[0].path.endswith("/title[1]/text()")


@pytest.mark.parametrize(
    ("date", "dated"),
    [
        ('<date notBefore="1882-03-01" notAfter="1882-03-09"/>', "1882-03"),
        ('<date from="1882-03" to="1882-11"/>', "1882"),
        ('<date notBefore="1882" notAfter="1883"/>', "1882/1883"),
        ('<date notBefore="1881" notAfter="1883">about 1882</date>', "1881/1883"),
        ('<date from-iso="1882" to-iso="1883-02"/>', "1882/1883-02"),
        ('<date notAfter="1883"/>', None),
        ('<date when-custom="1299" datingMethod="#hijri">1299</date>', None),
        ('<date calendar="#hijri">1299</date>', None),
        ('<date when-iso="-1200"/>', "-1200"),
        ("<date>n.d.</date>", None),
        ('<date when="--03-24">24 March 1882</date>', "1882-03-24"),
        ('<date when="1882-03-24+01:00"/>', "1882-03-24"),
        ('<date when="-1200"/>', "-1199"),
        ("<date/>", "1975"),
        ("<date>3 March 1882</date>", "1882-03-03"),
    ],
)
def test_a_header_s_date_is_as_exact_as_it_is_sure(index_of, date, dated):
    later = "<sourceDesc><date>1975</date></sourceDesc>"
    index = index_of(
        f"<TEI><teiHeader><creation>{date}</creation>{later}</teiHeader></TEI>", dialect="tei"
    )
    assert next(index.documents()).fields.get("dated") == dated


def test_a_catalogue_wins_over_the_header(tmp_path):
    (tmp_path / "c.csv").write_text("file,date\ndoc.xml,1901-02")
    index = indexed(tmp_path, f"<TEI>{HEADER}</TEI>", dialect="tei", metadata=tmp_path / "c.csv")
    assert next(index.documents()).fields["year"] == "1901"
