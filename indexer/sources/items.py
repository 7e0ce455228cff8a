"""Items, which are to become documents: files, members of archives, and Documents from memory."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from zipfile import ZipInfo

from prelca_engine.records.dates.coded import NO_DATE
from prelca_engine.records.dates.written import Date
from prelca_engine.segments.documents import Pairs

from .text.dates import DAY_SHAPE, date_fields

STDIN = "-"


class Member(NamedTuple):
    """The location of a file inside a ZIP or TAR archive."""

    archive: str
    entry: ZipInfo | None  # in a ZIP, the member's entry in the archive's directory
    offset: int  # in a TAR, where the member's content starts once the archive is unpacked
    sequential: bool  # whether the archive can only be read from the start


class Listed(NamedTuple):
    """A page's entry in a METS file: its place in the volume, its label and its image."""

    place: int
    label: str | None
    image: str | None
    # The ids at which the page's areas begin, if the page is only a part of its text file.
    ids: tuple[str, ...] = ()


class InVolume(NamedTuple):
    """What a METS file says of the pages in one of its text files."""

    volume: str  # the METS file's name as a document
    title: str | None
    pages: tuple[Listed, ...]
    date: Date = NO_DATE

    def described(self) -> Pairs:
        """Returns the volume's date and title, where known, as (field's name, value) pairs.

        NDNP's label ends in the issue's date, which is cut off: it is no part of the newspaper's
        title.
        """
        title = re.sub(
            rf"(?<=\w|[.)])[,:]? {DAY_SHAPE}(?:,? \[?[Ee]d\w*\.? \d+]?)?$", "", self.title or ""
        )
        fields = date_fields(self.date) | {"title": title}
        return tuple(pair for pair in fields.items() if pair[1])

    def as_text(self) -> str:
        """Returns the volume, title and pages as text for a fingerprint.

        Empty `ids` are left out, as they are in the fingerprints that indexes have stored.
        """
        pages = tuple(tuple(page) if page.ids else page[:3] for page in self.pages)
        return ascii((self.volume, self.title, pages))


class Area(NamedTuple):
    """A part of a page that a METS file gives to an article.

    It is the words from the element `begin` to the element `end`, or else those in the `rectangle`,
    or else the whole page.
    """

    file: int  # the index of its text file among the issue's, or -1 if it names another file
    place: int  # the number of its page in the volume, which counts if `file` is -1
    begin: str | None = None
    end: str | None = None
    rectangle: tuple[float, ...] = ()  # left, top, right and bottom, in the scan's pixels
    is_heading: bool = False


class Division(NamedTuple):
    """An article as a METS file describes it, with its areas in reading order."""

    heading: str | None
    type: str
    id: str | None
    areas: tuple[Area, ...]


class Issue(NamedTuple):
    """The files of a METS file's pages, which are to become one document, and its articles."""

    files: tuple["Item", ...]
    articles: tuple[Division, ...]
    is_whole: bool  # whether all the files that the METS file names are at hand


class Spooled(NamedTuple):
    """The part of a temporary file that holds the node events of some Documents from memory."""

    file: str
    offset: int
    size: int
    documents: int


class Item(NamedTuple):
    """One thing to read: a file, an archive's member, a stored document, or content in memory."""

    # The path as it is shown. A member's is its archive's path and then its own, as if in a folder.
    path: str
    size: int = 0
    member: Member | None = None
    in_volume: InVolume | None = None
    problem: str | None = None  # why the item cannot be read
    catalogued: Pairs = ()
    stored_in: str | None = None  # an index from which the item is read, in place of its file
    content: bytes | None = None  # the bytes to read, in place of a file
    # A spooled item may stand for several Documents, and `path` is then the name of the first.
    spooled: Spooled | None = None
    records: tuple[str, ...] = ()  # for a stored document: the records that a user named for it
    is_any: bool = False  # its folder is read as with the dialect `any`
    # For an issue, `path` is that of its METS file, and `member` that of the first file to read.
    issue: Issue | None = None

    @property
    def has_file(self) -> bool:
        return not (self.stored_in or self.spooled) and self.content is None

    @property
    def described(self) -> Pairs:
        """Returns the (name, value) fields that a METS file gives the document, if any."""
        return self.in_volume.described() if self.in_volume else ()

    @property
    def name(self) -> str:
        """Returns the name of the item's document: a file's real path, or else `path` itself."""
        return document_name(self.path) if self.has_file else self.path

    @property
    def files(self) -> tuple["Item", ...]:
        """Returns the items whose bytes are read for this one: an issue's files, or else itself."""
        return self.issue.files if self.issue else (self,)

    def absolute(self) -> "Item":
        """Returns the item with paths that hold from any working directory."""
        if not self.has_file:
            return self
        member = self.member and self.member._replace(archive=os.path.abspath(self.member.archive))
        files = tuple(map(Item.absolute, self.issue.files)) if self.issue else ()
        issue = self.issue and self.issue._replace(files=files)
        return self._replace(path=os.path.join(os.getcwd(), self.path), member=member, issue=issue)


Numbered = Sequence[tuple[int, Item]]  # items, each with the number of its first document


def numbered(items: Iterable[Item], first: int) -> tuple[Numbered, int]:
    """Numbers the items' documents from `first`.

    Returns ([(number of the item's first document, item), ...], next free number).
    """
    pairs = []
    for item in items:
        pairs.append((first, item))
        first += item.spooled.documents if item.spooled else 1
    return pairs, first


def document_name(path: str) -> str:
    """Returns a file's name as a document, which is the same from any folder, through any link."""
    return "<stdin>" if path == STDIN else os.path.realpath(path)


def file_item(path: str) -> Item:
    return Item(path, os.path.getsize(path) if os.path.isfile(path) else 0)
