"""Documents' fields, from a catalogue and from METS."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import opened, run, seeded, write_files
from support.deliveries import archive, mets
from support.scans import strings

from prelca_engine import SourceError
from prelca_engine.segments.documents import names_fitting
from prelca_indexer import Document, add, build, compact, remove
from prelca_indexer.sources.catalogue import naming

PAGES = {
    "1882/a.xml": strings("port"),
    "1882/B[1].xml": strings("port:0.5"),
    "c.xml": "<page>port</page>",
}


def fields_in(location):
    """As the index stores them, as its hits have them, and as its columns count them."""
    index = opened(location)
    fields = {Path(one.name).name: one.fields for one in index.documents()}
    found = index.search("port", within="page", top=None)
    for name in {name for own in fields.values() for name in own}:
        values = [own[name] for own in fields.values() if name in own]
        assert sorted(value for hit in found for value in hit.values(name)) == sorted(values)
        assert {row.value: row.total for row in found.facet(name)} == {
            v: values.count(v) for v in values
        }
    return fields


@pytest.fixture
def catalogued(tmp_path):
    def make(text, **options):
        write_files(tmp_path / "in", PAGES)
        path = write_files(tmp_path, {"c.csv": text}) / "c.csv"
        return build(
            tmp_path / "in", options.pop("index", tmp_path / "i.fs"), metadata=path, **options
        )

    return make


@pytest.mark.parametrize(
    "text",
    [
        'file,title,date\na.xml,"Quai; ""é"", 1",1882-03-24\n',
        '\ufeff;;\r\nTitle;FILE ; Date;\r\n;;\r\n\r\n"Quai; ""é"", 1";1882\\A.XML;24.03.1882;\r\n',
        'Our papers, 1882\n\nfile;title;date\na.xml;"Quai;\xa0""é"",\n1\0";1882-03-24',
        'sep=;\nfile;date;title\n.\\1882\\a.xml;24/3/1882;"Quai; ""é"", 1"',
        'file\ttitle\tdate\rin/1882/a.*\tQuai; "é", 1\t3/24/1882\r'.encode("utf-16"),
        'file,title,date\nin/../in/1882/a.xml,"Quai; ""é"", 1",24 March 1882\n'.encode("cp1252"),
    ],
)
def test_a_catalogue_as_spreadsheets_save_it(catalogued, text):
    report = catalogued(text)
    expected = {"title": 'Quai; "é", 1', "date": "1882-03-24", "year": "1882"}
    assert fields_in(report.index) == {"a.xml": expected, "B[1].xml": {}, "c.xml": {}}
    assert "2 document(s) have no row" in report.warnings[-1] and "B[1].xml" in report.warnings[-1]


def test_the_row_that_names_fewer_documents_wins(catalogued):
    report = catalogued(
        "file,Shelf mark,year\nB[1].xml,own,\n1882,folder,1882\n*,all,1\nc.xml,x\nc.xml,y"
    )
    assert fields_in(report.index) == {
        "a.xml": {"shelf mark": "folder", "year": "1882"},
        "B[1].xml": {"shelf mark": "own", "year": "1882"},
        "c.xml": {"shelf mark": "y", "year": "1"},
    }
    assert opened(report.index).query("shelf_mark:own").total == 1
    assert ["line 6 does that in line 5" in warning for warning in report.warnings] == [True]


@pytest.mark.parametrize(
    "glob", ["issue{}_*", "*e{}_?.xml", "ISSUE{}_[01].*", "in\\issue{}_*", "../in/issue{}_*"]
)
def test_a_glob_is_compared_with_few_names(tmp_path, monkeypatch, glob):
    compared = []

    def counting(glob):
        fits = names_fitting(glob).match
        return SimpleNamespace(match=lambda name: compared.append(name) or fits(name))

    monkeypatch.setattr(naming, "names_fitting", counting)
    rows = "".join(f"{glob.format(n)},{n}\n" for n in range(50))
    folder = write_files(tmp_path / "lists", {"c.csv": "file,issue\n" + rows})
    issues = {f"{tmp_path}/in/issue{n // 2}_{n % 2}.xml": str(n // 2) for n in range(100)}
    documents = [Document(name, {"k": "x"}) for name in issues]
    index = opened(build(documents, tmp_path / "i.fs", metadata=folder / "c.csv").index)
    assert {one.name: one.fields["issue"] for one in index.documents()} == issues
    assert len(compared) <= 2 * len(issues)


def test_rows_name_what_a_comparison_with_every_name_gives():
    chance = seeded(1)

    def some(signs):
        return ["".join(chance.choices(signs, k=chance.randint(1, 5))) for _ in range(300)]

    names, cells = some("aab/.[]!"), some([*"aab/.*?[]!", "./", "[!]a]", "[a/b/]", "[ab]"])
    cells = [cell for cell in cells if cell.strip("./")]
    found = naming.named(cells, [(name, name) for name in names])
    for cell, named in zip(cells, found, strict=True):
        end = "/" + cell.removeprefix("./").strip("/")
        expected = [name for name in names if name == cell or name.endswith(end)]
        if not expected and set(cell) & set("*?["):
            expected = list(filter(names_fitting(cell).match, names))
        elif not expected:
            expected = [name for name in names if end + "/" in "/" + name]
        assert named == expected, cell


def test_each_doubt_gets_a_message_with_its_cause(catalogued):
    report = catalogued("file,date,\na.xml,03/04/1882\ngone.xml,1882,x\nc.xml,n.d.\n,1883")
    said = "\n".join(report.warnings)
    for cause in (
        "03/04/1882 in line 2",
        'line 3 with "gone.xml"',
        "n.d. in line 4",
        "2 row(s)",
        "no name",
    ):
        assert cause in said
    assert fields_in(report.index)["a.xml"] == {
        "date": "1882",
        "year": "1882",
        "date as written": "03/04/1882",
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "It is empty"),
        ("name;date\nx;1", "Its first row has: name, date"),
        ("file,title\na.xml,b,c", "line 2: the row has 3 cells"),
        ('file,title\n\na.xml,"b\nc.xml,d', "line 3: unexpected end"),
        (b"PK\3\4", "Save it as CSV"),
        pytest.param(
            "file,title\na.xml," + "b" * 131_073,
            r"line 2: a cell is over the limit of 131,072 characters\. Shorten it\.$",
            id="a long cell",
        ),
        pytest.param(
            'file,title\na.xml,"b\n' + "c.xml,d\n" * 20_000,
            "line 2: a cell is over the limit .* closing quote",
            id="an open quote in a long file",
        ),
    ],
)
def test_a_bad_catalogue_is_refused(catalogued, tmp_path, text, cause):
    with pytest.raises(SourceError, match=cause):
        catalogued(text)
    assert not (tmp_path / "i.fs").exists()


def changes_keep_fields(catalogued, folder, index, **options):
    catalogued("file,title,date\n*,T,1882\nc.xml,C,1883", index=index, **options)
    before, files = fields_in(index), folder / "in"
    assert (
        add(index, files).unchanged == add(index, files, metadata=folder / "c.csv").unchanged == 3
    )
    write_files(files, {"1882/a.xml": strings("port quay"), "d.xml": strings("port")})
    assert add(index, files).replaced == 1 and fields_in(index) == before | {"d.xml": {}}
    write_files(folder, {"new.csv": "file,date\nc.xml,\nd.xml,1900\n1882/*,1901-02"})
    add(index, files / "d.xml", metadata=folder / "new.csv")
    later = {"title": "T", "date": "1901-02", "year": "1901"}
    expected = {"a.xml": later, "B[1].xml": later, "c.xml": {"title": "C"}}
    assert fields_in(index) == expected | {"d.xml": {"date": "1900", "year": "1900"}}
    remove(index, files / "d.xml")
    shutil.rmtree(files)
    write_files(folder, {"new.csv": "file,place\na.xml,Quay"})
    assert (
        "1 replaced" in run("prelca-index", "add", index, "--metadata", folder / "new.csv").stdout
    )
    expected["a.xml"] = later | {"place": "Quay"}
    assert fields_in(index) == expected and opened(index).query('"port quay" place:quay').total == 1
    compact(index, jobs=1)
    assert fields_in(index) == expected


def test_fields_survive_changes(catalogued, tmp_path, location, tiny_blocks):
    changes_keep_fields(catalogued, tmp_path, location)


def test_fields_survive_changes_of_shards(catalogued, tmp_path):
    changes_keep_fields(catalogued, tmp_path, tmp_path / "shards", shards=2)


def mods(name, content):
    return (
        f'<dmdSec ID="{name}"><mdWrap><xmlData><mods>{content}</mods></xmlData></mdWrap></dmdSec>'
    )


def origin(date, marks="", kind="dateIssued", more=""):
    return f"<originInfo {marks}><{kind}>{date}</{kind.split()[0]}>{more}</originInfo>"


def logical(*divisions):
    nested = "".join(f"<div {attributes}>" for attributes in divisions) + "</div>" * len(divisions)
    return f'<structMap TYPE="LOGICAL">{nested}</structMap>'


ISSUE, DAY = 'TYPE="issue" DMDID="i"', origin("1882-03-24")
DIGITISED = origin(2012, 'eventType="digitization"')
RECORDS = {
    "the digitisation first": DIGITISED + DAY,
    "an electronic edition": origin(2012, more="<edition>[Electronic ed.]</edition>") + DAY,
    "a capture": origin(2012, more="<dateCaptured>2012</dateCaptured>") + origin("24.03.1882"),
    "a misprint": origin("1882-03-23", kind='dateIssued qualifier="questionable"') + DAY,
    "the original": f'{origin(2012)}<relatedItem type="original">{DAY}</relatedItem>',
    "a part": f'<relatedItem type="host">{origin(1850)}<part><date>18820324</date></part>'
    "</relatedItem>",
}
DATED = {kind: mods("i", record) + logical(ISSUE) for kind, record in RECORDS.items()} | {
    "the calendar": mods("n", origin(1850))
    + mods("i", origin(1882))
    + logical('TYPE="newspaper" DMDID="n"', 'TYPE="day" ORDERLABEL="1882-03-24"', ISSUE),
    "an article first": mods("a", origin(1700))
    + mods("i", DAY)
    + logical(ISSUE, 'TYPE="article" DMDID="a"'),
    "Dublin Core": '<dmdSec ID="i"><dc><date>1882-03-24</date></dc></dmdSec>' + logical(ISSUE),
    "a label": logical('TYPE="issue" LABEL="Harbour Gazette, 1882-03-24"'),
}


def volume(descriptions):
    return {
        "v/mets.xml": mets({"text": ["text/xml", "1.xml"]}, ['ORDERLABEL="iv"'], descriptions),
        "v/1.xml": strings("port"),
    }


@pytest.mark.parametrize("kind", DATED)
def test_the_date_is_the_issues(tmp_path, kind):
    index = build(write_files(tmp_path / "in", volume(DATED[kind])), tmp_path / "i.fs").index
    assert fields_in(index)["1.xml"]["date"] == "1882-03-24"


def test_a_digitisations_date_is_none(tmp_path):
    files = volume(mods("i", DIGITISED + origin(2012, kind="dateCaptured")) + logical(ISSUE))
    assert (
        "date"
        not in fields_in(build(write_files(tmp_path / "in", files), tmp_path / "i.fs").index)[
            "1.xml"
        ]
    )


def test_a_catalogue_wins_over_mets(tmp_path):
    packed = archive(tmp_path / "v.zip", volume(DATED["a label"]))
    index = build(packed, tmp_path / "i.fs").index
    assert opened(index).search("port")[0].heading == "Harbour Gazette, 1882-03-24, page iv"
    for row, heading in [
        ("Tide Tables,", "Tide Tables, 1882-03-24"),
        (",1900", "Harbour Gazette, 1900"),
    ]:
        write_files(tmp_path, {"c.csv": f"file,title,date\nv/mets.xml,{row}"})
        assert not add(index, packed, metadata=tmp_path / "c.csv").warnings
        (hit,) = opened(index).search("port")
        assert hit.heading == f"{heading}, page iv" and hit.title.startswith(heading[:11])


@pytest.mark.parametrize(
    ("name", "title", "dates"),
    [
        ("british-library", "The Statesman.", {"1824-02-17"}),
        (
            "ndnp",
            "Daily national Democrat (Marysville, Calif.)",
            {"1858-08-13", "1858-08-14", "1859-01-01"},
        ),
    ],
)
def test_real_newspapers(shared, tmp_path, name, title, dates):
    index = opened(
        build(shared / "data" / "newspapers" / f"{name}.tar.xz", tmp_path / "i.fs").index
    )
    assert dates == {
        one.fields["date"] for one in index.documents() if one.fields["title"] == title
    }
