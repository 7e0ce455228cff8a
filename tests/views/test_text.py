"""The plain text of nodes and hits, and the probabilities of a hit's values."""

import re

import pytest
from support import indexed, opened, oracle, seeded
from support.documents import grow
from support.issues import alto, write_issue
from support.page_oracle import random_page, to_xml

from prelca_indexer import Document, build

P = 'xmlns:p="urn:prelca:prxml"'


def tei(folder, body):
    return indexed(folder, f"<TEI><text><body>{body}</body></text></TEI>", dialect="tei")


def test_a_hit_has_the_reading_that_was_found_and_a_node_the_likeliest(tmp_path):
    index = opened(build("datasets/harbour-gazette/page-1.alto", tmp_path / "i.fs").index)
    assert index.node("1.1").text.startswith("The harbour fairy passed the lighthouse ")
    assert index.ask("ferry")[0].text == index.node("1.1").text.replace("fairy", "ferry")
    assert index.ask("harbour NOT fairy")[0].text == index.ask("ferry")[0].text
    assert index.ask("house")[0].text == index.node("1").text


@pytest.mark.parametrize(
    ("blocks", "text"),
    [
        (["a: the light- / house, at dusk", "b: next"], "the lighthouse, at dusk\n\nnext"),
        (["a: light- / house- / keeper. Yes"], "lighthousekeeper. Yes"),
        (["a: the light - / house"], "the lighthouse"),
        (["a: the light-", "b: house is lit"], "the lighthouse is lit"),
        (["a: to North- / America"], "to North-America"),
        (["a: the light-", "b: The Market"], "the light-\n\nThe Market"),
        (["a: THE LIGHT- / HOUSE"], "THE LIGHTHOUSE"),
        (["a: the last light-"], "the last light-"),
        (["a: half-way - there"], "half-way - there"),
    ],
)
def test_broken_words_are_whole(tmp_path, blocks, text):
    assert indexed(tmp_path, alto(*blocks)).node("1.1").text == text


def test_a_whole_word_that_alto_states_takes_the_place_of_both_parts(tmp_path):
    stated = 'CONTENT="light" SUBS_TYPE="HypPart1" SUBS_CONTENT="lighthouse"'
    page = alto("a: light / honse; so").replace('CONTENT="light"', stated)
    assert indexed(tmp_path, page).node("1.1").text == "lighthouse; so"


def test_a_word_after_a_broken_one_stays_if_it_is_not_the_rest(tmp_path):
    stated = 'CONTENT="light" SUBS_TYPE="HypPart1" SUBS_CONTENT="lighthouse"'
    page = alto("a: light / the market").replace('CONTENT="light"', stated)
    assert indexed(tmp_path, page).node("1.1").text == "lighthouse the market"


def test_an_article_runs_across_its_pages(tmp_path):
    index = opened(build(write_issue(tmp_path / "gull"), tmp_path / "i.fs", articles=True).index)
    assert index.ask("dusk")[0].text == "THE FERRY\n\nthe ferry passed the old lighthouse, at dusk"


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (
            "<p>the light-<lb/>house is <del>not</del> lit <del>now</del>.</p>",
            "the lighthouse is lit.",
        ),
        ("<p>a <subst><del>old</del><add>new</add></subst> wi<del>x</del>ck</p>", "a new wick"),
        ("<p>by <choice><seg cert='low'>a</seg><seg cert='0.3'>b</seg></choice>.</p>", "by b."),
        ("<p>one<note>Aside.</note> two <gap/> three</p>", "one two […] three\n\nAside."),
        ("<del><p>gone</p></del><p>a</p><lg><l>b</l><l>c</l></lg>", "a\n\nb\nc"),
        ("<p>See <list><item>a</item><item>b</item></list></p>", "See\n\na\n\nb"),
    ],
)
def test_an_edition_reads_as_its_last_state(tmp_path, body, text):
    assert tei(tmp_path, body).node("1").text == text


def test_a_hit_in_an_edition_has_the_form_that_was_found(tmp_path):
    index = tei(
        tmp_path,
        "<p>We <choice><sic>recieved</sic><corr>received</corr></choice> <del>no</del> wicks "
        "<del>and oil</del> and tea</p>",
    )
    assert index.ask("wicks and")[0].text == "We recieved wicks and tea"
    assert index.ask('"we received"')[0].text == "We received wicks and tea"
    assert index.ask("oil")[0].text == "We recieved wicks [deleted: and oil] and tea"


