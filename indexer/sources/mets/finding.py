"""Finds the files that a METS file names, though they were renamed or packed since."""

import contextlib
import functools
import os
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import PurePath

from prelca_engine import SourceError
from prelca_engine.interruptions import unless_interrupted

from ..containers.archives import TAR_SUFFIXES
from ..containers.copies import OF_A_FORMAT
from ..containers.files import PACKED, page_name, unpacked_name
from ..items import Item, file_item
from ..warnings import Warnings


def _folded(name: str) -> str:
    """Returns a name in the form in which the file systems of macOS and Windows compare names."""
    return unicodedata.normalize("NFC", name).casefold()


def _by_folded(names: Iterable[str]) -> dict[str, str | None]:
    """Maps each name's folded form to the name.

    Where two names fold alike the value is None, since neither is then the one that was meant.
    """
    found: dict[str, str | None] = {}
    for name in names:
        found[_folded(name)] = None if _folded(name) in found else name
    return found


class Finder:
    """The base class that locates the files that a METS file names, on disk or in an archive."""

    def __init__(self, warnings: Warnings) -> None:
        self._warnings = warnings

    def _at(self, path: str, folder: str) -> Item | None:
        raise NotImplementedError

    def _respelled(self, path: str) -> str | None:
        """Returns the path of the one file that is spelled like `path`, or else None.

        The two may differ only in case or in Unicode's normal form.
        """
        raise NotImplementedError

    def _folders_in(self, folder: str) -> Iterable[str]:
        raise NotImplementedError

    def _below(self, folder: str, name: str) -> Item | None:
        """Returns the file with a bare name, if just one folder such as FULLTEXT/ has it."""
        homes = filter(OF_A_FORMAT.search, self._folders_in(folder) if "/" not in name else ())
        paths = (os.path.normpath(os.path.join(folder, home, name)) for home in homes)
        found = [item for path in paths if (item := self._at(path, folder))]
        return found[0] if len(found) == 1 else None

    def find(self, mets: str, locations: list[str]) -> Item | None:
        """Returns the file at the first of the `locations` that has one, or else None.

        The locations start from the folder of the METS file `mets`. A file is also found if it was
        packed or unpacked since, or, with a warning, if its name is spelled otherwise.
        """
        folder = os.path.dirname(mets)
        given = [
            os.path.normpath(os.path.join(folder, one)) for one in locations if "\0" not in one
        ]
        repacked = (unpacked_name(path) + suffix for suffix in ("", *PACKED) for path in given)
        paths = list(dict.fromkeys([*given, *repacked]))
        for path in paths:
            if item := self._at(path, folder):
                return item
        for path in filter(None, map(self._respelled, paths)):
            if item := self._at(path, folder):
                self._warnings.count(
                    "spelling",
                    1,
                    f"file(s) are spelled otherwise in METS, and are read all the same, such as "
                    f"{item.path}, which {mets} calls {locations[0]}.",
                )
                return item
        return self._below(folder, locations[0]) if given else None


class OnDisk(Finder):
    """A lookup of the files that a METS file names, on disk and in archives beside it.

    It gives only what is below the METS file's folder, or below one of the real folders `trees`.
    """

    def __init__(
        self, warnings: Warnings, trees: Iterable[str], members: Callable[[str], dict[str, Item]]
    ) -> None:
        super().__init__(warnings)
        self._trees, self._members = set(trees), members
        self._archive = functools.cache(self._open)
        self._names_in = functools.lru_cache(64)(self._list)
        self._homes = functools.lru_cache(64)(self._list_folders)

    def _at(self, path: str, folder: str) -> Item | None:
        if not os.path.isfile(path):
            return None
        above = set(map(str, PurePath(os.path.realpath(path)).parents))
        is_below = above & self._trees or os.path.realpath(folder) in above
        return file_item(path) if is_below else None

    def _open(self, folder: str, name: str) -> tuple[str, dict[str, Item]]:
        """Returns (archive's path, {member's path: item}) for the ZIP or TAR `name` in `folder`.

        Both are empty if it is missing or bad. A bad archive is reported later, when it is read.
        """
        for suffix in (".zip", *TAR_SUFFIXES):
            if self._at(path := os.path.join(folder, name + suffix), folder):
                with contextlib.suppress(SourceError):
                    return path, self._members(path)
        return "", {}

    def _in_an_archive(self, mets: str, location: str) -> Item | None:
        """Returns the file at `location` from an archive beside the METS file, or else None.

        The archive is named as the METS file is, as HathiTrust has it, or as the file's folder is.
        """
        folder, volume = os.path.dirname(mets), page_name(mets).removesuffix(".mets")
        first, _, rest = os.path.normpath(location).partition("/")
        for name, inside in [(volume, location), (first, rest)][: 1 + bool(rest)]:
            archive, members = self._archive(folder, name)
            for path in (os.path.join(archive, inside), os.path.join(archive, name, inside)):
                if item := members.get(os.path.normpath(path)):
                    return item
        return None

    def find(self, mets: str, locations: list[str]) -> Item | None:
        packed = (self._in_an_archive(mets, one) for one in locations if "\0" not in one)
        return super().find(mets, locations) or next(filter(None, packed), None)

    def _folders_in(self, folder: str) -> Iterable[str]:
        return self._homes(folder)

    @staticmethod
    def _list_folders(folder: str) -> list[str]:
        try:
            return [entry.name for entry in os.scandir(folder or ".") if entry.is_dir()]
        except unless_interrupted(OSError):
            return []

    @staticmethod
    def _list(folder: str) -> dict[str, str | None]:
        try:
            return _by_folded(os.listdir(folder or "."))
        except unless_interrupted(OSError):
            return {}

    def _respelled(self, path: str) -> str | None:
        missing = []
        while path and not os.path.exists(path):
            path, name = os.path.split(path)
            missing.append(name)
        for name in reversed(missing):
            if not (spelled := self._names_in(path).get(_folded(name))):
                return None
            path = os.path.join(path, spelled)
        return path


class InArchive(Finder):
    """A lookup of the files that a METS file names, among the members of its own archive."""

    def __init__(self, warnings: Warnings, members: dict[str, Item]) -> None:
        super().__init__(warnings)
        self._members = members

    def _at(self, path: str, folder: str) -> Item | None:
        return self._members.get(path)

    @functools.cached_property
    def _homes(self) -> dict[str, list[str]]:
        homes: dict[str, list[str]] = {}
        for above, name in map(os.path.split, set(map(os.path.dirname, self._members))):
            homes.setdefault(above, []).append(name)
        return homes

    def _folders_in(self, folder: str) -> Iterable[str]:
        return self._homes.get(os.path.normpath(folder), ())

    @functools.cached_property
    def _paths(self) -> dict[str, str | None]:
        return _by_folded(self._members)

    def _respelled(self, path: str) -> str | None:
        return self._paths.get(_folded(path))
