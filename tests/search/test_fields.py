"""Ranges, documents' fields in queries, and the order by a field."""

import pytest
from support import P, asked, close_to, opened, seeded, write_files
from support.scans import strings

from prelca_engine import QueryError
from prelca_indexer import build

VALUES = [
    "-2", "9", "10", "10.5", "1e2", "1859", "1861-07-19", "1861-07", "1862-01-01T10:30:00Z",
    "Abel", "émile", "Zed", "n.d.",
]  # fmt: skip


@pytest.mark.parametrize(
    ("bounds", "inside"),
    [
        ("9 TO 10", ["9", "10"]),
        ("* TO 9.5", ["-2", "9"]),
        ("10.1 TO 100", ["10.5", "1e2"]),
        ("1859 TO 1861", ["1859", "1861-07-19", "1861-07"]),
        ("1861-07-01 TO 1861-07-31", ["1861-07-19", "1861-07"]),
        ("1861-07-19 TO 1861-07-19", ["1861-07-19"]),
        ("1861-08 TO *", ["1862-01-01T10:30:00Z"]),
        ("1862-01-01 TO 1862-01-01", ["1862-01-01T10:30:00Z"]),
        ('a TO "f g"', ["Abel", "émile"]),
        ("* TO *", VALUES),
        ("10 TO 9", []),
    ],
)
def test_how_values_compare(index_of, bounds, inside):
    index = index_of("<r>" + "".join(f'<e a="{v}"><v> {v}\n</v></e>' for v in VALUES) + "</r>")
    for name in "av":
        found = index.query(f"{name}:[{bounds}]", within="e", top=None)
        assert [hit.values(name)[0] for hit in found] == inside
    assert inside or "its start is after its end" in found.notes[0]


