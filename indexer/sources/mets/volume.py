"""Reads a METS file as its pages: each once, in physical order, from its best full text."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from prelca_engine import SourceError
from prelca_engine.records.dates.coded import NO_DATE
from prelca_engine.records.dates.written import Date

from ..containers.starts import Kind
from ..containers.text_stream import Text
from ..items import Division, InVolume, Item, Listed
from ..options import Options
from ..xml.parsing import estimated_nodes, parse
from ..xml.prolog import Preparer, find_prolog
from .descriptions import Descriptions
from .files import File, files_of
from .logical import articles_of
from .structure import MetsPage, pages_of

MOST_NODES = 1_500_000  # elements and attributes

# Gives the file at the first of some paths that has one. They start from the METS file's folder.
Find = Callable[[list[str]], Item | None]
KindOf = Callable[[Item, bool], Kind]  # gives a file's kind, as containers.starts.look_into does


@dataclass
class Volume:
    """The files of a volume: those that are read as its pages, and those that are not."""

    pages: list[Item] = field(default_factory=list)
    copies: list[Item] = field(default_factory=list)  # further texts of the same pages
    no_content: list[Item] = field(default_factory=list)  # test targets, and pages' own METS files
    named: list[str] = field(default_factory=list)  # the paths of its images and other files
    is_reel: bool = False  # the METS file lists test targets, and no page
    remote: int = 0  # the number of pages whose text is only at an address
    textless: int = 0  # the number of pages that have no text file
    date: Date = NO_DATE
    articles: list[Division] = field(default_factory=list)  # their areas count in `pages`


def _counted(chunks: Iterator[bytes]) -> Iterator[bytes]:
    nodes = 0
    for chunk in chunks:
        nodes += estimated_nodes(chunk)
        if nodes > MOST_NODES:
            raise SourceError(
                f"it is over the limit of {MOST_NODES:,} elements and attributes for METS"
            )
        yield chunk


def _root(mets: Item, text: Text) -> Any:
    """Returns the file's mets element, or None unless it has exactly one METS document.

    The document may be wrapped, as in a record of OAI-PMH.
    """
    chunks = _counted(Preparer(Options()).chunks(text, find_prolog(text), mets.path))
    every = [element for _, element in parse(chunks, ("end",), tags=("{*}mets",))]
    outermost = [one for one in every if next(one.iterancestors("{*}mets"), None) is None]
    return outermost[0] if len(outermost) == 1 else None


def _missing(mets: Item, file: File) -> Item:
    problem = f"{mets.path} names it as {file.href}, which is not in that file's folder or below"
    if file.href.removeprefix("file://").startswith(".."):
        problem += ", nor in a folder that is being built. Name the folder that has them both"
    path = os.path.join(os.path.dirname(mets.path), os.path.basename(file.href))
    return Item(path, problem=problem)


class _Chooser:
    """The chooser of each page's text, which notes the page's other files in `volume`."""

    def __init__(self, mets: Item, find: Find, kind_of: KindOf) -> None:
        self._mets, self._find, self._kind_of = mets, find, kind_of
        self.volume = Volume()

    def _scan(self, images: list[File]) -> dict[File, Item]:
        """Returns {METS file entry: item} for a page's best image that is at hand, or {}."""
        for file in sorted(images, key=lambda file: -file.image_rank):
            if item := self._find(file.locations()):
                return {file: item}
        return {}

    def _at_hand(self, texts: list[File], is_target: bool) -> dict[File, Item | None]:
        """Maps each of a page's text files to its item, or to None if the file is missing.

        A test target's files, and METS files, are left out and noted as having no content.
        """
        found: dict[File, Item | None] = {}
        for file in texts:
            item = self._find(file.locations())
            if item and (is_target or self._kind_of(item, False) is Kind.METS):
                self.volume.no_content.append(item)
            elif not is_target:
                found[file] = item
        return found

    def texts(self, page: MetsPage, scans: list[File]) -> dict[File, Item]:
        """Returns {METS file entry: item} for a page's best text: one file, or its several parts.

        If the page has no text or its text is only at an address, the dict has the best of its
        `scans`, or nothing. A test target has nothing. A missing file's item has a `problem`.
        """
        texts = list(dict.fromkeys(one.file for one in page.pointers if one.file.is_text))
        wholes = {one.file for one in page.pointers if not one.is_part}
        found = self._at_hand(texts, page.is_target)
        if page.is_target:
            return {}
        if not found:
            scan = self._scan(scans)
            self.volume.textless += not scan
            return scan

        def merit(file: File) -> tuple[object, ...]:
            """Returns a sort key that is greatest for the best text file, and of equals the last.

            OCR-D's later steps are the better ones.
            """
            if not (item := found[file]):
                return False, not file.is_remote, file.text_rank, file.number
            is_ocr = self._kind_of(item, False) in (Kind.OCR, Kind.BLANK)
            return True, is_ocr, file.text_rank, file in wholes, file.number

        best, *others = sorted(found, key=merit, reverse=True)
        if others and (item := found[best]) and self._kind_of(item, True) is Kind.BLANK:
            with_words = (
                f for f in others if (i := found[f]) and self._kind_of(i, True) is Kind.OCR
            )
            best = next(with_words, best)
        if not found[best] and best.is_remote:
            scan = self._scan(scans)
            self.volume.remote += not scan
            return scan
        parts = [file for file in found if file not in wholes and file.use == best.use]
        chosen = {
            file: found[file] or _missing(self._mets, file)
            for file in ([best] if best in wholes else parts)
        }
        self.volume.copies += [item for file, item in found.items() if item and file not in chosen]
        return chosen


