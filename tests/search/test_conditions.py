"""Conditions on one element, as in name:{a b}, are exact over the possible worlds."""

from collections import defaultdict
from fractions import Fraction

import pytest
from support import (
    MODES,
    P,
    asked,
    close_to,
    condition_oracle,
    field_oracle,
    indexed,
    misread_oracle,
    opened,
    oracle,
    page_oracle,
    seeded,
    write_files,
)
from support.condition_oracle import Judge, random_query
from support.documents import grow, wide_document
from support.scans import strings

from prelca_engine import QueryError
from prelca_indexer import build

NAMES = ["e", "e", "e", "f", "a"]
WORDS = ["a", "a", "b", "b", "c", "e", "a b", "a*"]


def check_hits(index, query, expected, **mode):
    """Checks the hits with and without skipping, the first two, and the counts."""
    text = str(query)
    assert asked(index, text, **mode) == close_to(expected), (text, mode)
    assert asked(index, text, full_scan=True, **mode) == close_to(expected), (text, mode)
    first = index.query(text, top=2, **mode)
    assert first == index.query(text, top=None, **mode)[:2], (text, mode)
    assert (first.total, first.expected) == pytest.approx((len(expected), sum(expected.values())))
    return first


def check_explanation(hit, root, query, mode):
    """Checks each contributor's chance of holding its keyword unscreened, given the hit's node."""
    judge, told = Judge(), hit.explain()
    chances = [defaultdict(Fraction) for _ in query.clauses]
    for probability, forest in oracle.all_worlds(root):
        for real in (one for one in oracle.descendants(forest) if one.dewey == hit.dewey):
            for own, clause in zip(chances, query.clauses, strict=True):
                for one in judge.contributes(real, query, clause, **mode):
                    own[one.dewey] += probability
    for own, keyword in zip(chances, told["contributors"], strict=True):
        shown = {one["dewey"]: one["probability"] * told["existence"] for one in keyword["nodes"]}
        assert shown == close_to({code: own[code] for code in shown}), str(query)
        assert max(shown.values()) == pytest.approx(max(own.values()))


@pytest.mark.parametrize("seed", range(8))
def test_small_documents_equal_their_possible_worlds(tmp_path, request, seed):
    if seed % 2:
        request.getfixturevalue("tiny_blocks")
    chance, found, explained = seeded(seed), 0, 0
    while found < 120 or explained < 10:
        root = grow(chance.choice, [14], [[2, 3], [2, 3], [1, 2, 0]])
        root.probability = root.probability or Fraction(1)
        index = indexed(tmp_path, oracle.to_xml(root))
        for query in (random_query(chance, NAMES, WORDS) for _ in range(6)):
            for mode in MODES:
                expected = condition_oracle.answer(root, query, **mode)
                found += len(expected)
                for hit in check_hits(index, query, expected, **mode):
                    assert hit.snippet and hit.show()
                    if all(len(one) == 1 for one in query.clauses):  # else a node may count twice
                        check_explanation(hit, root, query, mode)
                        explained += 1


@pytest.mark.parametrize("seed", range(16))
def test_skipping_equals_the_full_scan(tmp_path, request, seed):
    if seed % 4 == 0:
        request.getfixturevalue("tiny_blocks")
    chance = seeded(seed)
    index = indexed(tmp_path, oracle.to_xml(wide_document(chance)))
    for text in (str(random_query(chance, NAMES, WORDS)) for _ in range(10)):
        for mode in MODES:
            mode = {**mode, "no_root": chance.random() < 0.2}
            whole = index.query(text, top=None, full_scan=True, **mode)
            assert asked(index, text, **mode) == close_to({h.dewey: h.probability for h in whole})
            for top, least in [(1, 0), (3, 0), (None, 0.4567)]:
                expected = [hit.probability for hit in whole if hit.probability >= least][:top]
                found = index.query(text, top=top, min_probability=least, **mode)
                assert [hit.probability for hit in found] == pytest.approx(expected), (text, mode)
            ranked = index.query(text, top=None, order="relevance", full_scan=True, **mode)
            assert {hit.dewey for hit in ranked} == {hit.dewey for hit in whole}
            found = index.query(text, top=3, order="relevance", **mode)
            assert [h.score for h in found] == pytest.approx([h.score for h in ranked[:3]]), text


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("has_spans", [False, True])
def test_ranges_filters_and_facets_are_those_of_the_worlds(tmp_path, seed, has_spans):
    chance, found = seeded(seed), 0
    # A range is refused for a text of several uncertain parts, which only the collections have.
    years = [("year", 1990, 1991), ("year", 1991, 1995)] if has_spans else ["1990", "1991"]
    words, names = ["a", "a", "b", *years], ["rec", "rec", "t", *["year", "g"] * (not has_spans)]
    while found < 30:
        stored = (field_oracle.random_dated if has_spans else field_oracle.random_collection)(
            chance
        )
        root = field_oracle.spread(stored)
        if field_oracle.world_count(root) > 100:
            continue
        index = indexed(tmp_path, oracle.to_xml(stored), record="rec")
        for query in (random_query(chance, names, words) for _ in range(4)):
            within, judge = chance.choice(["rec", "rec", "r"]), Judge()
            values, year = field_oracle.Values(root, "year", [within]), chance.choice(["", "1991"])

            def is_wanted(real, forest, given=(query, within, judge, values, year)):
                query, within, judge, values, year = given
                passes = not year or year in values.of(real.dewey, forest)
                return passes and judge.is_hit(real, query, within=within)

            joint = field_oracle.weighed(root, is_wanted, values)
            expected = {code: own.pop(None) for code, own in joint.items()}
            options = {"within": within, "filters": [f"year={year}"] * bool(year)}
            first = check_hits(index, query, expected, **options)
            assert {row.value: row[1:] for row in first.facet("year")} == {
                value: (total, pytest.approx(float(mean), rel=1e-9))
                for value, (total, mean) in field_oracle.facet(joint).items()
            }, str(query)
            assert asked(index, str(query), order="year:asc", **options) == close_to(expected)
            assert all(hit.explain() and hit.snippet for hit in first)
            found += len(expected)


