"""Catalogues as they are kept: several values in a cell, workbooks, and rows with no document."""

import datetime
import sys
from pathlib import Path

import openpyxl
import pytest
from support import opened, run, write_files
from support.scans import strings

from prelca_engine import SourceError
from prelca_indexer import add, build, compact, remove

PAGES = {f"in/box/{name}.alto.xml": strings("port") for name in ("a", "b", "7")}


@pytest.fixture
def built(tmp_path):
    def make(catalogue, sources=True, **options):
        write_files(tmp_path, PAGES | ({"c.csv": catalogue} if catalogue else {}))
        options.setdefault("metadata", tmp_path / "c.csv")
        return build(
            [tmp_path / "in"] * sources, options.pop("index", tmp_path / "i.fs"), **options
        )

    return make


def values_in(report):
    index = opened(report.index)
    index.check()
    each = {Path(one.name).name.partition(".")[0]: one.values for one in index.documents()}
    return {name: values for name, values in each.items() if values}


def test_several_values_are_counted_filtered_and_searched_apart(built):
    report = built(
        "file,Subject,place,place\na.alto.xml,Spring tides; Ships;,Quay,\n"
        "b.alto.xml,Ships||Nets|Ships,Quay,Pier",
        split="SUBJECT",
    )
    index = opened(report.index)
    found = index.search("port", within="page")
    assert [hit.values("subject") for hit in found] == [
        [],
        ["Spring tides", "Ships"],
        ["Ships", "Nets"],
    ]
    assert [row[:2] for row in found.facet("place")] == [("Quay", 2), ("Pier", 1)]
    assert index.search("port", within="page", filters=["subject=Ships", "subject=Nets"]).total == 1
    assert [
        index.query(f'subject:"{words}"').total for words in ("spring tides", "tides ships")
    ] == [1, 0]
    assert [index.ask(f'"{words}"').total for words in ("spring tides", "tides ships")] == [1, 0]
    assert list(index.documents())[1].fields["subject"] == "Spring tides; Ships"
    before = values_in(report)
    assert values_in(compact(report.index)) == before


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        (["Tides; Ships", "Tides"], "--split 'shelf mark'"),
        (["Tides|Ships", "Nets", "Ropes"], "--split 'shelf mark'"),
        (["Tides", "tides", "Ships"], '"tides" does from "Tides"'),
        (["Box 1", "Box1"], '"Box1" does from "Box 1"'),
        (['"1,200"', "900", "12"], 'such as "1,200"'),
        (["0000 0000 5537 5611", "12"], None),
        (["It blew hard in the night from the west; we put back to the harbour at dawn"], None),
    ],
)
def test_values_that_would_be_miscounted_get_a_warning(built, cells, warning):
    rows = "".join(f"box,{cell}\n" for cell in cells)
    said = [one for one in built(f"file,Shelf mark\n{rows}").warnings if "contradict" not in one]
    assert [warning in one for one in said] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("catalogue", "named"),
    [
        ("Our scans\nno;Title;Scan\n7;T;box\\A.TIF\n8;U;b.jp2", {"a": "T", "b": "U"}),
        ("type\tid\ttitle\nin\ta\tT\nx\tb\tU", {"a": "T", "b": "U"}),
        ("title,path\nT,box/*", {"a": "T", "b": "T", "7": "T"}),
        ("file,dc.title[en]\nin/box/a.png,T", {"a": "T"}),
        ("title,page\nT,7", {"7": "T"}),
    ],
)
def test_the_column_that_names_most_documents_is_taken(built, catalogue, named):
    report = built(catalogue)
    assert {name: own["title"][0] for name, own in values_in(report).items()} == named
    assert any("taken for the names" in one for one in report.warnings) == catalogue.endswith("7")


@pytest.mark.parametrize(
    ("columns", "cells", "values"),
    [
        (
            "dc.date.accessioned,dcterms:issued",
            "2020,188X",
            {"date": ["1880/1889"], "year": ["1880/1889"]},
        ),
        ("date,date", "1880,1882-03", {"date": ["1880", "1882-03"], "year": ["1880", "1882"]}),
        ("date,date", "188X,1890", {"date": ["1880/1889"], "date as written": ["188X; 1890"]}),
        ("year", "1880-83", {"year": ["1880/1883"], "date as written": ["1880-83"]}),
        ("date", "1908/09", {"year": None, "date as written": ["1908/09"]}),
        ("year,date", "1700,0950", {"year": ["1700"], "date as written": None}),
    ],
)
def test_the_columns_that_date_a_document(built, columns, cells, values):
    own = values_in(built(f"file,{columns}\na.tif,{cells}"))["a"]
    assert {name: own.get(name) for name in values} == values


