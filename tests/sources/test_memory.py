"""Documents from memory: dictionaries, XML as text, and lxml's trees."""

import datetime
import os
import shutil
from decimal import Decimal
from fractions import Fraction

import numpy
import pandas
import pytest
from lxml import etree
from support import CASES, MODES, ROOT, P, close_to, hits, opened, oracle, seeded, write_files
from support.documents import grow
from support.oracle import Node

from prelca_engine import PrelcaError, SourceError
from prelca_engine.format.common.names import Names
from prelca_engine.segments import segment_writer
from prelca_indexer import Document, add, build, compact, ind, mux, probabilize, remove
from prelca_indexer.sources.objects import small_xml

LOG = {"ship": mux({"Curlew": 0.7, "Curfew": 0.2}), "cargo": ind({"wool": 0.5, "tea": 0.4})}


def found(location, query, **options):
    return [(h.document, h.probability) for h in opened(location).query(query, top=None, **options)]


def names(location):
    return [document.name for document in opened(location).documents()]


@pytest.fixture
def of(tmp_path):
    return lambda content, **options: opened(
        build(Document("d", content), tmp_path / "d.fs", **options).index
    )


def test_an_empty_index_takes_replaces_and_loses_documents(location):
    assert build([], location).documents == 0
    empty = opened(location)
    assert empty.document_count == 0 and list(empty.terms()) == []
    for options in ({}, {"any_word": True}, {"within": "ship", "order": "year:asc"}):
        results = empty.search("curlew", **options)
        assert (list(results), results.total) == ([], 0) and results.notes
    assert add(location, []).documents == compact(location).documents == 0
    assert add(location, Document("log/1", LOG)).documents == 1
    assert found(location, "curlew wool") == [("log/1", 0.35)]
    assert add(location, Document("log/1", LOG)).unchanged == 1
    report = add(location, (Document(f"log/{n}", {"ship": "Curlew"}) for n in (1, 2, 3)))
    assert (report.documents, report.replaced) == (3, 1)
    assert found(location, "curlew") == [("log/1", 1), ("log/2", 1), ("log/3", 1)]
    assert remove(location, ["log/1", Document("log/3", None)]).removed == 2
    with pytest.raises(PrelcaError, match="log is not in"):
        remove(location, "log")
    assert compact(location).documents == 1 and names(location) == ["log/2"]


def random_value(chance, name, probability, depth):
    """A value, and the nodes that it stands for. Their probabilities are already set."""
    kind = chance.choice(["text"] + ["mux", "ind", "list", "dict", "dict"] * (depth < 3))
    if kind == "text":
        text = " ".join(chance.choices("abc", k=chance.randint(1, 2)))
        return text, [Node("element", probability, name, children=[Node("text", text=text)])]
    if kind == "dict":
        parts = {key: random_value(chance, key, 1, depth + 1) for key in chance.sample("efg", 2)}
        below = [node for _, nodes in parts.values() for node in nodes]
        return {key: part[0] for key, part in parts.items()}, [
            Node("element", probability, name, children=below)
        ]
    shares = [1, 1] if kind == "list" else [Fraction(chance.randint(1, 4), 8) for _ in range(2)]
    parts = [random_value(chance, name, share, depth + 1) for share in shares]
    values, below = [part[0] for part in parts], [node for _, nodes in parts for node in nodes]
    if kind == "list":
        return values, below if probability == 1 else [Node("ind", probability, children=below)]
    value = (mux if kind == "mux" else ind)(zip(values, shares, strict=True))
    return value, [Node(kind, probability, children=below)]


def test_a_dictionary_has_the_worlds_that_it_says(of):
    chance, count = seeded(1), 0
    for _ in range(60):
        value, nodes = random_value(chance, "e", 1, 0)
        index, root = of({"r": {"e": value}}), Node("element", name="r", children=nodes)
        for mode in MODES:
            expected = oracle.answer(root, ["a", "b"], **mode)
            assert hits(index, "a b", **mode) == close_to(expected)
            count += len(expected)
    assert count > 200


def test_each_rival_is_a_value_of_its_own(of):
    results = of(LOG).search("curlew", within="document")
    assert [(row.value, row.expected) for row in results.facet("cargo")] == [
        ("wool", pytest.approx(0.35)),
        ("tea", pytest.approx(0.28)),
    ]


