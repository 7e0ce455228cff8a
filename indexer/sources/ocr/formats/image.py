"""Reads an image file's pages through Tesseract."""

import hashlib
import os
import struct
from collections.abc import Iterator

from prelca_engine import SourceError
from prelca_engine.format.ocr.scans import About

from ...containers.files import unpacked_name
from ...containers.stream import Stream
from ...items import Item
from ..model import Page
from ..recognition import Picture, Recognise
from .tesseract import pages_in

MOST_BYTES = 1_000_000_000
_KIND_OF_FRAME = 254  # the tag of TIFF whose lowest bit marks a smaller copy of another frame


def _frames(data: bytes) -> list[int]:
    """Returns the indexes of a TIFF's frames that are pages, or [-1] to read a file in one run."""
    order = {b"II*\0": "<", b"MM\0*": ">"}.get(data[:4])
    are_pages: dict[int, bool] = {}  # by the offset of the frame's directory
    try:
        at = struct.unpack_from(f"{order}I", data, 4)[0] if order else 0
        while at and at not in are_pages:
            count, tag, _, _, kind = struct.unpack_from(f"{order}HHHII", data, at)
            are_pages[at] = not (tag == _KIND_OF_FRAME and kind & 1)
            (at,) = struct.unpack_from(f"{order}I", data, at + 2 + 12 * count)
    except struct.error:
        raise SourceError("it is a TIFF that is cut short") from None
    pages = [frame for frame, is_page in enumerate(are_pages.values()) if is_page]
    return pages if len(are_pages) > 1 and pages else [-1]


def pages(item: Item, stream: Stream, recognise: Recognise) -> Iterator[Page]:
    data, name = stream.whole(MOST_BYTES), os.path.basename(unpacked_name(item.path))
    key, place = hashlib.sha256(data).hexdigest(), 0
    for frame in _frames(data):
        lines = recognise(Picture(key, lambda: data, frame)).split("\n")
        for page in pages_in(lines, stream.warnings):
            page.image, page.about = name, About(frame=place)
            place += 1
            has_words = any(
                word.readings for block in page.blocks for line in block for word in line
            )
            stream.warnings.count(
                "blank", not has_words, "page(s) have no word that Tesseract can read."
            )
            yield page
