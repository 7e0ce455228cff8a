"""Reads an item as node events: a file, a batch of Documents, or a document of an index."""

import functools
import itertools
import marshal
from collections.abc import Callable
from typing import NamedTuple

from prelca_engine import PrelcaError
from prelca_engine.constants import TYPED_DIALECTS
from prelca_engine.format.tree.events import EventWriter, numbered
from prelca_engine.pdf.process import PdfProcess
from prelca_engine.segments.documents import IndexedDocument
from prelca_engine.segments.snapshot import Snapshot

from .containers.archives import Opener
from .containers.stream import open_stream
from .file_reader import FileReader
from .items import Item, Spooled
from .ocr.recognition import recogniser
from .options import Options
from .xml.prolog import Preparer


class Read(NamedTuple):
    """The result of reading one item: its documents and its warnings."""

    documents: list[IndexedDocument]
    warnings: dict[str, str]  # one message of each kind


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
        (document,), warnings = self.read_file(item, EventWriter(number), emit)
        return Read([document._replace(number=number)], warnings)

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
        return Read(
            [document], {kind: f"{item.path}: {said}" for kind, said in stream.warnings.items()}
        )
