"""Files that hold the same pages as others, as their names show."""

import os
import re
from collections.abc import Iterator

from prelca_engine.constants import stems

from ..items import Item
from .files import page_name, unpacked_name

# The words in a folder's name which show that it holds one format of a volume's pages.
OF_A_FORMAT = re.compile(r"(?i)alto|ocr|page|text|xml|html|abbyy|djvu|tess")
_OF_PICTURES = re.compile(r"(?i)pdf|^(?:images?|img|scans?|masters?|tiff?s?|jpe?gs?|jp2s?|pngs?)$")
# The Internet Archive delivers a book in several formats, of which the first is best.
_BOOKS = ("_hocr.html", "_abbyy", "_abbyy.xml", "_chocr.html", "_djvu.xml")
_BOOK_PDFS = ("_text.pdf", "_bw.pdf")
_BOOK_RECORDS = ("_files.xml", "_scandata.xml")

Place = tuple[str, str]  # a volume's folder, and the name of a page or book


def beside_volumes(items: dict[str, Item]) -> Iterator[tuple[str, str]]:
    """Yields (file's name, METS file's name) for each file that may be a copy of a volume's page.

    Such a file has a page's name, in a folder such as alto/ beside the METS file. The pages that
    METS lists are yielded too, so the caller must keep those. `items` is keyed by document name.
    """
    volumes = {
        (os.path.dirname(item.in_volume.volume), page_name(name)): item.in_volume.volume
        for name, item in items.items()
        if item.in_volume
    }
    for name in items if volumes else ():
        above, folder = os.path.split(os.path.dirname(name))
        if (volume := volumes.get((above, page_name(name)))) and OF_A_FORMAT.search(folder):
            yield name, volume


def of_books(items: dict[str, Item]) -> tuple[dict[str, str], list[str]]:
    """Finds the books that the Internet Archive has delivered in several formats.

    Returns ({further copy's name: best copy's name}, names of records). The records, such as a
    book's list of files, need not exist.
    """
    books: dict[str, list[tuple[int, str]]] = {}
    for name in items:
        if (unpacked := unpacked_name(name)).endswith(_BOOKS):
            rank = next(at for at, ending in enumerate(_BOOKS) if unpacked.endswith(ending))
            books.setdefault(unpacked.removesuffix(_BOOKS[rank]), []).append((rank, name))
    copies = {name: min(book)[1] for book in books.values() for _, name in sorted(book)[1:]}
    return copies, [stem + ending for stem in books for ending in _BOOK_RECORDS]


def place_of(path: str) -> Place:
    """Returns a file's place, which is the same for all formats of one page or book."""
    folder, name = os.path.split(unpacked_name(path))
    if OF_A_FORMAT.search(own := os.path.basename(folder)) or _OF_PICTURES.search(own):
        folder = os.path.dirname(folder)
    ending = next(filter(name.endswith, _BOOKS + _BOOK_PDFS), None)
    return folder, stems((name.removesuffix(ending) if ending else page_name(name)).lower())[-1]


def with_pdfs(items: dict[str, Item]) -> set[Place]:
    """Returns the places at which a PDF is a copy of some items.

    Such a PDF is named as an item, an item's METS file or an item's folder is.
    """
    places = set()
    for name, item in items.items():
        folder, _ = place = place_of(name)
        whole = os.path.basename(folder).lower()
        places |= {place, (folder, whole), (os.path.dirname(folder), whole)}
        if item.in_volume:
            places.add(place_of(item.in_volume.volume))
    return places
