"""Which words a METS file gives to which article, and how such an issue is added and removed."""

from collections import Counter

import pytest
from support import opened
from support.deliveries import archive
from support.issues import ARTICLES, PAGES, alto, area, div, issue_files, write_issue

from prelca_engine import SourceError
from prelca_indexer import add, build, compact, remove


def words(index, dewey):
    return " ".join(word["text"] for line in index.lines(dewey) for word in line)


def read(folder, *given, **options):
    """Builds an issue, and returns ([(type, heading, words) for each article], the warnings)."""
    report = build(write_issue(folder / "gull", *given, **options), folder / "i.fs", articles=True)
    index = opened(report.index)
    found = [(one["type"], one["heading"], words(index, one["dewey"])) for one in index.articles(1)]
    return found, report.warnings


def test_an_article_has_its_blocks_in_reading_order_across_pages(tmp_path):
    assert read(tmp_path) == (
        [
            ("article", "THE FERRY", "THE FERRY the ferry passed the old light- house, at dusk"),
            ("article", "The Market", "wool is dear"),
            ("advertisement", None, "buy oil"),
        ],
        [],
    )


def test_a_page_keeps_all_its_lines_and_is_a_hit_for_those_in_no_article(tmp_path):
    index = opened(build(write_issue(tmp_path / "gull"), tmp_path / "i.fs", articles=True).index)
    assert [(one["dewey"], one["image"]) for one in index.pages(1)] == [
        ("1.1", "1.png"),
        ("1.2", "2.png"),
    ]
    assert sorted(words(index, "1.2").split()) == sorted(
        ["buy", "oil", "house,", "at", "dusk", "printed", "here"]
    )
    assert [(hit.path, hit.heading) for hit in index.ask("printed")] == [
        ("/page[2]", "The Gull, 1882-03-24, page 2")
    ]
    assert index.info()["records"] == {"article": 3, "page": 2}
    assert "also name: article" in index.search("ferry", within="page").notes[0]


def test_a_hit_says_on_which_page_each_box_is(tmp_path):
    index = opened(build(write_issue(tmp_path / "gull"), tmp_path / "i.fs", articles=True).index)
    found = index.search(["old lighthouse at dusk"], within="article")
    (hit,) = found
    assert (hit.heading, hit.id, hit.values("type")) == ("THE FERRY", "ferry", ["article"])
    assert {(box["page"], box["image"], box["y"]) for box in hit.boxes} == {
        ("1.1", "1.png", 30),
        ("1.2", "2.png", 10),
    }
    for page, y in [("1.1", 30), ("1.2", 10)]:
        (match,) = found.matches_on(page)
        assert {box["y"] for box in match["boxes"]} == {y}
    assert found.matches_on(hit.dewey) == hit.matches
    assert [hit.image for hit in index.search("dusk")] == ["2.png"]


LINKS = {
    "smLink": '<smLink x:from="a" x:to="two"/><smLink x:from="one" x:to="a"/>',
    "arcs": '<smLinkGrp><smLocatorLink x:href="#a" x:label="A"/>'
    '<smLocatorLink x:href="#one" x:label="1"/><smLocatorLink x:href="#two" x:label="2"/>'
    '<smArcLink x:from="A" x:to="2"/><smArcLink x:from="A" x:to="1"/></smLinkGrp>',
    "no arcs": '<smLinkGrp><smLocatorLink x:href="#a"/><smLocatorLink x:href="#two"/>'
    '<smLocatorLink x:href="#one"/><smLocatorLink x:href="#p1"/></smLinkGrp>',
}


@pytest.mark.parametrize("links", LINKS.values(), ids=LINKS)
def test_links_lead_to_ranges_of_words_that_may_cut_a_line(tmp_path, links):
    parts = div("pagearea", area(1, "w2", "w4"), ID="one") + div(
        "pagearea", area(1, "w6"), ID="two", LABEL="Headline"
    )
    more = f"<structLink>{links}</structLink>"
    found = read(
        tmp_path,
        [alto("b: a b c / d e", "c: f")],
        [div("Article", ID="a")],
        parts={1: parts},
        more=more,
    )
    assert found == ([("article", "f", "f b c d")], [])


def test_divisions_nest_and_the_smallest_area_wins(tmp_path):
    page = alto("s: NEWS", "a: one two", "t: table", "b: three", "d: died", "m: mast")
    articles = [
        div("TITLE_SECTION", div("ILLUSTRATION", area(1, "m"))),
        div(
            "SECTION",
            div("HEADING", area(1, "s")),
            div(
                "ARTICLE",
                div("TABLE", area(1, "t"), ORDER=2),
                div("PARAGRAPH", area(1, "a", "b"), ORDER=1),
                div("ARTICLE", area(1, "b"), ORDER=3, LABEL="Untitled"),
            ),
            div("DEATH_NOTICE", area(1, "d")),
        ),
    ]
    assert read(tmp_path, [page], articles) == (
        [
            ("article", None, "one two table"),
            ("article", None, "three"),
            ("death_notice", None, "died"),
        ],
        [],
    )


