"""Text as a person pastes it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import LIBRARY, MODES, close_to, hits, opened, records
from support.scans import strings

from prelca_engine import QueryError
from prelca_engine.search.relevance.sources import UnitSource
from prelca_engine.search.relevance.statistics import Relevance
from prelca_engine.storage import cache
from prelca_indexer import build

PASTED = ['the 6" guns', "C++ & / * |", "a*b", "one | two", " ".join(f"w{n}" for n in range(13))]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return opened(build(LIBRARY, tmp_path_factory.mktemp("library") / "i.fs").index)


@pytest.mark.parametrize("mode", MODES)
def test_the_hits_are_those_of_the_or_of_its_tokens(index_of, mode):
    index = index_of(records(50))
    text = 'NOT (id3* OR "w2 -v7) t:' + " ".join(f"id{n}" for n in range(20, 40))
    expected = hits(
        index, ["|".join(["id3", "w2", "v7", "t", *(f"id{n}" for n in range(20, 40))])], **mode
    )
    assert hits(index, text, any_word=True, **mode) == close_to(expected) and len(expected) > 20
    assert index.query(text, any_word=True, **mode) == index.search([text], any_word=True, **mode)
    assert index.search(text, any_word=True, order="probability", **mode)[0].score is None


@given(st.text(st.characters() | st.sampled_from('"*|()~:?-\0\1\4\ud800 query')))
def test_no_text_raises(library, text):
    results = library.search(text, any_word=True)
    assert all(hit["score"] > 0 for hit in results.as_dicts()) and (results or results.notes)


def test_nor_does_a_very_long_one(library):
    text = " ".join(f"w{n}" for n in range(12_000)) + " tide " + "x" * 100_000
    assert library.search(text, any_word=True) == library.search("tide", order="relevance")


@pytest.mark.parametrize("text", PASTED)
def test_the_errors_of_a_plain_search_point_to_it(library, text):
    with pytest.raises(QueryError, match="--any or any_word=True"):
        library.search(text)


def test_a_snippet_shows_the_words_that_count(index_of):
    filler = "the rest of the text " * 30
    body = f"<e><t>the first</t><t>{filler} ann x lee {filler} Ann Lee {filler}</t></e>"
    (hit, _) = index_of(f"<r>{body}<e>of the</e></r>").search(
        "of the ann lee", any_word=True, within="e"
    )
    assert ("Ann Lee", True) in hit.excerpt() and ("the", True) in hit.excerpt()
    assert "first" not in hit.snippet


@pytest.mark.parametrize("misreads", [False, True])
def test_so_it_does_on_a_page(index_of, misreads):
    index = index_of(strings("lee of the", "ann x", "to ann:0.5", "lee:0.5 said", "the end"))
    (hit,) = index.search("Ann Lee", any_word=True, within="page", misreads=misreads)
    assert hit.snippet == "to ann lee said" and len(hit.boxes) == 4
    assert "single OCR word" in index.search("ann lee", any_word=True).notes[0]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("top", [3, None])
def test_a_hit_costs_only_the_words_that_it_has(index_of, monkeypatch, mode, top):
    count, scorers, scorer = 400, [], Relevance.scorer
    monkeypatch.setattr(
        Relevance, "scorer", lambda *given: scorers.append(scorer(*given)) or scorers[-1]
    )
    texts = [f"w{n} w{n + 1} " + "x " * (n * 7 % 31) for n in range(count)]
    index = index_of(f"<r>{''.join(f'<e>{text}</e>' for text in texts)}</r>")
    found = index.search([f"w{n}" for n in range(count + 1)], any_word=True, top=top, **mode)
    assert all(hit.excerpt()[0][1] for hit in found) and len(found) == (top or count)
    assert len(scorers) == 2 and max(one.look_ups for one in scorers) < count * count / 3
    for hit in found[:3] + found[-3:]:
        terms = hit.explain()["relevance"]["terms"]
        assert [term["count"] for term in terms[:4]] == [1, 1, 1, 0]
        assert sum(term["share"] for term in terms) == pytest.approx(hit.score)
    every = index.search([f"w{n}" for n in range(count + 1)], any_word=True, full_scan=True, **mode)
    assert found[:3] == every[:3]


def test_many_terms_are_counted_once_though_they_fill_the_cache(index_of, monkeypatch):
    words, counted, count = [f"id{n}" for n in range(200)], [], UnitSource._reader
    expected = index_of(records(200)).search(words, any_word=True)
    expected = [(hit.dewey, hit.score) for hit in expected]
    index = index_of(records(200))
    monkeypatch.setattr(cache, "CACHE_BYTES", 200_000)
    monkeypatch.setattr(cache, "SHARD_BYTES", 0)
    monkeypatch.setattr(UnitSource, "_reader", lambda *given: counted.append(1) or count(*given))
    assert [(hit.dewey, hit.score) for hit in index.search(words, any_word=True)] == expected
    assert len(counted) == 2 * len(words) - 1
