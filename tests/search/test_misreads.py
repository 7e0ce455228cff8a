"""Words that the engine misread."""

import functools
import math
import random
import shutil

import pytest
from support import (
    ROOT,
    answers,
    asked,
    close_to,
    hits,
    indexed,
    misread_oracle,
    opened,
    page_oracle,
    run,
    seeded,
    write_files,
)
from support.misread_oracle import PIECES, READ
from support.scans import strings

from prelca_engine import QueryError
from prelca_engine.format.text import alignment
from prelca_engine.search.misreads import noise
from prelca_indexer import add, build, remove

KEYWORDS = [
    "port",
    "fort",
    "ferry",
    "port ferry",
    "port port",
    "ferry fort|pert",
    "ferry port ferry",
]


@pytest.mark.parametrize("texts", [READ, PIECES], ids=["slips", "spaces"])
@pytest.mark.parametrize("seed", range(6))
def test_the_sums_are_those_of_the_models_possible_worlds(tmp_path, monkeypatch, seed, texts):
    monkeypatch.setattr(page_oracle, "TEXTS", texts)
    chance, found = seeded(seed), 0
    for _ in range(8):
        page = page_oracle.random_page(chance, 5)
        index = indexed(tmp_path, page_oracle.to_xml(page))
        for size, has_not in ((1, False), (2, False), (2, False), (1, True)):
            *query, other = chance.sample(KEYWORDS, size + 1)
            unwanted = other if has_not else None
            expected = misread_oracle.answers(index, page, query, unwanted)
            text = page_oracle.in_the_language(query, unwanted)
            for name, mode in page_oracle.MODES.items():
                exact = pytest.approx(dict(expected[name]), rel=1e-7, abs=1e-11)
                seen = asked(index, text, misreads=True, **mode)
                assert {
                    code: p for code, p in seen.items() if p > 1e-12 or code in expected[name]
                } == exact, (page, text)
                assert asked(index, text, misreads=True, full_scan=True, **mode) == close_to(seen)
                first = index.query(text, misreads=True, top=1, **mode)
                assert [hit.probability for hit in first] == pytest.approx(
                    sorted(seen.values())[-1:]
                )
                found += len(expected[name])
            for hit in index.search(query, misreads=True, top=3):
                told = hit.explain()
                whole = [row for row in told["contributing"] if len(row["keywords"]) == size]
                assert told["local"] == pytest.approx(whole[0]["probability"])
    assert found > 30


@pytest.mark.parametrize(
    ("read", "shorter"), [("portfer", "port ferry"), ("portferrypor", "port ferry port")]
)
def test_words_that_one_phrase_finds_run_together_count_in_another(tmp_path, read, shorter):
    page = [[[[("rv", 0.6), ("ferry", 0.3)], [("po", 0.6), (read, 0.3)], [(read, 0.9)]]]]
    index, query = indexed(tmp_path, page_oracle.to_xml(page)), [f"ferry {shorter}", shorter]
    expected = misread_oracle.answers(index, page, query)
    assert expected["page"]
    for name, mode in page_oracle.MODES.items():
        seen = asked(index, page_oracle.in_the_language(query, None), misreads=True, **mode)
        assert seen == pytest.approx(dict(expected[name]))


@pytest.mark.parametrize(
    ("lines", "query", "read", "why"),
    [
        (["the harhour:0.6"], "harbour", ["harhour"], "1 edit away"),
        (["the harhour"], "harbour", ["harhour"], "no confidence"),
        (["poffeffion:0.8 " * 30], "possession", ["poffeffion"] * 30, "a long s"),
        (["the light:0.7 house:0.8"], "lighthouse", ["light house"], "two words"),
        (["the light«:0.7", "house:0.8"], "lighthouse", ["light house"], "two words"),
        (["the light-:0.7", "honse:0.8"], "lighthouse", ["lighthonse"], "1 edit away"),
        (["the " * 40 + "theharbour:0.5"], "harbour", ["theharbour"], "run together"),
        (
            ["the " * 40 + "portcurlew:0.5 port curlew:0.01"],
            "port curlew",
            ["portcurlew", "port curlew"],
            "",
        ),
        (["fort:0.4 cnrlew:0.5"], "port curlew", ["fort cnrlew"], "1 edit away"),
        (["the light honse"], "lighthouse", ["light honse"], "two words, 1 edit"),
        (["light " * 9 + "a light honse"], "lighthouse", ["light honse"], "two words, 1 edit"),
        (["light use " * 9 + "light ho use"], "lighthouse", ["light ho use"], "three words"),
        (["the lig hth", "ouse"], "lighthouse", ["lig hth ouse"], "three words"),
        (["for portcur lew"], "port curlew", ["portcur lew"], "spaces are misplaced"),
        (["for p o r t cur lew"], "port curlew", ["p o r t cur lew"], "4 words"),
        (["for portcnrlew"], "port curlew", ["portcnrlew"], "run together"),
        (["the isleofgannets"], "isle of gannets", ["isleofgannets"], "run together"),
        (["the isle ot gannets"], "isle of gannets", ["isle ot gannets"], "the same spelling"),
        (["mr obadiah thrcgmcrtcm"], "obadiah throgmorton", ["obadiah thrcgmcrtcm"], "the same"),
    ],
)
def test_each_kind_of_slip_is_found_shown_and_explained(index_of, lines, query, read, why):
    index = index_of(strings(*lines))
    (hit,) = index.search([query], within="page", misreads=True)
    assert 0.05 < hit.probability <= 1
    marked = [text for text, hot in hit.excerpt(1000) if hot]
    assert marked and set(" ".join(marked).split()) <= set(" ".join(read).split())
    assert len(hit.boxes) >= len(" ".join(read).split())
    assert why in hit.explain()["contributors"][0]["nodes"][0]["misreads"][0]["why"]