@pytest.mark.parametrize(("unit", "found"), [("pixel", [("article", None, "b d")]), ("mm10", [])])
def test_a_rectangle_counts_only_where_the_text_is_in_pixels(tmp_path, unit, found):
    article = div("ARTICLE", '<fptr><area FILEID="scan1" SHAPE="RECT" COORDS="9,0,21,20"/></fptr>')
    articles, warnings = read(tmp_path, [alto("b: a b / c d / e f", unit=unit)], [article])
    assert articles == found
    assert len(warnings) == (0 if found else 2)
    assert found or "1 area(s) of its articles are not found" in warnings[1]


def test_a_whole_page_goes_to_an_article_only_if_no_other_has_it(tmp_path):
    links = [("a", 1), ("a", 2), ("b", 2), ("b", 3), ("cover", 4)]
    more = "".join(f'<smLink x:from="{one}" x:to="p{page}"/>' for one, page in links)
    articles = [div("article", ID="a"), div("article", ID="b"), div("cover", ID="cover")]
    pages = [alto(f"b: {word}") for word in ("one", "two", "three", "four")]
    found, (warning,) = read(tmp_path, pages, articles, more=f"<structLink>{more}</structLink>")
    assert found == [("article", None, "one"), ("article", None, "three")]
    assert "2 area(s)" in warning
    assert [hit.path for hit in opened(tmp_path / "i.fs").ask("two")] == ["/page[2]"]


def test_an_area_may_name_a_block_of_hocr(tmp_path):
    blocks = "".join(
        f'<p class="ocr_par" id="{word}"><span class="ocr_line">{word}</span></p>'
        for word in ("one", "two")
    )
    page = f'<html><body><div class="ocr_page">{blocks}</div></body></html>'
    assert read(tmp_path, [page], [div("ARTICLE", area(1, "two"))]) == (
        [("article", None, "two")],
        [],
    )


def test_a_build_says_when_its_option_does_not_fit_the_mets(tmp_path):
    (warning,) = build(write_issue(tmp_path / "a"), tmp_path / "a.fs").warnings
    assert "such as the 3 of" in warning and "give --articles" in warning
    report = build(write_issue(tmp_path / "b", PAGES, []), tmp_path / "b.fs", articles=True)
    assert report.documents == 2 and "have no article" in report.warnings[0]


@pytest.mark.parametrize("options", [{}, {"jobs": 2}, {"shards": 2}])
def test_issues_are_read_from_a_packed_archive_in_any_order(tmp_path, options):
    files = {
        f"{n}/{name}": text for n in "ab" for name, text in issue_files(PAGES, *ARTICLES).items()
    }
    packed = archive(tmp_path / "all.tar.gz", dict(reversed(files.items())))
    index = opened(build(packed, tmp_path / "i", articles=True, **options).index)
    found = index.search(["old lighthouse at dusk"], within="article")
    assert [(hit.document[-10:], hit.dewey) for hit in found] == [
        ("a/mets.xml", "1.3"),
        ("b/mets.xml", "2.3"),
    ]
    assert add(tmp_path / "i", packed).unchanged == 2


def test_add_replaces_an_issue_whole(tmp_path):
    folder, location = write_issue(tmp_path / "gull"), tmp_path / "i.fs"

    def paths(word):
        return [hit.path for hit in opened(location).ask(word, misreads=False)]

    build(folder, location)
    assert (add(location, folder, articles=True).removed, paths("oil")) == (2, ["/article[3]"])
    (folder / "2.xml").write_text(PAGES[1].replace("oil", "wicks"))
    assert add(location, folder / "2.xml").replaced == 1
    assert (paths("oil"), paths("wicks")) == ([], ["/article[3]"])
    (folder / "mets.xml").write_text(
        (folder / "mets.xml").read_text().replace("ADVERTISEMENT", "POEM")
    )
    assert add(location, folder, articles=True).replaced == 1
    compact(location)
    assert opened(location).ask("wicks")[0].values("type") == ["poem"]
    assert (add(location, folder).removed, paths("wicks")) == (1, ["/page[1]"])
    assert remove(location, folder / "mets.xml").removed == 2


def test_a_missing_page_is_a_bad_file_and_costs_no_other_words(tmp_path):
    folder = write_issue(tmp_path / "gull")
    build(folder, tmp_path / "whole.fs", articles=True)
    (folder / "2.xml").unlink()
    with pytest.raises(SourceError, match=r"2\.xml"):
        build(folder, tmp_path / "i.fs", articles=True)
    assert len(build(folder, tmp_path / "i.fs", articles=True, skip_bad=True).skipped) == 1
    assert opened(tmp_path / "i.fs").ask("passed")[0].id == "ferry"
    assert len(add(tmp_path / "whole.fs", folder, skip_bad=True).skipped) == 1
    assert opened(tmp_path / "whole.fs").ask("dusk")[0].id == "ferry"


