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
from .mets.finding import Finder, InArchive, OnDisk
from .mets.volume import Volume, read_volume
from .options import Options
from .text.dates import warn_of_doubt
from .warnings import Warnings

SUFFIXES = (".xml", ".nxml", ".prxml", ".pxml", ".alto", ".hocr", ".tei", ".html", ".htm", ".xhtml")
ALSO_READ = (".mets", "_abbyy")  # the latter is the Internet Archive's
ONLY = {"pdf": (".pdf",), "text": (".txt", ".text")}  # these dialects read only these suffixes
UNREMARKABLE = (".fs", ".dtd", ".ent", ".mod")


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
        self._opener = opener
        suffixes = ONLY.get(options.dialect or "", SUFFIXES + ALSO_READ)
        self._is_read = functools.partial(ends_in, suffixes)
        self._reads_deliveries = options.dialect not in ("plain", *ONLY)
        self._kinds: dict[str, Kind] = {}  # each file's kind, by path
        self._metses: dict[str, bytes] = {}  # the bytes of METS files by path, until they are read
        self._twice: set[str] = set()  # paths that stand twice in the current archive
        self.items: dict[str, Item] = {}  # keyed by document name, as are the next two
        self.copies: dict[str, str] = {}  # a further copy of a page -> the file that stands for it
        self.no_content: set[str] = set()
        self.others: list[str] = []  # paths that are passed over
        self.known: set[str] = set()  # paths that METS files name, such as those of images
        self.warnings = Warnings()
        self._on_disk = OnDisk(self.warnings, trees, self._members)
        # Whether the user has named a file, which may also be in a folder that is named.
        self._has_named = False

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
            self.warnings["no text"] = f"{path} names no page's text, and is read as XML."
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
                    volume = read_volume(item, text, find, self._kind_of)
                except SourceError as error:
                    volume = Volume([item._replace(problem=str(error))])
                self.no_content |= {other.name for other in volume.no_content}
                yield item, volume

    def _add(self, items: list[Item], finder: Finder) -> None:
        """Adds items to the listing. A volume's pages come first, in its order, and only once.

        `finder` locates the files that the METS files among the items name.
        """
        for mets, volume in list(self._volumes(items, finder)):
            if mets.name in self.no_content:
                continue
            self._warn_of(volume, mets.path)
            self.copies |= {other.name: mets.path for other in volume.copies}
            folder = os.path.dirname(mets.path)
            self.known |= {os.path.normpath(os.path.join(folder, one)) for one in volume.named}
            self.known |= {os.path.normpath(page.path) for page in volume.pages}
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
            return
        self.warnings.count(
            "twice",
            len(self._twice),
            f"name(s) stand twice in an archive, such as {min(self._twice, default='')}. The later "
            "is read.",
        )
        self._twice.clear()
        found = sorted(members.values(), key=lambda item: item.path.split("/"))
        self.others += [item.path for item in found if not self._is_read(item.path)]
        self._add(
            [item for item in found if self._is_read(item.path)], InArchive(self.warnings, members)
        )

    def files(self, paths: list[str]) -> None:
        items = list(map(file_item, paths))
        for item in items:
            self._look_into(item)
        self._add(items, self._on_disk)

    def source(self, source: str) -> None:
        if source == STDIN or not os.path.isdir(source):
            self._has_named = True
            return self.archive(source) if is_archive(source) else self.files([source])
        paths = list(files_in(source))
        self.files([path for path in paths if self._is_read(path)])
        for path in paths:
            if is_archive(path):
                self.archive(path)
            elif not self._is_read(path):
                self.others.append(path)

    def leave_out_copies(self, named: set[str]) -> None:
        """Drops further copies of pages, and files that only describe a delivery.

        A file in `named`, which the user has named, stays.
        """
        if not self._reads_deliveries:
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

    def unread(self, kinds: str) -> Iterator[str]:
        """Yields warnings of the files that are passed over. `kinds` lists the suffixes read.

        A PDF of pages that are read from other files gets no warning.
        """
        others = [
            path
            for path in self.others
            if not path.endswith(UNREMARKABLE)
            and os.path.normpath(path) not in self.known
            and (not self._has_named or Item(path).name not in self.items)
        ]
        pdfs = {path for path in others if ends_in(ONLY["pdf"], path)}
        if own := copies.pdfs_of_their_own(sorted(pdfs), self.items):
            yield (
                f"passed over {len(own):,} PDF file(s), such as {own[0]}. To read their text, name "
                "them, or add the folder again with --dialect pdf."
            )
        if others := [path for path in others if path not in pdfs]:
            yield (
                f"passed over {len(others):,} other file(s), such as {others[0]}. "
                f"In a folder or an archive, only {kinds} are read."
            )


def list_items(sources: list[str], options: Options, tree: str | None = None) -> Listing:
    """Lists the items in the files, folders and archives that `sources` names.

    A METS file may name pages in any of those folders, and in the folder `tree`.
    """
    trees = [os.path.realpath(one) for one in [*sources, tree] if one and os.path.isdir(one)]
    with contextlib.closing(Opener()) as opener:
        lister = _Lister(options, opener, trees)
        for source in sources:
            lister.source(source)
    kinds = ", ".join(ONLY.get(options.dialect or "", SUFFIXES))
    if not lister.items:
        cures = [
            f" For its {count:,} {suffixes[0]} file(s), use --dialect {dialect}."
            for dialect, suffixes in ONLY.items()
            if (count := sum(ends_in(suffixes, path) for path in lister.others))
        ]
        raise SourceError(
            f"there is nothing to index in {sources}. A folder's files end in {kinds}."
            + "".join(cures)
        )
    lister.leave_out_copies({Item(source).name for source in sources})
    return Listing(list(lister.items.values()), [*lister.warnings.values(), *lister.unread(kinds)])
