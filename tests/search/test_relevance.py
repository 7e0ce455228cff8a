"""Scores, against the formula in docs/relevance.md, and the order that they give."""

import csv
import itertools
import json
import math

import pytest
from support import MODES, P, indexed, opened, oracle, page_oracle, run, seeded, write_files
from support.documents import KEYWORDS, WORDS, grow, wide_document
from support.misread_oracle import READ
from support.scans import strings

from prelca_engine import QueryError
from prelca_engine.search.relevance import statistics
from prelca_indexer import add, build, compact, remove


def scores(index, text, **options):
    found = index.query(text, order="relevance", **{"top": None, **options})
    return {hit.dewey: hit.score for hit in found}


def nodes_of(node, dewey="1", existence=1):
    """(Dewey code, node, the probability that it exists) for those that may."""
    if existence := existence * node.probability:
        yield dewey, node, existence
        for n, child in enumerate(node.children, 1):
            yield from nodes_of(child, f"{dewey}.{n}", existence)


def by_the_formula(root, words, hits, within):
    nodes = list(nodes_of(root))

    def below(dewey):
        return [one for one in nodes if f"{one[0]}.".startswith(f"{dewey}.")]

    def length(dewey):
        return sum(len(node.text.split()) for _, node, _ in below(dewey))

    def counts(term, some):
        def times(tokens):
            return sum(tuple(tokens[at : at + len(term)]) == term for at in range(len(tokens)))

        each = ((times(n.text.split()), times(n.name.split("_")), p) for _, n, p in some)
        return [float(p) * (in_text or in_name) for in_text, in_name, p in each]

    if within:
        units = [d for d, node, _ in nodes if node.kind == "element" and node.name == within]
    else:
        units = [d for d, node, _ in nodes if node.text]
    mean = sum(map(length, units)) / len(units) if sum(map(length, units)) else 1
    terms = [((word,), 1) for word in words]
    terms += [(pair, 3 / (len(words) - 1)) for pair in itertools.pairwise(words)]
    found = dict.fromkeys(hits, 0)

    def frequency(word):
        each = [sum(counts(word, below(d))) for d in units] if within else counts(word, nodes)
        return sum(min(count, 1) for count in each)

    for term, weight in terms:
        holding, of_words = frequency(term), [frequency((word,)) for word in term]
        if term[1:] and max(of_words) > statistics.RARE:
            holding = math.prod(of_words) / max(len(units), *of_words, 1) / 4
        idf = math.log(1 + (max(len(units) - holding, 0) + 0.5) / (holding + 0.5))
        for dewey, probability in hits.items():
            own = counts(term, below(dewey))
            count = sum(own) if within else math.hypot(*own)
            saturated = count * 2.2 / (count + 1.2 * (0.25 + 0.75 * length(dewey) / mean))
            found[dewey] += float(probability) ** 0.25 * weight * idf * saturated
    return found


@pytest.mark.parametrize("seed", range(6))
def test_scores_follow_the_formula(tmp_path, request, seed):
    if seed % 2:
        request.getfixturevalue("tiny_blocks")
    chance, count = seeded(seed), 0
    for _ in range(25):
        root = grow(chance.choice, [12], [[3, 4, 2], [2, 3, 1, 0]])
        index = indexed(tmp_path, oracle.to_xml(root))
        for mode, any_word in itertools.product(MODES, (False, True)):
            words = chance.choices(WORDS, k=chance.randint(1, 3))
            hits = oracle.answer(root, ["|".join(words)] if any_word else words, **mode)
            expected = by_the_formula(root, words, hits, mode.get("within"))
            found = scores(index, " ".join(words), any_word=any_word, **mode)
            assert found == pytest.approx(expected, rel=1e-6), (oracle.to_xml(root), words, mode)
            count += len(found)
    assert count > 60


def assert_skipping_changes_nothing(index, text, chance, **options):
    ranked = {"order": "relevance", **options}
    every = index.query(text, top=None, full_scan=True, **ranked)
    plain = index.query(text, top=None, order="probability", **options)
    assert {h.dewey: h.probability for h in every} == pytest.approx(
        {h.dewey: h.probability for h in plain}, rel=1e-9
    )
    assert [hit.score for hit in every] == sorted((hit.score for hit in every), reverse=True)
    top, offset = chance.choice([1, 3, 10]), chance.choice([0, 0, 4])
    some = index.query(text, top=top, offset=offset, **ranked)
    assert [hit.dewey for hit in some] == [hit.dewey for hit in every[offset:][:top]], text
    return len(some)


