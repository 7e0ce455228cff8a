"""Filters, against the possible worlds and beside facets."""

import pytest
from support import LIBRARY, P, asked, close_to, field_oracle, opened, run, seeded, write_files
from support.oracle import to_xml
from support.scans import strings

from prelca_engine import QueryError
from prelca_indexer import build


def test_a_filter_gives_the_worlds_that_have_its_value(index_of):
    for seed in range(60):
        root = field_oracle.random_records(seeded(seed))
        if field_oracle.world_count(root) > 300 or to_xml(root).count("<rec") > 2:
            continue
        index = index_of(to_xml(root))
        for text, clauses, options in [
            ("a b", [["a"], ["b"]], {}),
            ("a, b?", [["a", "b"]], {"any_word": True}),
            ("*:*", [], {}),
        ]:
            _, joint = field_oracle.within(root, "rec", clauses)
            for year in ("1990", "1991"):
                found = asked(index, text, within="rec", filters=f"year={year}", **options)
                assert found == close_to({c: own[year] for c, own in joint.items() if year in own})
            hits, _ = field_oracle.within(root, "rec", [*clauses, [("year", 1991, 1992)]])
            bounds = ["year>=1991", "year<=1992"]
            assert asked(index, text, within="rec", filters=bounds, **options) == close_to(hits)


@pytest.mark.parametrize("shards", [None, 2])
@pytest.mark.parametrize("options", [{}, {"any_word": True}, {"misreads": True}])
@pytest.mark.slow
def test_each_row_of_a_facet_is_a_filter(tmp_path, shards, options):
    titles = ['The "Tide" = [a TO b]', "Müller", "Muller", "muller"]
    files = {f"in/{n}.alto": strings("port:0.9 curlew:0.5", "cnrlew:0.4") for n in range(8)}
    files["in/x.xml"] = (
        f'<r {P}><shelf><title>Muller</title><page p:prob="0.5">port curlew</page>'
        "<page>port curlew<title>Own</title></page></shelf></r>"
    )
    rows = [f'{n}.alto,"{titles[n % 4].replace(chr(34), 2 * chr(34))}"' for n in range(7)]
    write_files(tmp_path, files | {"c.csv": "\n".join(["file,title", *rows])})
    index = opened(
        build(tmp_path / "in", tmp_path / "i", metadata=tmp_path / "c.csv", shards=shards).index
    )
    search = {"within": "page", "order": "relevance", "top": None, **options}
    every = index.search("port curlew", **search)
    scores = {hit.dewey: (hit.score, hit.snippet) for hit in every}
    facet = every.facet("title")
    assert len(facet) == 5
    for value, total, expected in facet:
        found = index.search("port curlew", filters=[f"title={value}"], **search)
        assert (len(found), found.expected) == (total, pytest.approx(expected)) and not found.notes
        for hit in found:
            assert (hit.score, hit.snippet) == scores[hit.dewey] and hit.explain() and hit.show()
            assert hit.values("title") == [value]


@pytest.mark.parametrize(
    ("own", "inherits"),
    [
        ('<year p:prob="0.5">1991</year>', False),
        ('<year p:prob="0">1991</year>', True),
        ("<year/>", True),
        ('<year/><year p:prob="0.5">1991</year>', False),
    ],
)
def test_a_hit_has_its_ancestor_s_value_only_if_no_world_gives_it_one(index_of, own, inherits):
    index = index_of(f"<r {P}><year>1990</year><e>a{own}</e></r>")
    counted = [row.value for row in index.search("a", within="e").facet("year")]
    found = index.search("a", within="e", filters="year=1990")
    assert bool(found) == ("1990" in counted) == inherits


def test_an_uncertain_value_of_an_ancestor_is_weighed(index_of):
    index = index_of(f'<r {P}><year p:prob="0.5">1990</year><e>a</e></r>')
    assert not index.search("a", within="e", filters="year=1991")
    (hit,) = index.search("a", within="e", filters="year=1990")
    assert hit.probability == 0.5
    assert hit.explain()["filtered"] == {"filters": ["year=1990"], "probability": 0.5}


