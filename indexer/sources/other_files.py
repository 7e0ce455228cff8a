"""Decides which of a folder's files that are no XML are read, and counts the rest by their kind."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from prelca_engine import SourceError

from .containers import copies
from .containers.archives import Opener, in_reading_order
from .containers.stream import open_stream
from .file_reader import kind_of_item
from .items import Item
from .kinds import SUFFIXES, FileKind, as_ascii, by_name
from .ocr.detection import detect_other_format
from .options import Options

LOOKED_AT = 1 << 16  # this many first bytes tell OCR output from records
_IMAGE_NAME = re.compile(rb"(?i)[\"'>;/\\]([^\"'<>;/\\\n]{1,200}+)(?=[\"'<;])")

_ANY = "To read them too, use --dialect any."
CURES = {
    FileKind.MARKUP: _ANY,
    FileKind.JSON: _ANY,
    FileKind.TABLE: _ANY,
    FileKind.WORKBOOK: _ANY,
    FileKind.TEXT: _ANY,
    FileKind.PDF: "To read their text, name them, or use --dialect any or --dialect pdf.",
    FileKind.IMAGE: "To have Tesseract read their text, name the language, as in --ocr eng.",
    FileKind.OTHER: "They are of no kind that is read.",
}
_COPY = "Their pages are read from their OCR files. To read one too, name it."


class OtherFiles:
    """The files of some folders and archives that their suffixes alone do not make sources.

    `items` has those that are read, and `warnings` tells of the others.
    """

    def __init__(self, options: Options, opener: Opener) -> None:
        self._options, self._opener = options, opener
        self._passed = defaultdict[tuple[FileKind, str], list[str]](list)  # by kind and cure
        self.items: list[Item] = []

    def _start(self, item: Item) -> bytes:
        """Returns a file's first bytes. A bad file gives none, and is left for its reader."""
        with (
            contextlib.suppress(SourceError),
            open_stream(item, Options(), int, self._opener) as file,
        ):
            return file.read(LOOKED_AT)
        return b""

    def _is_wanted(self, item: Item) -> bool:
        named = by_name(item.path)
        if named is FileKind.IMAGE:
            return bool(self._options.ocr) and self._options.dialect != "pdf"
        is_scanned = named is FileKind.PDF and self._options.dialect != "text"
        return named is not FileKind.OTHER and (
            item.is_any or bool(self._options.ocr and is_scanned)
        )

    def _told(self, item: Item) -> tuple[FileKind, bool]:
        """Returns (a file's kind by its content, whether it is OCR output)."""
        if not (start := self._start(item)):
            return by_name(item.path) or FileKind.OTHER, False
        kind = kind_of_item(item, start, self._options)
        is_data = kind in (FileKind.JSON, FileKind.TABLE)
        return kind, bool(is_data and detect_other_format(as_ascii(start).decode("latin-1")))

    def _named_images(self, pages: list[Item]) -> Iterator[copies.Place]:
        """Yields the places of the images that some OCR files name near their start."""
        for item in map(pages.__getitem__, in_reading_order(pages)):
            for name in _IMAGE_NAME.findall(self._start(item)[:8192]):
                if (
                    (text := name.decode(errors="replace").strip())
                    .lower()
                    .endswith(SUFFIXES[FileKind.IMAGE])
                ):
                    yield copies.place_of(item.name)[0], copies.place_of(text)[1]

    def sort_out(self, others: list[Item], read: dict[str, Item], pages: Iterable[Item]) -> None:
        """Takes those of the `others` that are wanted, and are no copies of OCR output.

        `read` has the sources so far by their names, and `pages` those of them that are OCR output.
        """
        told = {
            at: self._told(others[at])
            for at in in_reading_order(others)
            if self._is_wanted(others[at])
        }
        scanned = [*pages, *(others[at] for at, (_, is_ocr) in told.items() if is_ocr)]
        places = {copies.place_of(one.name) for one in scanned}
        of_images = places | {
            copies.place_of(others[at].name) for at in told if told[at][0] is FileKind.TEXT
        }
        if any(kind is FileKind.IMAGE for kind, _ in told.values()):
            of_images.update(self._named_images([one for one in scanned if not one.in_volume]))
        with_pdfs = copies.with_pdfs({one.name: one for one in scanned})
        unremarked = copies.with_pdfs(read) if len(told) < len(others) else set()
        have_copies = {FileKind.IMAGE: of_images, FileKind.PDF: with_pdfs, FileKind.TEXT: places}
        for at, item in enumerate(others):
            kind = told[at][0] if at in told else by_name(item.path) or FileKind.OTHER
            place = copies.place_of(item.name)
            if kind is FileKind.PDF and at not in told and place in unremarked:
                continue
            is_unread = kind is FileKind.IMAGE and not self._options.ocr
            if place in have_copies.get(kind, ()):
                self._passed[kind, _COPY].append(item.path)
            elif at not in told or kind is FileKind.OTHER or is_unread:
                is_unseen = kind is FileKind.OTHER and not (item.is_any or by_name(item.path))
                cure = (
                    "With --dialect any, their content tells if they are read."
                    if is_unseen
                    else CURES[kind]
                )
                self._passed[kind, cure].append(item.path)
            else:
                self.items.append(item)

    @property
    def warnings(self) -> list[str]:
        return [
            f"passed over {len(paths):,} {kind.value} file(s), such as {paths[0]}. {cure}"
            for (kind, cure), paths in self._passed.items()
        ]
