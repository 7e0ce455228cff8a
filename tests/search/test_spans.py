"""The years of a span, of a record or of a document, are exact over the possible worlds."""

import itertools
from collections import defaultdict
from fractions import Fraction

import pytest
from support import asked, close_to, field_oracle, opened, oracle, seeded, write_files
from support.scans import strings

from prelca_engine.search.fields import spans as of_spans
from prelca_engine.search.fields import years as year_sets
from prelca_engine.search.query.values import Range
from prelca_indexer import build

ROUNDS = 15
EARLY, LATE = "1990|1991", "1991|1992|1993"
QUERIES = {  # the keywords, as the oracle takes them, and what is unwanted
    "a": (["a"], ""),
    "*:*": ([], ""),
    "a year:[1990 TO 1991]": (["a", EARLY], ""),
    "year:[1991 TO *]": ([LATE], ""),
    "year:[* TO 1991] year:[1991 TO 1995]": ([EARLY, LATE], ""),
    "a year:>1990": (["a", LATE], ""),
    "year:<1992 -year:<=1990": ([EARLY], "1990"),
    "b OR year:1992": (["b|1992"], ""),
    "a (b OR year:[1990 TO 1991])": (["a", f"b|{EARLY}"], ""),
    "(a OR year:1990) (b OR year:1992)": (["a|1990", "b|1992"], ""),
    "a -year:1991": (["a"], "1991"),
    "rec -year:[1990 TO 1991]": (["rec"], EARLY),
    "year:[1991 TO *] -year:1992 -b": ([LATE], "1992|b"),
}
FILTERS = {
    "year=1991": ("year", "1991"),
    "year>=1991": ("year", LATE),
    "place=port": ("place", "port"),
}


class Collection:
    """A random p-document with its index. A catalogue may give it a span."""

    def __init__(self, seed, folder):
        self.rng = rng = seeded(seed)
        self.date = rng.choice(["", "", "1990/1992", "1991/1993"])
        while (
            not 2
            < field_oracle.world_count(field_oracle.spread(root := field_oracle.random_dated(rng)))
            < 150
        ):
            pass
        self.root, self._codes = field_oracle.spread(root), field_oracle.codes_of(root)
        write_files(
            folder, {"d.xml": oracle.to_xml(root), "c.csv": f"file,date\nd.xml,{self.date}"}
        )
        options = {"record": "rec", "metadata": folder / "c.csv"}
        self.index = opened(build(folder / "d.xml", folder / f"{seed}.fs", **options).index)

    def joint(self, text, name, within=(), filters=(), semantics="elca"):
        """Returns what `field_oracle.weighed` does, over the document's years too."""
        years = [str(year) for year in field_oracle.years_in(self.date)] if self.date else [None]
        joint = defaultdict(lambda: defaultdict(Fraction))
        for year in years:
            own = self._in_year(year, *QUERIES[text], name, within, filters, semantics)
            for code, values in own.items():
                for value, chance in values.items():
                    stored = code if code in self._codes else code.rpartition(".")[0]
                    joint[stored][value] += chance / len(years)
        return joint

    def _in_year(self, year, keywords, unwanted, name, within, filters, semantics):
        fields = {
            "year": field_oracle.Values(self.root, "year", within, year),
            "place": field_oracle.Values(self.root, "place", within),
        }
        left = [one for one in keywords if year not in one.split("|")]

        def is_wanted(real, forest):
            if within:
                is_hit = real.node.name in within and oracle.is_full(real, left)
            else:
                is_hit = oracle.is_hit(real, left, semantics, None) if left else real in forest
            tests = (FILTERS[one] for one in filters)
            return (
                is_hit
                and not (unwanted and (year in unwanted.split("|") or oracle.holds(real, unwanted)))
                and all(
                    fields[field].of(real.dewey, forest) & {*fit.split("|")} for field, fit in tests
                )
            )

        return field_oracle.weighed(self.root, is_wanted, fields[name])


def check_hits(index, text, joint, **options):
    hits = close_to({code: own.pop(None) for code, own in joint.items()})
    assert asked(index, text, **options) == hits
    assert asked(index, text, full_scan=True, **options) == hits
    found = index.query(text, top=None, **options)
    assert index.query(text, top=2, **options) == found[:2]
    assert (found.total, found.expected) == pytest.approx(
        (len(found), sum(one.probability for one in found))
    )
    return found


@pytest.mark.parametrize("seeds", range(4))
def test_filters_ranges_and_facets_are_those_of_the_worlds(tmp_path, seeds):
    for seed in range(100 * seeds, 100 * seeds + ROUNDS):
        one = Collection(seed, tmp_path)
        for text in QUERIES:
            within, name = (
                one.rng.choice([["rec"], ["rec"], ["t"]]),
                one.rng.choice(["year", "year", "place"]),
            )
            filters = one.rng.sample(sorted(FILTERS), one.rng.choice([0, 0, 1, 2]))
            joint = one.joint(text, name, within, filters)
            found = check_hits(one.index, text, joint, within=within, filters=filters)
            assert {row.value: row[1:] for row in found.facet(name)} == {
                value: (total, pytest.approx(float(mean), rel=1e-9))
                for value, (total, mean) in field_oracle.facet(joint).items()
            }
            by_relevance = asked(one.index, text, within=within, filters=filters, order="relevance")
            assert by_relevance == close_to({hit.dewey: hit.probability for hit in found})


