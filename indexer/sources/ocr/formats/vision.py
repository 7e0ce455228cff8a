"""Reads the JSON of Google's Cloud Vision, whose words are made of symbols."""

import re
from collections.abc import Iterator

from prelca_engine.format.ocr.scans import Box

from ...containers.text_stream import Text
from ...warnings import Warnings
from ..lines import has_token
from ..model import Block, Page, Reading, Word, box_of, enclosing
from ..scales import FRACTION, Scale
from .responses import Json, box_of_points, numbered, pages_of

MARK = re.compile(
    r'(?i)"(?:full_?text_?annotation"\s*:\s*\{|detected_?break"\s*:\s*\{'
    r'|text_?annotations"\s*:\s*\[\s*\{[^{]*?"(?:description|bounding_?poly)")'
)
# The kinds of break, which some libraries write as their numbers
_BREAKS = ("UNKNOWN", "SPACE", "SURE_SPACE", "EOL_SURE_SPACE", "HYPHEN", "LINE_BREAK")
_LINE_ENDS = _BREAKS[3:]


def _box(shape: Json, page: Json) -> Box | None:
    if shape.get("vertices"):
        return box_of_points(shape["vertices"])
    size = page.get("width", 1), page.get("height", 1)
    return box_of_points(shape.get("normalizedvertices", []), *size)


def _break(part: Json, is_prefix: bool) -> str | None:
    """Returns the kind of break after a symbol or word, or with `is_prefix` before it, or None."""
    found = part.get("property", {}).get("detectedbreak")
    if not found or bool(found.get("isprefix")) != is_prefix:
        return None
    kind = found.get("type", 0)
    return str(kind if isinstance(kind, str) else _BREAKS[kind]).replace("UNKNOWN", "") or None


def _joined(left: Word, right: Word) -> Word:
    """Returns a word with the punctuation that touches it. It keeps its own score."""
    score = (right if has_token(right) else left).readings[0].score
    text = left.readings[0].text + right.readings[0].text
    return Word([Reading(text, score)], enclosing([left, right]))


def _lines(paragraph: Json, page: Json, scale: Scale) -> Block:
    lines: Block = [[]]
    gap = None
    for given in paragraph.get("words", ()):
        symbols = given.get("symbols") or [{}]
        gap = _break(symbols[0], True) or _break(given, True) or gap
        if gap in _LINE_ENDS and lines[-1]:
            lines.append([])
        text, line = "".join(one.get("text", "") for one in symbols), lines[-1]
        score = scale.score(None, str(given.get("confidence") or ""))  # 0 stands for none
        word = Word([Reading(text, score)], _box(given.get("boundingbox", {}), page))
        if word.readings and line and not gap and not all(map(has_token, (line[-1], word))):
            line[-1] = _joined(line[-1], word)
        elif word.readings:
            line.append(word)
        gap = _break(symbols[-1], False) or _break(given, False)
        if gap == "HYPHEN" and line:  # it is in no symbol
            line[-1] = _joined(line[-1], Word([Reading("-", None)], None))
    return lines


def _page(page: Json, scale: Scale) -> Page:
    paragraphs = [one for block in page.get("blocks", ()) for one in block.get("paragraphs", ())]
    scale.look_at(str(w.get("confidence", "")) for one in paragraphs for w in one.get("words", ()))
    size = box_of(["0", "0", page.get("width"), page.get("height")])
    return Page(None, size, [_lines(one, page, scale) for one in paragraphs])


def _of_annotations(annotations: list[Json]) -> Page:
    """Returns the page of a response that has only its whole text, and then each word's box."""
    whole, *words = annotations
    text, at = whole.get("description", ""), 0
    lines: Block = [[]]
    for one in words or [{"description": word} for word in text.split()]:
        start = text.find(one["description"], at)
        if start >= 0:
            lines += [[]] * ("\n" in text[at:start])
            at = start + len(one["description"])
        lines[-1].append(
            Word([Reading(one["description"], None)], _box(one.get("boundingpoly", {}), {}))
        )
    return Page(None, None, [lines])


def _of_response(response: Json, scale: Scale, warnings: Warnings) -> Iterator[Page]:
    if "responses" in response:
        for inner in response["responses"]:
            yield from _of_response(inner, scale, warnings)
        return
    error = response.get("error", {}).get("message")
    warnings.count("failed", bool(error), f"of its responses are errors, such as: {error!s:.200}")
    found = [
        _page(one, scale) for one in response.get("fulltextannotation", response).get("pages", ())
    ]
    if not found:
        annotations = response.get("textannotations")
        found = [_of_annotations(annotations) if annotations else Page(None, None, [])]
    found[0].about = numbered(response.get("context", {}).get("pagenumber"))
    yield from found


def pages(text: Text) -> Iterator[Page]:
    scale = Scale("confidence", FRACTION, text.warnings)

    def read(responses: Iterator[Json]) -> Iterator[Page]:
        has_content = False
        for response in responses:
            for page in _of_response(response, scale, text.warnings):
                has_content |= bool(page.box or page.blocks)
                yield page
        if not has_content:
            raise ValueError("no response has any text")

    return pages_of(text, "Google Vision", read)
