"""Tells what kind of file a source is, from its first bytes and its name."""

import enum
import re

from .containers.files import ends_in


class FileKind(enum.Enum):
    """A kind of file. Its value is what a message calls it."""

    MARKUP = "XML"
    JSON = "JSON"
    TABLE = "table"
    WORKBOOK = "workbook"
    TEXT = "text"
    PDF = "PDF"
    IMAGE = "image"
    OTHER = "other"


SUFFIXES = {
    FileKind.MARKUP: (
        ".xml", ".nxml", ".prxml", ".pxml", ".alto", ".hocr", ".tei", ".html", ".htm", ".xhtml",
    ),
    FileKind.JSON: (".json", ".jsonl", ".ndjson", ".geojson"),
    FileKind.TABLE: (".csv", ".tsv", ".tab"),
    FileKind.WORKBOOK: (".xlsx", ".xlsm"),
    FileKind.TEXT: (".txt", ".text", ".md"),
    FileKind.PDF: (".pdf",),
    FileKind.IMAGE: (
        ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".jp2", ".j2k", ".jpx", ".gif", ".bmp", ".webp",
        ".pbm", ".pgm", ".ppm", ".pnm",
    ),
    # These hold text that nobody searches for, or text in a markup that is not read.
    FileKind.OTHER: (
        ".css", ".js", ".svg", ".xsd", ".xsl", ".xslt", ".rng", ".rnc", ".sch", ".md5", ".sha1",
        ".sha256", ".sha512", ".ini", ".rtf", ".eml", ".mbox", ".ps", ".eps", ".ipynb",
    ),
}  # fmt: skip

# The images that Tesseract knows. It would take any other input for a list of files to read.
_IMAGE = re.compile(
    rb"\x89PNG\r\n\x1a\n|\xff\xd8\xff|II[*+]\0|MM\0[*+]|\0\0\0\x0cjP  \r\n|\xff\x4f\xff\x51"
    rb"|GIF8[79]a|BM....\0\0\0\0|RIFF....WEBP|P[1-6]\s+(?:#[^\n]*\s+)*\d+\s+\d+\s",
    re.DOTALL,
)
# The start of a text that is surely markup, and not just one that starts with <
DECLARED_MARKUP = r"<(?:\?xml\s|!DOCTYPE\s|[\w:]+\s[^<>]*xmlns)"
_NO_TEXT = re.compile(rb"[\x01-\x08\x0e-\x19]")
_OBJECTS = re.compile(rb'[\[\s]*\{\s*"(?:[^"\\\n]|\\.)*"\s*:')


def by_name(path: str) -> FileKind | None:
    """Returns the kind that a file's suffix suggests, or None."""
    return next((kind for kind, suffixes in SUFFIXES.items() if ends_in(suffixes, path)), None)


def as_ascii(start: bytes) -> bytes:
    """Returns a text's first bytes without a byte order mark, UTF-16's zeros or white space."""
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")


def file_kind(path: str, start: bytes) -> FileKind:
    """Returns a file's kind. Its name decides only where its first bytes, `start`, do not.

    So a file that is named .pdf, and is of no other kind, is a damaged PDF.
    """
    text, named = as_ascii(start), by_name(path)
    if text.startswith(b"%PDF-"):
        return FileKind.PDF
    if _IMAGE.match(start):
        return FileKind.IMAGE
    if text.startswith(b"<"):
        return FileKind.MARKUP
    if named is FileKind.PDF:
        return named
    if start.startswith(b"PK\3\4"):
        is_workbook = named in (FileKind.WORKBOOK, FileKind.TABLE) or b"xl/" in start
        return FileKind.WORKBOOK if is_workbook else FileKind.OTHER
    if _OBJECTS.match(text):
        return FileKind.JSON
    if named in (FileKind.MARKUP, FileKind.JSON, FileKind.TABLE, FileKind.TEXT):
        return named
    is_wide = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    is_text = is_wide or (b"\0" not in start and not _NO_TEXT.search(start))
    return FileKind.TEXT if is_text and not named else FileKind.OTHER
