"""Files as people have them give the hits of a clean one."""

import bz2
import gzip
import lzma
import os
import shutil
import socket

import pytest
from support import P, answers, close_to, hits, opened, run, write_files

from prelca_engine import SourceError
from prelca_indexer import build
from prelca_indexer.sources.containers import text_stream as text

BODY = f"""<r {P}>
<e k="Müller und" p:prob="0.5">Café
crème</e>
<p:mux><f p:prob="0.25">naïve café</f></p:mux>
</r>
"""


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{BODY}'


def with_entities(doctype):
    return doctype + BODY.replace("é", "&eacute;").replace("ü", "&uuml;").replace("è", "&#232;")


SAME = {
    "bom": BODY.encode("utf-8-sig"),
    "bom against the declaration": declared("ISO-8859-1").encode("utf-8-sig"),
    "utf-16": declared("UTF-16").encode("utf-16"),
    "utf-16 undeclared": BODY.encode("utf-16"),
    "utf-16be without a bom": declared("UTF-16").encode("utf-16-be"),
    "utf-16 only by name": declared("UTF-16").encode(),
    "utf-32": BODY.encode("utf-32"),
    "latin-1": declared("ISO-8859-1").encode("latin-1"),
    "cp1252": declared("windows-1252").encode("cp1252"),
    "macroman": declared("macintosh").encode("mac-roman"),
    "crlf": declared("utf-8").replace("\n", "\r\n").encode(),
    "blank lines first": f"\n \r\n{declared('latin-1')}".encode("latin-1"),
    "gz": gzip.compress(BODY.encode("utf-16")),
    "gz in two members": gzip.compress(BODY[:9].encode()) + gzip.compress(BODY[9:].encode()),
    "bz2": bz2.compress(BODY.encode()),
    "xz": lzma.compress(BODY.encode()),
    "html names": with_entities("").encode(),
    "a missing dtd": with_entities('<!DOCTYPE r SYSTEM "gone.dtd">').encode(),
    "internal subset": b'<!DOCTYPE r [<!ENTITY c "caf&eacute;"><!-- ]> -->]>'
    + BODY.replace("café", "&c;").encode(),
    "markup in an entity": '<!DOCTYPE r [<!ENTITY n "naïve <!-- -->">]>'.encode()
    + BODY.replace("naïve ", "&n;").encode(),
    "comments, instructions and cdata": BODY.replace("Caf", "C<!-- x -->a<?x y?><![CDATA[f]]>")
    .replace("<p:mux>", "<?x y?><p:mux><?x y?>")
    .encode(),
    "decomposed": BODY.replace("é", "e\u0301").encode(),
}


def everything(index):
    queries = ['"cafe creme"', "cafe", "muller cafe", '"naive cafe" creme']
    return [hits(index, query) for query in queries], list(index.terms())


@pytest.mark.parametrize("name", SAME)
def test_the_same_hits_as_a_clean_file(index_of, monkeypatch, name):
    clean = everything(index_of(BODY))
    assert clean[0][2] == {"1.1": 0.5}
    assert everything(index_of(SAME[name])) == clean
    monkeypatch.setattr(text, "HEAD", 100)
    for size in (1, 2, 3, 7):
        monkeypatch.setattr(text, "CHUNK", size)
        assert everything(index_of(SAME[name])) == clean


def test_no_chunk_end_changes_a_dialect_or_inline_text(index_of, monkeypatch):
    xml = (
        '<r><prob><poss prob="1/2">H<sub>2</sub>O <i>is <i>wet</i></i>ter<?a b?>, <e/>a</poss>'
        '<poss prob="0.25"/></prob>one<i/>word<?a b?><?c d?>still &amp; 天気<e>x</e><?a b?></r>'
    )
    whole = index_of(xml, inline="i,sub").search("r", within="r")[0].xml()
    assert "H2O is wetter, " in whole and "onewordstill &amp; 天気" in whole
    for size in range(1, 40):
        monkeypatch.setattr(text, "CHUNK", size)
        assert index_of(xml, inline="i,sub").search("r", within="r")[0].xml() == whole


def test_standard_input(tmp_path):
    done = run("prelca-index", "build", "-", "-o", tmp_path / "i.fs", input=SAME["gz"])
    assert done.returncode == 0
    assert answers(tmp_path / "i.fs", "muller") == [("<stdin>", "/r/e[1]/@k", 0.5)]


