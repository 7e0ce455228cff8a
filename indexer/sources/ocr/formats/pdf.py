"""Reads a PDF's text layer. PDFium finds its words and lines, in prelca_engine/pdf/."""

import contextlib
import itertools
import os
import re
import statistics
import tempfile
from collections.abc import Generator, Iterator
from typing import Any

from prelca_engine import SourceError
from prelca_engine.format.ocr.scans import About, Box
from prelca_engine.pdf.process import PdfProcess

from ...containers.files import unpacked_name
from ...containers.stream import Stream
from ...items import Item
from ...warnings import Warnings
from ..limits import MOST_PAGE_WORDS
from ..lines import by_boxes
from ..model import Block, Line, Page
from ..printed.spacing import FEWEST, join_letters
from ..words import boxed_lines

CHUNK = 1 << 20
BLOCK_GAP = 1.5  # lines further apart than this times the page's usual distance end a block
WIDEST_LEADING = 3  # so do lines further apart than this times a line's height
NO_TITLES = ("untitled", "unknown")  # what some programs fill in for a missing title

_LEFTWARD = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")


def _blocks(lines: list[tuple[Line, float, float]]) -> list[Block]:
    """Groups a PDF page's lines, each given as (words, top, bottom), into text blocks.

    A wide step down ends a block, and so does a step up, as to the next column.
    """
    steps = [below[2] - above[2] for above, below in itertools.pairwise(lines)]
    usual = statistics.median_low([step for step in steps if step > 0] or [0])
    blocks: list[Block] = []
    for (words, top, bottom), step in zip(lines, [None, *steps], strict=False):
        height = bottom - top
        if step is None or not -height < step <= min(BLOCK_GAP * usual, WIDEST_LEADING * height):
            blocks.append([])
        blocks[-1].append(words)
    return blocks


def _turned(box: Box, width: float, height: float) -> Box:
    """Returns where a box lies once its page, of this size, is turned clockwise by a quarter."""
    x, y, wide, high = box
    return max(round(height - y - high, 1), 0), x, high, wide


def _page(layer: tuple[Any, ...], place: int, warnings: Warnings) -> Page:
    text, boxes, (width, height), turns, unknown, dropped = layer
    if text.count(" ") > 10 * MOST_PAGE_WORDS:
        raise SourceError(f"page {place:,} is over the limit of {MOST_PAGE_WORDS:,} words")
    found, outside = boxed_lines(text, boxes, width, height)
    lines, has_leftward = [], _LEFTWARD.search(text)
    for words, top, bottom, single in found:
        words = join_letters(words) if single >= FEWEST else words
        if has_leftward and any(_LEFTWARD.search(word.readings[0].text) for word in words):
            words = by_boxes(words)
        lines.append((words, top, bottom))
    for _ in range(turns):
        for word in (word for words, _, _ in lines for word in words):
            word.box = word.box and _turned(word.box, width, height)
        width, height = height, width
    first, cure = f"the first on page {place:,}", "OCR can read them, as with ocrmypdf --force-ocr."
    warnings.count(
        "no text layer",
        not lines,
        f"page(s) have no text layer, such as page {place:,}. If they are scans, run OCR on the "
        "file first, as with ocrmypdf --skip-text.",
    )
    warnings.count(
        "unmapped",
        unknown,
        f"character(s) may be wrong, {first}, since their font does not say which they are. {cure}",
    )
    warnings.count("dropped", dropped, f"piece(s) of text cannot be extracted, {first}. {cure}")
    warnings.count(
        "outside",
        outside,
        f"word(s) are cropped off their page, {first}. They are found, and have no box.",
    )
    return Page(None, (0, 0, round(width, 2), round(height, 2)), _blocks(lines))


@contextlib.contextmanager
def _as_a_file(item: Item, stream: Stream) -> Iterator[str]:
    """Gives the path of a file that holds the PDF.

    PDFium reads from all over a file, so a PDF that is packed, archived or piped is copied first.
    """
    if item.has_file and item.size and not (item.member or stream.is_packed):
        yield os.path.abspath(item.path)
        return
    with tempfile.NamedTemporaryFile(suffix=".pdf") as copy:
        while not stream.ended:
            copy.write(stream.read(CHUNK))
        copy.flush()
        yield copy.name


def pages(item: Item, stream: Stream, process: PdfProcess) -> Generator[Page, None, None]:
    """Yields the pages of a PDF, which `process` reads, and warns of what is not read."""
    warnings, name = stream.warnings, os.path.basename(unpacked_name(item.path))
    with _as_a_file(item, stream) as path, contextlib.closing(process.ask("read", path)) as replies:
        count, title, is_repaired, attached = next(replies)
        title = title if title and title.lower() not in NO_TITLES else None
        if is_repaired:
            warnings["repaired"] = (
                "its table of objects is damaged, and was rebuilt. Text may be missing."
            )
        warnings.count(
            "attached", attached, "attached file(s) are not read. Save and index them too."
        )
        for place, (label, notes, layer) in enumerate(replies, 1):
            warnings.count(
                "notes",
                notes,
                f"comment(s) or form field(s) are not read, the first on page {place:,}.",
            )
            page = _page(layer, place, warnings)
            page.image, page.about = name, About(title, label or None, place, place - 1)
            yield page
            # The file is hashed in step with its pages, so that the progress bar moves with them.
            while not stream.ended and (place == count or stream.size < item.size * place / count):
                stream.read(CHUNK if place == count else CHUNK // 16)