@pytest.mark.parametrize("seed", range(6))
def test_the_top_k_are_the_first_k_of_all_hits(tmp_path, request, seed):
    if seed % 2:
        request.getfixturevalue("tiny_blocks")
    chance, count = seeded(seed), 0
    pages = [page_oracle.random_page(chance, chance.randint(3, 30)) for _ in range(40)]
    for xml, keywords, modes in [
        (oracle.to_xml(wide_document(chance)), KEYWORDS, [*MODES, {"within": ["e", "f"]}]),
        (page_oracle.to_xml(*pages), [*page_oracle.KEYWORDS, "a b~1"], page_oracle.MODES.values()),
    ]:
        index = indexed(tmp_path, xml)
        for mode, size in itertools.product(modes, (1, 1, 2, 3)):
            text = page_oracle.in_the_language(
                chance.sample(keywords, size), chance.choice([None, None, "c"])
            )
            options = {"min_probability": chance.choice([0, 0, 0.31]), **mode}
            for any_word in (False, True):
                count += assert_skipping_changes_nothing(
                    index, text, chance, any_word=any_word, text_only=seed > 3, **options
                )
    assert count > 100


def test_also_with_misreads(tmp_path, monkeypatch):
    monkeypatch.setattr(page_oracle, "TEXTS", READ)
    chance = seeded(1)
    pages = [page_oracle.random_page(chance, chance.randint(3, 12)) for _ in range(40)]
    index = indexed(tmp_path, page_oracle.to_xml(*pages))
    for text, mode, any_word in itertools.product(
        ["port", "port ferry", '"fort ferry" pert'], page_oracle.MODES.values(), (False, True)
    ):
        options = {"misreads": True, "any_word": any_word, **mode}
        assert assert_skipping_changes_nothing(index, text, chance, **options)


@pytest.mark.parametrize("options", [{"within": "e"}, {}])
def test_units_that_cannot_rank_are_passed_over(index_of, options):
    body = "".join(f"<e>of the {'tide ' * (n % 100 == 0)}{'x ' * (n % 7)}</e>" for n in range(3000))
    index = index_of(f"<r>{body}</r>")
    search = {"any_word": True, **options}
    index.search("of the tide", **search)  # the counts are now cached
    every = index.search("of the tide", top=None, **search).stats.postings
    assert index.search("of the tide", **search).stats.postings < every / 2


def first(index, text, **options):
    return index.query(text, order="relevance", **options)[0].dewey


def test_what_comes_first(index_of):
    def best(text, *texts):
        index = index_of("<r>" + "".join(f"<e>{one}</e>" for one in texts) + "</r>")
        return texts[int(first(index, text, within="e", any_word=True)[2:]) - 1]

    assert best("tide", "tide x x", "tide tide x") == "tide tide x"
    assert best("tide", "tide x x", "tide") == "tide"
    assert best("the tide", "the x", "the y", "x tide") == "x tide"
    assert best("ebb tide tide", "ebb", "tide") == "tide"
    name = "x " * 30 + "ann lee"
    assert best("ann lee", "lee x ann x " * 5, name, "ann", "lee") == name


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("record", "text"),
    [
        ('<e p:prob="{p}"><t>a</t><t>b</t></e>', "a b"),
        ('<e><t p:prob="{p}">a</t><t>b</t></e>', "a b"),
        ('<e><t>a</t><t>b</t><t p:prob="{q}">c</t></e>', "a b NOT c"),
    ],
)
def test_of_two_like_hits_the_likelier_is_first(index_of, record, text, mode):
    body = "".join(record.format(p=p, q=round(1 - p, 3)) for p in (0.5, 0.501, 0.499))
    assert list(scores(index_of(f"<r {P}>{body}</r>"), text, no_root=True, **mode)) == [
        "1.2",
        "1.1",
        "1.3",
    ]


@pytest.mark.parametrize("misreads", [False, True])
def test_a_confidence_counts_but_less_than_another_occurrence(index_of, misreads):
    index = index_of(strings("port:0.8 x", "port:0.9 x", "port:0.4 port:0.4"))
    assert list(scores(index, "port", within="line", misreads=misreads)) == [
        "1.1.1.3",
        "1.1.1.2",
        "1.1.1.1",
    ]


