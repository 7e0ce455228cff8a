"""Probabilities that pass 1 only because they were rounded."""

import pytest
from support import P, close_to, hits, opened
from support.scans import chances

from prelca_engine import SourceError
from prelca_indexer import build


def mux(*children):
    return (
        "<p:mux>" + "".join(f'<e p:prob="{p}">{inside}</e>' for inside, p in children) + "</p:mux>"
    )


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0.667 0.167 0.167", [0.667, 0.167, 0.167]),
        ("0.9877 0.01234", [0.9877, 0.01234]),
        ("0.667 0.333 2.1e-05", [0.667, 0.333, 2.1e-05]),
        ("0.5 0.51", [0.5, 0.51]),
        ("66.7% 16.7% 1.67e-1", [0.667, 0.167, 0.167]),
        ("0,34 0,34 0,33", [0.34, 0.34, 0.33]),
    ],
)
def test_a_rounded_mux_is_scaled_with_a_warning(tmp_path, given, values):
    (tmp_path / "a.xml").write_text(f"<r {P}>{mux(*zip('abc', given.split(), strict=False))}</r>")
    report = build(tmp_path / "a.xml")
    expected = {word: value / sum(values) for word, value in zip("abc", values, strict=False)}
    assert chances(opened(report.index), expected) == close_to(expected)
    assert ["1 MUX node(s)" in warning for warning in report.warnings] == [True]


def test_nested_ones_that_span_many_chunks_are_each_scaled_once(index_of):
    filler = "<f>filler</f>" * 20_000
    inner = mux((f"a{filler}", "0.51"), ("b", "0.50"))
    index = index_of(f"<r {P}>{mux((inner, '0.667'), (f'c{filler}', '0.334')) * 2}</r>")
    assert list(hits(index, "a").values()) == pytest.approx([0.667 / 1.001 * 0.51 / 1.01] * 2)
    assert list(hits(index, "c").values()) == pytest.approx([0.334 / 1.001] * 2)


def test_one_that_is_too_large_to_hold_is_refused_by_its_cause(index_of):
    large = f"<f>{'-' * 1_000_000}</f>" * 17
    assert hits(index_of(f"<r {P}>{mux((large, '0.5'), ('b', '0.5'))}</r>"), "b") == {
        "1.1.2.1": 0.5
    }
    with pytest.raises(SourceError, match="too large to be scaled"):
        index_of(f"<r {P}>{mux((large, '0.51'), ('b', '0.50'))}</r>")


def test_a_32_bit_float_just_over_one_is_one(index_of):
    assert hits(index_of(f'<r {P}><e p:prob="1.0000001">a</e></r>'), "a") == {"1.1.1": 1}
