"""`add`, `remove` and `compact`: changes to an index that exists."""

import os
import time
from collections.abc import Iterable, Sequence

from prelca_engine import PrelcaError, SourceError
from prelca_engine.segments.segment import Segment
from prelca_engine.segments.snapshot import Snapshot
from prelca_engine.segments.update import updating
from prelca_engine.storage.locations import absolute

from .comparing import (
    KnownDocuments,
    changed_items,
    in_their_volumes,
    indexed_as,
    rows_in,
    superseded_pages,
    with_fields,
)
from .inversion.index_files import index_files
from .inversion.read_files import MEMORY, Settings
from .inversion.targets import changing, require_no_scheduler, sharded
from .report import Report
from .sources.catalogue.metadata import catalogue_of
from .sources.containers.files import files_in
from .sources.gathering import Gathering, Sources, flattened, recognise
from .sources.items import STDIN, document_name, numbered
from .sources.options import Options, StrPath, checked_options
from .sources.text.dates import warnings_of_records

LEAST_WARNED_BYTES = 500_000  # in a smaller file, dead bytes are not worth a warning


def _checked_wait(wait: float) -> float:
    if not (hasattr(wait, "__float__") and wait >= 0):
        raise PrelcaError(f"wait is a number of seconds from 0, not {wait!r}")
    return float(wait)


def _if_mostly_dead(name: str) -> list[str]:
    """Returns a list with a warning if `compact` would free most of an index file, or else []."""
    if not os.path.isfile(name) or (size := os.path.getsize(name)) < LEAST_WARNED_BYTES:
        return []
    share = (Snapshot(name).dead_bytes() or 0) / size
    if share <= 0.5:
        return []
    return [
        f"{share:.0%} of {name} is dead: left by earlier changes, or removed. "
        "To free that space, run: prelca-index compact"
    ]


def add(
    index: StrPath,
    source: Sources,
    *,
    dialect: str | None = None,
    encoding: str | None = None,
    dtd: StrPath | None = None,
    root: str | None = None,
    inline: str | Iterable[str] = (),
    keep_attributes: str | Iterable[str] = (),
    record: str | Iterable[str] = (),
    typed: bool = False,
    probability: str | None = None,
    rivals: str | Iterable[str] = (),
    ocr: str | None = None,
    articles: bool = False,
    metadata: StrPath | None = None,
    split: str | Iterable[str] = (),
    all_rows: bool = False,
    memory: float = MEMORY,
    jobs: int | None = None,
    skip_bad: bool = False,
    inherit: bool = True,
    scheduler: str | None = None,
    progress: bool = False,
    wait: float = 0,
) -> Report:
    """Adds files, folders and Documents to an index.

    A changed document replaces its older version, and an unchanged one is skipped. A file also
    counts as changed when the options read it differently, or when its fields change.

    The options are those of `build`. With `inherit`, an option for reading that is not given is the
    one that the index was built with. `wait` is how many seconds to wait for another writer.
    """
    began = time.perf_counter()
    options = checked_options(
        dialect, encoding, dtd, root, inline, keep_attributes, record, typed, probability, rivals,
        split if metadata is None else (), ocr, [metadata], articles,
    )  # fmt: skip
    catalogue, named = catalogue_of(metadata, split, all_rows), options.record
    given = Gathering(source)
    with changing(os.fspath(index), scheduler, _checked_wait(wait)) as target:
        if inherit:
            options = options.inheriting(target.options)
        settings = Settings(options, memory, jobs, skip_bad)
        segments = target.segments
        known = KnownDocuments(segments, catalogue is not None)
        placing = known.place if segments or catalogue else None
        listed, spooled, gathered = given.gather(
            target.folder, options, skip_bad, progress, placing
        )
        if STDIN in given.paths:
            raise SourceError(
                "standard input has no name to be replaced or removed by. Add a file."
            )
        listing = in_their_volumes(segments, listed, options)
        listing.items.extend(spooled)
        rows = rows_in(segments, catalogue)
        if catalogue and rows:  # they would otherwise keep what the catalogue no longer says
            catalogue.all_rows = True
        listing = with_fields(segments, listing, catalogue, absolute(os.fspath(index)))
        listing.items.extend(catalogue.records(target.folder, known.place) if catalogue else ())
        items, older = changed_items(segments, listing.items, options, known)
        report, replaced = Report(target.name), set()
        if items:
            recognise(items, options, jobs, progress)
            files, target.next_document = numbered(items, target.next_document)
            report = target.append(files, settings, progress)
            skipped = set(map(document_name, report.skipped))
            replaced = {number for name, number in older.items() if name not in skipped}
            replaced |= known.replaced
        superseded = superseded_pages(segments, listed, report.skipped)
        superseded |= {rows[name] for name in rows.keys() - {item.name for item in listing.items}}
        report.replaced, report.removed = len(replaced), len(superseded)
        if report.documents or superseded:
            target.publish(replaced | superseded)
            listing.warnings.extend(_if_mostly_dead(target.name))
    report._absorb(gathered)
    report.unchanged = len(listing.items) - len(items) + known.unchanged
    report.warnings += listing.warnings + warnings_of_records(report._doubts)
    report._warn_of_records(named)
    report.seconds = time.perf_counter() - began
    return report


