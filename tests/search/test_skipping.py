"""Skipping and pruning change no answer, and do skip."""

import pytest
from support import MODES, P, close_to, hits, indexed, oracle, records, seeded
from support.documents import KEYWORDS, wide_document

from prelca_indexer.inversion import segment_builder


def rounded(probability):
    return float(f"{probability:.11e}")


@pytest.mark.parametrize("seed", range(60))
def test_skipping_equals_the_full_scan(tmp_path, request, seed):
    if seed % 4 == 0:
        request.getfixturevalue("tiny_blocks")
    chance = seeded(seed)
    index = indexed(tmp_path, oracle.to_xml(wide_document(chance)))
    for size in (1, 2, 2, 3, 3, 5):
        query = chance.sample(KEYWORDS, size)
        for mode in MODES:
            mode = {**mode, "no_root": chance.random() < 0.2}
            whole = index.search(query, top=None, full_scan=True, **mode)
            assert hits(index, query, **mode) == close_to({h.dewey: h.probability for h in whole})
            levels = [0, 0.3, 1, *(hit.probability for hit in whole[:20:7])]
            for top, least in [(1, 0), (3, 0), (None, 0.5), (10, chance.choice(levels))]:
                expected = [h for h in whole if rounded(h.probability) >= rounded(least)][:top]
                found = index.search(query, top=top, min_probability=least, **mode)
                assert [h.dewey for h in found] == [h.dewey for h in expected]
                assert [h.probability for h in found] == pytest.approx(
                    [h.probability for h in expected], rel=1e-12, abs=0
                )


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.slow
def test_a_rare_word_skips_most_of_a_common_one(index_of, monkeypatch, mode):
    monkeypatch.setattr(segment_builder, "BLOCK_BYTES", 4096)
    index = index_of(records(60_000))
    quick, slow = (index.search("id59000 common", full_scan=full, **mode) for full in (False, True))
    assert [h.dewey for h in quick] == [h.dewey for h in slow] != []
    assert slow.stats.postings == slow.stats.listed == 60_001 + 60_000 * ("within" in mode)
    assert quick.stats.postings < 300
    lists = 3 if "within" in mode else 2
    assert quick.stats.blocks <= 2 * lists < 15 < slow.stats.blocks


def test_an_absent_keyword_ends_the_search_at_once(index_of):
    assert index_of(records(100)).search("common absent").stats.postings == 0


def test_unlikely_subtrees_are_pruned(index_of):
    unlikely = f'<e p:prob="0.1">{"<t>a b</t>" * 50}</e>' * 100
    index = index_of(f"<r {P}>a b<e>a b</e>{unlikely}</r>")
    assert index.search("a b", top=None).stats.postings > 10_000
    assert index.search("a b", top=2).stats.postings < 500
    assert index.search("a b", top=None, min_probability=0.2).stats.postings < 500


def test_a_pruned_child_still_lowers_its_parents_slca(index_of):
    index = index_of(f'<r {P}><e>a</e><e>b</e><e p:prob="0.3">a b</e></r>')
    assert hits(index, "a b", semantics="slca", min_probability=0.5) == close_to({"1": 0.7})


def test_a_subtree_whose_postings_are_unlikely_together_is_passed_over(index_of):
    def record(kind, *chances):
        texts = "".join(f'<p:text p:prob="{chance}">a</p:text>' for chance in chances)
        return f"<e><p:{kind}>{texts}</p:{kind}></e>"

    records = record("ind", 0.8) + record("ind", 0.1, 0.2, 0.3) * 500
    last = record("mux", 0.45, 0.45) + record("ind", 0.7, 0.7)
    index = index_of(f"<r {P}>{records}{last}</r>", record="r")  # so that no record table serves
    found = index.search("a", within="e", top=2, min_probability=0.8)
    assert [hit.probability for hit in found] == pytest.approx([0.91, 0.9])
    assert found.stats.postings < 1100 < index.search("a", within="e", top=None).stats.postings
