"""What a file of a delivery is, as far as its first bytes tell."""

import contextlib
import enum
import io
import re

from prelca_engine import SourceError

from .archives import Opener, reading
from .files import unpacked_name
from .items import Item
from .packing import unpacked

START = 4096  # bytes, within which its root stands
MOST_METS_BYTES = 100_000_000
_BZIP2_BLOCK = 1 << 20  # no byte can be unpacked before a whole one is read

_METS = re.compile(rb"<(?:[\w.-]+:)?mets\s[^>]*?loc\.gov/METS/")
_ROOT = re.compile(rb"(?>[^<]++|<!--.*?-->|<[?!])*+<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)
_OCR_ROOTS = (b"alto", b"pcgts", b"html", b"document", b"page", b"djvuxml", b"ocr")
_TRANSKRIBUS_ROOTS = (b"trpdoc", b"trpdocmetadata")


class Kind(enum.Enum):
    METS = enum.auto()
    MANIFEST = enum.auto()  # a delivery's own list or record: of an NDNP batch, or from Transkribus
    OCR = enum.auto()
    OTHER = enum.auto()


def _kind(start: bytes) -> Kind:
    start = start.replace(b"\0", b"")  # of UTF-16
    if b"/METS/" in start and _METS.search(start):
        return Kind.METS
    root = found[1].lower() if (found := _ROOT.match(start)) else b""
    if root in _TRANSKRIBUS_ROOTS or (root in (b"batch", b"ndnpbatch") and b"/ndnp" in start):
        return Kind.MANIFEST
    return Kind.OCR if root in _OCR_ROOTS else Kind.OTHER


def look_into(item: Item, opener: Opener) -> tuple[Kind, bytes]:
    """Its kind, and for a METS file all its bytes. A bad file is left for its reader to name."""
    if not unpacked_name(item.path).lower().endswith((".xml", ".mets")):
        return Kind.OCR, b""  # if a METS file calls it a page's text
    if item.size:  # a pipe can be read only once
        with contextlib.suppress(SourceError), opener.open(item) as file, reading():
            raw = file.read(START)
            raw += file.read(_BZIP2_BLOCK) if raw.startswith(b"BZh") else b""
            with contextlib.suppress(EOFError):
                kind = _kind(unpacked(io.BytesIO(raw), raw[:6]).read(START))
                rest = file.read(min(item.size, MOST_METS_BYTES)) if kind is Kind.METS else None
                return kind, b"" if rest is None else raw + rest
    return Kind.OTHER, b""