def _numbers_of(segments: Sequence[Segment], source: str, is_a_path: bool) -> set[int]:
    """Returns the numbers of the documents that a name, a file or a folder stands for.

    A name in the index stands for that document alone, also where it could be a path.
    """
    if document := indexed_as(segments, source):
        return {document.number}
    if not is_a_path or "\0" in source:
        return set()
    name = document_name(source)
    # A folder may hold links to files that are named by where they really are.
    names = {name} | set(map(document_name, files_in(source)))
    found = {document.number for n in names if (document := indexed_as(segments, n))}
    for segment in segments:
        found.update(segment.documents.numbers_under(os.path.join(name, "")))
    return found


def remove(
    index: StrPath, source: Sources, *, scheduler: str | None = None, wait: float = 0
) -> Report:
    """Removes documents from an index, by name or by folder. Files need not exist any more.

    In a sharded index this changes only the list of shards, and so leaves the `scheduler` idle.
    """
    began = time.perf_counter()
    with changing(os.fspath(index), scheduler, _checked_wait(wait)) as target:
        numbers: set[int] = set()
        for one in flattened(source):
            path = one if isinstance(one, str) else str(one.name)
            found = _numbers_of(target.segments, path, path is one) if path else None
            if not found:
                raise PrelcaError(
                    f"{path or 'an empty name'} is not in {target.name}, so nothing was "
                    "removed. prelca-index list shows what is."
                )
            numbers |= found
        report = Report(target.name, removed=len(numbers))
        if numbers:
            target.publish(numbers)
            report.warnings += _if_mostly_dead(target.name)
    report.seconds = time.perf_counter() - began
    return report


def _compact_single(name: str, settings: Settings, progress: bool, wait: float) -> Report:
    Snapshot(name)  # there is nothing to replace unless it opens
    with updating(name, replace=True, wait=wait) as update:
        old = Snapshot(name)  # again, now that no other writer can slip in
        segment, report = index_files(update, [], settings, progress, old.segments)
        for document in segment.documents:
            report._count([document])
        update.options = old.options
        update.publish([segment], old.next_document)
    return report


def compact(
    index: StrPath,
    *,
    memory: float = MEMORY,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    wait: float = 0,
) -> Report:
    """Rewrites an index without what was removed, in today's format. It reads no source file."""
    began = time.perf_counter()
    name, settings = os.fspath(index), Settings(Options(), memory, jobs, False)
    if os.path.isdir(name):
        with sharded(name, scheduler, _checked_wait(wait)) as shards:
            report = shards.compact(settings, progress)
    else:
        require_no_scheduler(scheduler)
        report = _compact_single(name, settings, progress, _checked_wait(wait))
    report.seconds = time.perf_counter() - began
    return report
