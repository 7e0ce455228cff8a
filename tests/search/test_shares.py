"""A facet row's size and share, whether they are counted or were stored by the build."""

import copy
import pickle

import pytest
from support import field_oracle, opened, run, seeded, write_files
from support.issues import write_issue
from support.oracle import to_xml

from prelca_engine import DamagedIndexError, Index
from prelca_indexer import Document, add, build, remove


def papers(random, count):
    def paper(n):
        years = "".join(
            f'<year p:prob="{p}">{1990 + random.randrange(4)}</year>' for p in (0.5, 0.25)
        )
        name, words = random.choice(["article", "book"]), random.choice(["oil", "tea", "oil tea"])
        body = f"<title>{words}</title><author>A{n}</author><journal>J{n % 2}</journal>"
        body += f"<p:mux>{years}</p:mux>"
        return f'<{name} p:prob="{random.choice([1, 0.5])}">{body}</{name}>'

    records = "".join(map(paper, range(count)))
    return f'<dblp xmlns:p="urn:prelca:prxml"><p:ind>{records}</p:ind></dblp>'


def listed(index, name, **options):
    return pytest.approx(
        {row.value: row.expected for row in index.query("*:*", **options).facet(name)}
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_size_is_the_expected_number_of_records_with_the_value(tmp_path, seed):
    random, seen = seeded(seed), 0
    while seen < 10:
        root = field_oracle.random_records(random)
        if field_oracle.world_count(root) > 300 or to_xml(root).count("<rec") != 2:
            continue
        index = opened(build(Document("d", to_xml(root)), tmp_path / "i.fs").index)
        sizes = field_oracle.facet(field_oracle.within(root, "rec", [])[1])
        for row in index.search("a", within="rec").facet("year"):
            size, seen = float(sizes[row.value][1]), seen + 1
            assert (row.size, row.share) == pytest.approx((size, row.expected / size))


def test_sizes_heed_what_narrows_a_search_and_nothing_of_its_query(tmp_path):
    write_files(tmp_path, {"in/a.xml": papers(seeded(1), 30), "in/b.xml": papers(seeded(2), 30)})
    index = opened(build(tmp_path / "in", tmp_path / "i", shards=2).index)
    for narrowing in [
        {},
        {"filters": "journal=J1"},
        {"documents": "b.xml"},
        {"filters": "year>=1992"},
    ]:
        expected = listed(index, "year", within="article", **narrowing)
        for found in [
            index.query(
                "oil NOT tea journal:j0|j1", within="article", min_probability=0.6, **narrowing
            ),
            index.ask("oil zebra", within="article", order="year:asc", **narrowing),
        ]:
            assert found.facet("year").sizes == expected


def test_a_row_stays_a_tuple_of_three(tmp_path):
    index = opened(build(write_issue(tmp_path / "gull"), tmp_path / "i.fs", articles=True).index)
    facet = index.search("ferry", within="article").facet("type")
    assert facet == pickle.loads(pickle.dumps(facet)) == copy.deepcopy(facet) == [("article", 1, 1)]
    assert (facet[0].size, facet[0].share, facet.sizes["advertisement"]) == (2, 0.5, 1)
    assert "<th style=text-align:left>share</th>" in facet._repr_html_()


@pytest.fixture
def large(tmp_path, monkeypatch):
    """An index that counts as large, and so has stored sizes."""
    for module in ("search", "views"):
        monkeypatch.setattr(f"prelca_engine.{module}.sizes.FEW_RECORDS", 100)
    monkeypatch.setattr("prelca_indexer.inversion.segment_builder.INLINE_BYTES", 16)
    documents = [Document(name, papers(seeded(at), 150)) for at, name in enumerate("ab")]
    return build(documents, tmp_path / "i.fs").index


def test_stored_sizes_are_those_that_would_be_counted(large, monkeypatch):
    def compare(is_stored):
        index = opened(large)
        for within in ("article", ["book", "article"]):
            for name in ("year", "journal"):
                facet, expected = (
                    index.search("oil", within=within).facet(name),
                    listed(index, name, within=within),
                )
                with monkeypatch.context() as patch:
                    if is_stored:
                        patch.delattr("prelca_engine.search.searcher.Search.collect_units")
                    assert facet.sizes == expected

    compare(True)
    add(large, Document("c", papers(seeded(3), 5)))
    compare(True)
    remove(large, "a")
    compare(False)


def test_check_counts_the_stored_sizes_again(large, monkeypatch):
    monkeypatch.setattr("prelca_engine.segments.parts.records.Records.sizes", lambda *_: b"{}")
    with pytest.raises(DamagedIndexError, match="its sizes"):
        Index(large).check()


def test_sizes_that_would_take_long_are_given_only_to_who_asks(large):
    found = Index(large).search(["a7"], within="article")
    years, authors = found.facets(["year", "author"])
    assert (years.has_quick_sizes, authors.has_quick_sizes) == (True, False)
    assert authors.sizes == listed(Index(large), "author", within="article")
    shown = run(
        "prelca-search", "-i", large, "oil", "--within", "book", "--facet", "journal"
    ).stdout
    assert shown.split()[:5] == ["journal", "total", "expected", "size", "share"]