def test_undeclared_legacy_bytes_need_the_option(index_of):
    late = b"<r>" + b"<e>plain</e>" * 100_000 + "café</r>".encode("latin-1")
    with pytest.raises(SourceError, match=f"byte {len(late) - 4:,} is not UTF-8.*--encoding"):
        index_of(late)
    assert hits(index_of(late, encoding="latin-1"), "cafe") == {"1.100001": 1.0}


def test_entities_come_from_the_subset_then_the_dtd_then_html(index_of, tmp_path):
    (tmp_path / "r.dtd").write_text('<!ENTITY a "beside"><!ENTITY b "beside"><!ENTITY pi "tart">')
    (tmp_path / "other.txt").write_text('<!ENTITY b "named">')
    xml = '<!DOCTYPE r SYSTEM "r.dtd" [<!ENTITY a "inner">]><r>&a; &b; &pi; &mu;</r>'
    assert index_of(xml).search("inner")[0].snippet == "inner beside tart μ"
    assert index_of(xml, dtd=tmp_path / "other.txt").search("inner")[0].snippet == "inner named π μ"


def test_millions_of_references(index_of):
    index = index_of("<r>" + f"<e>{'&eacute;t&eacute; ' * 50}</e>" * 20_000 + "</r>")
    assert list(index.terms("et")) == [("ete", 20_000)]


def test_real_dblp_with_and_without_its_dtd(shared, tmp_path):
    source = shared / "data" / "dblp" / "dblp-soc-papers.xml"
    beside = opened(build(source, tmp_path / "beside.fs").index)
    alone = opened(build(shutil.copy(source, tmp_path)).index)
    assert list(alone.terms()) == list(beside.terms())
    assert "Jürgen" in alone.search("jurgen")[0].snippet


def test_records_with_no_root(shared, tmp_path):
    source = shared / "data" / "dblp" / "dblp-head-2019-fragment.xml"
    with pytest.raises(SourceError, match="--root NAME"):
        build(source, tmp_path / "i.fs")
    elements = opened(build(source, tmp_path / "i.fs", root="dblp").index).info()["elements"]
    assert elements["article"] == source.read_bytes().count(b"<article ")


@pytest.mark.parametrize("typed", [".5", "5e-1", " 0.5 ", "0,5", "50%", "50 %", "1/2", "+0.50"])
def test_probabilities_as_typed(index_of, typed):
    assert hits(index_of(f'<r {P}><e p:prob="{typed}"/></r>'), "e") == {"1.1": 0.5}


@pytest.mark.parametrize(
    ("xml", "dialect", "expected"),
    [
        ('<r><IND><e prob=".5">a</e><e PROB=".4">b</e></IND></r>', "bare", {"1": 0.2}),
        ('<r><mux><e Prob=".5">a</e><e prob=".4">b</e></mux>b</r>', "bare", {"1": 0.5}),
        (
            '<r><prob><poss prob=".5"><e>a</e>b</poss><poss prob=".4">a</poss></prob></r>',
            "twente",
            {"1": 0.5},
        ),
        ('<r><mux><det prob=".5"><e>a</e>b</det><e prob=".4">a</e></mux></r>', "bare", {"1": 0.5}),
        ("<r><ind><e>a</e></ind><prob>b</prob></r>", "plain", {"1": 1}),
        ('<r><!-- <ind><e prob="1"/> --><e>a</e><e t=\'prob="1"\'>b</e></r>', "plain", {"1": 1}),
    ],
)
def test_dialects_are_detected_and_named(index_of, tmp_path, xml, dialect, expected):
    assert hits(index_of(xml), "a b") == close_to(expected)
    assert f"1 document ({dialect})" in run("prelca-index", "build", tmp_path / "doc.xml").stdout
    assert list(hits(index_of(xml, dialect="plain"), "a b").values()) == [1.0]


