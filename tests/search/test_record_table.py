"""Searches through the record table give what the possible worlds and the full scan give."""

import itertools
from fractions import Fraction

import pytest
from support import P, asked, close_to, field_oracle, opened, oracle, seeded, write_files
from support.oracle import Node

from prelca_engine import DamagedIndexError
from prelca_engine.search.records.units import record_units
from prelca_engine.search.relevance import stored
from prelca_engine.segments import segment
from prelca_engine.segments.segment_writer import SegmentWriter
from prelca_indexer import build, remove

QUERIES = {
    "a": ([["a"]], []),
    "a b": ([["a"], ["b"]], []),
    "a b c": ([["a"], ["b"], ["c"]], []),
    "(a OR t) c -b": ([["a", "t"], ["c"]], ["b"]),
    "rec b": ([["rec"], ["b"]], []),
    "a year:[1990 TO 1990]": ([["a"], [("year", 1990, 1990)]], []),
    "*:*": ([], []),
}
CHANCES = [Fraction(n) for n in ("1", "1", "1/2", "1/4", "4/5", "0")]


def inner(rng, kind, children, name=""):
    left = Fraction(1)
    for child in children:
        child.probability = rng.choice(CHANCES)
        if kind == "mux":
            child.probability = min(child.probability * Fraction(3, 4), left)
            left -= child.probability
    return Node(kind, name=name, children=children)


def content(rng, depth=0):
    kind = rng.choice(["t", "t", "year"] + ["mux", "ind", "element"] * (depth < 2))
    if kind in ("t", "year"):
        words = ["a ", "b ", "c ", "a b ", "a a c "] if kind == "t" else ["1990 ", "1991 "]
        return Node("element", name=kind, children=[Node("text", text=rng.choice(words))])
    children = [content(rng, depth + 1) for _ in range(rng.choice([1, 2, 3]))]
    return inner(rng, kind, children, "g" * (kind == "element"))


def collection(rng, count):
    """Returns a p-document with this many runs of records of two names, none inside another."""

    def record():
        fields = [content(rng) for _ in range(rng.choice([1, 2, 3]))]
        return inner(rng, "element", fields, rng.choice(["rec", "rec", "other"]))

    def run():
        kind = rng.choice(["", "", "ind", "mux", "element"])
        return (
            inner(rng, kind, [record(), record()], "s" * (kind == "element")) if kind else record()
        )

    return Node("element", name="r", children=[*(run() for _ in range(count)), content(rng, 2)])


@pytest.mark.parametrize("seeds", range(3))
def test_the_hits_are_those_of_the_worlds(index_of, tiny_blocks, seeds):
    by_table = 0
    for seed in range(100 * seeds, 100 * seeds + 25):
        rng = seeded(seed)
        while field_oracle.world_count(root := collection(rng, 1)) > 200:
            pass
        index = index_of(oracle.to_xml(root), record=["rec", "other"])
        by_table += bool(record_units(index._snapshot.segments[0], ("rec",)).names)
        for text, query in QUERIES.items():
            hits, _ = field_oracle.within(root, "rec", *query)
            assert asked(index, text, within="rec") == close_to(hits)
    assert by_table > 5


