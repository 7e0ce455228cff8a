"""A facet, a filter, an order and a hit's values all agree with the possible worlds."""

import itertools

import pytest
from support import P, asked, close_to, field_oracle, opened, oracle, seeded

from prelca_engine import QueryError
from prelca_engine.search.fields.holders import Holders
from prelca_engine.search.query.values import sort_key
from prelca_indexer import build

QUERIES = {
    "a": ([["a"]], []),
    "a b": ([["a"], ["b"]], []),
    "a -b": ([["a"]], ["b"]),
    "*:*": ([], []),
}
FILTERS = {
    "year=1990": ("year", {"1990"}.intersection),
    "year>=1991": ("year", lambda values: any(v.isdigit() and v >= "1991" for v in values)),
    "place=1991": ("place", {"1991"}.intersection),
}


def collection(seed, tmp_path):
    """Returns (p-document, its index, the year that a catalogue gives it or None)."""
    rng = seeded(seed)
    while field_oracle.world_count(root := field_oracle.random_collection(rng)) > 120:
        pass
    year = rng.choice([None, "1990", "1990", "1993"])
    (tmp_path / "doc.xml").write_text(oracle.to_xml(root))
    (tmp_path / "c.csv").write_text(f"file,year\ndoc.xml,{year or ''}")
    options = {"record": "rec", "metadata": tmp_path / "c.csv"}
    return root, opened(build(tmp_path / "doc.xml", tmp_path / f"{seed}.fs", **options).index), year


def fields_of(root, within, year):
    return {
        "year": field_oracle.Values(root, "year", within, year),
        "place": field_oracle.Values(root, "place", within),
    }


def passes(filters, fields, real, forest):
    tests = (FILTERS[one] for one in filters)
    return all(test(fields[name].of(real.dewey, forest)) for name, test in tests)


@pytest.mark.parametrize("seeds", range(4))
@pytest.mark.parametrize("blocks", ["usual", "tiny_blocks"])
def test_facets_and_filters_are_those_of_the_worlds(tmp_path, request, blocks, seeds):
    tiny = blocks != "usual" and not request.getfixturevalue(blocks)
    for seed in range(100 * seeds + 50 * tiny, 100 * seeds + 50 * tiny + 8):
        (root, index, year), rng = collection(seed, tmp_path), seeded(seed)
        for within, text in itertools.product([["rec"], ["t"], ["g", "rec"]], QUERIES):
            fields = fields_of(root, within, year)
            filters = rng.sample(sorted(FILTERS), rng.choice([0, 1, 1, 2]))

            def is_wanted(real, forest, given=(within, text, filters, fields)):
                names, query, *narrowing = given
                is_hit = real.node.name in names and field_oracle.is_hit(real, *QUERIES[query])
                return is_hit and passes(*narrowing, real, forest)

            name, options = rng.choice(sorted(fields)), {"within": within, "filters": filters}
            joint = field_oracle.weighed(root, is_wanted, fields[name])
            hits = close_to({code: own.pop(None) for code, own in joint.items()})
            assert asked(index, text, **options) == hits
            assert asked(index, text, full_scan=True, **options) == hits
            found = index.query(text, top=None, **options)
            assert index.query(text, top=2, **options) == found[:2]
            rows = field_oracle.facet(joint).items()
            assert {row.value: row[1:] for row in found.facet(name)} == {
                value: (total, pytest.approx(float(mean), rel=1e-9))
                for value, (total, mean) in rows
            }


@pytest.mark.parametrize("seeds", range(2))
def test_values_and_orders_are_those_of_the_worlds(tmp_path, seeds):
    for seed in range(1000 + 100 * seeds, 1020 + 100 * seeds):
        root, index, year = collection(seed, tmp_path)
        for within, text in [((), "a"), ((), "a b"), (["rec", "t"], "*:*")]:
            joint = field_oracle.weighed(
                root, lambda *_: True, fields_of(root, within, year)["year"]
            )
            found = index.query(text, within=within or None, top=None, order="year:asc")
            for hit in found:
                chances = [joint[hit.dewey].pop(value) for value in hit.values("year")]
                assert chances == sorted(chances, reverse=True) and list(joint[hit.dewey]) == [None]
            firsts = (hit.values("year")[:1] for hit in found)
            keys = [(not first, first and sort_key(first[0], False)) for first in firsts]
            assert keys == sorted(keys)


