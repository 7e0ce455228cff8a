"""Files that hold the same pages as others, as their names show."""

import os
import re
from collections.abc import Iterator

from .files import unpacked_name
from .items import Item

_FORMAT = re.compile(r"(?i)(?:\.(?:alto|hocr|page|ocr|abbyy))?\.[^.]*$")
# The Internet Archive delivers a book in several formats, of which the first is best.
_BOOKS = ("_hocr.html", "_abbyy", "_abbyy.xml", "_chocr.html", "_djvu.xml")
_BOOK_RECORDS = ("_files.xml", "_scandata.xml")


def _stem(path: str) -> str:
    """0001 for 0001.alto.xml.gz, and gazette.0001 for gazette.0001.xml."""
    return _FORMAT.sub("", os.path.basename(unpacked_name(path)))


def beside_volumes(items: dict[str, Item]) -> Iterator[tuple[str, str]]:
    """A file of a page's name in a folder beside the METS file is a copy, even if METS omits it.

    Yields each one's name, and that of the METS file.
    """
    volumes = {
        (os.path.dirname(item.in_volume.volume), _stem(name)): item.in_volume.volume
        for name, item in items.items()
        if item.in_volume
    }
    for name in items if volumes else ():
        if volume := volumes.get((os.path.dirname(os.path.dirname(name)), _stem(name))):
            yield name, volume


def of_books(items: dict[str, Item]) -> tuple[dict[str, str], list[str]]:
    """The Internet Archive's further copies, each with its best one; and its lists of files."""
    books: dict[str, list[tuple[int, str]]] = {}
    for name in items:
        if (unpacked := unpacked_name(name)).endswith(_BOOKS):
            rank = next(at for at, ending in enumerate(_BOOKS) if unpacked.endswith(ending))
            books.setdefault(unpacked.removesuffix(_BOOKS[rank]), []).append((rank, name))
    copies = {name: min(book)[1] for book in books.values() for _, name in sorted(book)[1:]}
    return copies, [stem + ending for stem in books for ending in _BOOK_RECORDS]
