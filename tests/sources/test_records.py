"""JSON, JSON lines and tables as records."""

import gzip
import io
import json
from fractions import Fraction

import openpyxl
import pandas
import pytest
from support import asked, close_to, opened, oracle, seeded, write_files
from support.oracle import Node

from prelca_engine import SourceError
from prelca_indexer import Document, add, build
from prelca_indexer.sources.containers import json_stream, text_stream
from prelca_indexer.sources.records import json_records

ROWS = [
    {"id": "a", "ship": "Curlew", "note": 'a "b", c\nd', "year": 1882, "p": 0.7},
    {"id": "b", "ship": "Gannet", "note": "Ærø", "year": 1883, "p": 0.25},
]
LINES = "".join(json.dumps(row) + "\n" for row in ROWS)
FRAME = pandas.DataFrame(ROWS)


@pytest.fixture
def read(tmp_path):
    """read(name, data) is the index of that file, and the build's warnings."""

    def build_it(name, data, **options):
        report = build(
            write_files(tmp_path / "in", {name: data}) / name, tmp_path / "i.fs", **options
        )
        return opened(report.index), " ".join(report.warnings)

    return build_it


@pytest.fixture
def tiny_reads(monkeypatch):
    """Each value is cut by the end of what was read."""
    monkeypatch.setattr(text_stream, "HEAD", 40)
    monkeypatch.setattr(text_stream, "CHUNK", 7)
    monkeypatch.setattr(json_stream, "LEAST_AHEAD", 1)


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def rows_in(index):
    found = index.query("*:*", within="record", top=None, fields=["ship", "note", "year", "p"])
    return [(hit.id, hit.probability, *hit.fields.values()) for hit in found]


FORMS = {
    "a.jsonl": LINES,
    "windows.jsonl": "\ufeff" + LINES.replace("\n", "\r\n\r\n"),
    "lines.json": LINES,
    "no suffix": LINES,
    "a.jsonl.gz": gzip.compress(LINES.encode()),
    "wide.json": json.dumps(ROWS, ensure_ascii=False).encode("utf-16"),
    "list.jsonl": json.dumps(ROWS),
    "list.json": json.dumps(ROWS, indent=1),
    "joined.json": "".join(json.dumps(row, indent=1) for row in ROWS),
    "under a key.json": json.dumps({"count": 2, "results": ROWS}),
    "strings.json": json.dumps([row | {"p": str(row["p"])} for row in ROWS]),
    "a.csv": FRAME.to_csv(index=False),
    "capital.csv": FRAME.rename(columns={"p": "P"}).to_csv(index=False),
    "a.tsv": FRAME.to_csv(sep="\t"),
    "german.csv": FRAME.to_csv(index=False, sep=";", decimal=",").encode("utf-8-sig"),
    "a.csv.gz": gzip.compress(FRAME.to_csv(index=False).encode()),
    "a.xlsx": workbook(ships=[list(ROWS[0]), *(list(row.values()) for row in ROWS)]),
}
EXPECTED = [
    ("a", 0.7, ["Curlew"], ['a "b", c d'], ["1882"], []),
    ("b", 0.25, ["Gannet"], ["Ærø"], ["1883"], []),
]


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("is_cut", [False, True])
def test_every_form_gives_the_same_records(read, request, name, is_cut):
    if is_cut:
        request.getfixturevalue("tiny_reads")
    index, warnings = read(name, FORMS[name], probability="p")
    assert (rows_in(index), warnings) == (EXPECTED, "")
    assert index.info()["records"] == {"record": 2}


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        FRAME,
        FRAME.set_index("id"),
        FRAME.astype({"p": "float32"}),
        list(FRAME.itertuples(index=False)),
    ],
)
def test_a_list_or_a_data_frame_is_records_too(tmp_path, content):
    report = build(Document("rows", content), tmp_path / "i.fs", probability="p")
    assert rows_in(opened(report.index)) == EXPECTED
    with pytest.raises(SourceError, match=r'Write Document\("rows", frame\)'):
        build(FRAME, tmp_path / "i.fs")


