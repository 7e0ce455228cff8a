"""Which elements the build takes as records, and what an index stores about them."""

import shutil

import pytest
from support import ROOT, P, opened, run, write_files

from prelca_engine import DamagedIndexError, Index, SourceError
from prelca_engine.records import columns, derivation
from prelca_indexer import Document, add, build, compact, remove

PAPER = "<title>T</title><author><name>A</name></author><author><name>B</name></author>"
HARVESTED = (
    "<record><header><identifier>oai:1</identifier></header><metadata>{}</metadata></record>"
)
MARC = """<record><controlfield tag="001"> m1 </controlfield>
<controlfield tag="008">000417s1998    pk </controlfield><datafield tag="245">
<subfield code="a">Tides :</subfield><subfield code="b">a log /</subfield>
<subfield code="c">by word.</subfield></datafield></record>"""
MODS = """<mods><titleInfo><title>Tides</title></titleInfo><note>word</note><relatedItem><titleInfo>
<title>Series</title></titleInfo><originInfo><dateIssued>1850</dateIssued></originInfo>
</relatedItem><originInfo><dateIssued>1998</dateIssued></originInfo>
<recordInfo><recordIdentifier>m1</recordIdentifier></recordInfo></mods>"""
CORE = """<o:dc xmlns:o="urn:o" xmlns:d="urn:d"><d:identifier>m1</d:identifier><d:subject>word
</d:subject><d:title>Tides</d:title><d:date>1998-03-24T10:00:00Z</d:date></o:dc>"""
COMPONENT = """<ead><archdesc><did><unittitle>Papers</unittitle><unitdate>1850</unitdate></did><dsc>
<c01 id="m1"><did><unittitle>Tides</unittitle><unitdate normal="1998-03">1850</unitdate></did>
<scopecontent id="s"><head>Scope</head><p>word, <date>1777</date></p></scopecontent></c01></dsc>
</archdesc></ead>"""


@pytest.mark.parametrize(
    ("xml", "records"),
    [
        ("<dblp><article><i>a</i></article><thesis/></dblp>", {"article": 1, "thesis": 1}),
        ("<TEI><text><div><head>H</head><p>a</p><p>b</p></div></text></TEI>", {"p": 2, "head": 1}),
        ("<article><front><article-meta/></front><body><p>a</p></body></article>", {"p": 1}),
        (f"<paper>{PAPER}</paper>", {"paper": 1}),
        (f"<all><title>All</title>{f'<paper>{PAPER}</paper>' * 2}</all>", {"paper": 2}),
        (f"<a><b>{f'<e>{PAPER}</e>' * 2}<book>{PAPER}</book></b></a>", {"e": 2, "book": 1}),
        ('<rows><row a="1"/><row a="2"/></rows>', {"row": 2}),
        (f"<lines>{'<line>a</line>' * 100}</lines>", {"line": 100}),
        ("<note><line>a</line><line>b</line></note>", {"note": 1}),
        ("<a>" + f"<shelf>{f'<book>{PAPER}</book>' * 2}</shelf>" * 2 + "</a>", {"book": 4}),
        ('<m><a id="a"><name>A</name><b id="b"><name>B</name></b></a></m>', {"a": 1, "b": 1}),
        (f'<r {P}><p:mux><e p:prob="0.5"><t>a</t></e></p:mux><e/></r>', {"e": 2}),
        (f"<p:text {P}>a</p:text>", {}),
    ],
)  # fmt: skip
def test_the_build_picks_the_records(index_of, xml, records):
    assert index_of(xml).info()["records"] == records


@pytest.mark.parametrize(
    ("xml", "id", "heading"),
    [
        (MARC, "m1", "Tides : a log"),
        (f"<collection>{MARC}</collection>", "m1", "Tides : a log"),
        (MODS, "m1", "Tides"),
        (CORE, "m1", "Tides"),
        (COMPONENT, "m1", "Tides"),
        (HARVESTED.format(CORE), "oai:1", "Tides"),
        (HARVESTED.format(MODS), "oai:1", "Tides"),
        (HARVESTED.format(MARC), "m1", "Tides : a log"),
        ('<r><e date="1998-03-24"><id>m1</id><t>word</t><name>Tides</name></e></r>', "m1", "Tides"),
    ],
)
def test_a_record_has_its_id_heading_and_year(index_of, xml, id, heading):
    index = index_of(xml)
    (hit,) = index.search("word")
    assert (hit.id, hit.heading, hit.values("year")) == (id, heading, ["1998"])
    record = index.node(hit.dewey).record
    assert record.heading == heading and not record.is_prose
    for text in ("word year:1998", "word year:[1990 TO 2000]"):
        found = index.query(text, within=record.name.rpartition(":")[2], filters="year=1998")
        assert found and not found.notes and [row.value for row in found.facet("year")] == ["1998"]


@pytest.mark.parametrize(
    ("fields", "years"),
    [
        ("<date>1880-02-03</date>", ["1880"]),
        ("<date>1880</date><year>1881</year>", ["1881"]),
        ("<year>1881</year><date>1880</date>", ["1881"]),
        ("<year/><date>1880/1880-05</date>", ["1880"]),
        ("<date>1880</date><rec><year>1881</year></rec>", ["1880", "1881"]),
        ('<p:mux><date p:prob="0.2">1880</date></p:mux><date>1881</date>', ["1881", "1880"]),
        ("<date>1914-15</date><date>1880-1881</date>", ["1914", "1915", "1880", "1881"]),
        ("<date>18801</date><date>1908/09</date><date>5642</date><date>n.d.</date>", []),
        ("<date> 3 March 950 </date><date>1200 BC</date>", ["950", "-1199"]),
        ("<date>1880-12-30 - 1881-01-02</date>", ["1880", "1881"]),
        ("<year>1880/1881</year>", ["1880/1881"]),
        ("<date>1880<i>s</i></date><letter><date>1880</date></letter>", []),
    ],
)  # fmt: skip
def test_a_record_s_year_is_its_element_or_else_that_of_its_date(
    index_of, tiny_blocks, fields, years
):
    index = index_of(f"<r {P}>{f'<rec>word{fields}</rec>' * 9}</r>", record="rec")
    assert [hit.values("year") for hit in index.search("word", within="rec")] == [years] * 9


