"""An index of each released format opens whole. The fixtures are never built again."""

import json
import shutil

import pytest
from support import LIBRARY, ROOT, answers, opened

from prelca_indexer import add, compact, remove

FIXTURES = ROOT / "tests" / "fixtures"


def gives_the_expected_hits(location):
    index = opened(location)
    for line in (FIXTURES / "format-1.jsonl").read_text().splitlines():
        case = json.loads(line)
        found = index.search(case["query"], **case["options"]).as_dicts()
        for hit, expected in zip(found, case["hits"], strict=True):
            expected["probability"] = pytest.approx(expected["probability"], rel=1e-9)
            assert {field: hit[field] for field in expected} == expected


def test_format_1(tmp_path):
    """It has lists in trees and inline, two segments, a removed document and OCR pages."""
    copy = shutil.copy(FIXTURES / "format-1.fs", tmp_path)
    gives_the_expected_hits(copy)
    assert add(copy, LIBRARY).documents == remove(copy, LIBRARY).removed == 1
    gives_the_expected_hits(copy)
    assert compact(copy).documents == 7
    gives_the_expected_hits(copy)


def test_shards_of_format_1():
    shards = FIXTURES / "format-1-shards"
    assert [hit[2] for hit in answers(shards, "a b")] == pytest.approx([0.8, 0.45, 0.336])
    assert answers(shards, "tide probabilistic")[0][2] == 0.7
