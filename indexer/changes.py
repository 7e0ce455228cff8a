"""`add`, `remove` and `compact`: changes to an index that exists."""

import contextlib
import os
import time
from collections.abc import Iterable, Sequence

from prelca_engine import PrelcaError, SourceError
from prelca_engine.segments.documents import Document
from prelca_engine.segments.segment import Segment
from prelca_engine.segments.snapshot import Snapshot
from prelca_engine.segments.update import updating
from prelca_engine.storage.locations import absolute

from .inversion.index_files import index_files
from .inversion.read_files import MEMORY, Settings
from .inversion.targets import changing, require_no_scheduler, sharded
from .report import Report
from .sources.archives import Opener, in_reading_order
from .sources.catalogue import Catalogue
from .sources.files import files_in
from .sources.gathering import Gathering, Sources, flattened
from .sources.items import STDIN, Item, document_name, numbered
from .sources.listing import Listing, list_items
from .sources.memory.spool import Place
from .sources.options import Options, StrPath, checked_options
from .sources.stream import fingerprint


def _indexed_as(segments: Sequence[Segment], name: str) -> Document | None:
    return next(filter(None, (segment.document_named(name) for segment in segments)), None)


class _KnownDocuments:
    """Compares Documents from memory with their older selves, as they come."""

    def __init__(self, segments: Sequence[Segment], has_catalogue: bool) -> None:
        self._segments, self._has_catalogue = segments, has_catalogue
        self.replaced: set[int] = set()
        self.unchanged = 0
        self.alike: dict[str, Document] = {}  # those that only the catalogue may change

    def place(self, name: str, fingerprint: str) -> Place:
        older = _indexed_as(self._segments, name)
        if older and older.fingerprint != fingerprint:
            self.replaced.add(older.number)
        elif older and self._has_catalogue:
            self.alike[name] = older
        elif older:
            self.unchanged += 1
            return Place.NOWHERE
        return Place.ALONE if self._has_catalogue or (older and older.catalogued) else Place.BATCH


def _in_their_volumes(segments: Sequence[Segment], listing: Listing, options: Options) -> Listing:
    """A page that is added again without its METS file stays a page of that."""
    loose: dict[str, list[str]] = {}  # by their METS files
    for item in listing.items:
        if not item.in_volume and (document := _indexed_as(segments, item.name)):
            loose.setdefault(document.volume or "", []).append(item.name)
    pages: dict[str, Item] = {}
    for volume, names in loose.items():
        if os.path.isfile(volume):
            tree = os.path.commonpath([volume, *names])
            pages |= {page.name: page for page in list_items([volume], options, tree).items}
    items = [item if item.in_volume else pages.get(item.name, item) for item in listing.items]
    return listing._replace(items=items)


def _superseded(segments: Sequence[Segment], listing: Listing, skipped: Iterable[str]) -> set[int]:
    """The pages that the listed METS files no longer name. While one has a bad page, they stay."""
    bad = set(map(document_name, skipped))
    volumes = {item.name: item.in_volume.volume for item in listing.items if item.in_volume}
    named = {item.name for item in listing.items}
    return {
        number
        for volume in set(volumes.values()) - {volumes.get(name) for name in bad}
        for segment in segments
        for number in segment.numbers_under(os.path.join(volume, ""))
        if segment.document(number).name not in named
    }


def _with_fields(
    segments: Sequence[Segment], listing: Listing, catalogue: Catalogue | None, index: str
) -> Listing:
    """A document keeps what an earlier catalogue said. One that just this one names joins in."""
    items = [
        item._replace(catalogued=older.catalogued)
        if (older := _indexed_as(segments, item.name))
        else item
        for item in listing.items
    ]
    if catalogue is None:
        return listing._replace(items=items)
    indexed = (document for segment in segments for document in segment.documents())
    items, others = catalogue.applied(items, indexed)
    if others and (reason := next(filter(None, (one.lacks("fields") for one in segments)), None)):
        raise PrelcaError(reason)
    items += [
        Item(one.name, one.size, catalogued=one.catalogued, stored_in=index) for one in others
    ]
    return Listing(items, [*listing.warnings, *catalogue.warnings.values()])


