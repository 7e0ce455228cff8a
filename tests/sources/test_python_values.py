"""The keys and values that programs really hold."""

import dataclasses
import datetime
import enum
import pathlib
import types
import uuid
from typing import ClassVar

import numpy
import pandas
import pytest
from support import asked, close_to, opened

from prelca_indexer import Document, build, ind, mux


@pytest.fixture
def of(tmp_path):
    return lambda content, **options: opened(
        build(Document("d", content), tmp_path / "d.fs", **options).index
    )


@dataclasses.dataclass
class Ship:
    name: str
    crew: list


class Model:
    """It has what Pydantic documents of its models: `model_fields`, and pairs to iterate over."""

    model_fields: ClassVar = {"name": None, "secret": types.SimpleNamespace(exclude=True)}

    def __iter__(self):
        return iter([("name", "Curlew"), ("secret", "x")])


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("Invoice Number", "Invoice_Number"),
        ("@type", "type"),
        ("p:mux", "p_mux"),
        ("total ($)", "total"),
        ("2nd", "_2nd"),
        ("", "_"),
        ("-x", "_-x"),
        (3, "_3"),
        (("mean", "price"), "mean_price"),
    ],
)
def test_a_key_can_be_any_text(of, key, name):
    (hit,) = of({key: "curlew", "k": 1}).search("curlew")
    assert hit.path == f"/document/{name}[1]/text()"


@pytest.mark.parametrize(
    ("value", "texts"),
    [
        (numpy.True_, ["true"]),
        (numpy.array([1, 2]), ["1", "2"]),
        (numpy.array([[0.1], [numpy.nan]], numpy.float32), ["0.1"]),
        (numpy.array("x"), ["x"]),
        (numpy.datetime64("1882-03-24"), ["1882-03-24"]),
        (numpy.array(["1882-03-24T10:30", "NaT"], "datetime64[ns]"), ["1882-03-24T10:30:00"]),
        (numpy.ma.masked_array([1, 2], [0, 1]), ["1"]),
        (numpy.array([("x", 1)], [("a", "U1"), ("b", "i4")]), ["x 1"]),
        (pandas.NA, []),
        (pandas.Series([1, None], dtype="Int64"), ["1"]),
        (pandas.Series({"a": "x"}), ["x"]),
        (pandas.DataFrame({"a": ["x", "y"]}), ["x", "y"]),
        (uuid.UUID(int=1), ["00000000-0000-0000-0000-000000000001"]),
        ({"b", "a"}, ["a", "b"]),
        (pathlib.PurePosixPath("a/b"), ["a/b"]),
        (enum.Enum("Label", {"PORT": "port"}).PORT, ["port"]),
        (datetime.timedelta(hours=2), ["2:00:00"]),
        (Ship("Curlew", ["Ada"]), ["Curlew Ada"]),
        (Model(), ["Curlew"]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_of_other_types(of, value, texts):
    (hit,) = of({"k": "key", "v": value}).search("key", within="document")
    assert hit.values("v") == texts


@pytest.mark.parametrize(
    "content", [Ship("Curlew", []), Model(), pandas.Series({"name": "Curlew"})]
)
def test_such_a_value_may_be_the_whole_content(of, content):
    assert asked(of(content), "name:curlew", within="document") == {"1": 1}


def test_scores_may_be_strings(of):
    index = of({"v": ind({"a": "0.25", "b": "50%", "c": numpy.float32(0.75), "d": "0,5"})})
    assert asked(index, "a b c d") == close_to({"1": 0.25 * 0.5 * 0.75 * 0.5})


@pytest.mark.parametrize("kind", [float, str, numpy.float32])
def test_rounded_rivals_are_scaled(tmp_path, kind):
    rivals = mux({"a": kind(0.667), "b": kind(0.167), "c": kind(0.167)})
    report = build(Document("d", {"v": rivals}), tmp_path / "d.fs")
    (hit,) = opened(report.index).search("a")
    assert hit.probability == pytest.approx(0.667 / 1.001) and "scaled" in report.warnings[0]


@pytest.mark.parametrize("options", [{}, {"order": "relevance", "fields": ["year"]}])
def test_results_make_a_data_frame(of, options):
    found = of({"ship": ["Curlew", mux({"Curlew": 0.5})], "year": 1882}).search("curlew", **options)
    assert pandas.DataFrame(found).to_dict("records") == list(found.as_dicts())
    assert len(found) == 2 and numpy.array(list(found)).shape == (2,)