def test_an_articles_type_wins_over_its_catalogues_and_is_no_word(tmp_path):
    folder = write_issue(tmp_path / "gull")
    index = opened(build(folder, tmp_path / "a.fs", articles=True).index)
    assert not index.ask("advertisement")
    assert [hit.id for hit in index.ask("type:advertisement")] == ["oil"]
    (tmp_path / "c.csv").write_text("file,type\ngull,weekly\n")
    index = opened(
        build(folder, tmp_path / "b.fs", articles=True, metadata=tmp_path / "c.csv").index
    )
    facet = index.ask("*:*").facet("type")
    assert facet == [("article", 2, 2), ("weekly", 2, 2), ("advertisement", 1, 1)]


@pytest.mark.parametrize(
    ("name", "types", "headline"),
    [
        ("british-library", {"article": 26, "advert": 1}, "COAL DUTIES."),
        (
            "bnf-ouest-eclair-1901-11-25",
            {"article": 54, "advertisement": 18},
            "Nos Dépêches EN FRANCE Conseil des Ministres",
        ),
    ],
)
def test_no_word_of_a_real_issue_is_lost(shared, tmp_path, name, types, headline):
    packed = shared / f"data/newspapers/{name}.tar.xz"
    report = build(packed, tmp_path / "a.fs", articles=True)
    by_articles, by_pages = opened(report.index), opened(build(packed, tmp_path / "p.fs").index)
    assert report.warnings == []
    for number, page in enumerate(by_articles.pages(1), 1):
        ours, theirs = (
            Counter(tuple(word.values()) for line in lines for word in line)
            for lines in (by_articles.lines(page["dewey"]), by_pages.lines(f"{number}.1"))
        )
        assert ours == theirs and ours.total() > 1000
    assert number == by_pages.document_count == 4
    assert Counter(one["type"] for one in by_articles.articles(1)) == types
    assert by_articles.articles(1)[1]["heading"] == headline


def test_xlink_may_have_its_old_namespace(tmp_path):
    link = '<structLink><smLink x:from="a" x:to="p1"/></structLink>'
    mets = write_issue(tmp_path / "gull", [alto("b: one")], [div("article", ID="a")], more=link)
    mets /= "mets.xml"
    mets.write_text(mets.read_text().replace("1999/xlink", "TR/xlink"))
    index = opened(build(mets.parent, tmp_path / "i.fs", articles=True).index)
    assert [hit.path for hit in index.ask("one")] == ["/article[1]"]


def test_a_caption_does_not_part_a_word_or_a_phrase(tmp_path):
    picture = div("ILLUSTRATION", div("CAPTION", area(2, "c1")))
    article = div("ARTICLE", div("TEXT", area(1, "a1")), picture, div("TEXT", area(2, "a2")))
    read(tmp_path, PAGES, [article])
    (hit,) = opened(tmp_path / "i.fs").ask('"old lighthouse at dusk"')
    assert hit.text == "the ferry passed the old lighthouse, at dusk\n\nbuy oil"


@pytest.mark.parametrize(
    ("kind", "first", "found"),
    [
        ("OBITUARY", "TEXT", ["one two", "three four"]),
        ("Story", "Head", ["one two", "three four"]),
        ("Para", "TEXT", ["one two three four"]),
    ],
)
def test_a_division_of_unknown_type_is_a_section_if_its_parts_stand_alone(
    tmp_path, kind, first, found
):
    parts = [div(kind, div(first, area(1, f"w{n}")), area(1, f"w{n + 1}")) for n in (1, 3)]
    articles, _ = read(tmp_path, [alto("b: one two three four")], [div("Editorial", *parts)])
    assert [text for _, _, text in articles] == found


def test_an_article_in_an_unknown_file_is_warned_of(tmp_path):
    found, warnings = read(tmp_path, PAGES, [ARTICLES[1], div("ARTICLE", area(22, "c1"))])
    assert len(found) == 1
    assert "1 article(s) have no words" in warnings[0]
    assert "1 area(s)" in warnings[1]


def test_an_area_around_the_articles_own_smaller_ones_is_not_warned_of(tmp_path):
    around = '<fptr><area FILEID="scan1" COORDS="0,0,99,99"/></fptr>'
    article = div("article", div("article-part", around, div("article-zone", area(1, "b"))))
    assert read(tmp_path, [alto("b: one")], [article]) == ([("article", None, "one")], [])


def test_whole_pages_are_read_in_their_own_order(tmp_path):
    links = "".join(f'<smLink x:from="a" x:to="p{page}"/>' for page in (2, 1))
    pages, more = [alto("b: one"), alto("b: two")], f"<structLink>{links}</structLink>"
    assert read(tmp_path, pages, [div("article", ID="a")], more=more)[0][0][2] == "one two"