def _changed(
    segments: Sequence[Segment], items: list[Item], options: Options, known: _KnownDocuments
) -> tuple[list[Item], dict[str, int]]:
    """The items that are new or changed, and by their names the numbers of their older selves."""
    older, unchanged = {}, set()
    # An older format has no fields from METS. They alone must not make every page a changed one.
    has_fields = all("fields" in segment.totals for segment in segments)
    with contextlib.closing(Opener()) as opener:
        for at in in_reading_order(items):
            item = items[at]
            if item.spooled:
                document = known.alike.get(item.name)
                if document and document.catalogued == item.catalogued:
                    unchanged.add(at)
                elif document:
                    older[item.name] = document.number
            elif document := _indexed_as(segments, item.name):
                alike = document.described == item.described or not (has_fields and item.in_volume)
                if (
                    alike
                    and document.catalogued == item.catalogued
                    and document.fingerprint == fingerprint(item, options, opener)
                ):
                    unchanged.add(at)
                else:
                    older[item.name] = document.number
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
    keep_attributes: str | Iterable[str] = (),
    metadata: StrPath | None = None,
    memory: float = MEMORY,
    jobs: int | None = None,
    skip_bad: bool = False,
    inherit: bool = True,
    scheduler: str | None = None,
    progress: bool = False,
) -> Report:
    """Adds files, folders and Documents. A changed one replaces its older self; others are skipped.

    The options are those of `build`. Those for reading that are not given are the ones that the
    index was built with, if `inherit`. A file counts as changed when they read it differently,
    or when its fields change.
    """
    began = time.perf_counter()
    options = checked_options(dialect, encoding, dtd, root, inline, keep_attributes)
    catalogue = None if metadata is None else Catalogue(metadata)
    given = Gathering(source)
    with changing(os.fspath(index), scheduler) as target:
        if inherit:
            options = checked_options(**target.options | options.chosen())
        settings = Settings(options, memory, jobs, skip_bad)
        segments = target.segments
        known = _KnownDocuments(segments, catalogue is not None)
        placing = known.place if segments or catalogue else None
        listed, spooled, gathered = given.gather(
            target.folder, options, skip_bad, progress, placing
        )
        if STDIN in given.paths:
            raise SourceError(
                "standard input has no name to be replaced or removed by. Add a file."
            )
        listing = _in_their_volumes(segments, listed, options)
        listing.items.extend(spooled)
        listing = _with_fields(segments, listing, catalogue, absolute(os.fspath(index)))
        items, older = _changed(segments, listing.items, options, known)
        report, replaced = Report(target.name), set()
        if items:
            files, target.next_document = numbered(items, target.next_document)
            report = target.append(files, settings, progress)
            skipped = set(map(document_name, report.skipped))
            replaced = {number for name, number in older.items() if name not in skipped}
            replaced |= known.replaced
        superseded = _superseded(segments, listed, report.skipped)
        report.replaced, report.removed = len(replaced), len(superseded)
        if report.documents or superseded:
            target.publish(replaced | superseded)
    report._absorb(gathered)
    report.unchanged = len(listing.items) - len(items) + known.unchanged
    report.warnings += listing.warnings
    report.seconds = time.perf_counter() - began
    return report


def _numbers_of(segments: Sequence[Segment], source: str, is_a_path: bool) -> set[int]:
    """A name in the index stands for that document alone, also where it could be a path."""
    if document := _indexed_as(segments, source):
        return {document.number}
    if not is_a_path or "\0" in source:
        return set()
    name = document_name(source)
    # A folder may hold links to files that are named by where they really are.
    names = {name} | set(map(document_name, files_in(source)))
    found = {document.number for n in names if (document := _indexed_as(segments, n))}
    for segment in segments:
        found.update(segment.numbers_under(os.path.join(name, "")))
    return found


def remove(index: StrPath, source: Sources, *, scheduler: str | None = None) -> Report:
    """Removes documents by name, and all that is below folders. Files need not exist any more.

    In shards this changes only their list, and so leaves the `scheduler` idle.
    """
    began = time.perf_counter()
    with changing(os.fspath(index), scheduler) as target:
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
        if numbers:
            target.publish(numbers)
    return Report(target.name, removed=len(numbers), seconds=time.perf_counter() - began)


def _compact_single(name: str, settings: Settings, progress: bool) -> Report:
    Snapshot(name)  # there is nothing to replace unless it opens
    with updating(name, replace=True) as update:
        old = Snapshot(name)  # again, now that no other writer can slip in
        segment, report = index_files(update, [], settings, progress, old.segments)
        for document in segment.documents():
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
) -> Report:
    """Rewrites an index without what was removed, in today's format. It reads no source file."""
    began = time.perf_counter()
    name, settings = os.fspath(index), Settings(Options(), memory, jobs, False)
    if os.path.isdir(name):
        with sharded(name, scheduler) as shards:
            report = shards.compact(settings, progress)
    else:
        require_no_scheduler(scheduler)
        report = _compact_single(name, settings, progress)
    report.seconds = time.perf_counter() - began
    return report