@pytest.mark.parametrize(
    ("filters", "said"),
    [
        ("year", "a filter is written"),
        ("year>1", "a filter is written"),
        (["year="], "a filter is written"),
        ([1], "a filter is written"),
        (["year>=1", "year>=2"], "twice"),
        ([f"year={n}" for n in range(12)], "over the limit"),
    ],
)
def test_bad_filters(index_of, filters, said):
    with pytest.raises(QueryError, match=said):
        index_of("<r>a</r>").search("a", filters=filters)


def test_a_filter_compares_two_numbers_as_numbers(index_of):
    values = ["1882", "1882.0", "+1.882e3", "1882-01", "1882 a", "1883"]
    index = index_of("<r>" + "".join(f"<e><v>{v}</v></e>" for v in values) + "</r>")
    for wanted, fitting in {
        "1882": values[:3],
        "01882.00": values[:3],
        "1882-01": ["1882-01"],
    }.items():
        found = index.search("e", within="e", filters=f"v={wanted}")
        assert [hit.values("v")[0] for hit in found] == fitting


def test_a_column_s_name_may_have_a_sign(tmp_path, index_of):
    (tmp_path / "c.csv").write_text("file,age <18\ndoc.xml,yes")
    assert index_of("<r>a</r>", metadata=tmp_path / "c.csv").search("a", filters="age <18=yes")


@pytest.mark.parametrize("name", ["a=b", "A = b", "a>", "a<", "a>=b", "a=", "=a", "=", "<i>"])
def test_a_facet_s_row_is_a_filter_whatever_its_column_s_name(tmp_path, index_of, name):
    (tmp_path / "c.csv").write_text(f"file,{name}\ndoc.xml,x=1")
    index = index_of("<r>word</r>", metadata=tmp_path / "c.csv")
    (row,) = index.search("word", within="r").facet(name)
    for given, total in {f"={row.value}": 1, "=x": 0, ">=w": 1, "<=w": 0}.items():
        assert index.search("word", filters=name + given).total == total
    assert index.search("word", filters=f"{name.replace(' ', '_')}=x=1").total == 1


def test_a_filter_s_first_sign_counts_if_a_field_stands_before_it(tmp_path, index_of):
    (tmp_path / "c.csv").write_text("file,year,year>,e=b,n>,t>,dated<,k<\ndoc.xml,1882,0,0,0,0,0,0")
    text = "<r xmlns:d='urn:d' k='1'><e>b=c</e><N>7</N><d:t>7</d:t>word</r>"
    index = index_of(text, metadata=tmp_path / "c.csv")
    for given in ("year>=1800", "e=b=c", "N>=5", "n>=0", "dated<=1900", "t>=5", "k<=5"):
        assert index.search("word", within="r", filters=given).total == 1, given


def test_notes_about_filters(tmp_path):
    search = ["prelca-search", "-i", build(LIBRARY, tmp_path / "i.fs").index, "--within", "article"]
    for given, said in {
        "yaer=2014": "Did you mean: year?",
        "year=1066": "No value fits year=1066.",
        "year=2014": "Try without --within or --filter.",
    }.items():
        assert said in run(*search, "tide", "--filter", given).stderr


def test_one_kind_of_hit_has_no_values_from_another(index_of):
    index = index_of("<r><a><item id='i'><place>Togo</place></item></a><sale>gold</sale></r>")
    found = index.search("gold", within=["item", "sale"], order="place:asc")
    assert found[0].values("place") == found.facet("place") == []
    assert not index.search("gold", within=["item", "sale"], filters="place=Togo")


def test_an_ancestor_s_value_with_markup_is_certain(index_of):
    index = index_of("<r><title>A <i>tale</i></title><title/><e>a</e></r>")
    assert index.search("a", within="e", filters="title=A tale")[0].probability == 1