@pytest.mark.parametrize(
    "odd",
    [
        '<e prob="0.5">a</e>',
        '<x:mux xmlns:x="urn:other"><e>a</e></x:mux>',
        "<e/>" * 300_000 + '<ind><e prob="0.5">a</e></ind>',
    ],
    ids=["attribute", "another namespace", "past the first megabyte"],
)
@pytest.mark.slow
def test_probabilities_read_as_plain_xml_get_one_warning(tmp_path, odd):
    for name in ("a.xml", "b.xml"):
        (tmp_path / name).write_text(f"<r>{odd}{odd}</r>")
    (warning,) = build(tmp_path, tmp_path / "i.fs").warnings
    assert "--dialect" in warning
    assert build(tmp_path, tmp_path / "i.fs", dialect="plain").warnings == []


def test_no_warning_advises_dropping_real_probabilities(tmp_path):
    (tmp_path / "a.xml").write_text(f'<r {P}><e p:prob="0.5"/><mux/></r>')
    assert build(tmp_path / "a.xml").warnings[0].endswith("if not, --dialect prxml.")
    assert build(tmp_path / "a.xml", dialect="prxml").warnings == []


def test_a_false_claim_to_be_latin_1(index_of, tmp_path):
    xml = '<?xml version="1.0" encoding="ISO-8859-1"?><r>Škoda</r>'
    assert hits(index_of(xml.encode("cp1252")), "skoda") == {"1.1": 1.0}
    assert build(tmp_path / "doc.xml").warnings == []
    assert hits(index_of(xml, encoding="utf-8"), "skoda") == {"1.1": 1.0}
    assert "looks like UTF-8" in build(tmp_path / "doc.xml").warnings[0]


def test_inline_tags_are_transparent(index_of):
    xml = "<r><t>Heavy H<sub>2</sub>O in <i>deep</i> lakes</t></r>"
    assert hits(index_of(xml), "h2o") == {}
    index = index_of(xml, inline="i, sub")
    assert hits(index, '"h2o in deep lakes"') == {"1.1.1": 1.0} and hits(index, "sub") == {}


def test_a_repeated_xml_id_is_no_error(index_of):
    assert len(hits(index_of('<r><e xml:id="a"/><e xml:id="a"/><e xml:id="1 2"/></r>'), "e")) == 3


def test_a_document_opens_no_address_and_no_other_file(tmp_path):
    # Opening the pipe would block, so the time limit would end the command.
    (tmp_path / "in").mkdir()
    for name in ("pipe.dtd", "in/pipe.txt"):
        os.mkfifo(tmp_path / name)
    (tmp_path / "secret.dtd").write_text('<!ENTITY s "secret">')
    (tmp_path / "in" / "secret.txt").write_text('<!ENTITY s "secret">')
    (tmp_path / "in" / "link.dtd").symlink_to(tmp_path / "secret.dtd")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/x.dtd"
        local = ["../pipe.dtd", "pipe.txt", "secret.txt", "link.dtd", tmp_path / "secret.dtd"]
        for at, target in enumerate([address, f"file://{tmp_path}/secret.dtd", *local]):
            for kind, doctype in enumerate(
                [
                    f'SYSTEM "{target}"',
                    f'[<!ENTITY s SYSTEM "{target}">]',
                    f'[<!ENTITY % s SYSTEM "{target}">%s;]',
                ]
            ):
                (tmp_path / "in" / f"{at}{kind}.xml").write_text(
                    f"<!DOCTYPE r {doctype}><r>&s;</r>"
                )
        (tmp_path / "in" / "include.xml").write_text(
            '<include xmlns="http://www.w3.org/2001/XInclude" parse="text" href="pipe.txt"/>'
        )
        command = ["prelca-index", "build", "in", "-o", "i.fs", "--skip-bad"]
        done = run(*command, cwd=tmp_path)
        assert "1 document" in done.stdout and "21 skipped" in done.stdout
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize("options", [{}, {"jobs": 2}, {"shards": 2}], ids=str)
@pytest.mark.slow
def test_one_warning_hides_no_other(tmp_path, options):
    claim = '<?xml version="1.0" encoding="latin-1"?>'
    files = {"a.xml": "<ind/>", "b.xml": f"{claim}<mux>é</mux>", "c.xml": "<mux/>"}
    first, second = build(write_files(tmp_path / "in", files), tmp_path / "i", **options).warnings
    assert "a.xml" in first and "2 more file" in first
    assert "b.xml" in second and "UTF-8" in second


