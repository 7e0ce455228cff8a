"""Reads the JSON of Azure's Read, Image Analysis, Form Recognizer and Document Intelligence."""

import bisect
import itertools
import re
from collections.abc import Callable, Iterator

from prelca_engine.format.ocr.scans import Box

from ...containers.text_stream import Text
from ...warnings import Warnings
from ..model import Block, Line, Page, Reading, Word, box_of
from ..scales import FRACTION, Scale
from .responses import Json, box_of_points, numbered, pages_of, unparted

MARK = re.compile(
    r'(?i)"(?:analyze_?result"\s*:\s*\{|(?:read|recognition)_?results"\s*:\s*\[\s*\{'
    r'|read_?result"\s*:\s*\{|api_?version"\s*:\s*"[^"]*",\s*"model_?id"'
    r'|model_?id"\s*:\s*"prebuilt-|string_?index_?type"\s*:)'
)
_NO_TEXT = re.compile(r":(?:selected|unselected|formula|barcode):")


def _box(part: Json) -> Box | None:
    points = part.get("polygon") or part.get("boundingbox") or part.get("boundingpolygon") or []
    box = box_of_points(points)
    return box and (box[0], box[1], round(box[2], 4), round(box[3], 4))


def _text(part: Json) -> str:
    return _NO_TEXT.sub("", part.get("content") or part.get("text", ""))


def _finder(parts: list[Json]) -> Callable[[Json], int | None]:
    """Returns a function that gives the index of the part in which a word or line starts, or None.

    Offsets are only compared with each other, so their unit does not matter.
    """
    spans = sorted(
        (span["offset"], span["offset"] + span["length"], at)
        for at, part in enumerate(parts)
        for span in part.get("spans", ())
    )

    def find(inner: Json) -> int | None:
        offset = (inner.get("span") or (inner.get("spans") or [{}])[0]).get("offset", -1)
        place = bisect.bisect_left(spans, (offset + 1,)) - 1
        return spans[place][2] if place >= 0 and offset < spans[place][1] else None

    return find


def _page(page: Json, paragraph_of: Callable[[Json], int | None], scale: Scale) -> Page:
    """Returns a page, whose words are in its lines, or else beside them and tied by their spans."""
    lines: list[Json] = page.get("lines", [])
    line_of = _finder(lines)
    for at, run in itertools.groupby(page.get("words", ()), line_of):
        if at is not None:
            lines[at].setdefault("words", []).extend(run)
            continue
        for _, words in itertools.groupby(run, paragraph_of):  # a Word file has no lines
            own = list(words)
            lines.append({"words": own, "span": own[0].get("span")})

    def confidence(word: Json) -> str:
        given = word.get("confidence", "")
        return "" if given in ("High", "Low") else str(given)  # as version 2.0 has it

    def words_of(line: Json) -> Line:
        return [
            Word([Reading(_text(one), scale.score(None, confidence(one)))], _box(one))
            for one in line.get("words", ())
        ] or unparted(_text(line), None, _box(line))

    scale.look_at(confidence(one) for line in lines for one in line.get("words", ()))
    runs = itertools.groupby(lines, paragraph_of)
    blocks: list[Block] = [list(map(words_of, run)) for _, run in runs]
    number = page.get("pagenumber") or page.get("page")
    size = box_of(["0", "0", page.get("width"), page.get("height")])
    return Page(None, size, blocks, numbered(number))


def _pages(responses: Iterator[Json], warnings: Warnings) -> Iterator[Page]:
    scale = Scale("confidence", FRACTION, warnings)
    for response in responses:
        result = response.get("analyzeresult", response)
        every = result.get("readresults") or result.get("recognitionresults") or result.get("pages")
        if read := result.get("readresult"):
            lines = [line for block in read.get("blocks", ()) for line in block["lines"]]
            every = read.get("pages") or [result.get("metadata", {}) | {"lines": lines}]
        warnings.count("failed", not every, "of its responses have no page.")
        paragraph_of = _finder(result.get("paragraphs", []))
        yield from (_page(page, paragraph_of, scale) for page in every or ())


def pages(text: Text) -> Iterator[Page]:
    return pages_of(text, "Azure", lambda responses: _pages(responses, text.warnings))
