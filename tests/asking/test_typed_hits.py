"""A typed text's hits: the innermost records, with their documents' fields for words too."""

import itertools
import math
import shutil
from collections import defaultdict
from fractions import Fraction

import pytest
from support import ROOT, close_to, opened, oracle, seeded, write_files
from support.documents import wide_document
from support.oracle import Node
from support.scans import strings

from prelca_indexer import add, build, compact

CHANCES = [Fraction(n) for n in ("1", "1", "1", "1/2", "1/4", "4/5")]
QUERIES = {
    "a": (["a"], []),
    "a b": (["a", "b"], []),
    "a|c b": (["a|c", "b"], []),
    "b -c": (["b"], ["c"]),
}


def grown(rng, budget, kind="rec", depth=0):
    """Returns a random subtree in which records nest, and each text is in a `t` or a `year`."""
    budget[0] -= 1
    if kind in ("t", "year"):
        text = rng.choice(["a", "b", "c", "a b", "b b"] if kind == "t" else ["1990", "1991"])
        return Node("element", name=kind, children=[Node("text", text=text)])
    kinds = ["t", "t", "t", "year"] + ["rec", "rec", "g", "mux", "ind"] * (depth < 4)
    children, left = [], Fraction(1)
    for _ in range(rng.choice([2, 3, 3])):
        child = grown(rng, budget, rng.choice(kinds) if budget[0] > 0 else "t", depth + 1)
        child.probability = rng.choice(CHANCES)
        if kind == "mux":
            child.probability = min(child.probability * Fraction(3, 4), left)
            left -= child.probability
        children.append(child)
    if kind in ("mux", "ind"):
        return Node(kind, children=children)
    return Node("element", name=kind, children=children)


def has_itself(real, keyword):
    """Says whether a node of one world has a keyword outside the records in it."""
    own = (child for child in real.children if child.node.name != "rec")
    is_here = real.node.kind == "text" and oracle.holds_directly(real.node, keyword)
    return is_here or any(has_itself(child, keyword) for child in own)


def innermost(root, wanted, unwanted, year=None):
    """Returns {Dewey code: probability}. With a `year`, only records that have it are counted."""
    found = defaultdict(Fraction)
    for probability, forest in oracle.all_worlds(root):
        for real in oracle.descendants(forest):
            if (
                real.node.name == "rec"
                and all(has_itself(real, keyword) for keyword in wanted)
                and not any(has_itself(real, keyword) for keyword in unwanted)
                and (year is None or oracle.holds(real, year))
            ):
                found[real.dewey] += probability
    return found


def probabilities(found):
    return {hit.dewey: hit.probability for hit in found}


@pytest.mark.parametrize("seed", range(25))
def test_a_match_belongs_to_the_innermost_record(index_of, tiny_blocks, seed):
    root = grown(seeded(seed), [9])
    index = index_of(oracle.to_xml(root), record="rec")
    for text, (wanted, unwanted) in QUERIES.items():
        expected = innermost(root, wanted, unwanted)
        if not expected:
            assert not index.ask(text, all_words=True)
            continue
        for options in ({}, {"full_scan": True}, {"order": "probability"}, {"order": "year:desc"}):
            found = index.ask(text, all_words=True, top=None, **options)
            assert probabilities(found) == close_to(expected)
            assert index.ask(text, all_words=True, top=1, **options) == found[:1]
            assert found.expected == pytest.approx(float(sum(expected.values())))
        for hit in found:
            told = hit.explain()
            full = sum(
                row["probability"]
                for row in told["distribution"]
                if len(row["keywords"]) == len(wanted)
            )
            assert unwanted or told["existence"] * full == pytest.approx(hit.probability)
        # A record that has a year in no world inherits one, which the oracle does not know.
        own = innermost(root, wanted, unwanted, "1990")
        filtered = probabilities(index.ask(text, all_words=True, top=None, filters="year=1990"))
        assert {code: filtered.get(code) for code in own} == close_to(own)


@pytest.mark.parametrize("seed", range(6))
def test_skipping_among_nested_records_equals_the_full_scan(index_of, tiny_blocks, seed):
    index = index_of(oracle.to_xml(wide_document(seeded(seed))), record=["e", "f"])
    for text, words in itertools.product(
        ["a", "c b", "a b c", '"a b" -c'], ["all_words", "any_word"]
    ):
        for order in ("relevance", "probability"):
            options = {words: True, "order": order}
            every = index.ask(text, top=None, full_scan=True, **options)
            found = index.ask(text, top=5, **options)
            assert [hit.dewey for hit in found] == [hit.dewey for hit in every[:5]]
            assert (found.total, found.expected) == (len(every), pytest.approx(every.expected))


@pytest.mark.parametrize("name", ["format-1.fs", "format-2.fs", "format-3.fs"])
def test_an_older_index_answers(tmp_path, name):
    found = opened(shutil.copy(ROOT / "tests" / "fixtures" / name, tmp_path)).ask(
        "harbour ferry zzz"
    )
    assert found.loosened and all(hit.snippet and hit.explain() for hit in found)
    page = next(hit for hit in found if hit.boxes)
    assert found.matches_on(page.dewey) == page.matches != []


def test_an_outer_record_is_ranked_and_shown_by_its_own_words(index_of):
    items = "".join(
        f"<c><did><unittitle>Bill {n} for a curlew</unittitle></did></c>" for n in range(50)
    )
    series = f"<c><did><unittitle>Curlew</unittitle></did>{items}</c>"
    index = index_of(
        f"<ead><archdesc><did><unittitle>All</unittitle></did><dsc>{series}</dsc></archdesc></ead>"
    )
    found = index.ask("curlew")
    assert (found.total, found[0].heading, found[0].snippet) == (51, "Curlew", "Curlew")
    assert found[0].explain()["relevance"]["length"] == 1
    assert index.ask("curlew", within=["c", "archdesc"]).total == 52


