"""Reads an item as node events: a file, a batch of Documents, or a document of an index."""

import functools
import itertools
import marshal
from collections.abc import Callable
from typing import NamedTuple

from prelca_engine import PrelcaError, SourceError
from prelca_engine.constants import TYPED_DIALECTS
from prelca_engine.format.tree.events import EventWriter, numbered
from prelca_engine.pdf.process import PdfProcess
from prelca_engine.segments.documents import IndexedDocument
from prelca_engine.segments.snapshot import Snapshot

from .containers.archives import Opener, in_reading_order
from .containers.stream import fingerprint_of_issue, naming, open_stream
from .file_reader import FileReader
from .items import Item, Spooled
from .ocr.issue import IssueWriter
from .ocr.recognition import recogniser
from .options import Options
from .warnings import Warnings
from .xml.prolog import Preparer


class Read(NamedTuple):
    """The result of reading one item: its documents and its warnings."""

    documents: list[IndexedDocument]
    warnings: dict[str, str]  # one message of each kind


def _named(item: Item, warnings: Warnings) -> dict[str, str]:
    return {kind: f"{item.path}: {said}" for kind, said in warnings.items()}


class Reader:
    """A reader of items in any format, which turns them into node events."""

    def __init__(self, options: Options, progress: Callable[[int], object]) -> None:
        self._options, self._progress = options, progress
        self._preparer, self._opener = Preparer(options), Opener()
        self._open_index = functools.cache(Snapshot)
        self._pdf, self._recognise = PdfProcess(), recogniser(options.ocr)

    def close(self) -> None:
        self._opener.close()
        self._pdf.close()
        self._open_index.cache_clear()

    def _read_stored(self, item: Item, number: int, emit: Callable[[bytes], object]) -> Read:
        """Reads a document from an index again, with a new number and new catalogue fields."""
        segments = self._open_index(item.stored_in).segments
        for segment in segments:
            if document := segment.documents.named(item.name):
                parts = segment.nodes.events_of(document.number)
                old, new = EventWriter(document.number).take(), EventWriter(number).take()
                for events in itertools.chain([new + next(parts).removeprefix(old)], parts):
                    emit(events)
                self._progress(document.size)
                return Read([document._replace(number=number, catalogued=item.catalogued)], {})
        raise PrelcaError(f"another writer has removed {item.name} meanwhile. Run this again.")

    def _read_spooled(
        self, spooled: Spooled, item: Item, first: int, emit: Callable[[bytes], object]
    ) -> Read:
        """Reads a batch of Documents from their spool, and numbers them from `first`."""
        with open(spooled.file, "rb") as file:
            file.seek(spooled.offset)
            names, fingerprints, events, *facts, described = marshal.loads(file.read(spooled.size))
        emit(numbered(events, first))
        self._progress(item.size)
        numbers, same = range(first, first + len(names)), itertools.repeat
        columns = numbers, names, *facts, fingerprints, same(None), described, same(item.catalogued)
        return Read(
            list(map(tuple.__new__, same(IndexedDocument), zip(*columns, strict=False))), {}
        )

    def read(self, item: Item, number: int, emit: Callable[[bytes], object]) -> Read:
        """Reads an item, passes its node events to `emit` in parts, and returns its documents.

        `number` is the document number of the first. The result also has the warnings.
        """
        if item.stored_in:
            return self._read_stored(item, number, emit)
        if item.spooled:
            return self._read_spooled(item.spooled, item, number, emit)
        read = self._read_issue if item.issue else self.read_file
        (document,), warnings = read(item, EventWriter(number), emit)
        return Read([document._replace(number=number)], warnings)

    def _read_issue(self, item: Item, writer: EventWriter, emit: Callable[[bytes], object]) -> Read:
        """Reads the files of an issue as one document, as `read_file` does one file."""
        assert item.issue and item.in_volume
        files, own, warnings = list(item.files), Warnings(), dict[str, str]()
        issue, streams, dialects = IssueWriter(item.issue.articles, own), {}, {}
        for at in (at for at in in_reading_order(files) if not files[at].problem):
            with open_stream(files[at], self._options, self._progress, self._opener) as stream:
                take = functools.partial(issue.take, at)
                file = FileReader(files[at], stream, self._options, writer, int, take)
                dialects[at] = file.read(self._preparer, self._pdf, self._recognise)
                if writer.count:
                    raise SourceError("it is not read as OCR output, which --articles needs")
            streams[at] = stream.size, stream.fingerprint
            warnings = _named(files[at], stream.warnings) | warnings
        with naming(item):
            issue.write(writer, lambda: emit(writer.take()))
        sizes, fingerprints = zip(*map(streams.get, sorted(streams)), strict=True)
        document = IndexedDocument(
            0,
            item.name,
            dialects[min(dialects)],
            sum(sizes),
            writer.count,
            writer.distributional,
            fingerprint_of_issue(item.issue, fingerprints),
            item.in_volume.volume,
            item.described,
            item.catalogued,
        )
        return Read([document], warnings | _named(item, own))

    def read_file(self, item: Item, writer: EventWriter, emit: Callable[[bytes], object]) -> Read:
        """Reads an item's file or content through `writer`, and passes the events to `emit`.

        Returns a Read of one document and its warnings. The caller sets the document's number,
        which is 0.
        """
        options = self._options
        with open_stream(item, options, self._progress, self._opener) as stream:
            file = FileReader(item, stream, options, writer, lambda: emit(writer.take()))
            dialect = file.read(self._preparer, self._pdf, self._recognise)
        document = IndexedDocument(
            0,
            item.name,
            TYPED_DIALECTS.get(dialect, dialect) if options.typed else dialect,
            stream.size,
            writer.count,
            writer.distributional,
            stream.fingerprint,
            item.in_volume.volume if item.in_volume else None,
            file.described,
            item.catalogued,
        )
        return Read([document], _named(item, stream.warnings))
