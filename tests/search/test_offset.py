"""An offset skips into the one list of hits."""

import pytest
from support import records, run

from prelca_engine import QueryError


@pytest.mark.parametrize("top", [1, 7, None])
@pytest.mark.parametrize("offset", [0, 1, 13, 39, 40, 10**30])
def test_it_gives_a_slice_of_all_hits(index_of, top, offset):
    index = index_of(records(40))
    every, some = index.search("common", top=None), index.search("common", top=top, offset=offset)
    assert some == every[offset:][:top]
    assert list(some.as_dicts()) == list(every.as_dicts())[offset:][:top]
    assert some.notes == ["The offset passes all of the hits, which number 40."] * (offset >= 40)


@pytest.mark.parametrize("offset", [-1, 1.5, "2", None])
def test_it_is_a_whole_number(index_of, offset):
    with pytest.raises(QueryError, match="offset is a whole number"):
        index_of(records(2)).query("common", offset=offset)


def test_the_table_counts_on(index_of):
    location = index_of(records(120)).info()["index"]
    lines = run("prelca-search", "-i", location, "common", "--offset", 98, "--top", 2).stdout
    assert [line[:4] for line in lines.splitlines()] == [" 99 ", "    ", "100 ", "    "]