@pytest.mark.parametrize("lines", [["light-:0.6", "house:0.6"], ["lighthouse²:0.6"]])
def test_a_word_with_several_forms_counts_once(index_of, lines):
    alone = hits(index_of(strings("lighthouse:0.6")), "lighthouse", within="page", misreads=True)
    (hit,) = index_of(strings(*lines)).search("lighthouse", within="page", misreads=True)
    assert len(hit.explain()["contributors"][0]["nodes"]) == 1
    assert hit.probability <= alone["1.1"] + 1e-9 < 1


def test_a_common_reading_is_seldom_a_slip(index_of):
    rare, common = (index_of(strings("port:0.9", "fort:0.8 " * n)) for n in (1, 200))
    chances = [hits(index, "port", misreads=True).get("1.1.1.2.1", 0) for index in (rare, common)]
    assert chances[0] > 10 * chances[1] and hits(rare, "port", misreads=True)["1.1.1.1.1"] > 0.9


def test_other_xml_keeps_its_probabilities_and_spelling(index_of):
    index = index_of('<r xmlns:p="urn:prelca:prxml"><e p:prob="0.3">port</e><e>pert</e></r>')
    assert hits(index, "port", misreads=True) == close_to({"1.1.1": 0.3})


def test_shards_and_changes_answer_as_a_fresh_index(tmp_path):
    chance = random.Random(1)
    files = {
        f"{n}.xml": strings(
            " ".join(f"{chance.choice(READ)}:0.{chance.randint(3, 9)}" for _ in range(6))
        )
        for n in range(6)
    }
    folder = write_files(tmp_path / "in", files | {"6.xml": strings("port fcrry " * 90)})
    changed = build(folder, tmp_path / "changed.fs").index
    remove(changed, [folder / "6.xml", folder / "5.xml"])
    (folder / "6.xml").unlink()
    add(changed, folder)
    fresh, shards = (
        build(folder, tmp_path / "i.fs").index,
        build(folder, tmp_path / "s", shards=3).index,
    )
    for query in ("port", '"port ferry"', "fer* fort"):
        expected = answers(fresh, query, misreads=True)
        assert (
            answers(changed, query, misreads=True)
            == expected
            == answers(shards, query, misreads=True)
        )
        assert expected


def test_the_command_suggests_the_option(index_of, tmp_path):
    index_of(strings("harhour:0.5"))
    search = ["prelca-search", "-i", tmp_path / "doc.fs", "harbour"]
    assert "--misreads" in run(*search).stderr
    assert '"harhour" is "harbour" with 0.' in run(*search, "--misreads", "--explain").stdout


def test_format_1_is_told_to_compact(tmp_path):
    copy = shutil.copy(ROOT / "tests" / "fixtures" / "format-1.fs", tmp_path)
    with pytest.raises(QueryError, match="compact"):
        opened(copy).search("ferry", misreads=True)


def test_a_phrase_vouches_for_its_damaged_word(index_of):
    index = index_of(strings("the " * 300, "obadiah curlaw", "a curlaw", "captain obadiah smith"))
    (alone, _), (name,) = (
        index.search([query], misreads=True) for query in ("curlew", "obadiah curlew")
    )
    assert name.probability > max(alone.probability, 0.8)
    for one in name.explain()["contributors"][0]["nodes"][0]["misreads"]:
        assert "the words around it" in one["log_odds"]
        assert one["probability"] == pytest.approx(
            1 / (1 + math.exp(-sum(one["log_odds"].values())))
        )


