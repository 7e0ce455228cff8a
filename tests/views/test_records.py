"""What a hit is: its id, its heading, its fields' values, and a snippet that is never empty."""

import csv
import json

import pytest
from support import LIBRARY, ROOT, P, run, write_files
from support.scans import alto

from prelca_engine import Index, QueryError
from prelca_indexer import build


def rivals(name, first, second):
    both = f'<{name} p:prob="0.2">{first}</{name}><{name} p:prob="0.7">{second}</{name}>'
    return f"<p:mux>{both}</p:mux>"


TEI_HEADER = "<teiHeader><fileDesc><titleStmt><title>T</title></titleStmt></fileDesc></teiHeader>"


@pytest.mark.parametrize(
    ("xml", "id", "heading"),
    [
        ('<r id="r"><e key="k" xml:id="x"><title>A <i>b</i>c</title>word</e></r>', "x", "A bc"),
        ('<r><e id="1"><title>A</title></e><e id="2">word</e></r>', "2", None),
        ("<r><head>R</head><s><head>D</head><p>See <title>T</title> word</p></s></r>", None, "D"),
        ('<div><head>D</head><p xml:id="p">word</p></div>', "p", "D"),
        ('<r><e title="T">word</e></r>', None, "T"),
        (f"<TEI>{TEI_HEADER}<text>word</text></TEI>", None, "T"),
        ("<html><head><style>s</style><title>T</title></head><body>word</body></html>", None, "T"),
        (f"<e {P}>{rivals('title', 'A', 'B')}word</e>", None, "B"),
        (f"<e {P}>{rivals('title', 'word', 'B')}</e>", None, "word"),
        (f"<e {P}><title>A {rivals('i', 'b', 'c')}</title>word</e>", None, "A c"),
    ],
)
def test_ids_and_headings(index_of, xml, id, heading):
    (hit,) = index_of(xml, dialect="prxml").search("word")
    assert (hit.id, hit.heading) == (id, heading) == (hit.as_dict()["id"], hit.as_dict()["heading"])


def test_values_are_its_own_or_else_an_ancestors_but_no_other_records(index_of):
    index = index_of(
        f'<r {P}><info><place>Quay</place></info><a key="1"><by><name>B</name></by><by><name>A'
        f'</name></by><t>one</t><y>{rivals("p:text", 1, 2)}</y></a><b key="2"><t>two</t><place/>'
        "</b><c><t>three</t></c><c><z>9</z></c></r>"
    )
    one, two, three = (index.search(word)[0] for word in ("one", "two", "three"))
    assert [one.values(name) for name in ("name", "y", "t", "key")] == [
        ["B", "A"],
        ["2", "1"],
        ["one"],
        ["1"],
    ]
    assert one.values("place") == two.values("place") == ["Quay"]
    assert two.values("name") == two.values("y") == three.values("z") == one.values("none") == []


def test_a_value_is_the_whole_text_as_it_was_printed(index_of):
    index = index_of(
        "<e><n><first>Ann</first> <last>Lee</last></n><t>H<sub>2</sub>O<br/>ice</t></e>"
    )
    assert [index.search("e")[0].values(name) for name in "nt"] == [["Ann Lee"], ["H2O ice"]]
    tei = "<TEI><text><p>We <choice><sic>rote</sic><corr>wrote</corr></choice> it</p></text></TEI>"
    assert index_of(tei, dialect="tei").search("wrote")[0].values("p") == ["We rote it"]


def test_a_snippet_is_never_empty(tmp_path):
    (tmp_path / "c.csv").write_text("file,year\n*,1882")
    files = {
        "a.xml": "<r><e>one</e><e>two</e></r>",
        "b.xml": "<r/>",
        "c.xml": alto('<String CONTENT="Quay"/>'),
    }
    folder = write_files(tmp_path / "in", files)
    index = Index(build(folder, tmp_path / "i.fs", metadata=tmp_path / "c.csv").index)
    assert [hit.snippet for hit in index.query("year:1882")] == ["one … two", "(no text)", "Quay"]
    assert (
        "\n    1882\n    one … two\n"
        in run("prelca-search", "-i", tmp_path / "i.fs", "one", "two").stdout
    )


def test_an_index_of_format_1_has_headings_and_says_how_to_get_values():
    found = Index(ROOT / "tests" / "fixtures" / "format-1.fs").search("a", within="e")
    assert "heading" in found[0].as_dict() and found.total >= len(found)
    for ask in (found[0].values, found.facet):
        with pytest.raises(QueryError, match="compact"):
            ask("year")


@pytest.fixture
def search(tmp_path):
    index = build(LIBRARY, tmp_path / "i.fs").index
    return lambda *arguments: run("prelca-search", "-i", index, "--within", "article", *arguments)


def test_fields_in_each_format(search):
    asked = ["lighthouse", "--field", "author", "--field", "year", "--field", "id", "--format"]
    authors = ["Barnabé Tinwhistle", "Ottoline Quillfeather"]
    assert json.loads(search(*asked, "jsonl").stdout)["fields"] == {
        "author": authors,
        "year": ["2014"],
        "id": [],
    }
    (row,) = csv.DictReader(search(*asked, "csv").stdout.splitlines())
    assert list(row)[6:] == ["id", "heading", "author", "year", "fields.id"]
    assert (row["id"], row["author"]) == ("card-002", "; ".join(authors))
    assert "[card-002]\n    author: Barnabé Tinwhistle; Ottoline" in search(*asked, "table").stdout


def test_counts_in_each_format(search):
    assert search("ottoline", "--count").stdout == "2 hits, 1.72 expected\n"
    assert search("ottoline", "--count", "--format", "csv").stdout == "total,expected\n2,1.72\n"
    assert json.loads(
        search("ottoline", "--facet", "year", "--top", "1", "--format", "json").stdout
    ) == {
        "total": 2,
        "expected": pytest.approx(1.72),
        "facets": {
            "year": [
                pytest.approx(
                    {"value": "2014", "total": 1, "expected": 0.72, "size": 0.9, "share": 0.8}
                )
            ]
        },
    }
    both = search("ottoline", "--facet", "year", "--facet", "key", "--format", "csv").stdout
    assert [row["facet"] for row in csv.DictReader(both.splitlines())] == ["year"] * 3 + ["key"] * 2
    assert both.startswith("value,total,expected,facet,size,share\n")
    curve = search("ottoline", "--facet", "year", "--order", "year:desc").stdout
    assert [line[:4] for line in curve.splitlines()] == ["year", "2017", "2014", "2011"]
    assert curve.splitlines()[2].split() == ["2014", "1", "0.72", "0.90", "80.0%"]
    none = search("absent", "--count")
    assert (none.returncode, none.stdout) == (1, "0 hits, 0.00 expected\n")
    assert (
        search("a", "--count", "--show").returncode
        == search("a", "--count", "--order", "x").returncode
        == 2
    )
