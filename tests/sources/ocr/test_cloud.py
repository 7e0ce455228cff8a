"""The output of Textract, Azure and Vision, Tesseract's TSV, and pages from a program."""

import copy
import json
import re

import numpy
import pandas
import pytest
from support import hits, opened, seeded, write_files

from prelca_engine import SourceError
from prelca_indexer import Document, Page, Word, add, build, mux

# One page of 200 by 100, as (text, score, x, y). Each word is 20 wide and 10 high.
LINES = [
    [("The", 0.9, 0, 10), ("light-", 0.8, 40, 10)],
    [("house", 0.5, 0, 30), ("keeper,", 0.25, 40, 30)],
]


def corners(x, y):
    return [x, y, x + 20, y, x + 20, y + 10, x, y + 10]


def textract(page=None):
    own = {"Page": page} if page else {}

    def block(kind, name, children=(), **more):
        related = [{"Type": "CHILD", "Ids": [f"{page}{one}" for one in children]}]
        return (
            {
                "BlockType": kind,
                "Id": f"{page}{name}",
                "Relationships": related if children else None,
            }
            | own
            | more
        )

    def word(text, score, x, y):
        box = {"Left": x / 200, "Top": y / 100, "Width": 0.1, "Height": 0.1}
        return block("WORD", text, Text=text, Confidence=100 * score, Geometry={"BoundingBox": box})

    lines = [
        block(
            "LINE",
            n,
            [one[0] for one in line],
            Text=" ".join(one[0] for one in line),
            Confidence=50,
        )
        for n, line in enumerate(LINES)
    ]
    words = [word(*one) for line in LINES for one in line]
    return {"Blocks": [block("PAGE", "p", [0, 1]), *lines, *words, block("CELL", "c", ["house"])]}


def azure_2():
    lines = [
        {
            "words": [
                {"text": t, "confidence": p, "boundingBox": corners(x, y)} for t, p, x, y in line
            ]
        }
        for line in LINES
    ]
    return {
        "analyzeResult": {"readResults": [{"page": 1, "width": 200, "height": 100, "lines": lines}]}
    }


def azure_4():
    every = [*LINES[0], (":selected:", 1, 0, 0), *LINES[1]]
    words = [
        {
            "content": t,
            "confidence": p,
            "polygon": corners(x, y),
            "span": {"offset": 10 * n, "length": 9},
        }
        for n, (t, p, x, y) in enumerate(every)
    ]
    lines = [{"content": "", "spans": [{"offset": at, "length": 29}]} for at in (0, 30)]
    page = {"pageNumber": 1, "width": 200, "height": 100, "words": words, "lines": lines}
    return {"apiVersion": "2024-11-30", "modelId": "prebuilt-read", "pages": [page]}


def vision(breaks=("SPACE", "HYPHEN", "LINE_BREAK")):
    def word(text, score, x, y, after):
        points = [{"x": a, "y": b} if a else {"y": b} for a, b in ((x, y), (x + 20, y + 10))]
        symbols = [{"text": letter, "property": None} for letter in text]
        symbols[-1]["property"] = after and {"detectedBreak": {"type": after}}
        return {"symbols": symbols, "confidence": score, "boundingBox": {"vertices": points}}

    space, hyphen, end = breaks
    words = [
        word("The", 0.9, 0, 10, space), word("light", 0.8, 40, 10, hyphen),
        word("house", 0.5, 0, 30, space), word("keeper", 0.25, 40, 30, None),
        word(",", 0.1, 40, 30, end),
    ]  # fmt: skip
    page = {"width": 200, "height": 100, "blocks": [{"paragraphs": [{"words": words}]}]}
    return {"fullTextAnnotation": {"pages": [page]}}


def in_snake_case(response):
    return re.sub(
        r'"\w+":',
        lambda key: re.sub("(?<=[a-z])([A-Z])", r"_\1", key[0]).lower(),
        json.dumps(response),
    )


