"""Names and patterns on which the indexer, the engine and the search page must agree."""

import re
from collections.abc import Container

# The formats of OCR output that are told by their content. Each names a module of the indexer.
OCR_FORMATS = (
    "alto", "hocr", "page", "abbyy", "djvu", "miniocr", "textract", "azure", "vision", "tesseract",
)  # fmt: skip
FROM_PYTHON = "python"  # the dialect of pages that a program gives
# The dialects whose documents are pages of recognised words.
OCR_DIALECTS = (*OCR_FORMATS, "pdf", "text", FROM_PYTHON)
# What two of those become if the user says that they were typed, and so have no misreads.
TYPED_DIALECTS = {"pdf": "typed-pdf", "text": "typed-text"}
PAGE_DIALECTS = (*OCR_DIALECTS, *TYPED_DIALECTS.values())
PDF_DIALECTS = ("pdf", TYPED_DIALECTS["pdf"])
# The element for an article of an issue that is read by its articles, and that element's one field.
ARTICLE, ARTICLE_TYPE = "article", "type"

# A regular expression for a year, a month or a day of ISO 8601, with a group for each part.
ISO_DATE = r"([0-9]{4})(?:-(0[1-9]|1[0-2])(?:-([0-3][0-9]))?)?"

QUOTES = '"“”„‟«»＂「」『』〝〞〟'  # every character that a query takes for a quote

# The signs with which a word is broken at a line's end.
HYPHENS = "-\u2010\u2011\u2212\u00ad¬⸗=\u2e1a\u2e40\ufe63\uff0d\u05be\u058a"

LIKELY = 0.1  # a reader is not shown a hit or a match that is less likely, at first
SENTENCE = 5  # a typed text of this many words or more is a sentence

# The endings that may be cut off a name. Any other part after a dot may tell two pages apart.
_ENDING = (
    r"\.(tiff?|jp[2efgx]|jpeg|j2[ck]|jxl|png|gif|bmp|p[bgnp]m|webp|sid|pdf|djvu|bin|nrm"
    r"|xml|alto|hocr|x?html?|page|pagexml|abbyy|ocr|miniocr|json|tsv|txt|gz|bz2|xz)$"
)

DICTIONARY_ROOT = "document"  # the root of a Python dictionary that has no root of its own
RECORDS_ROOT, RECORD = "records", "record"  # the root of JSON or of a table, and each line or row

DATED = "dated"  # the field of a TEI header's date
WRITTEN = "date as written"  # the field that has a document's date if ISO 8601 does not say it all


def field_named(asked: str, names: Container[str]) -> str | None:
    """Returns the field's name, among `names`, that a query means by `asked`, or None.

    A query may name a document's field in upper or lower case, and with _ for a space.
    """
    spellings = (asked.lower(), asked.lower().replace("_", " "))
    return next((name for name in spellings if name in names), None)


def stems(name: str) -> list[str]:
    """Returns a list of a file's name and its shorter forms: a.alto.xml, a.alto and a."""
    shorter = re.sub(_ENDING, "", name)
    return [name, *stems(shorter)] if shorter != name else [name]
