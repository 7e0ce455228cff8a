"""An article answers as a page with the same blocks does, wherever those blocks are printed."""

import pytest
from support import asked, close_to, opened, seeded, write_files
from support.issues import area, div, write_issue
from support.page_oracle import KEYWORDS, answers, as_read, in_the_language, random_page, to_xml

from prelca_indexer import build

BOTH = ["article", "page"]


def scattered(random, articles, rest):
    """Returns (two pages in the PAGE format, the articles' divisions) for blocks in any places."""
    named = [
        [(f"b{a}-{b}", block, random.randint(1, 2)) for b, block in enumerate(one)]
        for a, one in enumerate(articles)
    ]
    pages = []
    for number, own in enumerate(rest, 1):
        blocks = [("rest", block) for block in own]
        for name, block, page in (one for article in named for one in article):
            if page == number:
                blocks.insert(random.randint(0, len(blocks)), (name, block))
        text = to_xml([block for _, block in blocks])
        for name, _ in blocks:
            text = text.replace("<TextRegion>", f'<TextRegion id="{name}">', 1)
        pages.append(text)
    kinds = ["ARTICLE", "ADVERT", "ARTICLE"]
    return pages, [
        div(kind, *(area(page, name) for name, _, page in one))
        for kind, one in zip(kinds, named, strict=True)
    ]


@pytest.mark.parametrize("seed", range(6))
def test_articles_have_the_probabilities_of_their_worlds(tmp_path, seed):
    random = seeded(seed)
    rest, articles = (
        [random_page(random, size) for _ in range(count)] for count, size in [(2, 3), (3, 6)]
    )
    folder = write_issue(tmp_path / "gull", *scattered(random, articles, rest))
    index = opened(build(folder, tmp_path / "i.fs", articles=True).index)
    for _ in range(12):
        keywords, unwanted = (
            random.sample(KEYWORDS, random.randint(1, 2)),
            random.choice([None, None, *KEYWORDS[:4]]),
        )
        every = [
            answers(as_read(one, f"1.{at}"), keywords, unwanted)
            for at, one in enumerate(rest + articles, 1)
        ]
        for options, mode, some in [
            ({}, "elca", every),
            ({"semantics": "slca"}, "slca", every),
            ({"within": "line"}, "line", every),
            ({"within": BOTH}, "page", every),
            ({"within": BOTH, "full_scan": True}, "page", every),
            ({"within": "page"}, "page", every[:2]),
            ({"within": "article"}, "page", every[2:]),
            ({"within": BOTH, "filters": "type=advert"}, "page", every[3:4]),
            ({"filters": "type=article"}, "elca", every[2::2]),
            ({"filters": "type=article", "full_scan": True}, "elca", every[2::2]),
        ]:
            expected = {code: p for one in some for code, p in one[mode].items()}
            assert asked(index, in_the_language(keywords, unwanted), **options) == close_to(
                expected
            )


@pytest.mark.parametrize("seed", range(4))
def test_scores_misreads_and_counts_are_those_of_pages_with_the_same_words(tmp_path, seed):
    random = seeded(seed)
    spelled = {">a<": ">ferry<", ">b<": ">fcrry<", ">c<": ">harbour<", ">ab<": ">harbonr<"}

    def in_words(text):
        for letter, word in spelled.items():
            text = text.replace(letter, word)
        return text

    for name in "ab":
        rest, articles = ([random_page(random, 25) for _ in range(count)] for count in (2, 3))
        pages, divisions = scattered(random, articles, rest)
        write_issue(tmp_path / "issues" / name, list(map(in_words, pages)), divisions)
        write_files(tmp_path / "pages", {f"{name}.xml": in_words(to_xml(*rest, *articles))})
    ours = opened(build(tmp_path / "issues", tmp_path / "a", articles=True, shards=2).index)
    twin = opened(build(tmp_path / "pages", tmp_path / "p.fs").index)
    for text in [
        "ferry",
        "harbour ferry",
        '"ferry harbour"',
        '"harbour ferry"~2',
        "harbour NOT ferry",
    ]:
        for misreads in (False, True):
            found, expected = (one.ask(text, misreads=misreads, top=4) for one in (ours, twin))
            assert [hit.dewey for hit in found] == [hit.dewey for hit in expected]
            numbers = [
                [n for hit in one for n in (hit.probability, hit.score)] + [one.total, one.expected]
                for one in (found, expected)
            ]
            assert numbers[0] == pytest.approx(numbers[1])
    assert ours.ask("ferry").total > 4
