"""Reads the JSON of Amazon Textract, whose blocks refer to each other by their ids."""

import re
from collections import deque
from collections.abc import Iterator

from prelca_engine.format.ocr.scans import Box

from ...containers.text_stream import Text
from ...warnings import Warnings
from ..model import Block, Line, Page, Reading, Word, box_of
from ..scales import PERCENT, Scale
from .responses import Json, numbered, pages_of, unparted

MARK = re.compile(r'"BlockType"\s*:\s*"(?:PAGE|LINE|WORD)"')


def _children(block: Json) -> list[str]:
    related = block.get("relationships", ())
    return [name for one in related if one["type"] == "CHILD" for name in one["ids"]]


def _box(block: Json) -> Box | None:
    """Returns a block's box, in shares of the page."""
    box = box_of(
        map(
            block.get("geometry", {}).get("boundingbox", {}).get, ("left", "top", "width", "height")
        )
    )
    return box and (round(box[0], 5), round(box[1], 5), round(box[2], 5), round(box[3], 5))


class _Blocks:
    """The blocks of one page, by their ids."""

    def __init__(self, number: int | None) -> None:
        self.number = number
        self.lines: dict[str, Json] = {}
        self.words: dict[str, Json] = {}
        self.layout: list[list[str]] = []  # the children of each paragraph, in reading order

    @property
    def is_whole(self) -> bool:
        """Says whether the page has lines, and all their words."""
        names = (name for line in self.lines.values() for name in _children(line))
        return bool(self.lines) and all(map(self.words.__contains__, names))

    def page(self, scale: Scale, warnings: Warnings) -> Page:
        every = [*self.lines.values(), *self.words.values()]
        scale.look_at(str(one.get("confidence", "")) for one in every)
        loose = dict(self.words)

        def score(block: Json) -> float | None:
            return scale.score(None, str(block.get("confidence", "")))

        def word(block: Json) -> Word:
            return Word([Reading(block.get("text", ""), score(block))], _box(block))

        def line(block: Json) -> Line:
            names = _children(block)
            own = [word(loose.pop(name)) for name in names if name in loose]
            is_whole = names and len(own) == len(names)
            return own if is_whole else unparted(block.get("text", ""), score(block), _box(block))

        lines = {name: line(block) for name, block in self.lines.items()}
        blocks: list[Block] = [[lines.pop(n) for n in names if n in lines] for names in self.layout]
        blocks += [list(lines.values()), [list(map(word, loose.values()))]]
        if (self.lines and not self.is_whole and any(map(_children, self.lines.values()))) or loose:
            warnings["part"] = (
                "its lines and words do not all match, so it seems to be one part of a long "
                "answer. Join the parts in one file, in their order, as cat does."
            )
        return Page(None, (0, 0, 1, 1), blocks, numbered(self.number))


def _blocks_of(response: Json) -> list[Json]:
    """Returns the blocks of a response, also for receipts and identity cards, or a lone block."""
    if "blocktype" in response:
        return [response]
    parts = response.get("expensedocuments") or response.get("identitydocuments") or [response]
    return [block for part in parts for block in part["blocks"]]


def _pages(responses: Iterator[Json], warnings: Warnings) -> Iterator[Page]:
    """Yields the pages of an answer, of which each response may be a part that ends anywhere."""
    scale, waiting = Scale("Confidence", PERCENT, warnings), deque[_Blocks]()
    owners: dict[str, _Blocks] = {}  # the page of each block that another has named
    is_continued = False
    for response in responses:
        is_continued = "nexttoken" in response
        for block in _blocks_of(response):
            kind, name, number = block["blocktype"], block["id"], block.get("page")
            while kind == "PAGE" and waiting and waiting[0].is_whole:
                yield waiting.popleft().page(scale, warnings)
            same_number = (one for one in reversed(waiting) if number in (None, one.number))
            own = None if kind == "PAGE" else owners.pop(name, None) or next(same_number, None)
            if kind not in ("PAGE", "LINE", "WORD") and not (own and kind.startswith("LAYOUT")):
                continue  # a table's cells and a form's fields have the lines' words again
            if own is None or own not in waiting:
                waiting.append(own := _Blocks(number))
            if kind == "WORD":
                own.words[name] = block
            elif kind.startswith("LAYOUT"):
                own.layout.append(_children(block))
            else:
                owners |= dict.fromkeys(_children(block), own)
                own.lines |= {name: block} if kind == "LINE" else {}
    if is_continued:
        warnings["continued"] = "it ends with a NextToken, so the rest of its answer is not in it."
    yield from (one.page(scale, warnings) for one in waiting)


def pages(text: Text) -> Iterator[Page]:
    return pages_of(text, "Textract", lambda responses: _pages(responses, text.warnings))
