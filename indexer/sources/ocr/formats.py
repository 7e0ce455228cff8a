"""Tells the OCR formats from other XML, and reads a file of one."""

import re
from collections.abc import Callable, Iterator, Sequence

from prelca_engine import SourceError
from prelca_engine.format.events import EventWriter
from prelca_engine.format.scans import About

from ..items import InVolume, Listed
from ..text import Text
from ..warnings import Warnings
from . import abbyy, alto, djvu, hocr, miniocr, page
from .model import Page
from .tree import write_page

_HTML_ROOTS = ("html", "head", "meta", "title", "body", "div", "p", "span")
_HOCR = re.compile(
    r"""<\w+\s[^<>]*?\bclass\s*=\s*["']?[\w\s]*\bocrx?_(?:page|line|word)\b"""
    r"""|<meta\s[^<>]*?\bname\s*=\s*["']?ocr-system""",
    re.IGNORECASE,
)
_ALTO = re.compile(r"<(?:[\w.-]+:)?(?:Layout|MeasurementUnit)[\s/>]")
_ABBYY = re.compile(r"abbyy\.com/FineReader_xml/|<(?:\w+:)?charParams\s")
_MINIOCR = re.compile(r"<w\s[^<>]*?\bx\s*=|<p\s[^<>]*?\bwh\s*=")
_IN_XML = {"alto": alto, "page": page, "abbyy": abbyy, "djvu": djvu, "miniocr": miniocr}


def detect_format(root: str, head: str) -> str | None:
    name = root.rpartition(":")[2].lower()
    if name == "pcgts":
        return "page"
    if name == "alto" and _ALTO.search(head):
        return "alto"
    if name == "document" and _ABBYY.search(head):
        return "abbyy"
    if name == "djvuxml":
        return "djvu"
    if name == "ocr" and _MINIOCR.search(head):
        return "miniocr"
    return "hocr" if name in _HTML_ROOTS and "ocr" in head and _HOCR.search(head) else None


def embedded_format(head: str) -> str | None:
    """A warning for plain XML that wraps OCR output."""
    for dialect, marks in (("alto", ("TextLine", " HPOS=")), ("page", ("PcGts", "TextEquiv"))):
        if all(mark in head for mark in marks):
            return (
                "it seems to hold OCR output, and is read as ordinary XML. Use --dialect "
                f"{dialect} for the text and its confidences, or else --dialect plain."
            )
    return None


def _matcher(entries: Sequence[Listed], warnings: Warnings) -> Callable[[int, Page], Listed]:
    """Gives what METS says of a file's page: by the ID at which an area begins, or else in turn."""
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


def read_ocr(
    dialect: str,
    detected: bool,
    text: Text,
    chunks: Callable[[], Iterator[bytes]],
    writer: EventWriter,
    flush: Callable[[], object],
    in_volume: InVolume | None,
) -> None:
    if dialect == "hocr":
        pages = hocr.pages(text)
    else:
        pages = _IN_XML[dialect].pages(chunks(), text.warnings)
    listed = _matcher(in_volume.pages if in_volume else (), text.warnings)
    writer.open_ind()
    for at, one in enumerate(pages):
        if in_volume:
            place, label, image, _ = listed(at, one)
            one.image, one.about = image or one.image, About(in_volume.title, label, place)
        write_page(writer, one, text.warnings)
        flush()
    if writer.count == 1 and not detected:
        raise SourceError(f"it has no page in the format {dialect}. Leave out --dialect")
    writer.close()
    flush()
