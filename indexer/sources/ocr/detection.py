"""Tells the formats of OCR output from each other, and from other XML, JSON and tables.

A format is a module in formats/ that is named as its dialect, and has these:

- `MARK`: a pattern for the text that no other format has.
- `ROOTS`, if it is markup: {a root's local name in lower case: a weaker pattern that is enough
  under that root, or None}.
- `pages`, which yields its pages: from (chunks of XML, warnings), or else from a Text.
"""

import importlib
import re

from prelca_engine.constants import OCR_FORMATS

FORMATS = {name: importlib.import_module(f".formats.{name}", __package__) for name in OCR_FORMATS}
IN_MARKUP = {name: module for name, module in FORMATS.items() if hasattr(module, "ROOTS")}
IN_XML = IN_MARKUP.keys() - {"hocr"}
ROOTS = {root for module in IN_MARKUP.values() for root in module.ROOTS}
# Words with their coordinates, as OmniPage, Gale, Olive and pdftotext write them.
_BOXED_WORD = re.compile(r"<(?:wd|W|word|Word)\s[^<>]*?\b(?:l|pos|BOX|xMin|left|coords|bbox)\s*=")


def detect_format(root: str, head: str) -> str | None:
    """Returns the OCR dialect of a file of markup, by its root's name and first text, or None."""
    name = root.rpartition(":")[2].lower()
    for dialect, module in IN_MARKUP.items() if name in ROOTS else ():
        if name in module.ROOTS:
            weaker = module.ROOTS[name]
            if (weaker is not None and re.search(weaker, head)) or module.MARK.search(head):
                return dialect
    return None


def detect_other_format(head: str) -> str | None:
    """Returns the OCR dialect of a file that is no markup, by its first text, or None."""
    others = (name for name in FORMATS if name not in IN_MARKUP)
    return next((name for name in others if FORMATS[name].MARK.search(head)), None)


def unread_ocr(head: str) -> str | None:
    """Returns a warning if a file that is read as ordinary XML looks like OCR output, or None."""
    if dialect := next((name for name, one in IN_MARKUP.items() if one.MARK.search(head)), None):
        return (
            f"it seems to hold OCR output, and is read as ordinary XML. Use --dialect {dialect} "
            "for the text and its confidences, or else --dialect plain."
        )
    if _BOXED_WORD.search(head):
        return (
            "it seems to be OCR output in a format that is not known, and is read as ordinary XML. "
            "Convert it to ALTO or hOCR for pages and boxes, or else use --dialect plain."
        )
    return None