def random_object(chance, name, depth=0):
    """Returns (a random object of JSON, the element that it stands for)."""
    content, children = {}, []
    for key in chance.sample(["e", "f", "rivals"], chance.choice([1, 2])):
        if depth == 2 or (key != "rivals" and chance.random() < 0.5):
            content[key] = text = chance.choice("abc")
            children.append(Node("element", name=key, children=[Node("text", text=text)]))
            continue
        pairs = [random_object(chance, key, depth + 1) for _ in range(chance.choice([1, 2]))]
        for one, node in pairs:
            if key == "rivals" or chance.random() < 0.5:
                one["p"] = chance.choice([0.5, 0.25, 0.125])
                node.probability = Fraction(one["p"])
        content[key], nodes = [one for one, _ in pairs], [node for _, node in pairs]
        children += [Node("mux", children=nodes)] if key == "rivals" else nodes
    return content, Node("element", name=name, children=children)


@pytest.mark.parametrize("seed", range(4))
def test_scores_and_rivals_are_those_of_the_worlds(read, seed):
    chance = seeded(seed)
    for _ in range(8):
        content, node = random_object(chance, "record")
        index, _ = read("a.jsonl", json.dumps(content), probability="p", rivals="rivals")
        for words in (["a"], ["a", "b"], ["b", "c"]):
            expected = oracle.answer(Node("element", name="records", children=[node]), words)
            assert asked(index, " ".join(words)) == close_to(expected), content


@pytest.mark.parametrize(
    ("rivals", "chances", "warning"),
    [
        ({"curlew": 0.7, "gannet": 0.2}, [0.7, 0.2], ""),
        ([["curlew", 0.7], ["gannet", "20%"]], [0.7, 0.2], ""),
        (["curlew", "gannet"], [0.5, 0.5], "2 rival(s) have no probability"),
        ([{"n": "curlew", "p": 0.9}, {"n": "gannet"}], [0.9, 0.1], "1 rival(s) have no"),
        ([{"n": "curlew", "p": 90}, {"n": "gannet", "p": 1}], [0.9, 0.01], "as percentages"),
        ([{"n": "curlew", "p": 0.67}, {"n": "gannet", "p": 0.34}], [67 / 101, 34 / 101], "scaled"),
    ],
)
def test_the_forms_of_rivals(read, rivals, chances, warning):
    record = {"ship": rivals, "p": 100 if "percent" in warning else 1}
    index, warnings = read("a.json", json.dumps(record), probability="p", rivals=["ship"])
    found = [index.search(word, within="record")[0].probability for word in ("curlew", "gannet")]
    assert found == pytest.approx(chances) and not index.search("curlew gannet")
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize("most", [10**6, 10])
def test_records_under_keys_keep_their_key_and_what_stands_beside_them(read, monkeypatch, most):
    monkeypatch.setattr(json_records, "MOST_AT_ONCE", most)
    whole = {
        "Ships": [{"n": "curlew", "k": "brig"}, {"n": "gannet"}],
        "tags": ["x"],
        "Ports": [{"n": "quay"}],
        "File": "f",
    }
    index, _ = read("a.json", json.dumps(whole))
    (hit,) = index.query("Ships:{curlew brig}")
    assert (hit.path, hit.values("File"), hit.values("tags")) == ("/records/Ships[1]", ["f"], ["x"])
    assert not index.query("Ships:{gannet brig}") and index.info()["records"] == {"record": 3}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"id": 1, "e": [{}, {}]}'),
        ("a.jsonl", '{"e": [{}, {}]}'),
        ("a.json", '{"text": "a", "e": [{}, {}]}'),
        ("a.jsonl", "[[{}, {}]]"),
    ],
)
def test_what_is_one_record(read, name, text):
    assert read(name, text)[0].info()["records"] == {"record": 1}


def test_nothing_of_a_value_is_lost(read):
    text = (
        '[{"v": 12345678901234567890.10, "v": 1e3, "w": [true, null, NaN, "\\ud800<a>"]}, "x", 7]'
    )
    index, _ = read("a.json", text)
    first, *others = index.query("*:*", within="record")
    assert first.values("v") == ["12345678901234567890.10", "1e3"]
    assert first.values("w") == ["true", "?<a>"] and [one.snippet for one in others] == ["x", "7"]