def test_a_date_s_wording_goes_with_the_date(built, tmp_path):
    report = built("file,date\nbox,188X\na.tif,1882")
    assert [own.get("date as written") for own in values_in(report).values()] == [
        ["188X"],
        None,
        ["188X"],
    ]
    write_files(tmp_path, {"c.csv": "file,date\nbox,1883"})
    assert all(
        len(own) == 2
        for own in values_in(add(report.index, [], metadata=tmp_path / "c.csv")).values()
    )


ROWS = """id,file,Title,2nd name (if any),date
p1,a.tif,Tides,,
p/2,,The gannet,Sula,188X
p3,gone.jpg,Nets,,"""


@pytest.mark.parametrize("shards", [None, 2])
def test_rows_are_records_and_follow_their_catalogue(built, tmp_path, shards):
    report = built(ROWS, all_rows=True, shards=shards, index=tmp_path / "index")
    (hit,) = opened(report.index).query("sula year:[1883 TO 1885]", within="record")
    assert (hit.heading, hit.id, hit.probability) == ("The gannet", "p/2", pytest.approx(0.3))
    assert hit.document.endswith("c.csv/p%2F2") and hit.values("2nd name (if any)") == ["Sula"]
    assert not any("name no document" in one for one in report.warnings)
    assert add(report.index, [], metadata=tmp_path / "c.csv").unchanged == 2
    write_files(tmp_path, {"c.csv": ROWS.replace("188X", "1890").replace("gone.jpg", "b.jpg")})
    changed = add(report.index, [], metadata=tmp_path / "c.csv")
    assert (changed.replaced, changed.removed) == (2, 1)
    assert [hit.values("year") for hit in opened(report.index).ask("gannet")] == [["1890"]]
    assert [hit.path for hit in opened(report.index).ask("nets")] == ["/page[1]"]
    assert remove(report.index, tmp_path / "c.csv").removed == 1


def test_a_catalogue_alone_is_a_source(tmp_path):
    write_files(tmp_path, {"c.csv": "title;date\nNets;\nNets;1882\n;1883"})
    assert (
        run("prelca-index", "build", "--metadata", "c.csv", "--all-rows", cwd=tmp_path).returncode
        == 0
    )
    assert [Path(one.name).name for one in opened(tmp_path / "c.fs").documents()] == [
        "line 2",
        "line 3",
        "line 4",
    ]


@pytest.mark.parametrize(
    ("catalogue", "options", "cause"),
    [
        ("file,title\na.tif,T", {"split": ["subject"]}, 'no column "subject" to split'),
        ("title,date\nT,1882", {}, "give --all-rows"),
        ("title,date", {"all_rows": True, "sources": False}, "no row"),
        ("", {"all_rows": True, "metadata": None}, "--all-rows is for a catalogue"),
        (b"\xd0\xcf\x11\xe0", {}, "Save it as CSV or XLSX"),
    ],
)
def test_what_cannot_be_done_is_refused(built, catalogue, options, cause):
    with pytest.raises(SourceError, match=cause):
        built(catalogue, **options)


def test_a_workbook_s_cells_are_read_as_they_are_shown(built, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["How to fill this in"])
    sheet = book.create_sheet("Items")
    sheet.append(["Our scans"])
    sheet.append(["File", "date", "number", "box", "sum"])
    sheet.append(["a.tif", datetime.date(1912, 3, 24), 7, "One", "=1+1"])
    sheet.append(["b.tif", datetime.date(1913, 1, 1), 0.1 + 0.2, None, "#N/A"])
    sheet.append(["7.tif", 1882, 1200.0, None, True])
    sheet["B4"].number_format, sheet["C3"].number_format = "yyyy", "000"
    sheet.merge_cells("D3:D4")
    book.save(path := tmp_path / "c.xlsx")
    report = built("", metadata=path)
    assert {
        name: " ".join(value for _, (value,) in sorted(own.items()))
        for name, own in values_in(report).items()
    } == {
        "a": "One 1912-03-24 007 1912",
        "b": "One 1913 0.3 1913",
        "7": "1882 1200 true 1882",
    }
    said = " ".join(report.warnings)
    assert '"Items"' in said and "2 cell(s)" in said and "E3" in said
    write_files(tmp_path, {"cut.xlsx": path.read_bytes()[:-200]})
    with pytest.raises(SourceError, match="cannot be read as XLSX"):
        built("", metadata=tmp_path / "cut.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(SourceError, match=r"pip install '\.\[xlsx\]'"):
        built("", metadata=path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "split", "rows", "value", "having"),
    [
        ("collectionbuilder-catalogue.csv", "subject", 34, "subject=picture postcards", 4),
        ("kb-album-amicorum.xlsx", (), 241, "page=007", 1),
    ],
)
def test_real_catalogues_build_as_they_are(shared, tmp_path, name, split, rows, value, having):
    path = shared / "data/records" / name
    report = build((), tmp_path / "i.fs", metadata=path, split=split, all_rows=True)
    assert report.documents == rows
    assert opened(report.index).ask("*:*", filters=value).total == having
