import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import hits

from prelca_engine.format.tokens import tokenize
from prelca_engine.search.query import parse_keyword
from prelca_engine.views.marks import excerpt, mark, plain

ALPHABET = (
    "aZ9 _-'.ßİıøŁæÞéñ\u0301\u00ad\u3099ﬁ½²ΣςДж天気かがカー々한\u1100\u1161हिन्दी—\u00a0\u200d😀"
)
ALONE = ("CJK UNIFIED", "CJK COMPATIBILITY IDEO", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC ITERATION")


def by_the_rules(text):
    text = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    text = "".join(c for c in text if not "\u0300" <= c <= "\u036f" and c != "\u00ad")
    text = unicodedata.normalize("NFC", text)
    for letter, folded in zip("øłđðıæœþ", "o l d d i ae oe th".split(" "), strict=True):  # noqa: SIM905
        text = text.replace(letter, folded)
    tokens = [""]
    for c in text:
        if unicodedata.category(c)[0] not in "LNM":
            tokens.append("")
        elif unicodedata.name(c).startswith(ALONE):
            tokens += [c, ""]
        else:
            tokens[-1] += c
    return [token for token in tokens if token]


@settings(max_examples=1000)
@given(st.text(ALPHABET, max_size=12))
def test_the_tokenizer_follows_its_rules(text):
    assert tokenize(text) == by_the_rules(text)


@settings(max_examples=60)
@given(st.text(ALPHABET, min_size=1, max_size=12))
def test_documents_and_queries_are_tokenized_alike(index_of, text):
    index = index_of(f"<_>{text}</_>")
    assert {token for token, _ in index.terms()} == set(by_the_rules(text))
    if by_the_rules(text):
        assert hits(index, [text]) == {"1.1": 1.0}


@pytest.mark.parametrize(
    ("text", "keyword", "hot"),
    [
        ("Bjørn Özsu—Straße", "strasse", ["Straße"]),
        ("今日の天気は", "天気", ["天気"]),
        ("the United  States, united", "united states", ["United  States"]),
        ("Probable probes", "probab*|probes", ["Probable", "probes"]),
        ("hy\u00adphen x", "hyphen", ["hy\u00adphen"]),
    ],
)
def test_keywords_are_marked_as_written(text, keyword, hot):
    marked = mark(text, [parse_keyword(keyword)])
    assert plain(marked) == text
    assert [piece for piece, is_keyword in marked if is_keyword] == hot


@pytest.mark.parametrize("gap", [0, 5, 500])
def test_an_excerpt_fits_and_shows_each_keyword(gap):
    text = "word " * 300 + "alpha " + "word " * gap + "beta " + "word " * 300
    marked = excerpt(text, [parse_keyword("beta"), parse_keyword("alpha")], 60)
    assert [piece for piece, hot in marked if hot] == ["alpha", "beta"]
    assert 40 <= len(plain(marked)) <= 60