def test_a_whole_number_is_the_same_with_a_point(read):
    index, _ = read("a.jsonl", '{"year": 1880.0}\n{"year": 1880}\n{"year": null}')
    assert [row[:2] for row in index.query("*:*", within="record").facet("year")] == [("1880", 2)]


def test_a_table_s_cells(read):
    text = "Ships\n\nID,Title,Date,subject,subject,\n007,Curlew,24 March 1882,tea; wool,rope,x\n"
    index, warnings = read("a.csv", text, split="Subject")
    (hit,) = index.search("curlew", within="record")
    assert (hit.id, hit.heading, hit.values("year")) == ("007", "Curlew", ["1882"])
    assert (hit.values("subject"), hit.values("_")) == (["tea", "wool", "rope"], ["x"])
    assert "1 row(s) above" in warnings and index.search("ships")[0].path == "/records/_[1]/text()"


@pytest.mark.parametrize(
    ("name", "text", "last"),
    [
        ("a.csv", ",text\n0,Curlew sailed\n1,Gannet", "Gannet"),
        ("a.tsv", "text\nCurlew sailed, at last\nGannet", "Gannet"),
        ("a.csv", "text\nCurlew; sailed", "Curlew; sailed"),
        ("a.csv", "text,port,,\nCurlew,Leith,wool,tea\nGannet,Hull,,", "Gannet"),
    ],
)
def test_a_narrow_first_row_names_the_columns(read, name, text, last):
    index, warnings = read(name, text)
    found = [hit.values("text") for hit in index.query("*:*", within="record")]
    assert (len(found), found[-1], warnings) == (text.count("\n"), [last], "")


@pytest.mark.parametrize("cell", ['"Curlew" he said', '"Curlew', '12" "guns"'])
def test_a_tsv_may_have_plain_quotes(read, cell):
    index, _ = read("a.tsv", f"a\tb\n{cell}\tx\nlast\ty\n")
    assert [hit.values("a") for hit in index.query("*:*", within="record")] == [[cell], ["last"]]


def test_each_visible_sheet_is_read(read):
    data = workbook(
        Ships=[["n", "k"], ["curlew", 7, "x"]],
        empty=[],
        Notes=[["pencilled"]],
        hidden=[["n"], ["no"]],
        Ports=[["n"], ["quay"]],
    )
    index, warnings = read("a.xlsx", data)
    paths = [hit.path for hit in index.query("*:*", within="record")]
    assert paths == ["/records/Ships[1]/record[1]", "/records/Ports[1]/record[1]"]
    assert index.search("pencilled")[0].path == "/records/Notes[1]/text()"
    assert index.search("curlew 7 x") and warnings.endswith("hidden sheets are not read: hidden.")


