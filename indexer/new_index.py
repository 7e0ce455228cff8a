"""`build`: a new index from files."""

import os
import time
from collections.abc import Iterable

from prelca_engine import PrelcaError

from .inversion.index_files import write_index
from .inversion.read_files import MEMORY, Settings
from .report import Report
from .sources.catalogue import Catalogue
from .sources.files import Sources, as_paths, unpacked_name
from .sources.items import STDIN
from .sources.listing import Listing, list_items
from .sources.options import StrPath, checked_options


def _index_beside(sources: list[str]) -> str:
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
    metadata: StrPath | None = None,
    memory: float = MEMORY,
    jobs: int | None = None,
    skip_bad: bool = False,
    shards: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Report:
    """Indexes a file, or several files and folders, each file as one document.

    The index goes beside a single file unless it is named. An older index there is replaced only
    once the new one is complete. docs/api.md lists the options.
    """
    began = time.perf_counter()
    options = checked_options(dialect, encoding, dtd, root, inline, keep_attributes)
    settings = Settings(options, memory, jobs, skip_bad)
    sources = as_paths(source)
    if scheduler is not None and shards is None:
        raise PrelcaError("a scheduler builds shards. Say how many, with --shards N.")
    target = _index_beside(sources) if index is None else os.fspath(index)
    catalogue = None if metadata is None else Catalogue(metadata)
    listing = list_items(sources, options)
    if catalogue:
        items, _ = catalogue.applied(listing.items)
        listing = Listing(items, [*listing.warnings, *catalogue.warnings.values()])
    files = list(enumerate(listing.items, 1))
    if shards is None:
        report = write_index(target, files, settings, progress=progress)
    else:
        from .inversion.sharding import write_shards

        report = write_shards(target, files, settings, shards, scheduler, progress)
    report.warnings += listing.warnings
    report.seconds = time.perf_counter() - began
    return report