def test_the_root(of):
    index = of(LOG)
    (hit,) = index.search("curlew wool")
    assert hit.path == "/document" and hit.boxes == [] and "Curlew" in hit.show()
    assert hit.explain()["existence"] == 1 and etree.fromstring(hit.xml()).tag == "document"
    assert not index.search("document curlew") and not index.search("document")
    assert index.search("wool", within="document", order="relevance")[0].score > 0
    assert of({"log": LOG}).search("curlew wool")[0].path == "/log"
    assert of({"log": LOG}, root="r").search("curlew wool")[0].path == "/r/log[1]"
    rivals = of(mux([({"a": "x", "b": "y"}, 0.6), ({"a": "x"}, 0.3)]))
    assert hits(rivals, "x y") == {"1": 0.6}


def test_such_a_root_beside_ocr_pages(tmp_path):
    sources = [ROOT / "datasets/harbour-gazette", Document("d", {"a": "harbour ferry", "b": 1})]
    index = opened(build(sources, tmp_path / "i.fs").index)
    for options in ({}, {"misreads": True}, {"order": "relevance"}, {"within": "document"}):
        assert "d" in [hit.document for hit in index.query('"harbour ferry"', **options)]


@pytest.mark.parametrize(
    ("value", "texts"),
    [
        ("<b>x</b> &amp; ]]>", ["<b>x</b> &amp; ]]>"]),
        ("a\0b \ud800", ["a b ?"]),
        ([1, 2.5, Decimal("0.10"), numpy.int64(7), 10**20], ["1", "2.5", "0.10", "7", str(10**20)]),
        ((True, datetime.date(1882, 3, 24)), ["true", "1882-03-24"]),
        ([None, float("nan"), pandas.NaT, ["x"]], ["x"]),
        (mux(pandas.Series({"a": 0.25, "b": 0.5}, dtype="float32")), ["b", "a"]),
        (mux({None: 0.5, "a": Fraction(1, 2)}), ["a"]),
    ],
)
def test_values_are_text(of, value, texts):
    (hit,) = of({"k": "key", "v": value}).search("key", within="document")
    assert hit.values("v") == texts


@pytest.mark.parametrize("marker", "\0\1\2\3\4\5\6")
def test_our_own_markers_are_spaces_in_a_dictionary(of, marker):
    text = f"one{marker}two\2three"
    index = of({"plain": text, "chance": mux({text: 0.5}), "alone": marker})
    (hit,) = index.query('"one two three"', within="document")
    assert hit.values("plain") == hit.values("chance") == ["one two three"]
    assert hit.xml().count(">one two three<") == 2 and "<alone></alone>" in hit.xml()
    assert of({text: "x"}).query("one_two_three:x")


def test_a_name_keeps_our_own_markers_and_a_catalogue_s_fields_do_not(tmp_path):
    name = "a\1b\2c\3d\4e\5f\6g"
    write_files(tmp_path, {"c.csv": f"file,x\0{name}\n{name},\1{name}\0y"})
    report = build(Document(name, LOG), tmp_path / "i.fs", metadata=tmp_path / "c.csv")
    (hit,) = opened(report.index).search("curlew")
    assert (hit.document, hit.values("x a b c d e f g")) == (name, ["a b c d e f g y"])


def cyclic(kind):
    value = kind()
    value.update(again=value) if kind is dict else value.append(ind([(value, 0.5)]))
    return {"a": value}