@pytest.mark.parametrize(
    ("name", "text", "options", "warning"),
    [
        ("a.json", '{"e": {"Score": "0.5"}}', {}, "use --probability Score"),
        ("a.csv", "n,Model Confidence\na,97", {}, "use --probability 'Model Confidence'"),
        ("a.json", '{"score": 0.5}', {"dialect": "json"}, None),
        ("a.json", '{"score": "high", "price": 0.5}', {}, None),
        ("a.json", '{"Score": 0.5}', {"probability": "score"}, "It has numbers under: Score"),
        ("a.csv", "n,p\na,\nb,0.5", {"probability": "p"}, "1 value(s) of 'p' are empty"),
        ("a.json", '{"n": ["a"]}', {"rivals": "m"}, "rivals under the key 'm'"),
        ("a.csv", "a,0.5\nb,0.7", {}, "put a row of names above"),
        ("a.csv", "n\na", {"split": "m"}, "no column 'm' to split"),
        ("a.csv", "n,k\nCafé,x".encode("cp1252"), {}, "cp1252"),
        ("a.json", FRAME.to_json(), {}, 'to_json(orient="records")'),
        ("a.json", FRAME.to_json(orient="split"), {}, 'to_json(orient="records")'),
        ("a.json", '[{"p": 0.9}, {"p": 85}, {"p": 95}]', {"probability": "p"}, "so 0.9 is 0.9%"),
        ("a.json", "[]", {}, "it has no record"),
        ("a.csv", "", {}, "it has no record"),
        ("a.xml", "<r/>", {"probability": "p"}, "--probability counts only for"),
    ],
)
def test_warnings(read, name, text, options, warning):
    warnings = read(name, text, **options)[1]
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.jsonl", '{}\n\n{"a": \n{}\n', "line 3: malformed JSON"),
        ("a.jsonl", '{}\n{"a": "b\n{}\n', "line 2: malformed JSON: invalid control"),
        ("a.json", '[{},\n{"a":\n1,}]', "line 2: malformed JSON: .* in line 3"),
        ("a.json", "[{},\n{}", "line 2: malformed JSON: the file's end"),
        ("a.json", "[{}\n{}]", "line 2: malformed JSON: '{' stands in place of ',' or ']'"),
        ("a.json", "{'a': 1}", "line 1: malformed JSON"),
        (
            "a.jsonl",
            '{"p": 0.5}\n{"e": [{}, {"p": 1.5}]}',
            r"line 2, in record\['e'\]\[1\]\['p'\]: .*'1.5'",
        ),
        ("a.json", '{"e": [\n{},\n{"p": "high"}]}', r"line 3, in record\['p'\]: .*'high'"),
        ("a.json", '{"p": [0.5]}', r"line 1, in record\['p'\]: the probability \['0.5'\]"),
        ("a.json", '{"p": true}', r"line 1, in record\['p'\]: the probability 'true'"),
        ("a.json", '{"r": [{"p": 0.6}, {"p": 0.6}]}', r"line 1, in record\['r'\].*add up to 1.2"),
        ("a.json", '{"a":' * 300 + "1" + "}" * 300, "line 1, in record.*deeper than the limit"),
        ("a.jsonl", "[" * 100_000, "line 1: .*deeper than the limit"),
        (
            "a.jsonl",
            '{}\n["' + "x" * 200_000 + '"]',
            "line 2: a value is over the limit of 150,000",
        ),
        ("a.csv", "n,p\na,0.5\nb,-1", r"line 3, in record\['p'\]: .*'-1'"),
        ("a.csv", "n,k\na,b\nc,d\ne,f,g", "line 4: the row has 3 cells"),
        ("a.csv", 'n,k\n"a,b\nc,d', "line 2: unexpected end of data"),
        ("a.xlsx", workbook(s=[["n", "p"], ["a", "x"]]), r"row 2, in record\['p'\]"),
        ("a.xlsx", b"PK\3\4 cut", "the table cannot be read as XLSX"),
        ("a.docx", b"PK\3\4 word", "it is an office file"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_an_error_names_the_line_and_the_key(read, monkeypatch, name, text, said):
    monkeypatch.setattr(json_records, "MOST_CHARACTERS", 150_000)
    with pytest.raises(SourceError, match=f"{name}: {said}"):
        read(name, text, probability="p", rivals="r")


@pytest.mark.parametrize("options", [{}, {"shards": 2}, {"jobs": 2}])
def test_an_add_inherits_the_keys(tmp_path, options):
    files = write_files(tmp_path / "in", {"a.jsonl": LINES, "b.csv": FORMS["a.csv"]})
    location = build(files, tmp_path / "i", probability="p", **options).index
    (files / "c.json").write_text('{"ship": "puffin", "p": 0.5}')
    assert (add(location, files).unchanged, len(asked(opened(location), "curlew"))) == (2, 2)
    assert [hit.probability for hit in opened(location).ask("puffin")] == [0.5]


def test_a_line_that_is_a_list_is_one_record(read):
    index, _ = read("a.jsonl", '[{"n": "a"}, {"n": "b"}]\n[]\n["c"]')
    assert index.search("a b")[0].path == "/records/record[1]"
    assert index.search("c")[0].path == "/records/record[3]/item[1]/text()"
