"""Tells the OCR formats from other XML."""

import re

_HTML_ROOTS = ("html", "head", "meta", "title", "body", "div", "p", "span")
_HOCR = re.compile(
    r"""<\w+\s[^<>]*?\bclass\s*=\s*["']?[\w\s]*\bocrx?_(?:page|line|word)\b"""
    r"""|<meta\s[^<>]*?\bname\s*=\s*["']?ocr-system""",
    re.IGNORECASE,
)
_ALTO = re.compile(r"<(?:[\w.-]+:)?(?:Layout|MeasurementUnit)[\s/>]")
_ABBYY = re.compile(r"abbyy\.com/FineReader_xml/|<(?:\w+:)?charParams\s")
_MINIOCR = re.compile(r"<w\s[^<>]*?\bx\s*=|<p\s[^<>]*?\bwh\s*=")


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