@pytest.mark.parametrize("seed", range(4))
def test_every_order_is_that_of_the_full_scan(tmp_path, request, seed):
    if seed % 2:
        request.getfixturevalue("tiny_blocks")
    rng, roots = seeded(seed), []
    for _ in range(3):
        roots.append(root := collection(rng, 40))
        many = [content(rng) for _ in range(150)]  # too many choices for the table to have them
        root.children.insert(7, Node("element", name="rec", children=[inner(rng, "ind", many)]))
    folder = write_files(
        tmp_path / "in", {f"{n}.xml": oracle.to_xml(r) for n, r in enumerate(roots)}
    )
    location = build(folder, tmp_path / "i", record="rec,other", shards=seed // 2 * 2 or None).index
    remove(location, folder / "1.xml")
    index, orders = opened(location), [None, "relevance", "year:asc", "year:desc"]
    for text, within, order in itertools.product(QUERIES, ["rec", ["other", "rec"], None], orders):
        options = {"within": within, "order": order, "min_probability": rng.choice([0, 0, 0.3])}
        every = index.query(text, top=None, full_scan=True, **options)
        for top in (None, 1, 7):
            found = index.query(text, top=top, **options)
            assert [hit.dewey for hit in found] == [hit.dewey for hit in every[:top]]
            assert [(hit.probability, hit.score or 0) for hit in found] == [
                pytest.approx((hit.probability, hit.score or 0), rel=1e-11) for hit in every[:top]
            ]


@pytest.mark.parametrize("within", [None, "rec"])
def test_scores_do_not_depend_on_the_table(index_of, within):
    text = oracle.to_xml(collection(seeded(9), 60)).replace("a b ", "a b " * 200, 1)
    scores = [
        {
            hit.dewey: hit.score
            for hit in index.search("a b c", any_word=True, within=within, top=None)
        }
        for index in (index_of(text, record=record) for record in ("rec,other", "year"))
    ]
    assert len(scores[0]) > 20 and scores[0] == pytest.approx(scores[1], rel=1e-10)


@pytest.mark.parametrize("seed", range(2))
def test_stored_summaries_change_no_score(tmp_path, monkeypatch, tiny_blocks, seed):
    rng = seeded(seed)
    texts = {f"{n}.xml": oracle.to_xml(collection(rng, 30)) for n in range(3)}
    folder, answers = write_files(tmp_path / "in", texts), []
    for common in (8, 10**9):
        monkeypatch.setattr(stored, "COMMON", common)
        location = build(folder, tmp_path / f"{common}.fs", record="rec,other").index
        remove(location, folder / "1.xml")
        index = opened(location)
        assert bool(index._snapshot.segments[0].dictionary.summary(b"a")) == (common == 8)
        answers.append(
            [
                [(hit.dewey, hit.score) for hit in index.search(text, any_word=True, **options)]
                for text in ("a", "b a", "a b c", "t a")
                for within, top in itertools.product(["rec", ["other", "rec"]], [1, 5, None])
                for options in [{"within": within, "top": top}]
            ]
        )
    assert answers[0] == answers[1] and all(answers[0])


def test_a_ranking_reads_little_of_a_common_word(index_of, tiny_blocks):
    index = index_of("<r>" + "<e>a</e>" * 5 + "<e>a b</e>" * 500 + "</r>", record="e")
    found = index.search("a", within="e", order="relevance", top=3)
    assert found.stats.postings < 50 and found[0].dewey == "1.1"


def test_check_compares_a_summary_with_its_list(index_of, monkeypatch, tiny_blocks):
    add = SegmentWriter.add_summaries

    def forged(writer, summaries):
        add(writer, ((token, [totals, zones[:-3]]) for token, (totals, zones) in summaries))

    monkeypatch.setattr(SegmentWriter, "add_summaries", forged)
    with pytest.raises(DamagedIndexError, match="summary"):
        index_of("<r>" + "<e>a</e>" * 20 + "</r>")


def test_choices_that_depend_on_each_other_need_no_skeleton(index_of, monkeypatch):
    rivals = '<p:mux><t p:prob="0.5">a <u p:prob="0.4">b</u></t><t p:prob="0.3">a b</t></p:mux>'
    index = index_of(f"<r {P}><e>{rivals}</e></r>", record="e")
    monkeypatch.setattr(segment, "SkeletonBlock", None)
    assert asked(index, "a b", within="e") == close_to({"1.1": 0.5 * 0.4 + 0.3})
    assert index.search("b", within="e").facet("u") == [("b", 1, pytest.approx(0.2))]


def test_counts_and_facets_of_independent_fields_need_no_skeleton(index_of, monkeypatch):
    fields = '<t p:prob="0.5">a b</t><p:ind><t p:prob="0.8">a c</t></p:ind><y p:prob="0.1">7</y>'
    index = index_of(f"<r {P}>{f'<e>{fields}</e>' * 50}<e>a b c</e></r>")
    monkeypatch.setattr(segment, "SkeletonBlock", None)
    found = index.search("a b c", within="e", order="relevance")
    assert (found.total, found.expected) == (51, pytest.approx(21))
    assert found.facet("y") == [("7", 50, pytest.approx(2))]
    assert found[0].dewey == "1.51"
    with pytest.raises(TypeError):
        index.search("a b c")  # this does need the skeleton


def test_a_record_in_no_world_does_not_stand_in_for_a_nested_one(index_of):
    index = index_of(f'<r {P}><e p:prob="0"/><e><e>a</e></e></r>', record="e")
    assert list(asked(index, "a", within="e")) == ["1.2.1", "1.2"]


@pytest.mark.parametrize("depth", [64, 65, 200])
def test_deeply_nested_choices(index_of, depth):
    nested = '<g p:prob="0.99">a ' * depth + "<t>b</t>" + "</g>" * depth
    index = index_of(f'<r {P}><e>{nested}<t p:prob="0.5">b</t></e></r>', record="e")
    expected = 0.99 * (1 - 0.5 * (1 - 0.99 ** (depth - 1)))
    assert asked(index, "a b", within="e") == close_to({"1.1": expected})
