"""Writes files into a new segment, and a whole new index."""

import itertools
from collections.abc import Sequence

from prelca_engine import SourceError
from prelca_engine.constants import ARTICLE
from prelca_engine.segments.segment import Segment
from prelca_engine.segments.update import Update, updating

from ..report import Report
from ..sources.gathering import Gather
from ..sources.items import Item, Numbered, numbered
from ..sources.progress import byte_progress, progress_bar
from .read_files import Bad, Settings, read_files
from .segment_builder import new_segment


def _records_of(item: Item, settings: Settings) -> tuple[str, ...]:
    """Returns the records that a user has named for an item. A stored document keeps its own."""
    return item.records if item.stored_in else settings.options.record


def index_files(
    update: Update,
    files: Numbered,
    settings: Settings,
    progress: bool,
    older: Sequence[Segment] = (),
) -> tuple[Segment, Report]:
    """Writes one segment with the documents of the `older` segments and then the files.

    Returns (segment, report on the files). The caller must publish the segment.
    """
    report = Report(update.database.name)
    if files:
        bar = byte_progress((item for _, item in files), progress)
    else:
        bar = progress_bar((segment.totals["nodes"] for segment in older), " nodes", progress)
    with new_segment(update, settings.memory) as builder, bar as advance:
        for segment in older:
            builder.replay(segment, int if files else advance)
        for names, run in itertools.groupby(files, lambda one: _records_of(one[1], settings)):
            builder.name_records(next(run)[0], names)
        for outcome in read_files(files, settings, builder, update.folder, advance):
            if isinstance(outcome, Bad):
                report.skipped[outcome.path] = outcome.message
                continue
            builder.add_documents(outcome.documents)
            report._count(outcome.documents)
            for kind, warning in outcome.warnings.items():
                report._warn(kind, warning)
        segment = builder.finish()
    report._doubts = builder.doubts
    if settings.options.record:
        of_scans = ["page"] * segment.has_scans + [ARTICLE] * segment.traits.has_articles
        report._records = segment.records.all_named().union(of_scans)
    return segment, report


def require_documents(report: Report) -> None:
    """Raises an error if every file was skipped, since bad files must not replace an index."""
    if report.skipped and not report.documents:
        raise SourceError(f"every file is bad. The first: {next(iter(report.skipped.values()))}")


def write_index(index: str, gather: Gather, settings: Settings, progress: bool) -> Report:
    """Builds an index of one segment at the location `index`, in place of any older index.

    `gather` takes a folder for temporary files, and returns (items to index, report).
    """
    with updating(index, replace=True) as update:
        items, gathered = gather(update.folder)
        files, next_document = numbered(items, 1)
        segment, report = index_files(update, files, settings, progress)
        report._absorb(gathered)
        require_documents(report)
        update.options = settings.options.chosen()
        update.publish([segment], next_document)
    return report
