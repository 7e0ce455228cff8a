"""Words that the engine misread."""

import dataclasses
import random
import shutil

import pytest
from support import ROOT, answers, close_to, hits, indexed, opened, page_oracle, run, write_files
from support.misread_oracle import READ, by_the_model
from support.scans import strings

from prelca_engine import QueryError
from prelca_engine.search.ocr import misread_model as model
from prelca_indexer import add, build, remove
from scripts.misreads import fitting, retrieval, truth

KEYWORDS = ["port", "fort", "ferry", "port ferry", "port port", "ferry fort|pert"]


@pytest.mark.parametrize("seed", range(6))
def test_the_sums_are_those_of_the_models_possible_worlds(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(page_oracle, "TEXTS", READ)
    chance, found = random.Random(seed), 0
    for _ in range(6):
        page = page_oracle.random_page(chance, 5)
        index = indexed(tmp_path, page_oracle.to_xml(page))
        for size in (1, 2, 2):
            query = chance.sample(KEYWORDS, size)
            wanted = set(page_oracle.tokens(" ".join(query)))
            expected = page_oracle.answers(list(by_the_model(index, page, wanted)), query)
            for name, mode in page_oracle.MODES.items():
                exact = pytest.approx(dict(expected[name]), rel=1e-7, abs=1e-11)
                assert hits(index, query, misreads=True, **mode) == exact, (page, query)
                found += len(expected[name])
            for hit in index.search(query, misreads=True, top=3):
                told = hit.explain()
                whole = [row for row in told["contributing"] if len(row["keywords"]) == size]
                assert told["local"] == pytest.approx(whole[0]["probability"])
    assert found > 30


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


def test_weights_that_are_fitted_to_one_book_hold_on_another(shared, tmp_path):
    def some(name, engine):
        folder = shared / "data" / "truth" / name
        whole = truth.collection(folder / engine, folder / "truth", tmp_path, slice(0, 40, 4))
        return dataclasses.replace(whole, queries=whole.queries[::4])

    german, english = some("grenzboten", "hocr"), some("oldbooks", "ocr")
    plain = retrieval.measure(german, retrieval.prelca(german, False))
    for weights in (model.WEIGHTS, fitting.fit(fitting.examples(english))):
        with fitting.weighted(weights):
            found = retrieval.measure(german, retrieval.prelca(german, True))
        assert found.average_precision > plain.average_precision + 0.03
        assert found.calibration_error < plain.calibration_error
