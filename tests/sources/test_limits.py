"""Limits are refused clearly, and large shapes stream, all under a cap on memory."""

import gzip
import resource
import sys

import pytest
from support import P, hits, opened, run
from support.scans import alto, word

from prelca_engine import Index
from prelca_engine.format.tree.events import EventWriter
from prelca_engine.records.columns import ColumnsWriter
from prelca_engine.records.picking import picked_schema
from prelca_engine.records.survey import Survey
from prelca_indexer import build, probabilize
from prelca_indexer.sources.xml import parsing

pytestmark = pytest.mark.slow

LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
ATTRIBUTES = "".join(f'a{n}="1" ' for n in range(20_000))


def capped(megabytes):
    return {resource.RLIMIT_AS: megabytes << 20}


def build_capped(folder, parts, *options, megabytes=1000):
    with gzip.open(folder / "doc.xml.gz", "wt", compresslevel=1) as file:
        file.writelines(parts)
    command = ["prelca-index", "build", folder / "doc.xml.gz", *options]
    return run(*command, limits=capped(megabytes))


def nested(depth):
    return ["<e>" * depth, "deep", "</e>" * depth]


def long_run(before, piece, after):
    """1,200 MB in one place: more than the cap could hold."""
    return [before, *[piece * (10**6 // len(piece))] * 1200, after]


REFUSED = {
    "depth": (nested(257), "limit of 256"),
    "great depth": (nested(10**6), "limit of 256"),
    "text": (["<r>", "a" * (10**7 + 1), "</r>"], "10 MB"),
    "endless text": (long_run("<r>", "word ", "</r>"), "10 MB"),
    "endless attribute": (long_run('<r a="', "word ", '"/>'), "10 MB"),
    "endless cdata": (long_run("<r><![CDATA[", "word ", "]]></r>"), "10 MB"),
    "endless comment": (long_run("<r><!--", "word ", "--></r>"), "10 MB"),
    "text between comments": (long_run("<r>", "a" * 993 + "<!---->", "</r>"), "10 MB"),
    "text between inline tags": (long_run("<r>", "a" * 996 + "<i/>", "</r>"), "10 MB"),
    "endless prolog": (long_run("<!--", "word ", "--><r/>"), "no root element"),
    "laughs": ([f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]><r>&e10;</r>'], "entities expand"),
    "laughs in a value": ([f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]><r a="&e10;"/>'], "expand"),
    "a long entity, often": (
        [f'<!DOCTYPE r [<!ENTITY e "{"a " * 10**5}">]><r>', "<e>&e;</e>" * 10**5, "</r>"],
        "entities expand",
    ),
    "attributes": (["<r ", *[ATTRIBUTES] * 150, "/>"], "limit of 10,000 attributes"),
    "attributes in an entity": (
        [f"<!DOCTYPE r [<!ENTITY e '<e {ATTRIBUTES}/>'>]><r>&e;</r>"],
        "limit of 10,000 attributes",
    ),
    "names": (["<r>", "".join(f"<e{n}/>" for n in range(600_000)), "</r>"], "500,000 distinct"),
    "instructions": (long_run("<r/>", "<?a?>", ""), "100,000 comments and instructions"),
    "a page of many nodes": (long_run("<PcGts><Page>", '<Word id="1"/> ', ""), "1,000,000 elem"),
    "a page of many bytes": (
        long_run("<PcGts><Page>", f"<a>{'a' * 993}</a>", ""),
        "limit of 50 MB",
    ),
    "a page of many words": ([alto('<String CONTENT="a"/>' * 100_001)], "100,000 words"),
    "a page of hOCR": (long_run("<div class=ocr_page>", word("a"), ""), "1,000,000 elements"),
    "attributes in hOCR": (["<div class=ocr_page ", *[ATTRIBUTES] * 150, ">"], "10,000 attrib"),
    "a loop": (['<!DOCTYPE r [<!ENTITY a "&b;"><!ENTITY b "&a;">]><r>&a;</r>'], "in a loop"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_passes_a_limit_is_refused(tmp_path, name):
    parts, message = REFUSED[name]
    source = tmp_path / "doc.xml.gz"
    packed = {part: gzip.compress(part.encode(), 1) for part in set(parts)}
    source.write_bytes(b"".join(packed[part] for part in parts))
    done = run("prelca-index", "build", source, "--inline", "i", limits=capped(700))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and message in done.stderr
    assert list(tmp_path.iterdir()) == [source]


def test_what_meets_the_limits_is_read(tmp_path):
    assert build_capped(tmp_path, nested(256)).returncode == 0
    assert hits(opened(tmp_path / "doc.fs"), "deep") == {".".join("1" * 257): 1.0}
    token = "QUJD" * 2_499_998
    assert build_capped(tmp_path, ["<r>", token, " tail", "</r>"]).returncode == 0
    index = opened(tmp_path / "doc.fs")
    assert hits(index, [f"{token} tail"]) == {"1.1": 1.0} and hits(index, [token[:-1]]) == {}
    assert len(index.search("tail")[0].snippet) < 300


def test_thirteen_keywords_are_refused(index_of, tmp_path):
    words = list("abcdefghijklm")
    index_of(f"<r>{' '.join(words)}</r>")
    search = ["prelca-search", "--index", tmp_path / "doc.fs"]
    assert run(*search, *words[:12], limits=capped(1000)).returncode == 0
    done = run(*search, *words, limits=capped(1000))
    assert done.returncode == 2 and "12" in done.stderr


def test_a_million_children_of_one_ind_in_one_child_stream(tmp_path):
    # lxml's tree of this document alone takes more than the cap.
    child = '<e a="1" b="2" p:prob="0.5"><f>x</f>y</e>' * 1000
    parts = [f"<r {P}><only><p:ind>", *[child] * 1000, "</p:ind></only></r>"]
    done = build_capped(tmp_path, parts, "--memory", 20, megabytes=600)
    assert done.returncode == 0 and "6,000,003 nodes" in done.stdout
    assert list(Index(tmp_path / "doc.fs").terms("x")) == [("x", 1_000_000)]


def test_a_prefix_of_100_000_tokens_is_whole(tmp_path):
    parts = ["<r>", *(f"<e><f>key{n}</f>all</e>" for n in range(100_000)), "</r>"]
    assert build_capped(tmp_path, parts).returncode == 0
    count = "import prelca_engine as p; print(len(p.Index('doc.fs').search('key* all', top=None)))"
    assert run(sys.executable, "-c", count, cwd=tmp_path, limits=capped(150)).stdout == "100000\n"


@pytest.mark.parametrize(
    ("start", "part", "end", "dialect"),
    [
        ("<r>", "<e>word</e>", "</r>", None),
        ("<TEI><text>", "<p>word</p>", "</text></TEI>", "tei"),
        ("<ocr>", "<p><w>word</w></p>", "</ocr>", "miniocr"),
    ],
)
def test_a_long_file_is_no_input_without_nodes(tmp_path, monkeypatch, start, part, end, dialect):
    monkeypatch.setattr(parsing, "MOST_FRUITLESS", 1_500_000)
    source = tmp_path / "long.xml"
    source.write_text(start + part.replace("word", "w" * 3000) * 1000 + end)
    assert build(source, dialect=dialect).nodes > 2000
    assert probabilize(source, tmp_path / "long.prxml")["ordinary"] > 1000


def test_the_column_of_an_element_with_children_does_not_wait_for_the_end():
    writer, survey = EventWriter(1), Survey(lambda *_: None, lambda *_: None)
    survey.choose_with(0, picked_schema)
    writer.open_element("r", "")
    for _ in range(100):
        writer.open_element("outer", "")
        writer.open_element("inner", "")
        writer.close(), writer.close()
    writer.close()
    events = survey.feed(writer.take())
    survey.finish()
    blocks = ColumnsWriter(survey, None, 3).feed(events)
    assert sum(entries for name, _, entries, *_ in blocks if name == "outer") > 90
