"""A token stands for all that have its stem."""

import itertools
import sys

import pytest
import Stemmer as snowball
from support import asked, close_to, hits, indexed, page_oracle, seeded
from support.scans import strings

from prelca_engine import QueryError
from prelca_engine.format.text.unicode import TOKENIZER
from prelca_engine.search.query import stemmer

READ = ["sail", "sails", "sailing", "sailed", "soils", "boat", "boats", "beats", "x"]
SAIL, BOAT = ["sail", "sails", "sailing", "sailed"], ["boat", "boats"]


@pytest.mark.parametrize("misreads", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_or_of_the_tokens_of_the_index(tmp_path, monkeypatch, seed, misreads):
    monkeypatch.setattr(page_oracle, "TEXTS", READ)
    chance = seeded(seed)
    pages = [page_oracle.random_page(chance, 12) for _ in range(8)]
    index = indexed(tmp_path, page_oracle.to_xml(*pages))
    pairs = [f'"{a} {b}"' for a, b in itertools.product(SAIL, BOAT)]
    for text, spelled_out in {
        "sails": "|".join(SAIL),
        "sailing NOT boat": "|".join(SAIL) + " NOT " + "|".join(BOAT),
        '"sailed boats"': "|".join(pairs),
        '"sailed boats"~1': "|".join(pair + "~1" for pair in pairs),
        "sails*": "sails*",
    }.items():
        for mode in page_oracle.MODES.values():
            expected = asked(index, spelled_out, misreads=misreads, **mode)
            assert asked(index, text, stem="english", misreads=misreads, **mode) == close_to(
                expected
            )
        assert expected


def test_in_texts_names_fields_and_snippets(index_of):
    index = index_of('<r><t>Sailing boats</t><sails k="dying"/><u>a sailor died</u></r>')
    assert hits(index, "sail", stem="English") == {"1.1.1": 1, "1.2": 1}
    assert asked(index, "k:dies", stem="english") == {"1.2.1": 1}
    (hit,) = index.search('"sailed boat"', stem="english")
    assert hit.excerpt() == [("Sailing boats", True)]


def test_the_forms_are_one_term_of_the_score(index_of):
    forms = index_of("<r><e>sails sailed</e><e>sailing x</e><e>y</e></r>")
    scores = [hit.score for hit in forms.search("sail", stem="english", order="relevance")]
    same = index_of("<r><e>sail sail</e><e>sail x</e><e>y</e></r>")
    assert scores == [hit.score for hit in same.search("sail", order="relevance")]


def test_a_misread_of_another_form_is_found(index_of):
    index = index_of(strings("harbours:0.9", "harhours:0.5"))
    found = index.search("harbouring", stem="english", misreads=True)
    assert [hit.snippet for hit in found] == ["harbours", "harhours"]
    assert (
        found[1].explain()["contributors"][0]["nodes"][0]["misreads"][0]["taken_for"] == "harbours"
    )


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("german", "Häuser Haus Hauses"),
        ("french", "aimée aimé aimer aimèrent"),
        ("spanish", "información informaciones informó"),
        ("portuguese", "informação informações"),
        ("italian", "parlò parlerà parlare"),
        ("russian", "красивый красивой красивая"),
        ("swedish", "gevär geväret gevären"),
        ("swedish", "karaktär karaktärer"),
        ("danish", "hjemløs hjemløse"),
        ("danish", "fremsæt fremsætte"),
        ("norwegian", "vilkår vilkårene"),
        ("polish", "książka książką"),
        ("turkish", "kitaplarımız kitaplar"),
        ("greek", "άνθρωπος ανθρώπων"),
        ("indonesian", "membaca dibaca baca"),
        ("dutch", "gewerkt werken"),
    ],
)
def test_accents_and_prefixes_part_no_forms(index_of, language, words):
    index = index_of("<r>" + "".join(f"<e>{word}</e>" for word in [*words.split(), "x"]) + "</r>")
    for word in words.split():
        assert len(hits(index, word, stem=language)) == len(words.split()), word


@pytest.mark.parametrize("language", snowball.algorithms())
def test_the_shortcut_through_the_dictionary_misses_nothing(language):
    chance, ours = seeded(1), stemmer.Stemmer(language, TOKENIZER)
    starts = ["d", "ly", "sk", "mue", "possib", "relat", "amic", "крас", "ανθρ", "kyl"]
    endings = ["ing", "ies", "ility", "ional", "al", "aux", "eux", "euse", "ique", "ement", "ssa",
               "er", "en", "e", "s", "y", "ой", "ая", "ος", "ων", "logie", "encia"]  # fmt: skip
    words = {chance.choice(starts) + "".join(chance.sample(endings, n % 3)) for n in range(1500)}
    tokens = sorted(set(TOKENIZER.tokenize(" ".join(words))))
    pairs = list(ours.matches(tokens[::3], tokens))
    assert [pair for pair in pairs if not pair[1].startswith(ours.shared_start(pair[0]))] == []
    assert len(pairs) > len(tokens) / 4


def test_an_unknown_language_and_a_missing_extra_say_what_to_do(index_of, monkeypatch):
    index = index_of("<r>a</r>")
    for language in ("klingon", "", True):
        with pytest.raises(QueryError, match=r"Name one of: .*english"):
            index.search("a", stem=language)
    monkeypatch.setitem(sys.modules, "Stemmer", None)
    with pytest.raises(QueryError, match=r"pip install '\.\[stem\]'"):
        index.search("a", stem="english")
