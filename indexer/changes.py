"""`add`, `remove` and `compact`: changes to an index that exists."""

import contextlib
import os
import time
from collections.abc import Iterable, Sequence

from prelca_engine import PrelcaError, SourceError
from prelca_engine.segments.segment import Document, Segment
from prelca_engine.segments.snapshot import Snapshot
from prelca_engine.segments.update import updating

from .inversion.index_files import index_files
from .inversion.read_files import MEMORY, Settings
from .report import Report
from .sources.archives import Opener, in_reading_order
from .sources.files import Sources, as_paths, files_in
from .sources.items import STDIN, Item, document_name
from .sources.listing import list_items
from .sources.options import Options, StrPath, checked_options
from .sources.text import fingerprint

MERGE_BYTES = 16 << 20  # of source that an `add` may index again, to keep segments few


def _single(index: StrPath) -> str:
    name = os.fspath(index)
    if os.path.isdir(name):
        Snapshot(name)  # a folder that is no index gets its own message
        raise PrelcaError(
            f"{name} is a folder of shards, which changes only as a whole. Build it again, or "
            "keep what changes in an index of its own."
        )
    return name


def _indexed_as(segments: Sequence[Segment], name: str) -> Document | None:
    return next(filter(None, (segment.document_named(name) for segment in segments)), None)


def _mergeable(segments: Sequence[Segment], incoming: int) -> int:
    """Where the small segments at the end start. Their sizes at least double backwards."""
    start, taken = len(segments), 0
    while start:
        size = segments[start - 1].totals["size"]
        if segments[start - 1].format == 1:
            break  # upgrading is for `compact`
        if size > 2 * (incoming + taken) or taken + size > MERGE_BYTES:
            break
        start, taken = start - 1, taken + size
    return start


def _mark_removed(segments: Sequence[Segment], numbers: set[int]) -> None:
    for segment in reversed(segments):
        own = {number for number in numbers if number >= segment.first}
        segment.removed |= own
        numbers = numbers - own


def _changed(
    segments: Sequence[Segment], items: list[Item], options: Options
) -> tuple[list[Item], dict[str, int]]:
    """The items that are new or changed, and by their paths the numbers of their older selves."""
    older, unchanged = {}, set()
    with contextlib.closing(Opener()) as opener:
        for at in in_reading_order(items):
            if document := _indexed_as(segments, items[at].name):
                if document.fingerprint == fingerprint(items[at], options, opener):
                    unchanged.add(at)
                else:
                    older[items[at].path] = document.number
    return [item for at, item in enumerate(items) if at not in unchanged], older


def add(
    index: StrPath,
    source: Sources,
    *,
    dialect: str | None = None,
    encoding: str | None = None,
    dtd: StrPath | None = None,
    root: str | None = None,
    inline: str | Iterable[str] = (),
    memory: float = MEMORY,
    jobs: int | None = None,
    skip_bad: bool = False,
    inherit: bool = True,
    progress: bool = False,
) -> Report:
    """Adds files and folders. A changed file replaces its older self; an unchanged one is skipped.

    The options are those of `build`. Those for reading that are not given are the ones that the
    index was built with, if `inherit`. A file counts as changed when they read it differently.
    """
    began = time.perf_counter()
    options = checked_options(dialect, encoding, dtd, root, inline)
    sources = as_paths(source)
    if STDIN in sources:
        raise SourceError("standard input has no name to be replaced or removed by. Add a file.")
    with updating(_single(index), replace=False) as update:
        if inherit:
            options = checked_options(**update.options | options.chosen())
        settings = Settings(options, memory, jobs, skip_bad)
        listing = list_items(sources, options)
        paths, older = _changed(update.segments, listing.items, options)
        report = Report(update.database.name)
        if paths:
            start = _mergeable(update.segments, sum(item.size for item in paths))
            files = list(enumerate(paths, update.next_document))
            segment, report = index_files(
                update, files, settings, progress, update.segments[start:]
            )
            replaced = {number for path, number in older.items() if path not in report.skipped}
            report.replaced = len(replaced)
            if report.documents:
                segments = [*update.segments[:start], segment]
                _mark_removed(segments, replaced)
                update.publish(segments, files[-1][0] + 1)
    report.unchanged = len(listing.items) - len(paths)
    report.warnings += listing.warnings
    report.seconds = time.perf_counter() - began
    return report


def _numbers_of(segments: Sequence[Segment], source: str) -> set[int]:
    name = document_name(source)
    # A folder may hold links to files that are named by where they really are.
    names = {name, source} | set(map(document_name, files_in(source)))
    found = {document.number for n in names if (document := _indexed_as(segments, n))}
    for segment in segments:
        found.update(segment.numbers_under(os.path.join(name, "")))
    return found


def remove(index: StrPath, source: Sources) -> Report:
    """Removes files, and all that is below folders. They need not exist any more."""
    began = time.perf_counter()
    with updating(_single(index), replace=False) as update:
        numbers: set[int] = set()
        for path in as_paths(source):
            found = _numbers_of(update.segments, path) if path else None
            if not found:
                raise PrelcaError(
                    f"{path or 'an empty name'} is not in {update.database.name}, so nothing was "
                    "removed. prelca-index list shows what is."
                )
            numbers |= found
        if numbers:
            _mark_removed(update.segments, numbers)
            update.publish(update.segments, update.next_document)
    return Report(update.database.name, removed=len(numbers), seconds=time.perf_counter() - began)


def compact(index: StrPath, *, memory: float = MEMORY, progress: bool = False) -> Report:
    """Rewrites an index as one segment, without what was removed. It reads no source file."""
    began = time.perf_counter()
    settings = Settings(Options(), memory, 1, False)
    name = _single(index)
    Snapshot(name)  # there is nothing to replace unless it opens
    with updating(name, replace=True) as update:
        old = Snapshot(name)  # again, now that no other writer can slip in
        segment, report = index_files(update, [], settings, progress, old.segments)
        for document in segment.documents():
            report._count(document)
        update.options = old.options
        update.publish([segment], old.next_document)
    report.seconds = time.perf_counter() - began
    return report