HEADER = re.findall(
    r"\w+", "level page_num block_num par_num line_num word_num left top width height"
)
HEADER += ["conf", "text"]
ROWS = [[1, 1, 0, 0, 0, 0, 0, 0, 200, 100, -1, ""]] + [
    [5, 1, 1, 1, n, 1, x, y, 20, 10, 100 * p, t]
    for n, line in enumerate(LINES)
    for t, p, x, y in line
]
TSV = "".join("\t".join(map(str, row)) + "\n" for row in ROWS)
FORMS = {
    "textract.json": json.dumps(textract()),
    "textract-blocks.json": json.dumps(textract()["Blocks"]),
    "textract-receipt.json": json.dumps({"ExpenseDocuments": [textract()]}),
    "azure-2.json": json.dumps(azure_2()),
    "azure-4.json": json.dumps(azure_4()),
    "azure-sorted.json": json.dumps(azure_4() | {"content": ""}, sort_keys=True),
    "azure-library.json": in_snake_case(azure_4()),
    "vision.json": json.dumps(vision()),
    "vision-batch.json": json.dumps({"responses": [vision()]}),
    "vision-library.json": in_snake_case([vision((1, 4, 5))]),
    "tesseract.tsv": "\t".join(HEADER) + "\n" + TSV,
    "tesseract-no-header.txt": TSV,
    "tesseract-quoted.tsv": pandas.DataFrame(ROWS, columns=HEADER).to_csv(sep="\t", quoting=1),
    "tesseract-pandas.csv": pandas.DataFrame(ROWS, columns=HEADER).to_csv(),
}
PAGE = Page([[Word(t, p, box=(x, y, 20, 10)) for t, p, x, y in line] for line in LINES], (200, 100))


@pytest.fixture
def read(tmp_path):
    def build_it(data, name="a.json", **options):
        data = data if isinstance(data, str) else json.dumps(data)
        report = build(
            write_files(tmp_path / "in", {name: data}) / name, tmp_path / "i.fs", **options
        )
        return opened(report.index), report

    return build_it


def check_the_page(index):
    (hit,) = index.search('"the lighthouse keeper"', within="page")
    assert hit.probability == pytest.approx(0.9 * 0.8 * 0.25)
    assert [[word["text"] for word in line] for line in index.lines("1.1")][1] == [
        "house",
        "keeper,",
    ]
    (hit,) = index.search("keeper")
    (box,), (width, height) = hit.boxes, hit.page_size
    shares = box["x"] / width, box["y"] / height, box["width"] / width, box["height"] / height
    assert shares == pytest.approx((0.2, 0.3, 0.1, 0.1))
    assert index.search("keepen", misreads=True) and len(hits(index, "house")) == 1


@pytest.mark.parametrize("name", FORMS)
def test_every_format_gives_the_same_page(read, name):
    index, report = read(FORMS[name], name)
    assert (report.dialects, report.warnings) == ({re.match("[a-z]+", name)[0]: 1}, [])
    check_the_page(index)


def test_a_page_from_a_program(tmp_path):
    report = build(Document("scan", PAGE), tmp_path / "i.fs")
    check_the_page(opened(report.index))
    assert add(report.index, Document("scan", [PAGE])).unchanged == 1


def test_a_program_s_blocks_readings_and_strings(tmp_path):
    first = [
        [
            Word("old", numpy.float32(0.5), numpy.array([1, 2, 3, 4])),
            Word(mux({"light": 0.6, "night": 0.3})),
        ]
    ]
    pages = [
        Page([first, ["the quay", ["at", "dawn"]]], image="a.png"),
        Page([]),
        Page(["one", "two"]),
    ]
    index = opened(build(Document("scan", pages), tmp_path / "i.fs").index)
    (hit,) = index.search('"old night the quay at"')
    assert (hit.path, hit.probability, hit.image) == ("/page[1]", pytest.approx(0.15), "a.png")
    assert index.search("dawn")[0].path == "/page[1]/block[2]/line[2]/text()"
    assert index.search("two")[0].path == "/page[3]/block[1]/line[2]/text()"


@pytest.mark.parametrize(
    ("page", "said"),
    [
        (Page([["a", Word("b", 97)]]), "page 1, line 1, word 2: the probability 97"),
        (Page([[Word(mux({"a": 0.7, "b": 0.7}))]]), "add up to 1.4"),
        (Page([[Word("a", box=(1, 2))]]), r"\(1, 2\) is not a box"),
        (Page([[Word(None)]]), "a Word is a string"),
        (Page([[Word(mux(3))]]), "a Word is a string"),
        (Page([["a"]], size="ab"), "not a page's width"),
        (Page("a b"), "no Page with a list of lines"),
        ([PAGE, "a"], "page 2 is no Page"),
    ],
)
def test_a_bad_page_from_a_program(tmp_path, page, said):
    with pytest.raises(SourceError, match=f"^scan: .*{said}"):
        build(Document("scan", page), tmp_path / "i.fs")


@pytest.mark.parametrize("has_numbers", [False, True])
def test_textract_s_parts_may_end_anywhere(read, has_numbers):
    blocks = textract(1)["Blocks"] + textract(2)["Blocks"]
    blocks = [one | {"Page": one["Page"] if has_numbers else None} for one in blocks]
    for cut in range(1, len(blocks)):
        parts = {"Blocks": blocks[:cut], "NextToken": "x"}, {"Blocks": blocks[cut:]}
        index, report = read("".join(map(json.dumps, parts)))
        assert (hits(index, "keeper", within="page"), report.warnings) == (
            {"1.1": 0.25, "1.2": 0.25},
            [],
        )


