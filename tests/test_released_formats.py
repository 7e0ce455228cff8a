"""What was released keeps working. Each release wrote its own fixtures: never build them again."""

import contextlib
import functools
import importlib
import inspect
import json
import shutil

import pytest
from psycopg2.extensions import make_dsn, parse_dsn
from relstorage.adapters.postgresql import PostgreSQLAdapter
from relstorage.options import Options
from relstorage.storage import RelStorage
from starlette.testclient import TestClient
from support import LIBRARY, ROOT, answers, opened, write_files
from ZODB.FileStorage import FileStorage

from prelca_engine import Index, QueryError
from prelca_engine.cli.search import search
from prelca_engine.web import create_app
from prelca_engine.web.command import serve
from prelca_indexer import add, cli, compact, remove
from scripts import servers

FIXTURES = ROOT / "tests" / "fixtures"


def lines_of(name):
    return [json.loads(line) for line in (FIXTURES / name).read_text().splitlines()]


def gives_the_expected_hits(location, cases="format-1.jsonl"):
    index = opened(location)
    for case in lines_of(cases):
        ask = index.query if case.get("language") else index.search
        found = ask(case["query"], **case["options"])
        if "years" in case:
            assert found.facet("year") == [
                (*row[:2], pytest.approx(row[2])) for row in case["years"]
            ]
        for hit, expected in zip(found.as_dicts(), case["hits"], strict=True):
            expected["probability"] = pytest.approx(expected["probability"], rel=1e-9)
            assert {field: hit[field] for field in expected} == expected


def test_format_1(tmp_path):
    """It has lists in trees and inline, two segments, a removed document and OCR pages."""
    copy = shutil.copy(FIXTURES / "format-1.fs", tmp_path)
    gives_the_expected_hits(copy)
    assert add(copy, LIBRARY).documents == remove(copy, LIBRARY).removed == 1
    gives_the_expected_hits(copy)
    assert compact(copy).documents == 7
    gives_the_expected_hits(copy)


def test_shards_of_format_1():
    shards = FIXTURES / "format-1-shards"
    assert [hit[2] for hit in answers(shards, "a b")] == pytest.approx([0.8, 0.45, 0.336])
    assert answers(shards, "tide probabilistic")[0][2] == 0.7


@pytest.fixture(params=["zeo", "postgresql"])
def served(request, tmp_path, number):
    """A server with the transactions that a build, an add and a remove of a format sent to ZEO."""
    file = tmp_path / "served.fs"
    shutil.copy(FIXTURES / f"format-{number}-served.fs", file)
    if request.param == "zeo":
        with servers.zeo(file) as server:
            yield server.address
        return
    address = servers.new_database(request.getfixturevalue("postgresql"))
    dsn, options = make_dsn(**parse_dsn(address)), Options(keep_history=True, driver="psycopg2")
    with (
        contextlib.closing(FileStorage(str(file), read_only=True)) as source,
        contextlib.closing(RelStorage(PostgreSQLAdapter(dsn, options), options=options)) as to,
    ):
        to.copyTransactionsFrom(source)
    yield address


@pytest.mark.parametrize("number", [1])
def test_format_1_on_a_server(served):
    gives_the_expected_hits(served, "format-1-served.jsonl")
    assert add(served, LIBRARY).documents == remove(served, LIBRARY).removed == 1
    gives_the_expected_hits(served, "format-1-served.jsonl")
    assert compact(served).documents == 5
    assert answers(served, "tide probabilistic")[0][2] == 0.7


def opens_and_changes(location, number=2):
    cases, documents = f"format-{number}.jsonl", {2: 7, 3: 1111, 4: 14}[number]
    opened(location).check()
    gives_the_expected_hits(location, cases)
    assert add(location, LIBRARY).documents == remove(location, LIBRARY).removed == 1
    gives_the_expected_hits(location, cases)
    assert compact(location, jobs=1).documents == documents
    gives_the_expected_hits(location, cases)


@pytest.mark.parametrize(
    ("name", "copy"), [("format-2.fs", shutil.copy), ("format-2-shards", shutil.copytree)]
)
def test_format_2(tmp_path, name, copy):
    """It has a list in a tree, two segments, a removed document, OCR pages, METS and TEI."""
    opens_and_changes(copy(FIXTURES / name, tmp_path / name))


@pytest.mark.parametrize(
    ("name", "copy"), [("format-2.fs", shutil.copy), ("format-2-shards", shutil.copytree)]
)
def test_format_2_keeps_its_tokenizer_until_it_is_compacted(tmp_path, name, copy):
    location = copy(FIXTURES / name, tmp_path / name)
    add(location, write_files(tmp_path / "in", {"old.xml": "<r>Ꝺꝛachen</r>"}))

    def state():
        found = [len(answers(location, word)) for word in ("Ꝺꝛachen", "drachen")]
        return opened(location).info()["format"], found

    assert state() == (2, [1, 0])
    compact(location, jobs=1)
    assert state() == (4, [1, 1])


