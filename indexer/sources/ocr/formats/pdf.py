"""Reads a PDF's text layer. PDFium gives its characters, and printed/ makes lines of them."""

import contextlib
import os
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
from ..drop_capitals import large_initials
from ..limits import MOST_PAGE_WORDS
from ..lines import as_read
from ..model import Page
from ..printed.blocks import Printed, in_blocks
from ..printed.layout import Layout
from ..printed.names import label_of, title_of
from ..printed.spacing import FEWEST, join_letters
from ..printed.spelling import LEFTWARD, Speller
from ..recognition import Recognise
from ..words import boxed_lines
from .scanned_pdf import ScannedPages

CHUNK = 1 << 20
INITIAL = 1.6  # a drop capital is at least this many times as large as the text
ATTACHED = "attached file(s) are not read. Save and index them too."


def _turned(box: Box, width: float, height: float) -> Box:
    """Returns where a box lies once its page, of this size, is turned clockwise by a quarter."""
    x, y, wide, high = box
    return max(round(height - y - high, 1), 0), x, high, wide


def _lines(layout: Layout, width: float, height: float) -> tuple[list[Printed], int]:
    """Returns (a page's lines, each in reading order, the number of words outside the page)."""
    found, outside = boxed_lines(layout.text, layout.boxes, width, height)
    leftward = 0 if layout.text.isascii() else len(LEFTWARD.findall(layout.text))
    is_leftward, lines = 3 * leftward > len(layout.text), []
    for (words, single), place in zip(found, layout.places, strict=True):
        if leftward and any(LEFTWARD.search(word.readings[0].text) for word in words):
            words = as_read(words, is_leftward)
        lines.append(Printed(join_letters(words) if single >= FEWEST else words, *place))
    return lines, outside


def _in_blocks(lines: list[Printed]) -> Page:
    """Returns a page that has only its blocks, its drop capitals and its lines' sizes."""
    least = INITIAL * statistics.median_low([line.size for line in lines] or [0])
    printed, others = in_blocks(lines)
    blocks = [[line.words for line in block] for block in printed]
    sizes = {id(line.words): line.size for line in lines} | {id(line.words): 0 for line in others}
    large = [line.words for line in lines if sizes[id(line.words)] > least]
    return Page(None, None, blocks, drop_capitals=large_initials(large, blocks), sizes=sizes)


def _page(layer: tuple[Any, ...], speller: Speller, place: int, warnings: Warnings) -> Page:
    characters, (width, height), turns, dropped = layer
    known = speller.unknown
    layout = Layout(characters, speller)
    if layout.text.count(" ") > 10 * MOST_PAGE_WORDS:
        raise SourceError(f"page {place:,} is over the limit of {MOST_PAGE_WORDS:,} words")
    lines, outside = _lines(layout, width, height)
    page = _in_blocks(lines)
    for _ in range(turns):
        for word in (word for block in page.blocks for line in block for word in line):
            word.box = word.box and _turned(word.box, width, height)
        width, height = height, width
    first, cure = f"the first on page {place:,}", "OCR can read them, as with ocrmypdf --force-ocr."
    warnings.count(
        "unmapped",
        speller.unknown - known,
        f"character(s) may be wrong, {first}, since their font does not say which they are. {cure}",
    )
    warnings.count("dropped", dropped, f"piece(s) of text cannot be extracted, {first}. {cure}")
    warnings.count(
        "outside",
        outside,
        f"word(s) are cropped off their page, {first}. They are found, and have no box.",
    )
    page.box = 0, 0, round(width, 2), round(height, 2)
    return page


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


def pages(
    item: Item, stream: Stream, process: PdfProcess, recognise: Recognise | None = None
) -> Generator[Page, None, None]:
    """Yields the pages of a PDF, which `process` reads, and warns of what is not read.

    `recognise` reads the pages that have no text.
    """
    warnings, name = stream.warnings, os.path.basename(unpacked_name(item.path))
    with (
        _as_a_file(item, stream) as path,
        contextlib.closing(process.ask("read", path)) as replies,
        contextlib.closing(ScannedPages(path)) as scanned,
    ):
        facts = next(replies)
        count, title = facts["pages"], title_of(facts["title"])
        speller = Speller(facts["reversals"])
        if facts["is_repaired"]:
            warnings["repaired"] = (
                "its table of objects is damaged, and was rebuilt. Text may be missing."
            )
        if facts["has_xfa"]:
            warnings["xfa"] = "its XFA form is not read. Print it to a new PDF, and index that."
        warnings.count("attached", facts["attached"], ATTACHED)
        for place, (label, (notes, files), layer) in enumerate(replies, 1):
            warnings.count("attached", files, ATTACHED)
            warnings.count(
                "notes",
                notes,
                f"comment(s) or form field(s) are not read, the first on page {place:,}.",
            )
            page = _page(layer, speller, place, warnings)
            has_text = any(page.blocks)
            if recognise and page.box and not has_text:
                page.blocks = scanned.blocks(place - 1, page.box[2:], recognise, warnings)
            warnings.count(
                "no text layer",
                not (has_text or recognise),
                f"page(s) have no text layer, such as page {place:,}. If they are scans, name "
                "their language, as in --ocr eng.",
            )
            page.image, page.about = name, About(title, label_of(label), place, place - 1)
            yield page
            # The file is hashed in step with its pages, so that the progress bar moves with them.
            while not stream.ended and (place == count or stream.size < item.size * place / count):
                stream.read(CHUNK if place == count else CHUNK // 16)