def test_an_article_has_not_the_years_of_the_works_that_it_cites(index_of):
    cited = "<ref><element-citation><source>word</source><year>1990</year></element-citation></ref>"
    index = index_of(
        "<article><front><article-meta><pub-date><year>2012</year></pub-date></article-meta></front>"
        f"<body><p>word</p></body><back><ref-list>{cited}</ref-list></back></article>"
    )
    for within, year in {"article": "2012", "p": "2012", "ref": "1990"}.items():
        assert index.search("word", within=within).facet("year") == [(year, 1, 1)]
        for asked in ("1990", "2012"):
            assert len(index.search("word", within=within, filters=f"year={asked}")) == (
                asked == year
            )
    assert [hit.path for hit in index.search("body", filters="year=1990")] == []


@pytest.mark.parametrize("shards", [None, 2])
def test_named_records_outlast_every_change(tmp_path, shards):
    text = "<r><e><t>a</t></e><e><t>a</t><u>b</u></e></r>"
    folder = write_files(tmp_path / "in", {f"{n}.xml": text for n in "abcd"} | {"e.xml": "<s/>"})
    index = build(
        [folder / "a.xml", folder / "e.xml"], tmp_path / "i", record="t", shards=shards
    ).index

    def records():
        return opened(index).info()["records"]

    assert records() == {"t": 2, "s": 1}
    add(index, folder / "b.xml")
    add(index, folder / "c.xml", record=["u", "r"])
    add(index, folder / "d.xml", inherit=False)
    assert records() == (expected := {"t": 4, "e": 2, "u": 1, "r": 1, "s": 1})
    (tmp_path / "c.csv").write_text("file,year\nc.xml,1880\nd.xml,1881")
    assert add(index, [], metadata=tmp_path / "c.csv").replaced == 2 and records() == expected
    remove(index, folder / "a.xml")
    assert records() == expected | {"t": 2}
    compact(index)
    assert records() == expected | {"t": 2}
    assert add(index, folder / "d.xml", record="u").replaced == 1 and records()["u"] == 2


def test_the_command_takes_records_and_warns_of_a_name_that_none_has(tmp_path):
    folder = write_files(tmp_path, {"a.xml": "<r><e>a</e><f>b</f></r>"})
    built = run("prelca-index", "build", folder / "a.xml", "--record", "e", "--record", "eee")
    assert 'no document has the record "eee"' in built.stderr and '"e"' not in built.stderr
    assert "Records    1 e" in run("prelca-index", "info", folder / "a.fs").stdout
    with pytest.raises(SourceError, match="local name"):
        build(folder / "a.xml", record="dc:title")


def test_dictionaries_are_records_whatever_their_roots(tmp_path):
    people = [{"id": 1, "name": "Ada"}, {"id": 2, "name": "Bo"}]
    documents = [
        Document("a", {"id": 7, "name": "Log", "text": "word", "people": people}),
        Document("b", {"paper": {"text": "word", "tags": [{"k": 1}, {"k": 2}]}}),
    ]
    location = build(documents, tmp_path / "i.fs").index
    index = opened(location)
    assert index.info()["records"] == {"document": 1, "paper": 1}
    assert [(hit.id, hit.heading) for hit in index.search("ada")] == [("7", "Log")]
    assert "also name: paper." in index.search("word", within="document").notes[0]
    found = index.search("word", within=list(index.info()["records"]))
    assert len(found) == 2 and not found.notes
    assert add(location, documents, record="people").replaced == 2


@pytest.mark.parametrize("number", [2, 3])
def test_an_older_index_has_the_records_and_values_of_its_compacted_copy(tmp_path, number):
    location = shutil.copy(ROOT / "tests" / "fixtures" / f"format-{number}.fs", tmp_path)

    def seen():
        with Index(location) as index:
            hits = index.search("query", top=None)
            values = [(h.id, h.heading, h.values("year"), h.values("author")) for h in hits]
            found = index.search("query", within="article", filters="year>=2012")
            return index.info()["records"], values, found.facet("journal")

    before = seen()
    compact(location)
    assert before == seen() and all(before) and opened(location).info()["format"] == 4


@pytest.mark.parametrize("size", [3, 3000])
def test_check_finds_a_column_that_disagrees_with_the_text(tmp_path, monkeypatch, size):
    (tmp_path / "a.xml").write_text(f"<r>{'<e><year>1880</year></e>' * size}</r>")
    add_block = derivation._Columns.add

    def forged(self, name, last, entries, unread, parts):
        values = parts[2].replace(b"1880", b"1881") if name == columns.YEAR else parts[2]
        add_block(self, name, last, entries, unread, (*parts[:2], values))

    with monkeypatch.context() as patch:
        patch.setattr(derivation._Columns, "add", forged)
        location = build(tmp_path / "a.xml").index
    with pytest.raises(DamagedIndexError, match="column"):
        Index(location).check()
