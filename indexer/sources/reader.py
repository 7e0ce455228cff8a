"""Reads one file as one document, in whichever format it has."""

import contextlib
import functools
import itertools
import marshal
from collections.abc import Callable
from typing import NamedTuple

from prelca_engine import PrelcaError, SourceError
from prelca_engine.constants import OCR_DIALECTS, TYPED_DIALECTS
from prelca_engine.format.tree.events import EventWriter, numbered
from prelca_engine.pdf.process import PdfProcess
from prelca_engine.segments.documents import IndexedDocument, Pairs
from prelca_engine.segments.snapshot import Snapshot

from .containers.archives import Opener
from .containers.stream import Stream, open_stream
from .containers.text_stream import Text
from .items import STDIN, Item, Spooled
from .ocr.detection import detect_format, is_pdf, unread_ocr
from .options import Options
from .tei.markup import ROOTS, WITHOUT_TEI
from .xml.dialects import detect_dialect, read_xml
from .xml.prolog import Preparer, find_prolog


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
        self._pdf = PdfProcess()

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

    def _read_markup(
        self, item: Item, text: Text, writer: EventWriter, flush: Callable[[], object]
    ) -> tuple[str, Pairs]:
        """Reads OCR markup, TEI or other XML as node events. Returns (dialect, own fields)."""
        options, prolog = self._options, find_prolog(text)
        path = item.path if item.has_file else STDIN
        chunks = functools.partial(self._preparer.chunks, text, prolog, path)
        scanned = detect_format(prolog.root, text.head)
        dialect = options.dialect or scanned or detect_dialect(text.head)
        if dialect is not None and dialect in OCR_DIALECTS:
            from .ocr.reader import read_ocr

            read_ocr(dialect, scanned, text, chunks, writer, flush, item.in_volume)
            return dialect, item.described
        if dialect == "tei":
            from .tei.reader import read_tei

            if scanned:
                text.warnings["no tei"] = f"it is OCR output, and is read as TEI. {WITHOUT_TEI}."
            own = read_tei(chunks(), options, writer, flush, text.warnings)
            return dialect, item.described or own
        if not options.dialect and prolog.root.rpartition(":")[2] in ROOTS:
            text.warnings["tei"] = (
                "it is TEI, and is read as ordinary XML, where markup cuts words. Use "
                "--dialect tei to read it as an edition, or else --dialect plain."
            )
        if options.keep_attributes:
            text.warnings["keep"] = "--keep-attributes counts only with --dialect tei."
        dialect, may_be_ocr = read_xml(chunks(), dialect, options, writer, flush, text.warnings)
        is_doubtful = may_be_ocr and options.dialect != "plain" and not writer.distributional
        if is_doubtful and (ocr := unread_ocr(text.head)):
            text.warnings["embedded"] = ocr
        return dialect, item.described

    def _read_pdf(
        self, item: Item, stream: Stream, writer: EventWriter, flush: Callable[[], object]
    ) -> Pairs:
        """Writes a PDF's text layer as node events. Returns its title as a field, or no fields."""
        from .ocr.formats import pdf
        from .ocr.reader import write_pages

        with contextlib.closing(pdf.pages(item, stream, self._pdf)) as pages:
            title = write_pages(pages, writer, flush, stream.warnings).title
        return (("title", title),) if title else ()

    def read_file(self, item: Item, writer: EventWriter, emit: Callable[[bytes], object]) -> Read:
        """Reads an item's file or content through `writer`, and passes the events to `emit`.

        Returns a Read of one document and its warnings. The caller sets the document's number,
        which is 0.
        """
        options, described = self._options, item.described

        def flush() -> None:
            emit(writer.take())

        with open_stream(item, options, self._progress, self._opener) as stream:
            if is_pdf(item.path if item.has_file else "", stream.start):
                dialect, described = "pdf", self._read_pdf(item, stream, writer, flush)
            elif options.dialect == "pdf":
                raise SourceError(
                    "it is no PDF. Leave out --dialect, or in an add give --no-inherit"
                )
            elif (dialect := options.dialect or "") == "text":
                from .ocr.formats import plain_text
                from .ocr.reader import write_pages

                pages = plain_text.pages(Text(stream, options))
                write_pages(pages, writer, flush, stream.warnings)
            else:
                dialect, described = self._read_markup(item, Text(stream, options), writer, flush)
        document = IndexedDocument(
            0,
            item.name,
            TYPED_DIALECTS.get(dialect, dialect) if options.typed else dialect,
            stream.size,
            writer.count,
            writer.distributional,
            stream.fingerprint,
            item.in_volume.volume if item.in_volume else None,
            described,
            item.catalogued,
        )
        return Read(
            [document], {kind: f"{item.path}: {said}" for kind, said in stream.warnings.items()}
        )
