"""From the files and folders that a user names to documents, each once and in a fixed order."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from prelca_engine import SourceError

from .options import StrPath
from .text import STDIN

PACKED = (".gz", ".bz2", ".xz")
SUFFIXES = (".xml", ".nxml", ".prxml", ".pxml", ".alto", ".hocr", ".html", ".htm", ".xhtml")

Sources = StrPath | Iterable[StrPath]


class Listing(NamedTuple):
    paths: list[str]
    warnings: list[str]


def as_paths(sources: Sources) -> list[str]:
    if hasattr(sources, "read"):
        raise SourceError("a source is a path, not an open file")
    given = [sources] if isinstance(sources, str | os.PathLike) else sources
    return [os.fspath(source) for source in given]


def document_name(path: str) -> str:
    """A document's identity: the same from any folder, through any link."""
    return "<stdin>" if path == STDIN else os.path.realpath(path)


def within(tree: str, path: str) -> str | None:
    """The real path, unless it is outside this real folder and those below."""
    path = os.path.realpath(path)
    return path if path.startswith(os.path.join(tree, "")) else None


def unpacked_name(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    return stem if suffix.lower() in PACKED else path


def size_of(path: str) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0


def _walk(folder: str, seen: set[str]) -> Iterator[str]:
    if os.path.realpath(folder) in seen:  # a link to a folder above
        return
    seen.add(os.path.realpath(folder))
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        raise SourceError(f"{folder}: cannot be read: {error.strerror}.") from None
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if entry.is_dir():
            yield from _walk(entry.path, seen)
        elif entry.is_file() or entry.is_symlink():
            yield entry.path


def files_in(source: str) -> Iterator[str]:
    """Every file below a folder, in sorted order, but for hidden ones."""
    return _walk(source, set()) if os.path.isdir(source) else iter(())


def list_files(sources: Sources) -> Listing:
    paths: dict[str, str] = {}
    others = []
    given = as_paths(sources)
    for source in given:
        if source != STDIN and os.path.isdir(source):
            for path in files_in(source):
                if unpacked_name(path).lower().endswith(SUFFIXES):
                    paths.setdefault(document_name(path), path)
                elif not path.endswith((".fs", ".dtd", ".ent", ".mod")):
                    others.append(path)
        else:
            paths.setdefault(document_name(source), source)
    kinds = ", ".join(SUFFIXES)
    if not paths:
        raise SourceError(f"there is nothing to index in {given}. A folder's files end in {kinds}.")
    warnings = []
    if others:
        warnings.append(
            f"passed over {len(others):,} other file(s), such as {others[0]}. "
            f"In a folder, only {kinds} are read."
        )
    return Listing(list(paths.values()), warnings)
