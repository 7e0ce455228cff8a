"""Turns the paths that a user names into items, each once and in a fixed order."""

import contextlib
import functools
import io
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from prelca_engine import SourceError

from .containers import copies
from .containers.archives import Opener, is_archive
from .containers.files import ends_in, files_in
from .containers.starts import Kind, look_into
from .containers.stream import Stream
from .containers.text_stream import Text
from .items import STDIN, Item, file_item
from .kinds import SUFFIXES, FileKind, by_name
from .mets.finding import Finder, InArchive, OnDisk
from .mets.issues import as_issues
from .mets.volume import Volume, read_volume
from .options import Options
from .other_files import OtherFiles
from .text.dates import warn_of_doubt
from .warnings import Warnings

ALSO_READ = (".mets", "_abbyy")  # the latter is the Internet Archive's
ONLY = {  # these dialects read only these suffixes
    "pdf": SUFFIXES[FileKind.PDF],
    "text": (".txt", ".text"),
    "csv": SUFFIXES[FileKind.TABLE] + SUFFIXES[FileKind.WORKBOOK],
    "tesseract": SUFFIXES[FileKind.TABLE],
    **dict.fromkeys(("json", "textract", "azure", "vision"), SUFFIXES[FileKind.JSON]),
}
UNREMARKABLE = (".fs", "/shards.json", ".dtd", ".ent", ".mod")


class Listing(NamedTuple):
    """The items to index, and the warnings that came up while they were listed."""

    items: list[Item]
    warnings: list[str]


def _is_litter(name: str) -> bool:
    """Says whether an archive's member is hidden, or is macOS's metadata."""
    return any(part.startswith(".") or part == "__MACOSX" for part in name.split("/"))


