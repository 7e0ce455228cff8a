"""The generated look-alikes, and the figures that compare them with real files."""

import hashlib
import os
from collections import Counter
from itertools import islice
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from lxml import etree

from datasets import compare, vocabulary
from datasets import generate as generator
from datasets.dice import Dice
from datasets.generate import generate
from datasets.measure import Figures, tokenize
from datasets.output import Output
from datasets.queries import keywords

REAL = {
    "dblp": ("dblp/dblp-soc-papers.xml", 2.34),
    "xmark": ("xmark/XMarkAuction.xml", 3.51),
    "mondial": ("mondial/mondial.xml", 1.78),
}
DIGESTS = {
    "dblp": "89f5b924e30311a7",
    "xmark": "42db6f9b43a4d817",
    "mondial": "7c4835969bc160fc",
}
every_shape = pytest.mark.parametrize("shape", REAL)


def real_file(name):
    if not os.environ.get("PRELCA_TEST_DATA"):
        pytest.skip("PRELCA_TEST_DATA is unset")
    return Path(os.environ["PRELCA_TEST_DATA"], "data", name)


@pytest.fixture(scope="module")
def look_alikes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("look-alikes")
    for shape, (_, megabytes) in REAL.items():
        generate(shape, folder / shape, megabytes)
    return {shape: folder / shape for shape in REAL}


@every_shape
def test_a_seed_gives_the_same_bytes_on_every_python(shape, look_alikes):
    assert hashlib.sha256(look_alikes[shape].read_bytes()).hexdigest()[:16] == DIGESTS[shape]


@every_shape
def test_small_files_meet_their_size_and_differ_by_seed(shape, tmp_path):
    bodies = set()
    for seed in (2, -2):
        generate(shape, tmp_path / "out.xml", 0.2, seed)
        assert (tmp_path / "out.xml").stat().st_size == pytest.approx(200_000, rel=0.02)
        root = etree.parse(tmp_path / "out.xml").getroot()
        assert "look-alike" in root.getprevious().text
        bodies.add(etree.tostring(root))
    assert len(bodies) == 2


@every_shape
def test_a_size_too_small_to_meet_still_gives_xml(shape, tmp_path):
    generate(shape, tmp_path / "out.xml", 1e-6)
    etree.parse(tmp_path / "out.xml")


@every_shape
def test_the_look_alike_matches_the_real_file(shape, look_alikes):
    real, made = Figures(real_file(REAL[shape][0])), Figures(look_alikes[shape])
    for name in ("mean_depth", "fan_out", "bytes_per_node", "tokens_per_kb", "token_length"):
        assert getattr(made, name) == pytest.approx(getattr(real, name), rel=0.08), name
    assert made.zipf_slope == pytest.approx(real.zipf_slope, abs=0.15)
    assert len(made.tokens) == pytest.approx(len(real.tokens), rel=0.15)
    # The DBLP sample is about one subject, so its rates are not the whole bibliography's.
    factor = 4 if shape == "dblp" else 2
    for keyword in keywords(shape):
        assert 1 / factor < made.per_megabyte(keyword) / real.per_megabyte(keyword) < factor


def test_xmark_is_valid_and_its_references_resolve(look_alikes):
    dtd = etree.DTD(real_file("xmark/auction.dtd"))
    assert dtd.validate(etree.parse(look_alikes["xmark"])), dtd.error_log[0]


def test_mondial_references_resolve(look_alikes):
    tree = etree.parse(look_alikes["mondial"])
    ids = tree.xpath("//@id")
    assert len(set(ids)) == len(ids)
    for name in ("country", "province", "capital", "water", "continent"):
        assert set() < set(tree.xpath(f"//@{name}")) <= set(ids)


def test_dblp_has_unique_keys_and_lifelike_titles(look_alikes):
    tree = etree.parse(look_alikes["dblp"])
    for path in ("//@key", "//ee/text()"):
        values = tree.xpath(path)
        assert len(set(values)) == len(values)
    assert all("/10.5555/" in link for link in tree.xpath("//ee/text()"))
    assert {child.tag for child in tree.xpath("//title/*")} == {"i", "sub", "sup"}
    authors = tree.xpath("//author/text()")
    assert 0.035 < sum(not name.isascii() for name in authors) / len(authors) < 0.096
    titles = [tokenize("".join(title.itertext())) for title in tree.iter("title")]
    counts = Counter(word for title in titles for word in title)
    assert {word for word, _ in counts.most_common(6)} == {"of", "for", "and", "a", "in", "the"}
    assert all(0 < counts[word] < 0.03 * len(titles) for word in keywords("dblp"))
    together = sum({"information", "retrieval"} <= set(title) for title in titles)
    assert together > 3 * counts["information"] * counts["retrieval"] / len(titles)