@pytest.mark.parametrize("semantics", ["elca", "slca"])
def test_a_hit_s_values_overrule_its_document_s_in_any_mode(tmp_path, semantics):
    for seed in range(2000, 2050):
        root, index, year = collection(seed, tmp_path)
        fields = fields_of(root, (), year)
        for words in (["a"], ["a", "b"]) if year == "1990" else ():

            def is_wanted(real, forest, words=words, fields=fields):
                is_hit = oracle.is_hit(real, words, semantics, None)
                return is_hit and passes(["year=1990"], fields, real, forest)

            joint = field_oracle.weighed(root, is_wanted, fields["year"])
            found = asked(index, " ".join(words), semantics=semantics, filters="year=1990")
            assert found == close_to({code: own[None] for code, own in joint.items()})


def wide(count, is_inherited):
    """Returns records with one MUX of years, each of which stands beside a word or its absence."""
    years = (f'<g p:prob="{0.5 / count}"><year>{n}</year>{"a" * (n % 2)}</g>' for n in range(count))
    if is_inherited:
        return f"<r {P}><p:mux>{''.join(years)}</p:mux>{'<rec>a</rec>' * count}</r>"
    return f"<r {P}><rec><p:mux>{''.join(years)}</p:mux><t p:prob='0.5'>a</t></rec></r>"


def test_each_alternative_of_a_wide_mux_is_weighed(index_of):
    rows = index_of(wide(700, False)).search("a", within="rec").facet("year")
    assert {row.value: row.expected for row in rows} == close_to(
        {str(n): (1 if n % 2 else 0.5) * 0.5 / 700 for n in range(700)}
    )
    rows = index_of(wide(700, True), record="rec").search("a", within="rec").facet("year")
    assert [row[1:] for row in rows] == [(700, pytest.approx(0.5))] * 700


def test_short_fields_need_no_stored_text(index_of, monkeypatch):
    fields = '<p:mux><year p:prob="0.5">199{}</year><t p:prob="0.5">a</t></p:mux><t>a</t>'
    body = "".join(f'<rec kind="k{n % 3}">{fields.format(n % 10)}</rec>' for n in range(300))
    index = index_of(f"<r {P}><place>Port</place>{body}</r>")
    monkeypatch.delattr(Holders, "__init__")
    filters = ["kind=k1", "place=Port", "year<=1997"]
    found = index.query("a year:[1991 TO *]", within="rec", filters=filters, order="year:desc")
    assert [len(facet) for facet in found.facets(["year", "kind", "place"])] == [7, 1, 1]
    assert found[0].values("year") == ["1997"] and found.total == 70


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("total:>50", "50.5 900"),
        ("total:>=50", "50 50.5 900"),
        ("total:≥ 900", "900"),
        ("total:<50", "-7"),
        ("total:<=-7", "-7"),
        ("(total:>50) -total:>100", "50.5"),
        ("total:<0 OR total:>100", "-7 900"),
        ("date:>1882", "1883-01-01"),
        ("date:<1882-03", "1882-02-28"),
        ("date:<=1882-03", "1882-02-28 1882-03-01"),
        ("ship:>curlew", "Gannet"),
        ('ship:<"gannet"', "Curlew"),
        ("ship:<gannet>", "Gannet"),
    ],
)
def test_a_comparison_means_what_it_says(index_of, query, found):
    fields = {
        "total": "-7 50 50.5 900 none",
        "date": "1882-02-28 1882-03-01 1882 1883-01-01",
        "ship": "Curlew Gannet",
    }
    bills = (
        f"<bill id='{value}'><{name}>{value}</{name}></bill>"
        for name, values in fields.items()
        for value in values.split()
    )
    hits = index_of(f"<all>{''.join(bills)}</all>").query(query, within="bill")
    assert [hit.id for hit in hits] == found.split()


@pytest.mark.parametrize("bound", ["1,500", "$50"])
def test_a_number_that_would_compare_as_text_is_refused(index_of, bound):
    with pytest.raises(QueryError, match="no comma or currency"):
        index_of("<total>900</total>").query(f"total:>{bound}")