def check_page(index, query, expected, **options):
    for name, mode in page_oracle.MODES.items():
        seen = asked(index, str(query), **mode, **options)
        likely = {code: p for code, p in seen.items() if p > 1e-12 or code in expected[name]}
        assert likely == pytest.approx(dict(expected[name]), rel=1e-7, abs=1e-11), (
            str(query),
            mode,
        )
        for hit in check_hits(index, query, seen, **mode, **options):
            told = hit.explain()
            assert hit.snippet and hit.matches
            assert name != "page" or all(one["nodes"] for one in told["contributors"])
    return sum(map(len, expected.values()))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("near", [[], ["a b~1", "b c~2"]], ids=["phrases", "near"])
def test_lines_and_blocks_with_phrases(tmp_path, seed, near):
    chance, found = seeded(seed), 0
    while found < 60:
        page = page_oracle.random_page(chance, 6)
        index = indexed(tmp_path, page_oracle.to_xml(page))
        for _ in range(4):
            words = ["a", "a", "b", "b", "c", "a b", "b a", "a a", *near, *near]
            query = random_query(chance, ["line", "line", "block", "page"], words)
            expected = condition_oracle.on_a_page(page_oracle.as_read(page), query)
            found += check_page(index, query, expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "texts", [misread_oracle.READ, misread_oracle.PIECES], ids=["slips", "spaces"]
)
def test_lines_and_blocks_with_misreads(tmp_path, monkeypatch, seed, texts):
    monkeypatch.setattr(page_oracle, "TEXTS", texts)
    chance, found = seeded(seed), 0
    while found < 40:
        page = page_oracle.random_page(chance, 5)
        index = indexed(tmp_path, page_oracle.to_xml(page))
        for _ in range(3):
            query = random_query(chance, ["line", "block"], ["port", "fort", "ferry", "port ferry"])
            words = {one for one in query.members() if isinstance(one, str)}
            worlds = misread_oracle.Worlds(index, page, words)
            expected = condition_oracle.on_a_page(worlds.words(), query, worlds.holders)
            found += check_page(index, query, expected, misreads=True)


ENTITIES = f"""<news {P}>
<doc><date>2004</date>
 <entity p:prob="0.9"><name>Paris Gannet</name><label>per</label></entity>
 <entity p:prob="0.8"><name>Curlew</name><label>loc</label></entity></doc>
<doc><date>2005</date>
 <entity p:prob="0.3"><name>Paris Dock</name><label>loc</label></entity>
 <entity kind="town"><name>Paris Landing</name>
  <p:mux><label p:prob="0.6">loc</label><label p:prob="0.4">org</label></p:mux></entity></doc>
</news>"""
PLACE = "entity:{name:paris label:loc}"


def test_braces_ask_one_element_and_parentheses_do_not(index_of):
    index = index_of(ENTITIES)
    loose = asked(index, "entity:(name:paris label:loc)", within="doc")
    assert loose == close_to({"1.1": 0.72, "1.2": 0.72})
    assert asked(index, PLACE, within="doc") == close_to({"1.2": 0.72})
    assert asked(index, f"paris NOT {PLACE}", within="doc") == close_to({"1.1": 0.9, "1.2": 0.28})
    assert asked(index, f"doc:{PLACE}") == close_to({"1.2.3": 0.6, "1.2.2": 0.3})
    assert not asked(index, f"date:{PLACE}")
    assert asked(index, "date:{>2003 <2005}") == asked(index, "date:{[* TO 2004]}") == {"1.1.1": 1}
    assert asked(index, "date:(>2003 <2005)") == {"1.1.1.1": 1}
    assert asked(index, "entity:{landings label:loc}", stem="english") == close_to({"1.2.3": 0.6})