def test_an_element_is_a_hit_only_where_it_is_a_record(tmp_path):
    files = {
        "aid.xml": "<ead><archdesc><dsc><c><odd><p>curlew</p></odd></c></dsc></archdesc></ead>",
        "text.xml": "<html><body><p>curlew</p><p>tern</p></body></html>",
        "1.alto": strings("curlew:0.5"),
    }
    index = opened(build(write_files(tmp_path, files), tmp_path / "i.fs").index)
    for options in ({}, {"misreads": False}, {"full_scan": True}):
        paths = sorted(hit.path for hit in index.ask("curlew", **options))
        assert paths == ["/ead/archdesc[1]/dsc[1]/c[1]", "/html/body[1]/p[1]", "/page[1]"]


def catalogued(folder, rng, count, **options):
    """Returns (an index of random pages and papers, {file: (title, {word: probability})})."""
    files, facts = {}, {}
    for n in range(count):
        title, words = (
            rng.choice(["", "tern", "tern gull", "skua"]),
            rng.sample(["tern", "gull", "auk", "x"], 2),
        )
        chances = {word: rng.choice([1, 0.5, 0.25]) for word in words}
        if n % 3:
            name, text = f"{n}.alto", strings(" ".join(f"{w}:{p}" for w, p in chances.items()))
        else:
            body = "".join(f'<t p:prob="{p}">{w}</t>' for w, p in chances.items())
            name, text = (
                f"{n}.xml",
                f'<dblp xmlns:p="urn:prelca:prxml"><article>{body}</article></dblp>',
            )
        files[name], facts[name] = text, (title, chances)
    files["c.csv"] = "file,title\n" + "".join(
        f"{name},{title}\n" for name, (title, _) in facts.items()
    )
    write_files(folder, files)
    return opened(
        build(folder, folder.with_suffix(".fs"), metadata=folder / "c.csv", **options).index
    ), facts


@pytest.mark.parametrize("seed", range(4))
def test_a_document_s_fields_count_as_its_words(tmp_path, tiny_blocks, seed):
    index, facts = catalogued(tmp_path / "one", seeded(seed), 40)
    shards = catalogued(tmp_path / "many", seeded(seed), 40, shards=3)[0]

    def named(found, what):
        return {hit.document.rpartition("/")[2]: getattr(hit, what) for hit in found}

    for words in (["tern"], ["skua"], ["tern", "auk"], ["gull", "tern"], ["skua", "gull", "auk"]):
        each = {
            name: [1 if word in title else chances.get(word, 0) for word in words]
            for name, (title, chances) in facts.items()
        }
        for option, joined in {
            "all_words": math.prod,
            "any_word": lambda chances: 1 - math.prod(1 - p for p in chances),
        }.items():
            options = {option: True, "misreads": False}
            found = index.ask(" ".join(words), top=None, **options)
            expected = {name: joined(own) for name, own in each.items() if joined(own)}
            assert named(found, "probability") == close_to(expected)
            assert index.ask(" ".join(words), top=3, **options) == found[:3]
            assert index.ask(" ".join(words), top=3, full_scan=True, **options) == found[:3]
            others = shards.ask(" ".join(words), top=None, **options)
            assert named(others, "score") == close_to(named(found, "score"))
            for hit in found[:5]:
                terms = hit.explain()["relevance"]["terms"]
                assert sum(term["share"] for term in terms) == pytest.approx(hit.score)


def test_a_described_item_ranks_by_its_description(tmp_path):
    files = {f"{n}.alto": strings("minutes:1 of:1 the:1 fair:1") for n in range(9)}
    files |= {"9.alto": strings("boats:1 storm:1")}
    files["c.csv"] = "file,description,date\n9.alto,Minutes of the lifeboat committee,1882-03-24"
    write_files(tmp_path, files)
    index = opened(build(tmp_path, tmp_path / "i.fs", metadata=tmp_path / "c.csv").index)
    for text in (
        "Minutes of the lifeboat committee",
        "1882",
        "1882-03-24",
        "lifeb* storm",
        "committees",
    ):
        found = index.ask(text, stem="english")
        assert (len(found), found[0].dewey, found.loosened) == (1, "10.1", False), text
    assert (
        not index.ask("24") and not index.ask("storm NOT lifeboat") and not index.search("lifeboat")
    )


def test_typed_pages_have_no_misreads(tmp_path):
    text = "The curlew is lit, and the curlow light-\nhouse is not."
    write_files(tmp_path, {"read.txt": text, "typed.txt": text})
    location = build(tmp_path / "read.txt", tmp_path / "i.fs", dialect="text").index
    add(location, tmp_path / "typed.txt", typed=True)
    for _ in ("as added", "compacted"):
        index = opened(location)
        for query in (
            "curlew",
            '"curlew is"',
            "lighthouse lit",
            "curl*",
            "curlaw",
            '"thecurlew"',
            "iot",
        ):
            plain = probabilities(index.query(query, within="page", documents="typed.txt"))
            for options in ({}, {"full_scan": True}, {"order": "relevance"}):
                found = probabilities(index.query(query, within="page", misreads=True, **options))
                assert found.get("2.1") == plain.get("2.1") and found.get("1.1", 0) < 1
        assert "1.1" in probabilities(index.ask("curlaw"))
        assert [one.dialect for one in index.documents()] == ["text", "typed-text"]
        compact(location)
