"""A time limit ends a search with its own error, or changes nothing."""

import time

import pytest
from support import records, run

from prelca_engine import QueryError, SearchTimeoutError


@pytest.mark.parametrize("query", ["common w1", "id*|v*", '"common id*"'])
def test_a_search_is_whole_or_ends_with_an_error(index_of, query):
    index = index_of(records(3000))
    whole, ended, timeout = index.search(query, top=None), 0, 1e-7
    while True:
        try:
            found = index.search(query, top=None, timeout=timeout)
            break
        except SearchTimeoutError:
            ended, timeout = ended + 1, timeout * 2
    time.sleep(timeout)  # the limit is the search's, and does not hold for reading its hits
    assert ended and found == whole and found[-1].as_dict() == whole[-1].as_dict()


def test_the_option(index_of, tmp_path):
    index = index_of(records(3000))
    done = run("prelca-search", "-i", tmp_path / "doc.fs", "id*", "--timeout", "1e-9")
    assert (done.returncode, done.stdout) == (2, "") and "time limit of 1e-09 s" in done.stderr
    for bad in (0, -1, float("nan"), "1"):
        with pytest.raises(QueryError, match="timeout"):
            index.search("common", timeout=bad)