def test_the_views_show_the_likeliest_element(index_of):
    (hit,) = index_of(ENTITIES).query(PLACE, within="doc")
    assert hit.snippet == "Paris Landing … loc"
    assert [text for text, is_marked in hit.excerpt() if is_marked] == ["Paris", "loc"]
    (keyword,) = hit.explain()["contributors"]
    assert keyword["keyword"] == PLACE
    assert [(one["path"], one["text"], one["probability"]) for one in keyword["nodes"]] == [
        ("/news/doc[2]/entity[2]", "Paris Landing loc", pytest.approx(0.6)),
        ("/news/doc[2]/entity[1]", "Paris Dock loc", pytest.approx(0.3)),
    ]


def test_only_the_words_of_lines_that_meet_it_are_marked(index_of):
    index = index_of(strings("the ferry left", "ferry:0.5 for port:0.8", "port closed"))
    for found in (index.query("line:{ferry port}", within="page"), index.ask("line:{ferry port}")):
        (hit,) = found
        assert hit.snippet == "ferry for port"
        assert [(one["before"], one["text"]) for one in hit.matches] == [
            ("", "ferry"),
            ("ferry for ", "port"),
        ]
        assert len(hit.boxes) == 2


def test_a_typed_text_may_have_conditions(index_of):
    (hit,) = index_of(ENTITIES, record="doc").ask(PLACE)
    assert (hit.dewey, hit.probability) == ("1.2", pytest.approx(0.72))
    assert hit.snippet == "Paris Landing … loc" and hit.explain()["relevance"]["score"] > 0


@pytest.mark.parametrize("options", [{}, {"shards": 2}])
def test_a_documents_own_fields_hold_in_braces(tmp_path, options):
    rows = [
        "file,place,year,creator,creator",
        "a.xml,quay,1890,Ada Gannet,Obadiah Tern",
        "b.xml,port,1900,Ada Tern,",
    ]
    scan = strings("ferry:0.5 left:0.8", "ferry tide")
    write_files(tmp_path / "in", {"a.xml": scan, "b.xml": scan})
    (tmp_path / "c.csv").write_text("\n".join(rows))
    built = build(tmp_path / "in", tmp_path / "i", metadata=tmp_path / "c.csv", **options)
    index = opened(built.index)
    for text, expected in {
        "line:{ferry left place:quay}": {"1.1": 0.4},
        'line:{"ferry left" NOT year:<1900}': {"2.1": 0.4},
        "creator:(ada tern) tide": {"1.1": 1, "2.1": 1},
        "creator:{ada tern} tide": {"2.1": 1},
        "creator:{ada NOT tern}": {"1.1": 1},
        'place:port NOT line:{"ferry left"}': {"2.1": 0.6},
        "place:port NOT line:{ferry NOT tide}": {"2.1": 0.5},
        "line:{place:port}": {"2.1": 1},
    }.items():
        assert asked(index, text, within="page") == close_to(expected), text
        assert all(hit.snippet and hit.explain() for hit in index.query(text, within="page"))
    with pytest.raises(QueryError, match="needs a wanted word in its braces"):
        index.query('line:{place:port} "ferry left"')


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("e:{a b", "brace is never closed, at character 3"),
        ("e:{}", "a keyword is missing"),
        ("e:{a) b}", "closes nothing in its braces"),
        ("(e:{a b)}", "closes nothing in its braces"),
        ("e:{NOT a}", "NOT needs something wanted"),
        ("e:{" * 6 + "a" + "}" * 6, "deeper than the limit of 5"),
        (" ".join(f"e:{{a{n}}}" for n in range(6)), "6 conditions, and the limit is 5"),
        (
            "e:{a b c d e f} f:{a b c d NOT e}",
            "13 keywords in and out of braces, and the limit is 12",
        ),
    ],
)
def test_bad_conditions_are_refused(index_of, text, said):
    with pytest.raises(QueryError, match=said):
        index_of("<e>a</e>").query(text)


def test_a_query_at_the_limits(index_of):
    words = "".join(f'<p:text p:prob="0.5">w{n}</p:text>' for n in range(7))
    index = index_of(f"<r {P}><year>1990</year><e>{words}</e></r>")
    text = "e:{" * 5 + " ".join(f"w{n}" for n in range(7)) + "}" * 5
    found = index.query(text, within="r")
    assert [hit.probability for hit in found] == [0.5**7]
    assert [row.expected for row in found.facet("year")] == [0.5**7]
    assert found[0].explain()["contributors"][0]["nodes"][0]["probability"] == 0.5**7


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("entitty:{paris}", "Did you mean: entity?"),
        ("kind:{town}", 'Braces ask for an element, and none is named "kind"'),
        ("entity:{pariss loc}", '"pariss" is not in the index. Did you mean: paris?'),
        ("entity:{gannet loc}", "without braces"),
    ],
)
def test_why_nothing_is_found(index_of, text, said):
    found = index_of(ENTITIES).query(text)
    assert not found and len(found.notes) == 1 and said in found.notes[0]


def test_a_brace_that_opens_no_condition_gets_a_note(index_of):
    found = index_of(ENTITIES).query("entity: {paris loc}", within="doc")
    assert found and any("A condition needs its brace right after" in one for one in found.notes)
