"""Reads a file of OCR output, in any of the formats."""

from collections.abc import Callable, Iterator, Sequence

from prelca_engine import SourceError
from prelca_engine.format.ocr.scans import About
from prelca_engine.format.tree.events import EventWriter

from ..containers.text_stream import Text
from ..items import InVolume, Listed
from ..warnings import Warnings
from .detection import FORMATS, IN_XML
from .model import Page
from .page_ends import across_pages
from .tree import write_page


def _matcher(entries: Sequence[Listed], warnings: Warnings) -> Callable[[int, Page], Listed]:
    """Returns a function from (a page's index in its file, the page) to its entry in METS.

    The entry is found by the ID at which one of its areas begins, or else by the page's index. A
    page that has none gets a warning, and the last entry's place with no label.
    """
    by_id = {name: entry for entry in reversed(entries) for name in entry.ids}

    def listed(at: int, page: Page) -> Listed:
        if by_id and page.element is not None:
            ids = page.element.xpath("descendant-or-self::*/@*[name()='ID' or local-name()='id']")
            if entry := next(filter(None, map(by_id.get, ids)), None):
                return entry
        if at < len(entries) and (not entries[at].ids or page.element is None):
            return entries[at]
        warnings.count("unlisted", 1, "page(s) are not in its METS file, and so have no label.")
        return Listed(entries[-1].place, None, None)

    return listed


def in_their_volume(
    pages: Iterator[Page], in_volume: InVolume | None, warnings: Warnings
) -> Iterator[Page]:
    """Yields a file's pages, each with what a METS file says of it, if any does."""
    listed = _matcher(in_volume.pages if in_volume else (), warnings)
    for at, one in enumerate(pages):
        if in_volume:
            place, label, image, _ = listed(at, one)
            frame = one.about.frame if one.about else None
            one.image, one.about = image or one.image, About(in_volume.title, label, place, frame)
        yield one


def read_ocr(
    dialect: str,
    detected: str | None,
    text: Text,
    chunks: Callable[[], Iterator[bytes]] | None,
    take: Callable[[Iterator[Page]], object],
    in_volume: InVolume | None,
) -> None:
    """Reads a file in the OCR format `dialect`, and hands its pages to `take`.

    `detected` is the format that the file looks like, and `in_volume` is what a METS file says of
    its pages. A format in XML is read from `chunks()`, and any other from `text`.
    """
    read = FORMATS[dialect].pages
    pages = read(chunks(), text.warnings) if chunks and dialect in IN_XML else read(text)
    has_pages = has_words = False

    def watched() -> Iterator[Page]:
        nonlocal has_pages, has_words
        for one in in_their_volume(pages, in_volume, text.warnings):
            has_pages = True
            has_words = has_words or any(w.readings for b in one.blocks for line in b for w in line)
            yield one

    take(watched())
    # PAGE and ALTO both have a Page, so each looks blank to the other's reader.
    if dialect != detected and (not has_pages or (detected and not has_words)):
        raise SourceError(f"it has no page in the format {dialect}. Leave out --dialect")


def write_pages(
    pages: Iterator[Page], writer: EventWriter, flush: Callable[[], object], warnings: Warnings
) -> About:
    """Writes OCR pages as one document's node events, and calls `flush` after each.

    Returns the last page's About, which has the title, or an empty About.
    """
    about = None
    writer.open_ind()
    for one in across_pages(pages):
        about = one.about
        write_page(writer, one, warnings)
        flush()
    writer.close()
    flush()
    return about or About()