def test_a_record_has_its_likely_fields_and_those_that_were_asked_for(tmp_path):
    index = indexed(
        tmp_path,
        f'<dblp {P}><article key="k"><title>On H<sub>2</sub>O</title><p:ind>'
        '<author p:prob="0.6">Ann</author><author p:prob="0.2">Bo</author></p:ind>'
        '<p:mux><year p:prob="0.7">2011</year><year p:prob="0.3">2017</year></p:mux>'
        "</article><article><title>Next</title></article></dblp>",
    )
    assert index.node("1").text == "On H2O\nAnn\n2011\n\nNext"
    assert index.ask("bo")[0].text == "On H2O\nAnn\nBo\n2011"
    assert index.ask("on", filters="year=2017")[0].text == "On H2O\nAnn\n2017"
    assert index.ask("on NOT ann")[0].text == "On H2O\n2011"
    (hit,) = index.ask("bo 2017")
    assert hit.values("author", probabilities=True) == [("Ann", 0.6), ("Bo", 0.2)]
    assert hit.values("year", probabilities=True) == [("2011", 0.7), ("2017", 0.3)]


def test_each_year_of_a_span_has_its_share(tmp_path):
    index = opened(
        build(Document("a", {"title": "Oil", "date": "1880/1883"}), tmp_path / "i.fs").index
    )
    expected = [(str(year), 0.25) for year in range(1880, 1884)]
    assert index.ask("oil")[0].values("year", probabilities=True) == expected


@pytest.mark.parametrize("seed", range(6))
def test_a_pages_text_is_one_of_its_worlds_and_has_the_keywords(tmp_path, seed):
    random = seeded(seed)
    pages = [
        [
            [[w for w in line if w[0][0] != "a-"] for line in block]
            for block in random_page(random, 6)
        ]
        for _ in range(8)
    ]
    index, seen = indexed(tmp_path, to_xml(*pages)), 0
    for keywords in (["a", "b"], ["b", "c", "ab"], ["a b"], ["b a", "c"]):
        for hit in index.search(keywords, within="page", top=None):
            page = pages[int(hit.dewey[2:]) - 1]
            words = (word for block in page for line in block for word in line)
            any_world = r"\s+".join(f"({'|'.join(text for text, _ in word)})" for word in words)
            assert re.fullmatch(any_world, hit.text)
            tokens = " ".join(["", *re.findall(r"\w+", hit.text), ""])
            assert all(f" {keyword} " in tokens for keyword in keywords), hit.text
            seen += 1
    assert seen


@pytest.mark.parametrize("seed", range(4))
def test_a_fragments_text_is_that_of_a_world_in_which_it_has_the_keywords(tmp_path, seed):
    random, seen = seeded(seed), 0

    def words(real):
        own = real.node.text.split() if real.node.kind == "text" else []
        return own + [word for child in real.children for word in words(child)]

    for _ in range(25):
        root = grow(random.choice, [11], [[3, 4, 2], [2, 3, 1, 0]])
        for node in (nodes := [root]):
            node.name, node.text = node.name and "e", node.text and f" {node.text} "
            node.children = [child for child in node.children if child.kind != "attribute"]
            nodes += node.children
        index = indexed(tmp_path, oracle.to_xml(root))
        every = [
            real for _, forest in oracle.all_worlds(root) for real in oracle.descendants(forest)
        ]
        for keywords in (["a", "b"], ["c|ab", "b"], ["a b"]):
            for hit in index.search(keywords, top=None):
                own = [real for real in every if real.dewey == hit.dewey]
                assert hit.text.split() in [
                    words(one) for one in own if oracle.is_full(one, keywords)
                ]
                seen += 1
    assert seen > 10


def test_a_raised_number_or_a_notes_mark_is_not_joined_to_its_word(tmp_path):
    index = indexed(tmp_path, "<p>Water<xref>1</xref> at 10<sup>3</sup> m (<xref>Fig 1</xref>)</p>")
    assert index.node("1").text == "Water 1 at 10^3 m (Fig 1)"