class _Lister:
    """A builder of the list of items in files, folders and archives, and of the skipped files."""

    def __init__(self, options: Options, opener: Opener, trees: Sequence[str]) -> None:
        self._options, self._opener = options, opener
        suffixes = ONLY.get(options.dialect or "", SUFFIXES[FileKind.MARKUP] + ALSO_READ)
        self._is_read = functools.partial(ends_in, suffixes)
        self._reads_deliveries = options.dialect not in ("plain", *ONLY)
        self._kinds: dict[str, Kind] = {}  # each file's kind, by path
        self._metses: dict[str, bytes] = {}  # the bytes of METS files by path, until they are read
        self._twice: set[str] = set()  # paths that stand twice in the current archive
        self.items: dict[str, Item] = {}  # keyed by document name, as are the next two
        self.copies: dict[str, str] = {}  # a further copy of a page -> the file that stands for it
        self.no_content: set[str] = set()
        self._others: list[Item] = []  # the files with other suffixes
        self._found = 0  # how many files with the suffixes that are read were met
        self.known: set[str] = set()  # paths that METS files name, such as those of images
        self.warnings = Warnings()
        self._issues: list[tuple[Item, Volume]] = []  # the METS files to be read by their articles
        self._on_disk = OnDisk(self.warnings, trees, self._members)

    def _look_into(self, item: Item) -> None:
        if self._reads_deliveries:
            only_now = bool(item.member and item.member.sequential)
            self._kinds[item.path], data = look_into(item, self._opener, only_now)
            self._metses |= {item.path: data} if data else {}

    def _kind_of(self, item: Item, for_words: bool) -> Kind:
        known = self._kinds.get(item.path)
        if known and (not for_words or (item.member and item.member.sequential)):
            return known
        self._kinds[item.path] = look_into(item, self._opener, for_words)[0]
        return self._kinds[item.path]

    def _warn_of(self, volume: Volume, path: str) -> None:
        warn_of_doubt(self.warnings, volume.date, "of METS files", f" in {path}")
        self.warnings.count(
            "remote",
            volume.remote,
            f"page(s) have their text only at addresses, which are never fetched, as in {path}. "
            "Put those files in a folder beside it, named as their group.",
        )
        if not (volume.pages or volume.remote or volume.is_reel):
            self.warnings["no text"] = (
                f"{path} names no page's text, and is read as XML. --ocr reads its scans."
            )
        if volume.articles and not self._options.articles:
            self.warnings.count(
                "articles",
                1,
                f"METS file(s) have articles, such as the {len(volume.articles):,} of {path}, and "
                "are read by pages. To search by article, give --articles.",
            )
        self.warnings.count(
            "no articles",
            bool(volume.pages and self._options.articles and not volume.articles),
            f"METS file(s) have no article with an area, and are read by pages, such as {path}.",
        )
        if volume.pages and volume.textless:
            self.warnings["textless"] = (
                f"{path} names no text for {volume.textless:,} of its pages."
            )

    def _volumes(self, items: list[Item], finder: Finder) -> Iterator[tuple[Item, Volume]]:
        for item in items:
            if data := self._metses.pop(item.path, None):
                find = functools.partial(finder.find, item.path)
                try:
                    text = Text(Stream(io.BytesIO(data), Options(), int), Options())
                    volume = read_volume(item, text, find, self._kind_of, bool(self._options.ocr))
                except SourceError as error:
                    volume = Volume([item._replace(problem=str(error))])
                self.no_content |= {other.name for other in volume.no_content}
                yield item, volume

    def _add(self, items: list[Item], finder: Finder) -> None:
        """Adds items to the listing. A volume's pages come first, in its order, and only once.

        `finder` locates the files that the METS files among the items name.
        """
        self._found += len(items)
        for mets, volume in list(self._volumes(items, finder)):
            if mets.name in self.no_content:
                continue
            self._warn_of(volume, mets.path)
            self.copies |= {other.name: mets.path for other in volume.copies}
            folder = os.path.dirname(mets.path)
            self.known |= {os.path.normpath(os.path.join(folder, one)) for one in volume.named}
            self.known |= {os.path.normpath(page.path) for page in volume.pages}
            if volume.articles and self._options.articles:
                self._issues.append((mets, volume))
            if volume.is_reel:
                self.no_content.add(mets.name)
            for page in volume.pages or [mets]:
                if not (known := self.items.get(page.name)) or not known.in_volume:
                    self.items[page.name] = page
        for item in items:
            if (kind := self._kinds.get(item.path)) is Kind.MANIFEST:
                self.no_content.add(item.name)
            if kind is not Kind.METS:
                self.items.setdefault(item.name, item)

    def _members(self, path: str) -> dict[str, Item]:
        """Returns an archive's members by their paths, and notes the kind of each."""
        members: dict[str, Item] = {}
        for item in self._opener.members(path):
            if not _is_litter(item.path[len(path) :]):
                if (key := os.path.normpath(item.path)) in members:
                    self._twice.add(key)
                members[key] = item
                self._metses.pop(item.path, None)
                self._look_into(item)
        return members

    def archive(self, path: str) -> None:
        try:
            members = self._members(path)
        except SourceError as error:
            self.items.setdefault(Item(path).name, Item(path, problem=str(error)))
            self._found += 1
            return
        self.warnings.count(
            "twice",
            len(self._twice),
            f"name(s) stand twice in an archive, such as {min(self._twice, default='')}. The later "
            "is read.",
        )
        self._twice.clear()
        found = sorted(members.values(), key=lambda item: item.path.split("/"))
        self._others += [item for item in found if not self._is_read(item.path)]
        self._add(
            [item for item in found if self._is_read(item.path)], InArchive(self.warnings, members)
        )

    def files(self, paths: list[str]) -> None:
        items = list(map(file_item, paths))
        for item in items:
            self._look_into(item)
        self._add(items, self._on_disk)

    def _folder(self, folder: str) -> None:
        paths = list(files_in(folder))
        self.files([path for path in paths if self._is_read(path)])
        for path in paths:
            if is_archive(path):
                self.archive(path)
            elif not self._is_read(path):
                self._others.append(file_item(path))

    def source(self, source: str) -> None:
        """Lists a file, folder or archive. One that gives nothing is read as the dialect `any`."""
        found, first, dialect = self._found, len(self._others), self._options.dialect
        if source != STDIN and os.path.isdir(source):
            self._folder(source)
        elif is_archive(source):
            self.archive(source)
        else:
            self.files([source])
        if dialect == "any" or (dialect is None and self._found == found):
            self._others[first:] = [one._replace(is_any=True) for one in self._others[first:]]

    def leave_out_copies(self, named: set[str]) -> None:
        """Drops further copies of pages, and files that only describe a delivery.

        A file in `named`, which the user has named, stays.
        """
        if not (self._reads_deliveries and self.items):
            return
        items = self.items
        of_books, lists = copies.of_books(items)
        every = self.copies | of_books
        for name, volume in copies.beside_volumes(items):
            every.setdefault(name, volume)

        def drop(name: str) -> bool:
            loose = name in items and name not in named and not items[name].in_volume
            return loose and bool(items.pop(name))

        if self.no_content.issuperset(items):
            self.warnings["no content"] = (
                f"{next(iter(items), '')} only describes a delivery, and is read as XML. To index "
                "the pages, name their folder."
            )
        else:
            for name in [*self.no_content, *lists]:
                drop(name)
        if dropped := list(filter(drop, every)):
            self.warnings["copies"] = (
                f"{every[dropped[0]]} stands for its pages, so {len(dropped):,} further "
                f"cop{'ies' if dropped[1:] else 'y'} of them went unread, such as {dropped[0]}."
            )

    def take_others(self) -> list[str]:
        """Adds those of the other files that are wanted, and returns warnings of the rest."""
        for name in self._options.catalogues:
            self.items.pop(name, None)
        others = {
            item.name: item
            for item in self._others
            if not item.path.endswith(UNREMARKABLE)
            and os.path.normpath(item.path) not in self.known
        }
        for name in others.keys() & {*self.items, *self._options.catalogues}:
            del others[name]
        if not others:
            return []
        pages = [
            one
            for one in self.items.values()
            if one.in_volume or self._kinds.get(one.path) is Kind.OCR
        ]
        sorter = OtherFiles(self._options, self._opener)
        sorter.sort_out(list(others.values()), self.items, pages)
        self.items |= {item.name: item for item in sorter.items}
        return sorter.warnings

    def with_issues(self) -> list[Item]:
        """Returns the items, with one for each issue that is to be read by its articles."""

        def has_pages(item: Item) -> bool:
            is_scan = self._options.ocr and by_name(item.path) is FileKind.IMAGE
            return bool(is_scan) or self._kind_of(item, False) in (Kind.OCR, Kind.BLANK)

        return as_issues(self.items, self._issues, has_pages, self.warnings)


def list_items(sources: list[str], options: Options, tree: str | None = None) -> Listing:
    """Lists the items in the files, folders and archives that `sources` names.

    A METS file may name pages in any of those folders, and in the folder `tree`.
    """
    trees = [os.path.realpath(one) for one in [*sources, tree] if one and os.path.isdir(one)]
    with contextlib.closing(Opener()) as opener:
        lister = _Lister(options, opener, trees)
        for source in sources:
            lister.source(source)
        lister.leave_out_copies({Item(source).name for source in sources})
        passed_over = lister.take_others()
        items = lister.with_issues()
    if not items:
        why = "".join(f" It {warning}" for warning in passed_over)
        raise SourceError(f"there is nothing to index in {sources}.{why}")
    return Listing(items, [*lister.warnings.values(), *passed_over])