def test_where_brackets_make_a_range(index_of):
    index = index_of("<r><a><y>1</y></a><b><y>2</y></b><b><y>5</y></b><t>1 to 2</t></r>")
    assert list(asked(index, "y:([1 TO 1] OR [5 TO 6])")) == ["1.1.1.1", "1.3.1.1"]
    assert (
        list(asked(index, "b:y:[1 TO 2]")) == list(asked(index, "b:(y:[ 1 TO 2 ])")) == ["1.2.1.1"]
    )
    assert list(asked(index, "[1 TO 2]", semantics="slca")) == ["1.4.1"]
    for found in (index.query("y:[1 to 2]"), index.search("y:[1 TO 2]")):
        assert any("A range needs" in note for note in found.notes)
    assert "Did you mean: y?" in index.query("yy:[1 TO 2]").notes[0]
    with pytest.raises(QueryError, match="1882-03-24"):
        index.query("y:[24.03.1882 TO *]")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Pages and XML, each with a number that is its place in the catalogue."""
    rng, folder = seeded(1), tmp_path_factory.mktemp("archive")
    words = ["port:0.9", "curlew:0.6", "curlew:1", "cnrlew:0.4", "ferry:0.5", "gannet:0.8"]
    files, rows = {}, ["file,title,date"]
    for n in range(1, 25):
        lines = [" ".join(rng.choices(words, k=3)) for _ in range(2)]
        files[f"in/{n:02}.xml"] = strings(*lines)
        if n % 6 == 0:
            files[f"in/{n:02}.xml"] = f'<page {P}><line p:prob="0.7">port curlew</line>ferry</page>'
        rows += [f"{n:02}.xml,{title_of(n)},{year_of(n)}-03-{n:02}"] * (n != 24)
    write_files(folder, files | {"c.csv": "\n".join(rows)})
    return opened(build(folder / "in", folder / "i.fs", metadata=folder / "c.csv").index)


def title_of(number):
    return "Harbour Gazette" if number % 2 else "Tide Tables"


def year_of(number):
    return 1880 + number * 7 % 5


def number_of(dewey):
    return int(dewey.partition(".")[0])


FILTERS = {
    "year:[1881 TO 1882]": lambda n: year_of(n) in (1881, 1882),
    "date:[1884-03-02 TO 1884-03-12]": lambda n: year_of(n) == 1884 and 2 <= n <= 12,
    'Title:"harbour gaz"*': lambda n: n % 2,
    "(year:1880 OR title:tab?es)": lambda n: year_of(n) == 1880 or not n % 2,
    "title:gazette date:1883": lambda n: year_of(n) == 1883 and n % 2,
}


@pytest.mark.parametrize("misreads", [False, True])
@pytest.mark.parametrize(
    "mode", [{}, {"semantics": "slca"}, {"within": "page"}, {"within": "line"}]
)
def test_a_documents_field_holds_for_all_of_its_nodes(archive, mode, misreads):
    for words in ("curlew", "port ferry", '"port curlew"', '"curlew port"~1 -gannet'):
        every = asked(archive, words, misreads=misreads, **mode)
        for text, has in FILTERS.items():
            kept = {
                code: p
                for code, p in every.items()
                if number_of(code) < 24 and has(number_of(code))
            }
            assert asked(archive, f"{words} {text}", misreads=misreads, **mode) == close_to(kept)
            if " date" not in text:
                others = {code: p for code, p in every.items() if code not in kept}
                assert asked(archive, f"{words} NOT {text}", misreads=misreads, **mode) == close_to(
                    others
                )


@pytest.mark.parametrize("misreads", [False, True])
@pytest.mark.parametrize("unwanted", ["curlew", '"port curlew"', '"ferry port"~1'])
def test_a_field_alone_lists_what_has_it(archive, unwanted, misreads):
    pages = asked(archive, "year:[1880 TO 1883]", misreads=misreads)
    assert sorted(map(number_of, pages)) == [n for n in range(1, 24) if year_of(n) < 1884]
    assert pages == asked(archive, "year:[1880 TO 1883]", within="page")
    for within in (None, "line", ["line", "page"]):
        units = asked(archive, "year:[1880 TO 1883]", within=within)
        having = asked(archive, unwanted, within=within or "page", misreads=misreads)
        left = {code: p - having.get(code, 0) for code, p in units.items()}
        for full_scan in (False, True):
            options = {"within": within, "misreads": misreads, "full_scan": full_scan}
            found = asked(archive, f"year:[1880 TO 1883] NOT {unwanted}", **options)
            assert found == close_to({code: p for code, p in left.items() if p > 1e-12})
        either = asked(archive, f"year:[1880 TO 1883] OR {unwanted}", **options)
        assert not within or either == close_to(having | units)


@pytest.mark.parametrize("order", ["probability", "relevance", "date:desc", "title:asc"])
@pytest.mark.parametrize(
    "text", ["year:1881 -ferry", "year:1881 OR curlew", 'title:tide "port curlew"']
)
def test_each_order_and_view_takes_documents_fields(archive, text, order):
    for options in ({"within": "page", "misreads": True}, {}):
        every = archive.query(text, top=None, order=order, **options)
        assert {h.dewey: h.probability for h in every} == asked(archive, text, **options)
        assert archive.query(text, top=3, offset=1, order=order, **options) == every[1:4]
        for hit in every:
            why = hit.explain()
            assert hit.snippet and hit.show() and hit.as_dict()
            assert why["existence"] * why["local"] == pytest.approx(hit.probability)


def test_a_facet_of_documents(archive):
    found = archive.search("curlew", within="line", misreads=True, top=None)
    expected = {}
    for hit in (hit for hit in found if number_of(hit.dewey) < 24):
        expected.setdefault(str(year_of(number_of(hit.dewey))), []).append(hit.probability)
    assert {row.value: (row.total, row.expected) for row in found.facet("year")} == {
        year: (len(each), pytest.approx(sum(each))) for year, each in expected.items()
    }
    assert [row.value for row in found.facet("year").by_value(True)] == sorted(expected)[::-1]


def test_documents_fields_are_no_keywords_but_have_stems(archive):
    assert not archive.query("gazette") and not archive.query("title:gazettes")
    assert asked(archive, "title:gazettes", stem="english") == asked(archive, "title:gazette")
    assert archive.query("title:gazette", documents="0[12].xml").total == 1
    assert "is in the index, but not in title" in archive.query("title:curlew").notes[0]


@pytest.mark.parametrize("direction", ["asc", "desc"])
@pytest.mark.slow
def test_the_order_by_a_field(index_of, direction):
    rng, rows, body = seeded(2), [], ""
    for n in range(1, 3001):
        year, chance = rng.choice([None, *range(900, 1100, 3)]), rng.choice([0.25, 0.5, 1])
        rivals = f'<p:mux><y p:prob="0.3">5</y><y p:prob="0.6">{year}</y></p:mux>'
        body += f'<e p:prob="{chance}">a{rng.choice([rivals, f"<y>{year}</y>"]) * bool(year)}</e>'
        rows.append((not year, (year or 0) * (1 if direction == "asc" else -1), -chance, n))
    index, expected = index_of(f"<r {P}>{body}</r>"), [f"1.{row[-1]}" for row in sorted(rows)]
    for top, offset in [(None, 0), (7, 0), (600, 5), (10, 2995)]:
        found = index.search("a", within="e", order=f"y:{direction}", top=top, offset=offset)
        assert [hit.dewey for hit in found] == expected[offset:][:top]


def test_numbers_and_dates_come_before_text_either_way(index_of):
    index = index_of("<r>" + "".join(f"<e><v>{v}</v></e>" for v in VALUES) + "<e/></r>")
    numbers = [*VALUES[:6], "1861-07", "1861-07-19", VALUES[8]]
    texts = ["Abel", "émile", "n.d.", "Zed"]
    for order, expected in [("v:asc", numbers + texts), ("v:desc", numbers[::-1] + texts[::-1])]:
        found = index.search("e", within="e", order=order, top=None)
        assert ["".join(hit.values("v")) for hit in found] == [*expected, ""]
    with pytest.raises(QueryError, match="year:desc"):
        index.search("e", order="v:up")
    assert 'named "w"' in index.search("e", order="w:asc").notes[0]


@pytest.mark.parametrize(
    "rising",
    [
        ["Box 2", "box 2a", "Box 10", "Box 10, file 9", "Box 010, file 11", "Box " + "9" * 5000],
        ["2 a", "10 a", "a", "a1"],
        [
            "2020-01-01T01:00+05:30", "2019-12-31T20:00:00Z", "2019-12-31 20:00:00.25",
            "2019-12-31T20:00:00.5Z", "2020-01-01", "2019-12-31T23:00-0200", "2020-02-31T10:00+01",
        ],
    ],
)  # fmt: skip
def test_an_order_compares_numbers_in_a_text_and_times_as_instants(index_of, rising):
    shuffled = seeded(3).sample(rising, len(rising))
    index = index_of("<r>" + "".join(f"<e><v>{v}</v></e>" for v in shuffled) + "</r>")
    for order, expected in [("v:asc", rising), ("v:desc", rising[::-1])]:
        found = index.search("e", within="e", order=order)
        assert [hit.values("v")[0] for hit in found] == expected
    assert [row.value for row in found.facet("v").by_value()] == rising


@pytest.mark.parametrize("order", ["probability", "relevance", "year:desc"])
@pytest.mark.parametrize("misreads", [False, True])
def test_a_query_for_everything_lists_each_element(archive, order, misreads):
    found = archive.query(" *:* ", within="page", top=None, order=order, misreads=misreads)
    assert sorted(number_of(hit.dewey) for hit in found) == list(range(1, 25)) and not found.notes
    assert all(hit.snippet and hit.explain()["local"] == 1 and hit.show() for hit in found)
    assert sum(row.total for row in found.facet("year")) == 23
    assert archive.query("*:*", within="line").expected == pytest.approx(20 * 2 + 4 * 0.7)


@pytest.mark.parametrize("least", [0, 0.6])
def test_several_facets_at_once_are_as_each_alone(archive, least):
    found = archive.search("curlew", within="page", misreads=True, min_probability=least)
    names = ["year", "line", "nothing", "title"]
    together = found.facets(names, 3)
    assert (
        together == [found.facet(name, 3) for name in names] and together[1] and together[2].notes
    )
