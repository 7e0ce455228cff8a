"""From what a user names to items, each once and in a fixed order."""

import contextlib
import functools
import io
import os
import posixpath
from collections.abc import Callable, Iterator
from typing import NamedTuple

from prelca_engine import SourceError

from .archives import Opener, is_archive, reading
from .files import files_in, unpacked_name, within
from .items import STDIN, Item, file_item
from .mets import volume as mets
from .options import Options
from .packing import unpacked
from .text import Text

SUFFIXES = (".xml", ".nxml", ".prxml", ".pxml", ".alto", ".hocr", ".tei", ".html", ".htm", ".xhtml")
UNREMARKABLE = (".fs", ".dtd", ".ent", ".mod")
MOST_METS_BYTES = 100_000_000

Find = Callable[[str], Item | None]


class Listing(NamedTuple):
    items: list[Item]
    warnings: list[str]


def _is_read(path: str) -> bool:
    return unpacked_name(path).lower().endswith(SUFFIXES)


def _stem(path: str) -> str:
    return os.path.basename(path).partition(".")[0]


def _is_litter(name: str) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in name.split("/"))


def _on_disk(mets_path: str, relative: str) -> Item | None:
    folder = os.path.dirname(mets_path)
    path = os.path.join(folder, relative)
    if "\0" not in path and within(os.path.realpath(folder), path) and os.path.isfile(path):
        return file_item(os.path.normpath(path))
    return None


def _in_archive(members: dict[str, Item], mets_path: str, relative: str) -> Item | None:
    path = posixpath.join(posixpath.dirname(mets_path), relative)
    return members.get(posixpath.normpath(path))


class _Lister:
    def __init__(self, options: Options, opener: Opener) -> None:
        self._options, self._opener = options, opener
        self.items: dict[str, Item] = {}
        self.others: list[str] = []
        self.copies: dict[str, str] = {}  # a further copy of a page -> its METS file
        self.warnings: dict[str, str] = {}

    def _mets_of(self, item: Item) -> bytes | None:
        """Its bytes, if it is a METS file. A bad file is left for its reader to name."""
        if self._options.dialect == "plain" or not (
            item.size and item.path.lower().endswith((".xml", ".xml.gz", ".mets"))
        ):
            return None
        with contextlib.suppress(SourceError), self._opener.open(item) as file, reading():
            raw = file.read(mets.START)
            with contextlib.suppress(EOFError):
                if mets.is_mets(unpacked(io.BytesIO(raw), raw[:6]).read(mets.START)):
                    return bytes(raw + file.read(min(item.size, MOST_METS_BYTES)))
        return None

    def _pages(self, item: Item, data: bytes, find: Find) -> Iterator[Item]:
        try:
            volume = mets.read_volume(item, Text(io.BytesIO(data), Options(), int), find)
        except SourceError as error:
            yield item._replace(problem=str(error))
            return
        self.copies |= {other.name: item.path for other in volume.others}
        if volume.remote:
            self.warnings["remote"] = (
                f"{item.path} has the text of {volume.remote:,} page(s) only at addresses, which "
                "are never fetched. Put those files in a folder beside it, named as their group."
            )
        elif not volume.pages:
            self.warnings["no text"] = f"{item.path} names no page's text, and is read as XML."
        if volume.pages and volume.textless:
            self.warnings["textless"] = (
                f"{item.path} names no text for {volume.textless:,} of its pages."
            )
        yield from volume.pages or [item]

    def _add(
        self, items: list[Item], metses: dict[str, bytes], find: Callable[[str, str], Item | None]
    ) -> None:
        """A volume's pages come first, in its order, and so not again as loose files."""
        for item in items:
            if item.path in metses:
                for page in self._pages(
                    item, metses[item.path], functools.partial(find, item.path)
                ):
                    if not (known := self.items.get(page.name)) or not known.in_volume:
                        self.items[page.name] = page
        for item in items:
            if item.path not in metses:
                self.items.setdefault(item.name, item)

    def archive(self, path: str) -> None:
        members, metses = {}, {}
        try:
            for item in self._opener.members(path):
                if _is_litter(item.path[len(path) :]):
                    continue
                members[posixpath.normpath(item.path)] = item
                if data := self._mets_of(item):
                    metses[item.path] = data
        except SourceError as error:
            self.items.setdefault(Item(path).name, Item(path, problem=str(error)))
            return
        found = sorted(members.values(), key=lambda item: item.path.split("/"))
        self.others += [item.path for item in found if not _is_read(item.path)]
        read = [item for item in found if _is_read(item.path) or item.path in metses]
        self._add(read, metses, functools.partial(_in_archive, members))

    def files(self, paths: list[str]) -> None:
        items = list(map(file_item, paths))
        self._add(
            items, {item.path: data for item in items if (data := self._mets_of(item))}, _on_disk
        )

    def source(self, source: str) -> None:
        if source == STDIN or not os.path.isdir(source):
            return self.archive(source) if is_archive(source) else self.files([source])
        paths = list(files_in(source))
        self.files([path for path in paths if _is_read(path)])
        for path in paths:
            if is_archive(path):
                self.archive(path)
            elif not _is_read(path):
                self.others.append(path)


def list_items(sources: list[str], options: Options) -> Listing:
    with contextlib.closing(Opener()) as opener:
        lister = _Lister(options, opener)
        for source in sources:
            lister.source(source)
    named = {Item(source).name for source in sources}
    volumes = {
        os.path.dirname(i.in_volume.volume): i.in_volume.volume
        for i in lister.items.values()
        if i.in_volume
    }
    # A file of a page's name in a folder beside that page's is a copy too, even if METS omits it.
    stems = {
        (os.path.dirname(i.in_volume.volume), _stem(n))
        for n, i in lister.items.items()
        if i.in_volume
    }
    for name in lister.items if stems else ():
        if (key := (os.path.dirname(os.path.dirname(name)), _stem(name))) in stems:
            lister.copies.setdefault(name, volumes[key[0]])
    copies = [
        n
        for n in lister.copies
        if n in lister.items and n not in named and not lister.items[n].in_volume
    ]
    for name in copies:
        del lister.items[name]
    kinds, warnings = ", ".join(SUFFIXES), list(lister.warnings.values())
    if not lister.items:
        raise SourceError(
            f"there is nothing to index in {sources}. A folder's files end in {kinds}."
        )
    if copies:
        warnings.append(
            f"{lister.copies[copies[0]]} stands for its pages, so {len(copies):,} further "
            f"cop{'ies' if copies[1:] else 'y'} of them went unread, such as {copies[0]}."
        )
    if others := [path for path in lister.others if not path.endswith(UNREMARKABLE)]:
        warnings.append(
            f"passed over {len(others):,} other file(s), such as {others[0]}. "
            f"In a folder or an archive, only {kinds} are read."
        )
    return Listing(list(lister.items.values()), warnings)