def test_one_part_of_textract_s_answer_loses_no_word(read):
    blocks = textract(1)["Blocks"]
    index, report = read({"Blocks": blocks[:5], "NextToken": "x"})
    assert list(hits(index, "the keeper").values()) == [0.9 * 0.5]
    assert "NextToken" in report.warnings[0] and "Join the parts" in report.warnings[1]
    assert list(hits(read({"Blocks": blocks[5:]})[0], "keeper").values()) == [0.25]


def test_textract_s_layout_gives_the_blocks_in_reading_order(read):
    layout = [
        {
            "BlockType": "LAYOUT_TEXT",
            "Id": f"t{n}",
            "Relationships": [{"Type": "CHILD", "Ids": [f"1{n}"]}],
        }
        for n in (1, 0)
    ]
    (hit,) = read({"Blocks": textract(1)["Blocks"] + layout})[0].search('"keeper the"')
    assert hit.path == "/page[1]"


def test_vision_s_other_responses(read):
    words = [{"description": text} for text in ("old quay\nat dawn", "old", "quay", "at", "dawn")]
    index, report = read(
        {
            "responses": [
                {"textAnnotations": words},
                {},
                {"error": {"message": "Bad image"}},
                vision(),
            ]
        }
    )
    assert index.search('"at dawn"')[0].path == "/page[1]/block[1]/line[2]"
    assert (
        list(hits(index, "keeper", within="page")) == ["1.4"] and "Bad image" in report.warnings[0]
    )


def test_a_tsv_has_no_quoting_and_may_be_joined(read):
    index, _ = read(FORMS["tesseract.tsv"].replace("The", '"The') * 2, "a.tsv")
    assert hits(index, "the keeper", within="page") == {"1.1": 0.225, "1.2": 0.225}


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"id": 1, "ocr": textract()}, "not laid out as Textract's .* --dialect json"),
        ({"analyzeResult": {"pages": [{"lines": 7}]}}, "not laid out as Azure's"),
        ({"analyzeResult": {}}, "it has no page"),
        ({"ocr": vision()}, "not laid out as Google Vision's"),
        (FORMS["azure-2.json"].replace("0.25", "250"), "the confidence '250' is not"),
        (FORMS["vision.json"][:-9], "malformed JSON"),
    ],
)
def test_bad_responses(read, data, said):
    with pytest.raises(SourceError, match=said):
        read(data)
    assert isinstance(data, str) or read(data, dialect="json")[1].dialects == {"json": 1}


@pytest.mark.parametrize(
    ("name", "pages", "phrase"),
    [
        ("textract-hymn.json", 1, "how pleasant thus to dwell"),
        ("textract-two-pages.json", 2, "some tables on page 2"),
        ("azure-v2-form-10q.json", 1, "securities and exchange commission"),
        ("azure-v4-form.json", 2, "sample form document"),
        ("google-vision-field-notes.json", 1, "just south of saddle"),
        ("tesseract-four-pages-pandas.tsv", 4, "hallo welt"),
    ],
)
def test_real_output(shared, tmp_path, name, pages, phrase):
    report = build(shared / "data/cloud-ocr" / name, tmp_path / "i.fs")
    index = opened(report.index)
    hit = index.search([phrase], within="page")[0]
    assert (len(index.pages(1)), report.warnings) == (pages, []) and 0.1 < hit.probability <= 1
    assert all(0 <= box["x"] + box["width"] <= hit.page_size[0] for box in hit.boxes) and hit.boxes


def places_in(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from places_in(value[key])


@pytest.mark.parametrize("seed", range(2))
def test_a_value_of_the_wrong_type_is_read_or_refused(tmp_path, seed):
    chance, documents = seeded(seed), []
    odd = [None, "", "x", -1, 1e400, 10**400, 2.5, True, [], [[]], [1], {}, {"x": {}}]
    for n in range(400):
        response = copy.deepcopy(chance.choice([textract(1), azure_2(), azure_4(), vision()]))
        holder, key = chance.choice(list(places_in(response)))
        holder[key] = chance.choice(odd)
        documents.append(Document(str(n), json.dumps(response)))
    report = build(documents, tmp_path / "i.fs", skip_bad=True)
    index = opened(report.index)
    assert report.skipped and len(list(index.search("the", top=None).as_dicts())) > 100
    frames = [page["frame"] for one in index.documents() for page in index.pages(one.number)]
    assert all(frame is None or (type(frame) is int and frame >= 0) for frame in frames)
