"""The concordance: a row for each match, on OCR pages, in editions and in any XML."""

import csv
import io
import tracemalloc

import pytest
from support import indexed, opened, run, seeded
from support.issues import alto, write_issue
from support.page_oracle import random_page, to_xml, tokens

from prelca_engine import QueryError
from prelca_indexer import build


def lines(found, width=40):
    return [f"{row['before']}[{row['match']}]{row['after']}" for row in found.concordance(width)]


@pytest.fixture
def issue(tmp_path):
    return opened(build(write_issue(tmp_path / "gull"), tmp_path / "i.fs", articles=True).index)


def test_a_row_has_its_match_and_what_the_hit_belongs_to(tmp_path, issue):
    (row,) = issue.ask("dusk", fields=["type", "year"], misreads=False).concordance(20)
    assert row == {
        "before": "old lighthouse, at ",
        "match": "dusk",
        "after": "",
        "probability": 1,
        "document": str(tmp_path / "gull/mets.xml"),
        "heading": "THE FERRY",
        "id": "ferry",
        "dewey": "1.3.3.1.3",
        "fields": {"type": ["article"], "year": ["1882"]},
    }
    assert row.match == "dusk" and not hasattr(row, "nothing")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("lighthouse", ["the old [lighthouse], at dusk"]),
        ("house", ["old light- [house], at dusk"]),
        ("light", ["the old [light]- house, at"]),
        ('"old lighthouse at"', ["passed the [old lighthouse, at] dusk"]),
        ('"old lighthouse"', ["passed the [old lighthouse], at dusk"]),
        ('"passed old"~1', ["the ferry [passed the old]"]),
        ("ferry dusk", ["THE [FERRY] the ferry", "FERRY the [ferry] passed the", "at [dusk]"]),
        ("type:article", []),
    ],
)
def test_the_context_runs_across_lines_and_pages(issue, query, expected):
    assert lines(issue.query(query, within="article"), 11) == expected


def test_a_misread_is_shown_as_it_was_read_with_its_probability(tmp_path):
    index = indexed(
        tmp_path,
        alto("a: the harbour is deep", "b: a harbonr, shallow").replace(
            '"harbonr,"', '"harbonr," WC="0.4"'
        ),
    )
    found = index.search("harbour", within="page", misreads=True)
    assert lines(found, 6) == ["the [harbour] is", "a [harbonr],"]
    assert [row["probability"] for row in found.concordance()] == [
        one["probability"] for one in found[0].matches
    ]


def test_an_edition_gives_the_form_or_reading_that_matched(tmp_path):
    index = opened(build("datasets/keepers-letter.tei", tmp_path / "i.fs", dialect="tei").index)
    assert lines(index.search("curfew"), 20) == ["The oil came by the [Curfew], and the lighthouse"]
    assert lines(index.search("lighthouse"), 20) == [
        "the Curlew, and the [lighthouse] is lit again."
    ]
    assert lines(index.ask('"we received no"')) == ["[We received no] wicks."]
    assert [row["probability"] for row in index.search("curfew").concordance()] == pytest.approx(
        [0.3]
    )


def test_a_match_keeps_to_its_field_and_to_the_innermost_hit(tmp_path):
    index = indexed(
        tmp_path, '<r><a k="x y"><t>x one <i>y</i> x</t><u>y</u></a><b>y z</b><c>x</c><x/></r>'
    )
    assert sorted(lines(index.query("x y"))) == sorted(
        ["[x] y", "x [y]", "[x] one y x", "x one [y] x", "x one y [x]", "[y]", "[y] z", "[x]"]
    )
    assert lines(index.query("b:y", within="r")) == ["[y] z"]


@pytest.mark.parametrize("seed", range(5))
def test_each_row_is_a_stretch_of_its_page_and_they_add_up_to_the_expected_count(tmp_path, seed):
    random = seeded(seed)
    blocks = random_page(random, 120)
    page = [[[word for word in line if word[0][0] != "a-"] for line in block] for block in blocks]
    words = [word for block in page for line in block for word in line]
    likeliest = [max(word, key=lambda reading: reading[1])[0] for word in words]
    width, expected = random.choice([0, 7, 30, 90]), []
    for at, word in enumerate(words):
        for text, probability in word:
            for start in (n for n in range(len(text)) if text[n] == "b" and "b" in tokens(text)):
                before, after = (
                    [*likeliest[:at], text[:start]],
                    [text[start + 1 :], *likeliest[at + 1 :]],
                )
                expected.append((" ".join(before), " ".join(after), probability))
    rows = list(indexed(tmp_path, to_xml(page)).search("b", within="page").concordance(width))
    assert len(rows) == len(expected) > 10
    for row, (before, after, probability) in zip(rows, expected, strict=True):
        assert before.endswith(row["before"]) and after.startswith(row["after"])
        assert min(width - 6, len(before)) <= len(row["before"]) <= width
        assert min(width - 6, len(after)) <= len(row["after"]) <= width
        assert (row["match"], row["probability"]) == ("b", pytest.approx(probability))


def test_memory_does_not_grow_with_the_matches_of_one_hit(tmp_path):
    index = indexed(tmp_path, f"<r>{'<t>one two three</t>' * 2000}</r>")
    rows = index.search("two", within="r").concordance()
    assert sum(1 for _ in rows) == 2000  # this fills the cache of blocks
    tracemalloc.start()
    sum(1 for _ in rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 50  # a row takes over 500 bytes


def test_a_notebook_gets_a_table_and_a_bad_width_an_error(tmp_path):
    found = indexed(tmp_path, "<r>&lt;b&gt; one two</r>").search("one")
    assert (
        "right>&lt;b&gt; </td><td style=text-align:left><mark>one</mark>"
        in found.concordance()._repr_html_()
    )
    with pytest.raises(QueryError, match="width"):
        found.concordance(-1)


def test_the_command_lines_its_matches_up(tmp_path):
    indexed(tmp_path, "<r><t>港の灯台 oil</t><t>more of the oil, please</t><t>=oil</t></r>")
    search = "prelca-search", "-i", tmp_path / "doc.fs", "oil", "--concordance"
    assert [line[:16] for line in run(*search, "--width", "10").stdout.splitlines()] == [
        " 港の灯台 oil       ",
        "   of the oil, p",
        "         =oil   ",
    ]
    rows = list(csv.DictReader(io.StringIO(run(*search, "--format", "csv", "--field", "t").stdout)))
    assert [(row["before"], row["t"]) for row in rows[1:]] == [
        ("more of the ", "more of the oil, please"),
        ("'=", "'=oil"),
    ]
    assert "goes with none" in run(*search, "--count").stderr