def read_volume(mets: Item, text: Text, find: Find, kind_of: KindOf, reads_scans: bool) -> Volume:
    """Reads a METS file, and returns its volume with the best text file of each page.

    The volume is empty unless the file has exactly one METS document. `text` is the content of
    `mets`. `find` locates a file that it names, and `kind_of` tells that file's kind. With
    `reads_scans`, a page that has no text is read from its best image.
    """
    if (root := _root(mets, text)) is None:
        return Volume()
    files, descriptions, chooser = files_of(root), Descriptions(root), _Chooser(mets, find, kind_of)
    pages, volume = pages_of(root, files), chooser.volume
    listed: dict[str, tuple[Item, list[Listed]]] = {}
    placed, paths, place = list[tuple[int, MetsPage]](), dict[File, str](), 0
    for page in pages:
        place += not page.is_target
        placed += [] if page.is_target else [(place, page)]
        images = sorted({one.file for one in page.pointers if one.file.is_image})
        image = max(images, key=lambda file: file.image_rank).href if images else None
        label = descriptions.label(page.division) if page.is_its_division else None
        begins: dict[File, list[str | None]] = {}
        for pointer in page.pointers:
            begins.setdefault(pointer.file, []).append(pointer.begin)
        for file, item in chooser.texts(page, images if reads_scans else []).items():
            ids = tuple(filter(None, begins[file])) if all(begins[file]) else ()
            entry = Listed(place, label, image, ids)
            listed.setdefault(item.path, (item, []))[1].append(entry)
            paths[file] = item.path
    numbers = {path: at for at, path in enumerate(listed)}
    read = {file: numbers[path] for file, path in paths.items()}
    volume.articles = articles_of(root, files, placed, read, descriptions) if listed else []
    title, volume.date = descriptions.title(), descriptions.date()
    volume.pages = [
        item._replace(in_volume=InVolume(mets.name, title, tuple(entries), volume.date))
        for item, entries in listed.values()
    ]
    volume.named = [one for file in files.values() if not file.is_text for one in file.locations()]
    volume.is_reel = bool(pages) and not place
    return volume
