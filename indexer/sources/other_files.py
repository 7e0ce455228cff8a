"""Decides which of a folder's files that are no XML are read, and counts the rest by their kind."""

import contextlib
import re
from collections import defaultdict

from prelca_engine import SourceError

from .containers import copies
from .containers.archives import Opener, in_reading_order
from .containers.stream import open_stream
from .file_reader import kind_of_item
from .items import Item
from .kinds import SUFFIXES, FileKind, as_ascii, by_name
from .ocr.detection import IN_MARKUP, detect_other_format
from .options import Options

LOOKED_AT = 1 << 16  # this many first bytes tell OCR output from records
NAMED_IN = 8192  # an OCR file names its image in this many first characters
_ENDINGS = "|".join(suffix[1:] for suffix in SUFFIXES[FileKind.IMAGE])
# An image's file name, as an attribute or an element has it
_IMAGE_NAME = re.compile(rf"""(?i)(?<=["'>/\\])[^"'<>;/\\\n]{{1,200}}\.(?:{_ENDINGS})\b""")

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
_COPY = "Their text is taken to be in the OCR files of their names. To read one too, name it."
_UNSEEN = "With --dialect any, their content tells if they are read."


def _as_text(start: bytes) -> str:
    return as_ascii(start).decode(errors="replace")


class OtherFiles:
    """The files of some folders and archives that their suffixes alone do not make sources.

    `items` has those that are read, and `warnings` tells of the others.
    """

    def __init__(self, options: Options, opener: Opener) -> None:
        self._options, self._opener = options, opener
        self._passed = defaultdict[tuple[FileKind, str], list[str]](list)  # by kind and cure
        self._pages: dict[str, Item] = {}  # the files of OCR output, by their names
        self._texts: set[copies.Place] = set()  # the places of plain texts that are not empty
        self._named: set[copies.Place] = set()  # the places of the images that those name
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

    def _kind(self, item: Item) -> FileKind:
        """Returns a file's kind by its content, and notes the file if it is OCR output."""
        if not (start := self._start(item)):
            return by_name(item.path) or FileKind.OTHER
        kind, head = kind_of_item(item, start, self._options), _as_text(start)
        if kind in (FileKind.JSON, FileKind.TABLE) and detect_other_format(head):
            self._pages[item.name] = item
        elif kind is FileKind.TEXT and head.strip():
            self._texts.add(copies.place_of(item.name))
        elif kind is FileKind.MARKUP and any(one.MARK.search(head) for one in IN_MARKUP.values()):
            self._pages[item.name], folder = item, copies.place_of(item.name)[0]
            names = _IMAGE_NAME.findall(head, 0, NAMED_IN)
            self._named.update((folder, copies.place_of(name)[1]) for name in names)
        return kind

    def _copies(self) -> dict[FileKind, set[copies.Place]]:
        """Returns, for some kinds of file, the places at which one is a copy of what is read."""
        pages = set(map(copies.place_of, self._pages))
        return {
            FileKind.IMAGE: pages | self._texts | self._named,
            FileKind.PDF: copies.with_pdfs(self._pages),
            FileKind.TEXT: pages,
        }

    def sort_out(self, others: list[Item], read: dict[str, Item], pages: list[Item]) -> None:
        """Takes those of the `others` that are wanted, and are no copies of OCR output.

        `read` has the sources so far by their names, and `pages` those that may be OCR output.
        """
        wanted = list(filter(self._is_wanted, others))
        # Where no file is at stake, a look at each page is not worth its time.
        self._pages = {one.name: one for one in pages if one.in_volume or not wanted}
        unseen = [*wanted, *(one for one in pages if one.name not in self._pages)]
        kinds = {unseen[at].name: self._kind(unseen[at]) for at in in_reading_order(unseen)}
        have_copies, with_pdfs = self._copies(), copies.with_pdfs(read)
        for item in others:
            is_wanted, place = item.name in kinds, copies.place_of(item.name)
            kind = kinds.get(item.name) or by_name(item.path) or FileKind.OTHER
            is_read = kind is not FileKind.OTHER and (
                kind is not FileKind.IMAGE or self._options.ocr
            )
            if kind is FileKind.PDF and not is_wanted and place in with_pdfs:
                continue
            if place in have_copies.get(kind, ()):
                self._passed[kind, _COPY].append(item.path)
            elif is_wanted and is_read:
                self.items.append(item)
            else:
                is_known = is_wanted or by_name(item.path)
                self._passed[kind, CURES[kind] if is_known else _UNSEEN].append(item.path)

    @property
    def warnings(self) -> list[str]:
        return [
            f"passed over {len(paths):,} {kind.value} file(s), such as {paths[0]}. {cure}"
            for (kind, cure), paths in self._passed.items()
        ]
