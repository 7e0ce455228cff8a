"""Page lists change no answer, and spare a search of pages the skeleton."""

import pytest
from support import P, asked, close_to, opened, seeded, write_files
from support.page_oracle import random_page, to_xml
from support.scans import strings

from prelca_engine import DamagedIndexError, Index
from prelca_engine.segments import segment
from prelca_engine.segments.segment_writer import SegmentWriter
from prelca_indexer import build, remove

WORDS = ["port", "port", "curlew", "cnrlew", "cur lew", "ferry", "ferries", "port-ferry", "a", "b"]
QUERIES = [
    "port", "curlew", "port curlew", "port ferry a", "a b", "a ab", "port OR curlew", "a*",
    "port p*", '"port curlew" curlew', '"port curlew" cur*', '"port curlew" OR "curlew a"',
    "p* po*",
    "(a OR port) (b OR ferry)", "(a OR b) (b OR c)", "port -ferry", 'a -"port curlew"', '"a b"',
    '"a a"', '"port curlew"', '"port ferry" OR "ferry port"', '"port curlew" ferry', '"a b" "b a"',
    '"curlew port"~1', "line:port", "ferry~ b", "port OR line:[a TO z]",
]  # fmt: skip
MODES = [{}, {"semantics": "slca"}, {"within": "line"}, {"within": ["page", "line"]}]
WITH_XML = {"within": ["page", "r"]}


def collection(rng, folder, has_xml):
    def plain_page():
        scores = ["0.5", "0.9", "0.37", "0.123456789", "1", "0.01"]
        line = lambda: " ".join(f"{rng.choice(WORDS)}:{rng.choice(scores)}" for _ in range(3))  # noqa: E731
        return strings(line(), line())

    def document(at):
        if has_xml and at % 5 == 2:
            return f'<r {P}><page p:prob="0.8">port curlew<line p:prob="0.5">a b</line></page></r>'
        return plain_page() if at % 2 else to_xml(*(random_page(rng, 5) for _ in range(2)))

    files = write_files(folder / "in", {f"{at:02}.xml": document(at) for at in range(22)})
    location = build(files, folder / "i.fs").index
    remove(location, [files / "03.xml", files / "04.xml"][: rng.randrange(3)])
    return opened(location)


@pytest.mark.parametrize("seed", range(12))
def test_page_lists_equal_the_full_scan(tmp_path, request, seed):
    if seed % 2:
        request.getfixturevalue("tiny_blocks")
    rng = seeded(seed)
    index = collection(rng, tmp_path, seed % 3 == 0)
    for text in QUERIES:
        for mode in ({"within": "page"}, WITH_XML, rng.choice(MODES)):
            mode = mode | rng.choice(
                [{}, {"misreads": True}, {"misreads": True}, {"stem": "english"}]
            )
            mode |= rng.choice([{}, {}, {}, {"documents": "1*"}, {"no_root": True}])
            every = asked(index, text, full_scan=True, **mode)
            assert asked(index, text, **mode) == close_to(every)
            counted = index.query(text, top=1, **mode)
            assert (counted.total, counted.expected) == (
                len(every),
                pytest.approx(sum(every.values())),
            )
            for order in ("probability", "relevance"):
                limits = {"top": rng.choice([1, 3]), "min_probability": rng.choice([0, 0, 0.5])}
                quick, slow = (
                    index.query(text, order=order, full_scan=full, **limits, **mode)
                    for full in (False, True)
                )
                assert [(h.dewey, h.score) for h in quick] == [
                    (h.dewey, h.score and pytest.approx(h.score)) for h in slow
                ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("port", {}),
        ("port curlew", {}),
        ("port OR ferry", {"order": "relevance"}),
        ("port curlew", {"order": "relevance"}),
        ('"port curlew"', {}),
        ("curlew", {"misreads": True}),
        ("port", WITH_XML | {"order": "relevance"}),
    ],
)
def test_a_search_of_pages_reads_no_skeleton(tmp_path, monkeypatch, text, options):
    pages = {f"{n}.xml": strings(f"port:0.{n} curlew:0.5 cnrlew:0.2 port:0.5") for n in range(1, 9)}
    index = Index(build(write_files(tmp_path / "in", pages), tmp_path / "i.fs").index)
    monkeypatch.delattr(segment, "SkeletonBlock")
    found = index.query(text, top=3, **{"within": "page"} | options)
    assert (len(found), found.total) == (3, 8)
    assert [hit.dewey for hit in found] == [f"{hit.document[-5]}.1" for hit in found]


def test_only_the_pages_that_can_rank_reach_the_stack(tmp_path, monkeypatch, tiny_blocks):
    pages = {f"{n:02}.xml": strings(f"port:{0.9 if n < 2 else 0.5} a b c") for n in range(40)}
    index = Index(build(write_files(tmp_path / "in", pages), tmp_path / "i.fs").index)
    load, loaded = segment.SkeletonBlock, []
    monkeypatch.setattr(segment, "SkeletonBlock", lambda *given: loaded.append(1) or load(*given))
    assert len(index.search("port", top=2)) == 2 and len(loaded) < 10
    assert len(index.search("port", top=2, full_scan=True)) == 2 and len(loaded) >= 40


@pytest.mark.parametrize(
    ("method", "forge", "fault"),
    [
        (
            "add_page_table",
            lambda blocks: (
                [(end, (rows[:-1] + b"\x7f", codes)) for end, (rows, codes) in blocks],
            ),
            "pages",
        ),
        (
            "add_page_table",
            lambda blocks: (
                [(end, (rows, codes[:-1] + b"\x10")) for end, (rows, codes) in blocks],
            ),
            "pages",
        ),
        (
            "add_postings",
            lambda *given: (*given[:-1], given[-1].replace(b"\x32", b"\x33")),
            "posting",
        ),
    ],
)
def test_check_compares_them_with_the_skeleton(
    tmp_path, monkeypatch, tiny_blocks, method, forge, fault
):
    add = getattr(SegmentWriter, method)
    monkeypatch.setattr(SegmentWriter, method, lambda writer, *given: add(writer, *forge(*given)))
    files = write_files(tmp_path / "in", {"a.xml": strings("port:0.5 " * 9)})
    with pytest.raises(DamagedIndexError, match=fault):
        Index(build(files, tmp_path / "i.fs").index).check()


def test_a_broken_word_may_be_likelier_beside_its_whole(tmp_path):
    pages = {"1.xml": strings("a:0.6 ab:0.6"), "2.xml": strings("a-:1", "b:1")}
    index = opened(build(write_files(tmp_path / "in", pages), tmp_path / "i.fs").index)
    options = {"within": "page", "misreads": True}
    every = index.query("a ab", full_scan=True, **options)
    (broken,) = (hit for hit in every if hit.dewey == "2.1")
    assert asked(index, "a", **options)["2.1"] < broken.probability / 2
    assert broken in index.query("a ab", min_probability=broken.probability, **options)