@pytest.mark.parametrize("semantics", ["elca", "slca"])
def test_a_span_decides_which_fragments_are_hits(tmp_path, semantics):
    for seed in range(1000, 1000 + ROUNDS):
        one = Collection(seed, tmp_path)
        for text in QUERIES:
            joint = one.joint(text, "year", semantics=semantics)
            for hit in check_hits(one.index, text, joint, semantics=semantics):
                told = hit.explain()
                span = told.get("span", {"probability": 1, "otherwise": 0})
                product = span["probability"] * told["existence"] * told["local"]
                assert product + span["otherwise"] == pytest.approx(hit.probability)


def test_values_and_orders_are_those_of_the_worlds(tmp_path):
    for seed, direction in itertools.product(range(2000, 2000 + ROUNDS), ["asc", "desc"]):
        one = Collection(seed, tmp_path)
        joint = one.joint("*:*", "year", ["rec"])
        found = one.index.query("*:*", within="rec", top=None, order=f"year:{direction}")
        for hit in found:
            chances = [joint[hit.dewey].pop(value) for value in hit.values("year")]
            assert chances == sorted(chances, reverse=True) and list(joint[hit.dewey]) == [None]
        firsts = [int(values[0]) for hit in found if (values := hit.values("year"))]
        assert firsts == sorted(firsts, reverse=direction == "desc")
        assert one.index.query("*:*", within="rec", top=1, order=f"year:{direction}") == found[:1]


def test_an_explanation_gives_a_span_its_share(index_of):
    index = index_of("<r><rec><date>188X</date><t>a</t></rec></r>", record="rec")
    (hit,) = index.query("a year:[1883 TO 1885]")
    chances = [one["nodes"][0]["probability"] for one in hit.explain()["contributors"]]
    assert [hit.probability, *chances] == pytest.approx([0.3, 1, 0.3])


@pytest.fixture
def pages(tmp_path):
    dates = ["188X", "1884", "ca. 1890", "1001/2000", "1200 BC", "5th century BC", "950"]
    files = {f"in/{n}.xml": strings("old curlew:0.9") for n in range(len(dates))}
    rows = "".join(f"{n}.xml,{date}\n" for n, date in enumerate(dates))
    write_files(tmp_path, files | {"c.csv": "file,date\n" + rows})
    return opened(build(tmp_path / "in", tmp_path / "i.fs", metadata=tmp_path / "c.csv").index)


@pytest.mark.parametrize("words", ["curlew", '"old curlew"'])
def test_pages_have_their_document_s_span(pages, words):
    def hits(text, **options):
        found = pages.query(f"{words} {text}", within="page", top=None, **options)
        return {hit.document[-5]: hit.probability for hit in found}

    assert hits("year:[1883 TO 1885]") == close_to({"0": 0.27, "1": 0.9, "3": 0.0027})
    assert hits("year:188*") == close_to({"0": 0.9, "1": 0.9, "3": 0.009})
    assert hits("date:[1880 TO 1889]") == close_to({"0": 0.9, "1": 0.9})
    assert hits("year:1199") == close_to({"3": 0.0009}) and hits("year:950") == close_to({"6": 0.9})
    assert hits("year:[-1300 TO -450]") == close_to({"4": 0.9, "5": 0.45})
    assert hits("OR year:1880") == close_to(dict.fromkeys("12456", 0.9) | {"0": 0.91, "3": 0.9001})
    for order in ("year", "date"):
        assert "".join(hits("", order=f"{order}:asc")) == "4563012"


def test_a_typed_year_has_its_share_of_a_span(pages):
    found = pages.ask("curlew 1880", all_words=True, misreads=False, min_probability=0)
    assert [hit.probability for hit in found] == pytest.approx([0.09, 0.0009])
    assert found[0].heading == "188X" and found[0].values("date") == ["1880/1889"]


def test_a_long_span_is_not_tested_year_by_year(pages, index_of, monkeypatch):
    records = index_of("<r><rec><date>1001/2000</date><t>curlew</t></rec></r>", record="rec")
    tested, worlds, test, of_span = [], [], Range.test, of_spans.Span.worlds
    monkeypatch.setattr(Range, "test", lambda self: lambda v: tested.append(v) or test(self)(v))
    monkeypatch.setattr(
        of_spans.Span, "worlds", lambda *a: worlds.extend(of_span(*a)) or of_span(*a)
    )
    year_sets._between.cache_clear()
    for index, within in ((pages, "page"), (records, "rec")):
        found = index.query("curlew year:[1100 TO 1600]", within=within, filters="year>=1501")
        assert [row.total for row in found.facet("year", None)] == [1] * 100
    assert 0 < len(tested) < 200 and 0 < len(worlds) < 30