@pytest.mark.parametrize("line", ["port curlaw", "portcurlew", "portcur lew", "po rt curlew"])
def test_a_phrase_implies_its_words_and_rivals_share(index_of, line):
    def chance(text):
        return sum(asked(index, text, misreads=True, within="page").values())

    index = index_of(strings("the " * 300, line))
    whole = chance('"port curlew"')
    assert chance('"port curlew" port curlew') == pytest.approx(whole, abs=0.1) and whole > 0.5
    assert chance('"port curlew" -curlew') == 0 == chance('"port curlew" "fort curlew"')
    assert chance('"port curlew" OR "fort curlew" OR "pert curlew"') <= 1


def test_a_word_that_is_missing_has_not_lost_its_space(index_of):
    assert not hits(index_of(strings("behind lighthouse")), ["old lighthouse"], misreads=True)


def test_a_word_between_breaks_a_phrase(index_of):
    index = index_of(strings("side " * 50, "portside curlew"))
    assert max(hits(index, ["port curlew"], misreads=True).values(), default=0) < 0.5


def test_a_slip_is_likelier_in_a_noisy_index(index_of):
    chance, words = random.Random(1), [f"{letter * 4}ation" for letter in "bcdfgklm"]

    def misread(word):
        at = chance.randrange(6)
        return word[:at] + chance.choice("uvwxyz") + word[at + 1 :]

    def slip(share):
        text = [misread(word) if chance.random() < share else word for word in words * 50]
        index = index_of(strings(" ".join(text), "harhour"))
        (hit,) = index.search("harbour", misreads=True)
        assert hit._search.misreads.setting.noise == pytest.approx(share, rel=0.4, abs=0.01)
        return hit.probability

    assert slip(0.15) > 2 * slip(0)


@pytest.mark.parametrize("few_terms", [0, noise.FEW_TERMS])
@pytest.mark.slow
def test_the_noise_is_the_same_from_stored_words_and_in_any_segments(
    tmp_path, monkeypatch, few_terms
):
    def estimate(location):
        return opened(location).search("a", misreads=True)._search.misreads.setting

    chance, pages = random.Random(1), {}
    words = ["".join(chance.choices("abfs", k=9)) for _ in range(60)]
    for n in range(6):
        some = chance.choices(words, [1 / rank for rank in range(1, 61)], k=150)
        pages[f"{n}.xml"] = strings(
            " ".join(w.replace("a", "f", chance.random() < 0.1) for w in some)
        )
    folder = write_files(tmp_path / "in", pages)
    expected = estimate(build(folder, tmp_path / "i.fs").index)
    monkeypatch.setattr(noise, "FEW_TERMS", few_terms)
    assert estimate(build(folder, tmp_path / "s", shards=3, jobs=1).index) == expected
    remove(tmp_path / "i.fs", folder / "2.xml")
    assert estimate(tmp_path / "i.fs") != expected
    add(tmp_path / "i.fs", folder)
    assert estimate(tmp_path / "i.fs") == expected


def test_the_distance_is_levenshtein_s():
    def by_definition(a, b):
        if not a or not b:
            return len(a + b)
        is_same = a[0] == b[0] or (a[0] + b[0] == "sf" and len(a) > 1)
        options = (a[1:], b, 1), (a, b[1:], 1), (a[1:], b[1:], not is_same)
        return min(by_definition(x, y) + cost for x, y, cost in options)

    chance = random.Random(1)
    for _ in range(300):
        a, b = ("".join(chance.choices("sfż", k=chance.randint(0, 5))) for _ in range(2))
        assert alignment.distance(a, b) == by_definition(a, b)


@pytest.mark.parametrize("text", ["port curlew", '"port curlew"', '"curlew port"~2'])
def test_hits_show_the_same_in_any_order(tmp_path, text):
    rng, words = seeded(3), ["port:.9", "curlew:.7", "cnrlew:.4", "cur:.5", "lew:.5", "a:1"]
    pages = {
        f"{n}.alto": strings(*(" ".join(rng.choices(words, k=4)) for _ in "ab")) for n in range(40)
    }
    index = opened(build(write_files(tmp_path / "in", pages), tmp_path / "i.fs").index)
    search = functools.partial(index.query, text, within=["page", "line"], misreads=True, top=None)
    alone = [search()[at].matches for at in range(len(search()))]
    assert len(alone) > 12 and list(search().map(lambda hit: hit.matches)) == alone
    assert [hit.matches for hit in search()] == alone
