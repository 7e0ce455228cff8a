"""Answers that were worked out elsewhere, in exact fractions."""

import itertools
import json

import pytest
from support import CASES, close_to, hits, opened

from prelca_indexer import build


def check_cases(lines, locate, folder):
    indexes = {}
    cases = [json.loads(line) for line in lines.read_text().splitlines()]
    for case in cases:
        if case["file"] not in indexes:
            target = folder / f"{len(indexes)}.fs"
            indexes[case["file"]] = opened(build(locate(case["file"]), target).index)
        mode = {name: case[name] for name in ("semantics", "within") if name in case}
        for full_scan in (False, True):
            found = hits(indexes[case["file"]], case["keywords"], full_scan=full_scan, **mode)
            assert found == close_to(case["hits"]), (case["file"], case["keywords"], mode)
    return len(cases)


@pytest.mark.parametrize("tiny", [False, True])
def test_small_cases(tmp_path, request, tiny):
    if tiny:
        request.getfixturevalue("tiny_blocks")
    assert check_cases(CASES / "small.jsonl", lambda name: CASES.parent / name, tmp_path) == 78


@pytest.mark.slow
@pytest.mark.parametrize(("file", "count"), [("near.jsonl", 60), ("nested.jsonl", 80)])
def test_near_words_and_conditions(index_of, file, count):
    cases = [json.loads(line) for line in (CASES / file).read_text().splitlines()]
    for case in cases:
        index = index_of(case["source"])
        for search, full_scan in itertools.product(case["searches"], (False, True)):
            mode = {name: search[name] for name in ("semantics", "within") if name in search}
            found = index.query(case["query"], top=None, full_scan=full_scan, **mode)
            assert {hit.dewey: hit.probability for hit in found} == close_to(search["hits"]), case
    assert len(cases) == count


def test_real_cases(shared, tmp_path):
    assert check_cases(shared / "cases/real.jsonl", lambda name: shared / name, tmp_path) == 54


def test_the_papers_running_example(index_of):
    index = index_of((CASES / "paper-figure-1.prxml").read_text())
    found = {hit.path: hit.probability for hit in index.search(["a", "b"])}
    assert found["/r/x2[1]/x1[1]"] == pytest.approx(0.336, rel=1e-12)
    assert found["/r/x2[1]"] == pytest.approx(0.8, rel=1e-12)
