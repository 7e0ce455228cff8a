"""--dialect text."""

import pytest
from starlette.testclient import TestClient
from support import opened, seeded, write_files
from support.scans import alto

from prelca_engine import SourceError
from prelca_engine.web import create_app
from prelca_indexer import Document, build
from prelca_indexer.sources.containers import text_stream as text
from prelca_indexer.sources.ocr.formats import plain_text

BOOK = "The café by the light-\nhouse <b>\n \t\nis shut.\n\f\fA ferry\n\f"


@pytest.fixture
def read(tmp_path):
    def build_it(data, **options):
        source = write_files(tmp_path, {"a.txt": data}) / "a.txt"
        report = build(source, dialect="text", **options)
        return opened(report.index), " ".join(report.warnings)

    return build_it


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, monkeypatch, encoding, end):
    monkeypatch.setattr(text, "CHUNK", 1)
    index, warnings = read(BOOK.replace("\n", end).encode(encoding))
    assert ("cp1252" in warnings) == (encoding == "cp1252") == bool(warnings)
    assert len(index.pages(1)) == 3
    paths = [index.search([phrase])[0].path for phrase in ("café by the lighthouse b", "is shut")]
    assert paths == ["/page[1]/block[1]", "/page[1]/block[2]/line[1]"]
    (hit,) = index.search("ferry", within="page")
    assert (hit.path, hit.probability, hit.boxes) == ("/page[3]", 1, [])


def test_an_encoding_that_cannot_be_guessed(read, monkeypatch):
    russian = "Старый маяк у гавани".encode("cp1251")
    for data in (russian, "é ".encode() * 9 + b"\xe9", "灯台と港".encode("shift_jis")):
        with pytest.raises(SourceError, match="--encoding"):
            read(data)
    assert read(russian, encoding="cp1251")[0].search("маяк")
    with pytest.raises(SourceError, match="no plain text"):
        read(b"a\0\0b" * 50)
    monkeypatch.setattr(text, "HEAD", 10)
    assert read(b"only later comes a caf\xe9\x1a")[0].search("café")


@pytest.mark.parametrize(
    ("words", "encoding", "said"),
    [
        ("Es war schön, „zu Fuß“ über die Brücke", "cp1252", "cp1252"),
        ("Er kam zu Fuß“ an", "cp1252", "cp1252"),
        ("灯台の光が港をてらす", "iso2022_jp", "iso2022_jp"),
        ("등대 불빛", "iso2022_kr", "iso2022_kr"),
        ("灯台の光が港をてらす", "utf-16-le", "utf-16-le"),
        ("かもめがそらをとぶ。", "utf-16-be", "utf-16-be"),
        ("港口的灯塔照亮了渔船", "utf-16-le", "utf-16-le"),
        ("Водонепроницаемый", "utf-16-be", "utf-16-be"),
        ("Bush hid the facts", "utf-8", ""),
        ("d1 and e2 are on the quay.", "utf-8", ""),  # as UTF-16, it has Korean's filler
        ("A0B0C0D0E0F0", "utf-8", ""),
        ("5 kΩ, a ɔ and naïve", "utf-8", ""),
    ],
)
def test_an_encoding_that_passes_for_another_is_told(read, words, encoding, said):
    index, warnings = read(words.encode(encoding))
    assert index.search([words]) and said in warnings and bool(said) == bool(warnings)


@pytest.mark.parametrize(
    ("end", "start", "is_joined"),
    [
        ("", "", True),
        ("\n12", "13\n", True),
        ("\n\n- xii -", "THE HARBOUR REVIEW\n\n", True),
        ("\nThe Harbour Review 12", "13 Tides of the North\n", True),
        ("\n\n1 A note on it, which is long and goes on\nover two lines.\n\n12", "", True),
        ("\n\nPrinted at the quay", "Figure 3: A bird\nin flight\n\n", True),
        ("\nrant and more", "", False),
        ("\n\nThen came a further paragraph, with many words in its line", "", False),
    ],
)
def test_a_word_that_is_broken_at_a_page_s_end(read, end, start, is_joined):
    index, _ = read(f"the old cur-{end}\f{start}lew came home".encode())
    assert [hit.path for hit in index.search('"old curlew"', within="page")] == [
        "/page[1]"
    ] * is_joined
    assert not index.search("cur12") and index.search("lew", within="page")[0].path == "/page[2]"