def nested(depth, wrap):
    value = "x"
    for _ in range(depth):
        value = wrap(value)
    return {"a": value}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"a": [1, {"b c": b"x"}]}, r"content\['a'\]\[1\]\['b c'\]: a value is of the type bytes"),
        ({"a": mux({"x": 1.5})}, r"\['a'\]\['x'\]: the probability 1.5 is not"),
        ({"a": ind([("x", 0.5), ("y", float("nan"))])}, r"\['a'\]\[1\]: the probability nan"),
        ({"a": ind({"x": -0.1})}, "the probability -0.1"),
        ({"a": ind({"x": "high"})}, "the probability 'high'"),
        ({"a": mux({"x": 0.6, None: 0.6})}, "add up to 1.2"),
        ({"a": mux({"x": 0.6, "y": 0.405})}, r"\['a'\]: .*add up to 1.005"),
        ({"a": mux(["x"])}, "such pairs"),
        ({"a": ind(3)}, "such pairs"),
        ({"a": object()}, r"\['a'\]: a value is of the type object"),
        (cyclic(dict), r"\['again'\]: .*cycle"),
        (cyclic(list), "cycle"),
        (nested(300, lambda value: {"a": value}), "deeper than"),
        (nested(900, lambda value: [value]), "deeper than"),
        (None, "of the type NoneType"),
        ("plain words", "not XML"),
        ("<a>\n<b></a>", "line 2: malformed"),
        (f'<a {P}><b p:prob="7"/></a>', "in /a: the probability"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_document_is_named_with_the_place(tmp_path, content, message):
    location = build(Document("old", LOG), tmp_path / "i.fs").index
    documents = [Document("first", LOG), Document("bad/1", content), Document("last", LOG)]
    for change in (lambda: add(location, documents), lambda: build(documents, location)):
        with pytest.raises(SourceError, match=f"^bad/1: .*{message}"):
            change()
    assert names(location) == ["old"] and os.listdir(tmp_path) == ["i.fs"]
    assert list(add(location, iter(documents), skip_bad=True).skipped) == ["bad/1"]
    assert names(location) == ["old", "first", "last"]
    with pytest.raises(SourceError, match="bad/1"):
        build(documents[1], location, skip_bad=True)


def test_names(tmp_path, monkeypatch):
    monkeypatch.chdir(write_files(tmp_path, {"a.xml": "<r>file</r>"}))
    given = ["-", "a.xml", "a", "a/b", "../x//y", "https://example.org/?q", "żółw\n", "\udcff"]
    build(["a.xml", (Document(name, "<r>x</r>") for name in given)], "i.fs")
    assert names("i.fs") == [str(tmp_path / "a.xml"), *given]
    assert [remove("i.fs", name).removed for name in given] == [1] * len(given)
    assert found("i.fs", "file")
    for name in ("", 7, None, "a\0", "\ud800"):
        with pytest.raises(SourceError, match="document 2: its name is"):
            add("i.fs", [Document("good", LOG), Document(name, LOG)])
    for other in (Document(str(tmp_path / "a.xml"), LOG), "a.xml"):
        with pytest.raises(SourceError, match=r"a\.xml: two documents have this name"):
            add("i.fs", [Document(str(tmp_path / "a.xml"), LOG), other])
    report = add("i.fs", [Document("n", LOG), Document("n", {"a": "later"})], skip_bad=True)
    assert list(report.skipped) == ["n"] and not found("i.fs", "later")
    for source, message in [({"a": 1}, "type dict"), ([("n", LOG)], "Document"), (LOG, "Document")]:
        with pytest.raises(SourceError, match=message):
            add("i.fs", source)
    with pytest.raises(PrelcaError, match="name the index"):
        build(Document("n", LOG))


def test_xml_in_every_form(of):
    xml = f'<?xml version="1.0" encoding="ISO-8859-1"?><r {P}><e p:prob="0.5">Müller</e>tail</r>'
    root = etree.fromstring(xml.encode("latin-1"))
    for content in (xml, xml.encode("latin-1"), root, root.getroottree(), root[0]):
        assert [hit.probability for hit in of(content).search("müller")] == [0.5]
    assert not of(root[0]).search("tail") and len(root) == 1
    page = (ROOT / "datasets/harbour-gazette/page-1.alto").read_text()
    assert of(page).search("harbour", within="page")[0].boxes


def test_small_xml_is_read_as_its_file_is(tmp_path):
    chance = seeded(2)
    texts = [oracle.to_xml(grow(chance.choice, [9], [[3], [2]])).encode() for _ in range(30)]
    texts += [b"<r>&eacute; a</r>", b"<r>a\x01b</r>", b"<r>a<i>b</i>c</r>", b"<q:r>a</q:r>"]
    texts += [b'<r><mux><a prob="0.5">a</a></mux></r>', b"<r>a<!-- c --><?pi?>b</r>", b"<r/><r/>"]
    texts += [b"<r>a<![CDATA[<b>]]>c</r>", b'<r><a xml:id="x"/><a xml:id="x"/></r>', b"<TEI/>"]
    texts += [path.read_bytes() for path in sorted((CASES / "field").glob("*.xml"))]
    paths = [str(tmp_path / "in" / f"{at:03}.xml") for at in range(len(texts))]
    write_files(tmp_path, dict(zip(paths, texts, strict=True)))
    assert sum(len(text) < small_xml.MOST_BYTES for text in texts) > 50

    def outcome(sources):
        report = build(sources, tmp_path / "i.fs", skip_bad=True)
        (segment,) = (index := opened(report.index))._snapshot.segments
        nodes = [
            (n.depth, n.name, n.stored, n.probability) for n in segment.nodes.between(b"", b"\xff")
        ]
        return report.skipped, report.warnings, report.dialects, list(index.terms()), nodes

    assert outcome(map(Document, paths, texts)) == outcome(paths)


def test_a_generator_is_read_once_and_may_reuse_its_dictionary(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(segment_writer, "DOCUMENTS_IN_A_BLOCK", 7)
    monkeypatch.setattr(segment_writer, "NAMES_IN_A_BLOCK", 5)

    def documents(word, numbers):
        content = {}
        for n in numbers:
            content["t"] = f"{word} id{n}"
            yield Document(f"d/{n}", content)

    location = build(documents("old", range(900)), tmp_path / "i.fs", progress=True).index
    assert " documents" in capsys.readouterr().err
    report = add(location, [documents("old", range(300)), documents("new", range(600, 1000))])
    assert (report.unchanged, report.replaced, report.documents) == (300, 300, 400)
    for _ in range(2):
        assert sorted(found(location, "new")) == sorted((f"d/{n}", 1) for n in range(600, 1000))
        assert found(location, "id599") == [("d/599", 1)]
        assert len(found(location, "old", documents="d/1?")) == 10
        compact(location)


@pytest.mark.parametrize("error", [FileNotFoundError("mine"), SourceError("mine")])
def test_the_generator_s_own_exception_comes_back(tmp_path, error):
    def documents():
        yield Document("new", LOG)
        raise error

    location = build(Document("old", LOG), tmp_path / "i.fs").index
    with pytest.raises(type(error)) as raised:
        add(location, documents(), skip_bad=True)
    assert raised.value is error and names(location) == ["old"]


def test_a_catalogue_gives_them_fields(tmp_path):
    write_files(
        tmp_path, {"1.csv": "file,year\nlog/1,1881\nlog/2,1882", "2.csv": "file,year\nlog/2,9"}
    )
    location, both = tmp_path / "i.fs", [Document("log/1", LOG), Document("log/2", LOG)]
    build(both, location, metadata=tmp_path / "1.csv")
    add(location, Document("log/1", {"ship": "Curlew"}))
    assert found(location, "curlew year:1881") == [("log/1", 1)]
    report = add(location, [both[1], Document("3", LOG)], metadata=tmp_path / "2.csv")
    assert (report.replaced, report.documents) == (1, 2)
    assert add(location, both[1], metadata=tmp_path / "2.csv").unchanged == 1
    assert found(location, "curlew year:9") == [("log/2", 0.7)]


def test_with_jobs_beside_files(tmp_path):
    files = write_files(tmp_path / "in", {"a.xml": "<r>wool</r>", "b.xml": "<r>wool</r>"})
    location = build([Document("d", LOG), files], tmp_path / "i.fs", jobs=2).index
    assert [os.path.basename(name) for name, _ in found(location, "wool")] == [
        "a.xml",
        "b.xml",
        "d",
    ]


def test_probabilize_takes_one(tmp_path):
    counts = probabilize(Document("d", "<r>" + "<a>x</a>" * 50 + "</r>"), tmp_path / "out.prxml")
    assert counts["ordinary"] == 51 and counts["mux"]
    with pytest.raises(PrelcaError, match="only XML"):
        probabilize(Document("d", LOG), tmp_path / "out.prxml")


def test_the_table_of_names_is_a_sorted_dictionary():
    chance, table, expected, listed = seeded(3), Names(), {}, []
    for number in range(3000):
        name = "".join(chance.choices("ab/ż\udcff\U0001f600", k=chance.randint(0, 5)))
        assert (name in table) == (name in expected) != table.put(name, number)
        expected[name] = number
    table.in_blocks(9, lambda *columns: listed.extend(zip(*columns, strict=True)))
    assert listed == sorted(expected.items())


@pytest.mark.parametrize("number", [1, 2])
def test_an_index_of_an_older_format_takes_them_and_a_pdf(tmp_path, number):
    location = shutil.copy(ROOT / "tests" / "fixtures" / f"format-{number}.fs", tmp_path)
    before = names(location)
    add(
        location,
        [Document("żółw/1", {"a": mux({"zebra": 0.7})}), ROOT / "datasets/harbour-almanac.pdf"],
    )
    for _ in range(2):
        assert found(location, "zebra") == [("żółw/1", 0.7)] and found(location, "halfpenny")
        compact(location)
    remove(location, ["żółw/1", ROOT / "datasets/harbour-almanac.pdf"])
    assert names(location) == before
