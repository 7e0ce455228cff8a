"""Counts, facets and ranges, against the possible worlds."""

import json
import tracemalloc

import pytest
from support import CASES, MODES, P, asked, close_to, field_oracle, records, seeded
from support.oracle import to_xml

from prelca_engine import QueryError, SearchTimeoutError

COUNTS = [json.loads(line) for line in (CASES / "counts.jsonl").read_text().splitlines()]
EARLY, LATE = ("year", 1990, 1991), ("year", 1992, 9999)
QUERIES = {
    "a": ([["a"]], []),
    "a b": ([["a"], ["b"]], []),
    "a NOT b": ([["a"]], ["b"]),
    "b year:[1990 TO 1991]": ([["b"], [EARLY]], []),
    "year:[1992 TO *]": ([[LATE]], []),
    "(a OR year:[1992 TO *]) NOT year:[* TO 1991]": ([["a", LATE]], [EARLY]),
}


def rows_of(facet):
    return {row.value: [row.total, row.expected] for row in facet}


def about(rows):
    return {
        value: [total, pytest.approx(float(mean), rel=1e-9)]
        for value, (total, mean) in rows.items()
    }


def test_the_cases(index_of):
    for case in COUNTS:
        found = index_of(case["source"]).query(case["query"], within="rec", top=1)
        assert rows_of(found.facet("year")) == about(case["year"])
        assert found.total == len(case["hits"])
        assert found.expected == pytest.approx(sum(case["hits"].values()), rel=1e-9)


def small_records(seed, mixed):
    rng = seeded(seed)
    while field_oracle.world_count(root := field_oracle.random_records(rng, mixed)) > 300:
        pass
    return root


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("blocks", ["usual", "tiny_blocks"])
@pytest.mark.slow
def test_ranges_and_facets_are_those_of_the_possible_worlds(index_of, request, mixed, blocks):
    tiny, refused = blocks != "usual" and not request.getfixturevalue(blocks), 0
    for seed in range(40 * tiny, 40 * tiny + 40):
        root = small_records(seed, mixed)
        index = index_of(to_xml(root))
        for text, (clauses, unwanted) in QUERIES.items():
            hits, joint = field_oracle.within(root, "rec", clauses, unwanted)
            try:
                full = asked(index, text, within="rec", full_scan=True)
            except QueryError as error:
                assert mixed and "[" in text and "several of its parts" in str(error)
                refused += 1
                continue
            assert asked(index, text, within="rec") == close_to(hits) == full
            for mode in MODES[:2]:
                assert asked(index, text, **mode) == close_to(
                    asked(index, text, full_scan=True, **mode)
                )
            # The oracle knows only a record's own values, and an inner one may have the outer's.
            if to_xml(root).count("<rec") == 2:
                facet = index.query(text, within="rec").facet("year")
                assert rows_of(facet) == about(field_oracle.facet(joint))
                assert [row.expected for row in facet] == pytest.approx(
                    sorted((row.expected for row in facet), reverse=True)
                )
    assert refused < 80


def test_a_range_is_a_keyword_like_its_words(index_of):
    for seed in range(30):
        index = index_of(to_xml(small_records(seed, False)))
        for mode in MODES[:2]:
            words = asked(index, "a year:(1990 OR 1991)", **mode)
            assert asked(index, "a year:[1990 TO 1991]", **mode) == close_to(words)


def test_an_ancestors_value_counts_in_the_worlds_of_the_hit(index_of):
    index = index_of(
        f'<v {P}><p:mux><year p:prob="0.3">1990</year><g p:prob="0.6"><year p:prob="0.5">1991'
        '</year><rec p:prob="0.5">a</rec></g></p:mux><rec><t p:prob="0.8">a</t></rec></v>'
    )
    facet = index.search("a", within="rec").facet("year")
    assert rows_of(facet) == about(
        {"1991": [2, 0.6 * 0.5 * 0.5 + 0.8 * 0.3], "1990": [1, 0.8 * 0.3]}
    )


def test_counts_follow_the_options_but_for_top_and_offset(index_of):
    index = index_of(records(200))
    for options in [*MODES, {"min_probability": 0.7}, {"no_root": True}, {"order": "relevance"}]:
        every = [hit.probability for hit in index.search("common w1", top=None, **options)]
        found = index.search("common w1", top=2, offset=3, **options)
        assert (found.total, found.expected) == (len(every), pytest.approx(sum(every)))
    facet = index.search("common", within="e", min_probability=0.9).facet("u")
    assert sum(row.total for row in facet) == 22
    assert (index.search("absent").total, index.search("absent").expected) == (0, 0)


def test_a_facet_says_what_it_leaves_out(index_of):
    found = index_of(records(1200)).search("common", within="e")
    facet, whole = found.facet("t"), found.facet("t", top=None)
    assert (len(facet), facet.left_out, len(whole), whole.notes) == (1000, 200, 1200, [])
    assert facet == whole[:1000] and "200 are left out" in facet.notes[0]
    assert "Did you mean" in found.facet("tt").notes[0]
    assert "<td style=text-align:left>common id8 w1</td>" in facet._repr_html_()


def test_a_facet_needs_within(index_of):
    with pytest.raises(QueryError, match="--within"):
        index_of(records(3)).search("common").facet("u")


@pytest.mark.slow
def test_counting_makes_no_hit_and_keeps_none(index_of, monkeypatch):
    found = index_of(records(20_000)).search("common", within="e")
    monkeypatch.delattr("prelca_engine.results.Hit")
    assert len(found.facet("u")) == 101  # which also fills the cache
    tracemalloc.start()
    found.facet("u")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.total == 20_000 and peak < 200_000


def test_a_count_has_the_time_limit(index_of):
    found = index_of(records(2000)).search("common", within="e")
    found._search.options.timeout = 1e-9
    for count in (lambda: found.total, lambda: found.facet("u")):
        with pytest.raises(SearchTimeoutError):
            count()


def test_a_text_of_too_many_readings_is_refused_but_shown(index_of):
    parts = "".join(f'<w p:prob="0.9">w{n}</w>' for n in range(20))
    found = index_of(f"<rec {P}><t>{parts}</t></rec>").search("w1", within="rec")
    assert found[0].values("t")[0] == " ".join(f"w{n}" for n in range(20))
    with pytest.raises(QueryError, match=r"text of t at 1\.1 is over the limit"):
        found.facet("t")


@pytest.mark.slow
def test_rows_with_equal_large_sums_come_by_value(index_of):
    """Each value has the same probabilities in another order, so the sums differ by rounding."""
    chance, body = seeded(1), ""
    chances = [chance.randrange(50, 950) / 1000 for _ in range(8000)]
    for value in "abcdef":
        chance.shuffle(chances)
        body += "".join(f'<e p:prob="{p}"><y>{value}</y></e>' for p in chances)
    facet = index_of(f"<r {P}>{body}</r>").search("y", within="e").facet("y")
    assert [row.value for row in facet] == list("abcdef")
