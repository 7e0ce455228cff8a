"""Queries as people paste them, and their limits."""

import pytest
from support import hits

from prelca_engine import QueryError

XML = r"<r><e>tide tables</e><e>tables of the tide in C:\data\new, by C++</e></r>"


@pytest.mark.parametrize(
    ("typed", "keywords"),
    [
        ("“tide tables”", ["tide tables"]),
        ("„tide tables“ tide", ["tide tables", "tide"]),
        ("« tide tables »", ["tide tables"]),
        ("「tide tables」", ["tide tables"]),
        ("tables\u3000tide", ["tables", "tide"]),
        ("tables\u00a0tide\u202f", ["tables", "tide"]),
        (r"C:\data\new", ["c data new"]),
        ("tide\\", ["tide"]),
    ],
)
def test_a_pasted_query(index_of, typed, keywords):
    index = index_of(XML)
    assert hits(index, typed) == hits(index, keywords) != {}


def test_a_note_says_what_is_searched_when_signs_are_lost(index_of):
    index = index_of(XML)
    for keyword, searched in [("C++", "c"), ("C#|tid*", "c|tid*"), (".new", "new")]:
        assert f'"{keyword}" is searched as "{searched}"' in index.search([keyword]).notes[0]
    assert index.search(["tide,", "(tables)", "data.new"]).notes == []


def test_a_query_has_limits(index_of):
    index = index_of(f"<r>{'a ' * 5000}</r>")
    assert hits(index, ["a " * 1000]) == hits(index, ["|".join(map(str, range(9999))) + "|a"])
    for query, limit in [
        (["a " * 1001], "1,000 tokens"),
        (["a|" * 10_000 + "a"], "10,000 tokens"),
        ("a " * 10_001, "10,000 tokens"),
        ("a" * 20_000_001, "20,000,000 characters"),
    ]:
        with pytest.raises(QueryError, match=limit):
            index.search(query)