def test_declarations_are_read_from_the_folder_tree(index_of, tmp_path):
    write_files(
        tmp_path,
        {
            "dtd/main.dtd": '<!ENTITY % a SYSTEM "sets/a%20b.ent">%a;',
            "dtd/sets/a b.ent": '<!ENTITY prod "curlew"><!ENTITY % b SYSTEM "../../b.mod">%b;',
        },
    )
    (tmp_path / "b.mod").write_bytes('<?xml encoding="UTF-16"?><!ENTITY ក "é">'.encode("utf-16"))
    index = index_of('<!DOCTYPE r SYSTEM "dtd/main.dtd"><r>&prod; &ក;</r>')
    assert index.search("curlew")[0].snippet == "curlew é"


@pytest.mark.parametrize(
    ("doctype", "body", "warned"),
    [
        ('SYSTEM "gone.dtd"', "&prod;", True),
        ('SYSTEM "gone.dtd"', "<e/>" * 300_000 + '<e a="&prod;"/>', True),
        ('SYSTEM "gone.dtd" [<!ENTITY a "&prod;">]', "&a;", True),
        ('SYSTEM "gone.dtd" [<!ENTITY prod "a">]', "&prod;", False),
        ('SYSTEM "gone.dtd"', "&amp;<![CDATA[&prod;]]><!-- &prod; -->", False),
        ('PUBLIC "-//W3C//DTD XHTML 1.0 Strict//EN" "gone.dtd"', "&prod;", False),
        ("", "&prod;", False),
    ],
    ids=range(7),
)
def test_htmls_meaning_in_place_of_an_unread_one_gets_a_warning(tmp_path, doctype, body, warned):
    (tmp_path / "a.xml").write_text(f"<!DOCTYPE r {doctype}><r>{body}</r>")
    warnings = build(tmp_path / "a.xml").warnings
    assert ["&prod;" in said and "gone.dtd" in said for said in warnings] == [True] * warned


@pytest.mark.parametrize("size", [1, 5, 1 << 15])
def test_joined_documents_and_control_characters(index_of, monkeypatch, size):
    monkeypatch.setattr(text, "HEAD", 100)
    monkeypatch.setattr(text, "CHUNK", size)
    prolog = '\ufeff<?xml version="1.0"?>\n<!-- <e> --><!DOCTYPE e [<!ENTITY a "]>b">]>\n'
    body = "<e k='c&#1;>d/'>&a;\x0bc&#x00001f;d\uffff<f/><![CDATA[&#1;<?xml ?>\x00]]></e>"
    index = index_of((prolog + body) * 3, root="all")
    assert [hit.snippet for hit in index.search('"b c d"')] == ["]>b c d"] * 3
    assert [hit.snippet for hit in index.search("xml")] == ["&#1;<?xml ?>"] * 3
    assert len(hits(index, '"c d"')) == 6 and index.info()["nodes"] == 1 + 3 * 5
    for other, message in [
        (prolog.replace("]>b", "x"), "declare the entity a differently"),
        (prolog.replace('"?>', '" encoding="latin-1"?>'), "different encodings"),
        (prolog[:-6], "never ends"),
    ]:
        with pytest.raises(SourceError, match=message):
            index_of(prolog[1:] + body + other + "<e/>", root="all")
    with pytest.raises(SourceError, match="--root NAME"):
        index_of((prolog + body) * 2)


def test_fifth_edition_names_in_options(index_of):
    assert hits(index_of("<ឯក>a<សារ>b</សារ></ឯក>", root="ឯកសារ", inline="សារ"), "ab")


@pytest.mark.parametrize(
    ("inside", "advice"),
    [
        ("ZO<sub>2</sub> and H<sub>2</sub>O", "3 time(s), and those are found only in pieces"),
        ("<sc>É</sc>tude, Mar<b><i>í</i></b>a", "--inline b,i,sc "),
        ("a <i>word</i>, “<i>word</i>”<br/>word<xref>1</xref>", None),
        ("<x>one</x><y>two</y>", None),
        ("天<b>気</b>", None),
    ],
)
def test_markup_inside_words_gets_advice(tmp_path, inside, advice):
    source = tmp_path / "a.xml"
    source.write_text(f"<r><p>{inside}</p></r>")
    assert [advice in one for one in build(source).warnings] == [True] * bool(advice)
    assert (
        build(source, dialect="plain").warnings == build(source, inline="sub,sc,b,i").warnings == []
    )