def test_words_are_distinct_and_never_query_words():
    words = {vocabulary.spell(rank) for rank in range(200_000)}
    assert len(words) == 200_000
    assert words.isdisjoint(keywords(*REAL))


def test_the_vocabulary_keeps_growing():
    words = list(islice(vocabulary.title_words(Dice(1)), 400_000))
    assert len(set(words)) > 3 * len(set(words[:40_000]))


@every_shape
def test_output_streams_whatever_the_size(shape):
    def write(data):
        lengths.append(len(data))
        if sum(lengths) > 100_000:
            raise InterruptedError
        return len(data)

    lengths = []
    with pytest.raises(InterruptedError):
        generator._WRITERS[shape](Output(SimpleNamespace(write=write), 10**15), Dice(1))
    assert max(lengths) < 100_000


def test_an_interrupted_run_keeps_the_old_file(tmp_path, monkeypatch):
    def interrupt(out, dice):
        raise KeyboardInterrupt

    monkeypatch.setitem(generator._WRITERS, "dblp", interrupt)
    (tmp_path / "out.xml").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        generate("dblp", tmp_path / "out.xml", 1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_unknown_shape_is_refused(tmp_path):
    with pytest.raises(ValueError, match="one of dblp, xmark, mondial"):
        generate("imdb", tmp_path / "out.xml", 1)


def test_the_command_writes_what_the_function_writes(tmp_path):
    arguments = ["mondial", "-o", str(tmp_path / "a"), "--megabytes", "0.05", "--seed", "7"]
    assert CliRunner().invoke(generator.main, arguments).exit_code == 0
    generate("mondial", tmp_path / "b", 0.05, 7)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize(
    ("name", "size"),
    [("a", "0"), ("a", "-1"), ("a", "nan"), ("a", "inf"), ("no/a", "1"), (".", "1")],
)
def test_the_command_fails_in_one_line(name, size, tmp_path):
    arguments = ["dblp", "-o", str(tmp_path / name), "--megabytes", size]
    result = CliRunner().invoke(generator.main, arguments)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert not list(tmp_path.iterdir())


RECORDS = (
    '<r key="G&ouml;del"><author>G\xf6del</author><title>United States<i>x</i></title></r><r/>'
)


@pytest.mark.parametrize(
    "content",
    [
        b'<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE dblp SYSTEM "dblp.dtd">\n<dblp>'
        + RECORDS.encode("latin-1")
        + b"</dblp>",
        RECORDS.encode(),
    ],
    ids=["latin-1", "no root"],
)
def test_figures_of_a_small_file(content, tmp_path):
    (tmp_path / "in.xml").write_bytes(content)
    figures = Figures(tmp_path / "in.xml")
    assert figures.depths == {1: 1, 2: 2, 3: 2, 4: 1}
    assert figures.fan_out == 5 / 3
    assert figures.bytes_per_node == len(content) / 7
    assert figures.tokens == {"godel": 2, "united": 1, "states": 1, "x": 1}
    assert (figures.non_ascii["author"], figures.mixed.total()) == (1, 1)
    for keyword in ("united states", "title"):
        assert figures.per_megabyte(keyword) == 10**6 / len(content)


def test_compare_counts_distinct_tokens_at_equal_size(tmp_path):
    for name, length in (("short", 10), ("long", 30)):
        (tmp_path / name).write_text(f"<a>{''.join(f'<b>{n:03}</b>' for n in range(length))}</a>")
    result = CliRunner().invoke(compare.main, [str(tmp_path / "short"), str(tmp_path / "long")])
    assert result.output.startswith("| Figure | short | long |\n| --- | ---: | ---: |\n")
    assert (
        "| Distinct tokens | 10 | 30 |\n| Distinct tokens, first 0.00 MB | 10 | 10 |"
        in result.output
    )


@pytest.mark.parametrize(
    ("content", "message"), [(None, "cannot read"), ("", "no nested"), ("\n<a>\n</b>", "line 3")]
)
def test_compare_fails_in_one_line(content, message, tmp_path):
    if content is not None:
        (tmp_path / "bad").write_text(content)
    result = CliRunner().invoke(compare.main, [str(tmp_path / "bad")] * 2)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
