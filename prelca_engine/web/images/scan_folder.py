"""Which image file is a page's scan, and which page of that file.

A wrong scan is worse than none, so a page whose scan is in doubt gets none.
"""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import unquote

from ... import IndexedDocument
from ...constants import stems
from ..collection.catalogue import Catalogue, Change, Updatable, shown_name
from ..collection.sorted_sequences import Counts
from .folder_listing import SUFFIXES, File, FolderListing
from .rivals import Page, image_of

_DIGITS = re.compile(r"\d+")


class Choice(NamedTuple):
    """The file that fits a page best, and how well."""

    path: str
    fit: int  # how many folder names the two paths share
    is_sure: bool  # whether those name the page's volume, so that no other can have the file


def _parts(path: str) -> list[str]:
    return re.split(r"[/\\]", path.lower())


def _folders_of(file: File) -> list[str]:
    return _parts("/".join((*file.folders, "")))[:-1]


def _shape(folder: str) -> str:
    """Returns a folder's name with its numbers masked: vol9 is like vol10, and 1882 like 1883."""
    return "0" * len(folder) if folder.isdecimal() else _DIGITS.sub("0", folder)


def _in_order(some: Iterable[str], among: Iterable[str]) -> bool:
    left = iter(among)
    return all(one in left for one in some)


def _folder_names(documents: Iterable[IndexedDocument], root: str) -> Counter[str]:
    return Counter(part for one in documents for part in _parts(shown_name(one.name, root))[:-1])


class _FolderNames(Updatable):
    """How often each folder's name occurs in the names that visitors see for the documents."""

    def __init__(self, counts: Counts) -> None:
        self.counts = counts

    def after(self, change: Change, catalogue: Catalogue) -> "_FolderNames | None":
        if catalogue.root != change.earlier.root:
            return None
        steps = _folder_names(change.added, catalogue.root)
        steps.subtract(_folder_names(change.removed, catalogue.root))
        return _FolderNames(self.counts.plus(steps))


def _all_folder_names(catalogue: Catalogue) -> _FolderNames:
    return _FolderNames(Counts().plus(_folder_names(catalogue.index.documents(), catalogue.root)))


class ScanFolder:
    """A folder of images and PDFs, in which the scans of a catalogue's documents are looked up."""

    def __init__(self, listing: FolderListing, catalogue: Catalogue) -> None:
        self._folder, self._listing = listing.top, listing
        self._volumes = catalogue.derived(_all_folder_names).counts

    def _fit(self, folders: list[str], named: list[str], own: list[str]) -> int | None:
        """Returns how many folder names an image's path shares with an OCR page's.

        The result is None if the image is in another volume's folder. `folders` are the image's,
        `named` are in the name that is looked up, and `own` are the document's.
        """
        shared = [folder for folder in folders if folder in own or folder in named]
        shapes = set(map(_shape, own))
        for folder in folders:
            if folder not in shared and (_shape(folder) in shapes or folder in self._volumes):
                return None
        numbered = [folder for folder in shared if _DIGITS.search(folder)]  # 03/04 is not 04/03
        more = [folder for folder in named if folder not in own]
        return (
            len(shared) if _in_order(numbered, own + more) or _in_order(numbered, named) else None
        )

    def _named(self, name: str, document: str, is_pdf: bool) -> Choice | None:
        """Returns the image or PDF that best fits a file name, for this document.

        The result is None if no file fits, or if the choice is in doubt. Many volumes have a
        0001.jpg, so the folders decide.
        """
        (*named, last), own = _parts(name), _parts(document)[:-1]
        for stem in stems(last):
            files = self._listing.named(
                stem.removesuffix(".pdf") + ".pdf" if is_pdf else stem, is_pdf
            )
            fits = [(self._fit(_folders_of(f), named, own), f) for f in files]
            most = max((fit for fit, _ in fits if fit is not None), default=None)
            if most is not None:
                best = [file for fit, file in fits if fit == most]
                homes = {tuple(_folders_of(file)) for file in best}
                shapes = {tuple(map(_shape, home)) for home in homes}
                # Below the page's own folder, large/ and small/ are the same scan.
                is_plain = len(homes) == 1 or (most and len(shapes) == len(homes))
                path = os.path.join(self._folder, *best[0].folders, best[0].name)
                numbered = set(filter(_DIGITS.search, own))
                is_sure = bool(own) and (numbered or set(own)) <= set(_folders_of(best[0]))
                return Choice(path, most, is_sure) if is_plain and self._inside(path) else None
        return None

    def file_of(self, page: Page, document: str, is_pdf: bool) -> Choice | None:
        """Returns a page's scan, or the PDF that was delivered with it, or None.

        It is found by the image name in the OCR file, or else by `document`, which is the OCR
        file's own name.
        """
        named = self._named(name, document, is_pdf) if (name := image_of(page)) else None
        return named or self._named(document, document, is_pdf)

    def picture_of(self, names: Iterable[str]) -> str | None:
        """Returns the path of the first image that a row's cells name beyond doubt, or None.

        Of several files with that name, it is the one whose folders the cell names too.
        """
        for *named, last in (_parts(unquote(name.partition("?")[0])) for name in names):
            each = (
                self._listing.named(stem, False) for stem in stems(last) if last.endswith(SUFFIXES)
            )
            files = next(filter(None, map(list, each)), [])
            fits = {one: len({*_folders_of(one)} & {*named}) for one in files}
            best = [one for one in files if fits[one] == max(fits.values())]
            if len({one.folders for one in best}) == 1:
                return self._inside(os.path.join(self._folder, *best[0].folders, best[0].name))
        return None

    def pdf_of(self, document: str, indexed_at: str) -> Choice | None:
        """Returns a document's PDF, or None.

        `indexed_at`, the PDF's path when it was indexed, is used if that file is in the folder of
        scans. Otherwise the PDF is found by `document`, the document's name.
        """
        if os.path.isabs(indexed_at) and os.path.isfile(indexed_at) and self._inside(indexed_at):
            return Choice(indexed_at, len(_parts(indexed_at)), True)
        return self._named(document, document, is_pdf=True)

    def _inside(self, path: str | None) -> str | None:
        return path if path and os.path.realpath(path).startswith(self._folder) else None


def place_in_file(page: Page, sharing: Sequence[Page], count: int) -> int | None:
    """Returns the index of an OCR page's scan among an image file's `count` pages, from 0.

    The result is None if that is in doubt. `sharing` are all the OCR pages whose scan is in this
    file, in order, and must include `page`.
    """
    if len(sharing) == count == 1:
        return 0
    frames = {one["frame"] for one in sharing} - {None}
    documents = [one["dewey"].partition(".")[0] for one in sharing]
    if page["frame"] is not None and (len(frames) > 1 or len(sharing) == 1):
        counts_from_one = (min(frames), max(frames)) == (1, count)
        place: int = page["frame"] - (counts_from_one and len(frames) > 1)
    elif len(set(documents)) == 1 or len(sharing) == count:
        place = sharing.index(page)
    elif count == 1:
        place = 0  # several engines have read one page
    else:
        return None
    return place if place < count else None
