"""Bad input gets a clear error, and nothing is lost."""

import bz2
import gzip
import lzma
import os

import pytest
from support import P, hits, opened, records, run

from prelca_engine import PrelcaError, SourceError
from prelca_indexer import build, probabilize

BAD = {
    "": "it is empty",
    "just words": "it is not XML",
    "<r>\n<e></r>": "line 2: malformed XML",
    "<r><e>cut": "malformed XML",
    "<r/><r/>": "--root NAME",
    "<r>&nonsense;</r>": "'nonsense' not defined",
    '<r a="&nonsense;"/>': "'nonsense' not defined",
    '<!DOCTYPE r SYSTEM "gone.dtd"><r>a&nonsense;b<e xmlns="x y"/></r>': "'nonsense' not defined",
    '<r><e p:prob="0.5"/></r>': 'xmlns:p="urn:prelca:prxml"',
    "<r><dc:title/></r>": 'Put xmlns:dc="…"',
    "<r><p:mux/></r>": "prefix of p:mux is not declared",
    f'<r {P}>\n<e/><e><f p:prob="1.5"/></e></r>': "line 2, in /r/e[2]: the probability '1.5'",
    f'<r {P} p:prob="-0.1"/>': "not a number from 0 to 1",
    f'<r {P} p:prob="50"/>': "write 50%",
    f'<r {P} p:prob="NaN"/>': "not a number from 0 to 1",
    f'<r {P} p:prob="inf"/>': "not a number from 0 to 1",
    f'<r {P} p:prob=""/>': "not a number from 0 to 1",
    f'<r {P} p:prob="1/0"/>': "not a number from 0 to 1",
    f'<r {P} p:prob="0.5_0"/>': "not a number from 0 to 1",
    f'<r {P} p:prob="1e99999999999999999999"/>': "not a number from 0 to 1",
    f'<p:mux {P}><e p:prob="0.6"/><e p:prob="0.400002"/></p:mux>': "add up to 1.000002",
    f'<p:mux {P}><e p:prob="0.6"/><e p:prob="0.5"/></p:mux>': "add up to 1.1 ",
    f'<p:mux {P}><e p:prob="2/3"/><e p:prob="0.334"/></p:mux>': "add up to 1.0006",
    f'<r {P} p:prob="1.00001"/>': "not a number from 0 to 1",
    f"<p:mux {P}><e/><e/></p:mux>": "counts as 1",
    f"<p:ind {P}>text</p:ind>": "<p:text>",
    f"<p:mux {P}><e/>text</p:mux>": "<p:text>",
    f"<r {P}><p:text><e/></p:text></r>": "p:text holds an element",
    f"<r {P}><p:exp/></r>": "'exp' is no element",
    f'<r {P} p:porb="0.5"/>': "'porb' is no attribute",
    '<?xml version="1.0" encoding="klingon"?><r/>': "--encoding",
    "<!DOCTYPE r [<!ENTITY broken>]><r/>": "its DOCTYPE cannot be read",
    records(20_000)[:-2]: "malformed XML",
}


@pytest.mark.parametrize(("xml", "message"), BAD.items(), ids=range(len(BAD)))
def test_a_bad_document_leaves_the_old_index_and_nothing_else(index_of, tmp_path, xml, message):
    index_of("<r>old</r>")
    before = (tmp_path / "doc.fs").read_bytes()
    with pytest.raises(SourceError) as raised:
        index_of(xml)
    assert message in str(raised.value) and str(raised.value).startswith(str(tmp_path / "doc.xml"))
    assert sorted(os.listdir(tmp_path)) == ["doc.fs", "doc.xml"]
    assert (tmp_path / "doc.fs").read_bytes() == before


def test_a_failed_first_build_leaves_no_file(tmp_path):
    (tmp_path / "a.xml.gz").write_bytes(gzip.compress(records(1000).encode())[:-30])
    done = run("prelca-index", "build", tmp_path / "a.xml.gz")
    assert done.returncode == 2 and "compression is broken" in done.stderr
    assert os.listdir(tmp_path) == ["a.xml.gz"]


def test_a_line_is_named_only_when_it_is_sure(index_of):
    with pytest.raises(SourceError, match=r"doc.xml: in /r/e\[70001\]: the probability"):
        index_of(f"<r {P}>" + "<e/>\n" * 70_000 + '<e><f p:prob="2"/></e></r>')


def test_no_other_file_is_overwritten(tmp_path):
    source = tmp_path / "a.xml"
    source.write_text("<r>a</r>")
    others = [tmp_path / name for name in ("notes.fs", "a.fs.tmp", "a.fs.lock", "a.fs.index")]
    for other in others:
        other.write_text("mine")
    for target in (source, others[0], tmp_path):
        with pytest.raises(PrelcaError, match="left alone"):
            build(source, target)
    assert hits(opened(build(source).index), "a") == {"1.1": 1.0}
    assert [other.read_text() for other in others] == ["mine"] * 4


@pytest.mark.parametrize("odd", ['xml:id="a"', 'xml:id="1 2"', 'xmlns:x="a b"'])
@pytest.mark.parametrize("count", [2, 300])
@pytest.mark.parametrize("end", ["</r><r>more</r>", "</r>more", "<e>cut", "<e", "<!-- ", "&x;</r>"])
def test_a_harmless_error_hides_no_real_one(tmp_path, odd, count, end):
    source = tmp_path / "a.xml"
    source.write_text("<r>" + f"<e {odd}/>" * count + end)
    for read in (build, lambda source: probabilize(source, tmp_path / "out.xml")):
        with pytest.raises(SourceError, match="--root" if "more" in end else "malformed|'x' not"):
            read(source)
    page = "<Layout><Page>" + f"<TextLine {odd}/>" * count + "</Page></Layout>"
    source.write_text("<alto>" + page + end.replace("r>", "alto>"))
    with pytest.raises(SourceError):
        build(source)
    assert os.listdir(tmp_path) == ["a.xml"]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_damaged_later_stream_loses_no_records_in_silence(index_of, pack):
    first, second = pack(b"<e>one</e>"), pack(b"<e>two</e>")
    assert len(hits(index_of(first + bytes(4) + second + bytes(8), root="r"), "e")) == 2
    for damaged in (b"?" + second[1:], second[:-9]):
        with pytest.raises(SourceError, match="compression is broken"):
            index_of(first + damaged, root="r")
