"""A listing of the images and PDFs under a folder, which can be brought up to date cheaply."""

import os
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...constants import stems
from ..collection.sorted_sequences import EMPTY, SortedSequence

SUFFIXES = (".tif", ".tiff", ".jp2", ".j2k", ".jpx", ".png", ".jpg", ".jpeg")
SETTLED_SECONDS = 3  # a folder that changed later than this may change again under the same time

Parts = tuple[str, ...]  # the names of the folders from the top folder down


class File(NamedTuple):
    """An image or a PDF under one form of its name. Files sort in the order of preference."""

    is_pdf: bool
    stem: str
    folders: Parts
    dots: int
    name: str


class _Folder(NamedTuple):
    """The contents of one folder."""

    stamp: tuple[int, int, int] | None  # it differs once they have changed; None is not trusted
    below: list[str]
    names: list[str]


def _read(path: str, earlier: _Folder | None) -> _Folder:
    """Returns the contents of a folder, which are `earlier` if the folder has not changed."""
    try:
        status = os.stat(path)
    except OSError:
        return _Folder(None, [], [])
    stamp = status.st_ino, status.st_mtime_ns, status.st_ctime_ns
    if earlier and earlier.stamp == stamp:
        return earlier
    is_settled = time.time() - status.st_ctime > SETTLED_SECONDS
    for _, below, names in os.walk(path):
        real = [name for name in below if not os.path.islink(os.path.join(path, name))]
        return _Folder(stamp if is_settled else None, real, names)
    return _Folder(None, [], [])


def _files(folders: Parts, names: Iterable[str]) -> Iterator[File]:
    for name in names:
        if name.lower().endswith(SUFFIXES) and name[0] != ".":
            yield from (File(False, s, folders, name.count("."), name) for s in stems(name.lower()))
        elif name.lower().endswith(".pdf"):
            yield File(True, name.lower(), folders, name.count("."), name)


class FolderListing:
    """The images and PDFs under a folder at one moment.

    Given an `earlier` listing, it lists only the folders whose times have changed.
    """

    def __init__(self, top: str, earlier: "FolderListing | None" = None) -> None:
        self.top = top
        self.folders: dict[Parts, _Folder] = {}
        known = dict(earlier.folders) if earlier else {}
        gone, new, waiting = list[File](), list[File](), list[Parts]([()])
        while waiting:
            old = known.pop(parts := waiting.pop(), None)
            folder = self.folders[parts] = _read(os.path.join(top, *parts), old)
            waiting += [(*parts, name) for name in folder.below]
            if folder is not old:
                before = set(old.names if old else ())
                gone += _files(parts, before.difference(folder.names))
                new += _files(parts, set(folder.names) - before)
        gone += [file for parts, folder in known.items() for file in _files(parts, folder.names)]
        self.files: SortedSequence[File] = earlier.files if earlier else EMPTY
        self.files = self.files.minus(gone).plus(new)

    def named(self, stem: str, is_pdf: bool) -> list[File]:
        """Returns the images, or the PDFs, that have this form of a name in lower case."""
        start, stop = (self.files.position((is_pdf, bound)) for bound in (stem, stem + "\0"))
        return self.files[start:stop]
