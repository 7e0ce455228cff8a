"""The function `build`, which makes a new index from files and Documents."""

import os
import time
from collections.abc import Iterable

from prelca_engine import PrelcaError, SourceError

from .inversion.index_files import write_index
from .inversion.read_files import MEMORY, Settings
from .report import Report
from .sources.catalogue.metadata import catalogue_of
from .sources.containers.files import unpacked_name
from .sources.gathering import Gathering, Sources, recognise
from .sources.items import STDIN, Item
from .sources.objects.spool import Place
from .sources.options import StrPath, checked_options, unused
from .sources.text.dates import warnings_of_records


def _index_beside(given: Gathering, catalogue: StrPath | None) -> str:
    """Returns the index's default path: NAME.fs, beside the single source or else the catalogue."""
    sources = given.paths or ([os.fspath(catalogue)] if catalogue else [])
    if given.documents:
        raise PrelcaError('name the index, as in build(documents, "records.fs")')
    if len(sources) != 1 or sources[0] == STDIN or os.path.isdir(sources[0]):
        raise PrelcaError("name the index with -o INDEX: only a single file has a default")
    return os.path.splitext(unpacked_name(sources[0]))[0] + ".fs"


def build(
    source: Sources,
    index: StrPath | None = None,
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
    shards: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Report:
    """Indexes a file, or several files, folders and Documents. Each file is one document.

    The index goes beside a single file unless it is named. An older index there is replaced only
    once the new one is complete. docs/api.md lists the options.
    """
    began = time.perf_counter()
    options = checked_options(
        dialect, encoding, dtd, root, inline, keep_attributes, record, typed, probability, rivals,
        split if metadata is None else (), ocr, [metadata], articles,
    )  # fmt: skip
    settings = Settings(options, memory, jobs, skip_bad)
    given = Gathering(source)
    if scheduler is not None and shards is None:
        raise PrelcaError("a scheduler builds shards. Say how many, with --shards N.")
    catalogue = catalogue_of(metadata, split, all_rows)
    target = (
        _index_beside(given, metadata if all_rows else None) if index is None else os.fspath(index)
    )
    warnings: list[str] = []

    def gather(folder: str) -> tuple[list[Item], Report]:
        placing = (lambda name, fingerprint: Place.ALONE) if catalogue else None
        listing, spooled, report = given.gather(folder, options, skip_bad, progress, placing)
        items = listing.items + spooled
        warnings.extend(listing.warnings)
        if catalogue:
            items = catalogue.applied(items)[0] + catalogue.records(folder)
            if not items:
                raise SourceError(f"there is nothing to index: {catalogue.path} has no row")
            warnings.extend(catalogue.warnings.values())
        recognise(items, options, jobs, progress)
        return items, report

    if shards is None:
        report = write_index(target, gather, settings, progress)
    else:
        from .inversion.sharding import write_shards

        report = write_shards(target, gather, settings, shards, scheduler, progress)
    report.warnings += warnings + warnings_of_records(report._doubts)
    report._warn_of_records(options.record)
    if not given.documents:
        report.warnings += unused(options, report.dialects)
    report.seconds = time.perf_counter() - began
    return report