def test_a_broken_word_on_an_ocr_page_has_no_box_of_the_next(index_of):
    def page(*lines):
        words = (
            f'<String CONTENT="{text}" HPOS="1" VPOS="{at}" WIDTH="9" HEIGHT="1"/>'
            for at, text in enumerate(lines)
        )
        body = "".join(f"<TextLine>{one}</TextLine>" for one in words)
        return f"<Page><TextBlock>{body}</TextBlock></Page>"

    index = index_of(
        f"<alto><Layout>{page('cur-', '12')}{page('13', 'lew', 'gan-', '14')}</Layout></alto>"
    )
    assert [box["y"] for box in index.search("curlew", within="page")[0].boxes] == [0]
    assert not index.search("gan14")


def test_it_finds_what_the_same_words_in_alto_do(tmp_path):
    chance = seeded(1)
    words = [
        "harbour",
        "harhour",
        "light",
        "light-",
        "house",
        "har-",
        "bour",
        "-",
        "ferry,",
        "x\x02",
    ]
    pages = [[chance.choices(words, k=3) for _ in range(4)] for _ in range(25)]
    pages.append([["harbour", "ferry,", "light-"], ["house", "ferry"]])
    files = {}
    for n, page in enumerate(pages):
        files[f"text/{n}.txt"] = "\n".join(map(" ".join, page))
        files[f"alto/{n}.xml"] = alto(
            *("".join(f'<String CONTENT="{word}"/>' for word in line) for line in page)
        )
    write_files(tmp_path, files)
    both = [
        opened(build(tmp_path / name, tmp_path / f"{name}.fs", dialect=name).index)
        for name in ("text", "alto")
    ]
    for query in ("lighthouse", '"harbour ferry"', '"house ferry"~1', "har* OR x"):
        for options in ({}, {"misreads": True, "within": "page", "order": "relevance"}):
            ours, theirs = (
                [(h.dewey, h.probability, h.score) for h in one.query(query, top=None, **options)]
                for one in both
            )
            assert ours == theirs != [], query


@pytest.mark.parametrize(
    "data",
    [
        b"wool rose\n\0",
        b"wool\0tea",
        b"the wool" + bytes(99),
        "маяк и шерсть wool".encode("utf-16-le"),
    ],
)
def test_zero_bytes_alone_make_no_utf_16(read, data):
    assert read(data)[0].search("wool")


def test_xml_that_is_read_as_text_gets_a_warning(read):
    assert "looks like XML" in read('<?xml version="1.0"?><r>a</r>')[1]
    assert not read("<illegible> words")[1]


def test_a_book_with_no_form_feed_loses_nothing(read, monkeypatch):
    for name, value in {
        "MOST_PAGE_WORDS": 40,
        "FULL_PAGE": 20,
        "LONGEST_LINE": 30,
    }.items():
        monkeypatch.setattr(plain_text, name, value)
    monkeypatch.setattr(text, "CHUNK", 8)
    words = [f"w{n}" for n in range(300)]
    index, warnings = read(" ".join(words[:150]) + "\n\n" + "\n\n".join(words[150:]))
    assert "page break(s) are added" in warnings
    lines = (line for page in index.pages(1) for line in index.lines(page["dewey"]))
    assert [word["text"] for line in lines for word in line] == words


def test_a_folder_memory_and_the_page(tmp_path):
    folder = write_files(tmp_path / "in", {"a.TXT": BOOK, "empty.txt": "", "c.csv": "x"})
    assert build(folder, tmp_path / "i.fs").dialects == {"text": 2, "csv": 1}
    report = build([folder, Document("d", "<ferry>")], tmp_path / "i.fs", dialect="text")
    assert report.dialects == {"text": 3} and "1 table file(s)" in report.warnings[0]
    site = TestClient(create_app(report.index))
    assert "&lt;b&gt;" in site.get("/page?id=1.1&q=house").text
    assert site.get("/?q=ferry").text.count("<mark>") == 2
    for manifest in site.get("/iiif/collection").json()["manifests"]:
        service = site.get(manifest["@id"]).json()["service"]["@id"]
        assert site.get(service + "?q=ferry").json()["hits"]