@pytest.mark.parametrize("name", ["format-1.fs", "format-2.fs"])
def test_what_needs_lengths_says_to_compact_and_then_works(tmp_path, name):
    location = shutil.copy(FIXTURES / name, tmp_path)
    add(location, LIBRARY)
    newer = [("queries", {"stem": "english", "any_word": True}), ('"query probabilistic"~9', {})]
    assert opened(location).search("queries", stem="english", any_word=True, order="probability")
    for text, options in newer:
        with pytest.raises(QueryError, match="First run: prelca-index compact"):
            opened(location).query(text, **options)
    compact(location)
    assert all(opened(location).query(text, **options) for text, options in newer)


@pytest.mark.parametrize("number", [2, 3, 4])
def test_later_formats_on_a_server(served, number):
    opens_and_changes(served, number)


@pytest.mark.parametrize(
    ("name", "copy"), [("format-3.fs", shutil.copy), ("format-3-shards", shutil.copytree)]
)
def test_format_3(tmp_path, name, copy):
    """It also has fields of each origin, a PDF, plain text, and blocks of documents from memory."""
    opens_and_changes(copy(FIXTURES / name, tmp_path / name), 3)


@pytest.mark.parametrize(
    ("name", "copy"), [("format-4.fs", shutil.copy), ("format-4-shards", shutil.copytree)]
)
def test_format_4(tmp_path, name, copy):
    """It also has a record table, node columns, spans, stored sizes, articles and JSON."""
    location = copy(FIXTURES / name, tmp_path / name)
    row = opened(location).query("rough", within="record").facet("year")[0]
    assert row.size == pytest.approx(51_000 / 8, abs=60) and row.share == pytest.approx(
        1 / 3, abs=0.01
    )
    opens_and_changes(location, 4)


def test_an_edition_of_format_3(tmp_path):
    """Its texts have notes of their markup, and its header a day."""
    location = shutil.copy(FIXTURES / "format-3-edition.fs", tmp_path)
    for _ in range(2):
        (hit,) = (index := opened(location)).search("mother")
        marked = [(one.text, one.markup) for one in index.node(hit.dewey).pieces() if one.markup]
        assert marked == [("not", ("del",)), ("ferry", ("hi",))]
        assert hit.values("dated") == ["1882-11-03"]
        compact(location, jobs=1)


def test_a_misread_model_of_format_3():
    index = Index(FIXTURES / "format-3.fs", misread_model=FIXTURES / "format-3-model.json")
    found = index.search("lighthouse from dusk", within="line", misreads=True)
    assert found[0].snippet.startswith("lighthonse from dusk") and found[0].probability > 0.5


def released(kind, numbers=(1, 2, 3, 4)):
    """Each release's file has what it added or extended."""
    return [entry for n in numbers for entry in lines_of(f"release-{n}.jsonl") if kind in entry]


def test_released_names_keep_their_parameters_and_bases():
    for entry in released("name"):
        package, *names = entry["name"].split(".")
        value = functools.reduce(getattr, names, importlib.import_module(package))
        if "bases" in entry:
            assert set(entry["bases"]) <= {base.__name__ for base in value.__mro__}
        if "parameters" in entry:
            now = [
                [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                for p in inspect.signature(value).parameters.values()
            ]
            assert [p for p in now if p in entry["parameters"]] == entry["parameters"], entry
            new = [p for p in now if p not in entry["parameters"]]
            assert all(kind == "KEYWORD_ONLY" and default for _, kind, default in new), entry


def test_released_commands_keep_their_flags():
    commands = {"search": search, "serve": serve, **cli.index.commands}
    for entry in released("command"):
        options = {flag: p for p in commands[entry["command"]].params for flag in p.opts}
        for flag, choices in entry["flags"].items():
            assert set(choices) <= set(getattr(options[flag].type, "choices", []))


@pytest.mark.parametrize(("number", "releases"), [(3, [1, 2, 3]), (4, [4])])
def test_released_addresses_show_what_they_showed(number, releases):
    """A citation's among them."""
    client = TestClient(create_app(FIXTURES / f"format-{number}.fs"))
    for entry in released("route", releases):
        assert entry["shows"] in client.get(entry["route"]).text, entry


@pytest.mark.parametrize("name", ["format-1.fs", "format-2.fs", "format-2-shards", "format-3.fs"])
def test_conditions_need_no_upgrade(name):
    index = opened(FIXTURES / name)
    found = index.query("author:{ottoline quillfeather} lighthouse", within="article")
    assert [hit.probability for hit in found] == pytest.approx([0.72])
    assert "Ottoline Quillfeather" in found[0].snippet and found[0].explain()
    assert not index.query("author:{ottoline tinwhistle}")