def test_the_root_of_a_large_file_comes_last(index_of):
    body = "<e>a</e><e>b</e>" * 500 + "<e><t>a x x x</t><t>x x b x</t></e>" * 3
    assert list(scores(index_of(f"<r>{body}</r>"), "a b")) == ["1.1001", "1.1002", "1.1003", "1"]


@pytest.mark.slow
def test_segments_shards_and_removals_change_no_score(tmp_path):
    chance = seeded(2)
    files = {
        f"{n}.xml": oracle.to_xml(grow(chance.choice, [60], [[9], [3], [2, 0]])) for n in range(8)
    }
    files |= {
        f"{n}.ocr.xml": strings(
            " ".join(f"{w}:0.{n + 1}" for w in chance.choices(READ + WORDS, k=30))
        )
        for n in range(8)
    }
    files["names.xml"] = (
        "<r>" + "".join(f"<n{n}>a {'b ' * (n % 5)}</n{n}>" for n in range(300)) + "</r>"
    )
    folder = write_files(tmp_path / "in", files)
    changed = build(folder, tmp_path / "changed.fs").index
    remove(changed, [folder / name for name in ("1.xml", "2.xml", "3.ocr.xml", "4.ocr.xml")])
    (folder / "1.xml").unlink(), (folder / "3.ocr.xml").unlink()
    add(changed, folder)
    fresh = build(folder, tmp_path / "fresh.fs").index
    shards = build(folder, tmp_path / "shards", shards=5).index

    def answers(location):
        index = opened(location)
        return [
            sorted((hit.document, hit.path, hit.score) for hit in found)
            for text in ("a b", 'a* OR "port ferry"', "port ferry")
            for within in (None, "e", ["page", "e", "n299", "n2"])
            for misreads in (False, True)
            if (
                found := index.query(
                    text, top=None, order="relevance", within=within, misreads=misreads
                )
            )
        ]

    expected = answers(fresh)
    assert answers(changed) == expected == answers(shards) and len(expected) > 12
    assert answers(compact(changed).index) == expected
    of_one = opened(fresh).search("a b", top=None, order="relevance", documents="names.xml")
    assert {(hit.document, hit.path, hit.score) for hit in of_one} < set(expected[0])


def test_each_face_has_the_score_and_its_shares(index_of):
    index = index_of(f'<r {P}><e p:prob="0.5">ebb tide</e><e>the tide</e><e>the</e></r>')
    (hit, _), location = index.search("ebb tide", any_word=True, within="e"), index.info()["index"]
    told = hit.explain()["relevance"]
    assert [(one["term"], one["count"], one["weight"]) for one in told["terms"]] == [
        ('"ebb tide"', 0.5, 3), ("ebb", 0.5, 1), ("tide", 0.5, 1),
    ]  # fmt: skip
    assert sum(one["share"] for one in told["terms"]) == pytest.approx(hit.score)
    assert (told["score"], told["length"], told["mean_length"]) == (hit.score, 2, 5 / 3)
    search = ["prelca-search", "-i", location, "--within", "e", "--any", "ebb", "tide"]
    assert json.loads(run(*search, "--format", "json").stdout)[0]["score"] == hit.score
    header, row, _ = csv.reader(run(*search, "--format", "csv").stdout.splitlines())
    assert (header[-1], float(row[-1])) == ("score", hit.score)
    table = run(*search, "--explain").stdout
    assert f"score {hit.score:.4g}" in table and '3          "ebb tide"' in table
    assert (
        "<th style=text-align:left>score" in index.search("tide", order="relevance")._repr_html_()
    )
    (plain,) = index.search("ebb")
    assert plain.score is None and "score" not in plain.as_dict()


def test_an_unknown_order_is_refused(index_of):
    with pytest.raises(QueryError, match="'relevance'"):
        index_of("<r>a</r>").search("a", order="best")


@pytest.mark.parametrize("within", [None, "line", "block", "page"])
def test_a_misread_word_counts_for_its_probability_in_every_unit(index_of, within):
    index = index_of(strings("the lighthonse:0.4 keeper"))
    (hit,) = index.search("lighthouse", within=within, misreads=True, order="relevance")
    (term,) = hit.explain()["relevance"]["terms"]
    assert 0 < hit.probability < 1 and term["count"] == pytest.approx(hit.probability)
