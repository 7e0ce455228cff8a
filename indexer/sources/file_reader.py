"""Reads one file as one document, in whichever format it has."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterator

from prelca_engine import SourceError
from prelca_engine.format.tree.events import EventWriter
from prelca_engine.format.tree.markup import NAMESPACE
from prelca_engine.pdf.process import PdfProcess
from prelca_engine.segments.documents import Pairs

from .containers.stream import Stream
from .containers.text_stream import Text
from .items import STDIN, Item
from .kinds import DECLARED_MARKUP, FileKind, as_ascii, by_name, file_kind
from .ocr.detection import FORMATS, IN_MARKUP, detect_format, detect_other_format, unread_ocr
from .ocr.model import Page
from .ocr.reader import in_their_volume, read_ocr, write_pages
from .ocr.recognition import Recognise
from .options import OF_XML, Options
from .tei import markup as tei
from .xml.dialects import detect_dialect, read_xml
from .xml.prolog import Preparer, find_prolog

XML_DIALECTS = (*OF_XML, *IN_MARKUP, "any")
_DECLARED = re.compile(DECLARED_MARKUP.encode())
_OF_TABLES = ("csv", "tesseract")


def kind_of_item(item: Item, start: bytes, options: Options) -> FileKind:
    """Returns the kind of file that an item is read as, given its first bytes.

    A file that nothing shows to be of another kind is taken for XML, unless any kind is wanted.
    """
    path, is_any = item.path if item.has_file else "", item.is_any or options.dialect == "any"
    kind, named = file_kind(path, start), by_name(path)
    if kind is FileKind.MARKUP and is_any and named in (FileKind.TEXT, FileKind.TABLE):
        return kind if _DECLARED.match(as_ascii(start)) else named
    if kind is FileKind.TEXT and detect_other_format(as_ascii(start).decode("latin-1")):
        return FileKind.TABLE
    if kind in (FileKind.TEXT, FileKind.OTHER) and options.dialect in (*_OF_TABLES, "json"):
        return FileKind.JSON if options.dialect == "json" else FileKind.TABLE
    return FileKind.MARKUP if kind is FileKind.TEXT and not (named or is_any) else kind


class FileReader:
    """A reader of one file's stream, which writes its node events and calls `flush` as it goes.

    If the file is one of an issue's, its pages go to `take_pages`, and nothing is written.
    """

    def __init__(
        self,
        item: Item,
        stream: Stream,
        options: Options,
        writer: EventWriter,
        flush: Callable[[], object],
        take_pages: Callable[[Iterator[Page]], object] | None = None,
    ) -> None:
        self._take_pages = take_pages or functools.partial(
            write_pages, writer=writer, flush=flush, warnings=stream.warnings
        )
        self._item, self._stream, self._options = item, stream, options
        self._writer, self._flush, self._warnings = writer, flush, stream.warnings
        self.described: Pairs = item.described  # the document's own fields

    def read(self, preparer: Preparer, pdf: PdfProcess, recognise: Recognise | None) -> str:
        """Reads the file, and returns the dialect that it turned out to have."""
        kind = kind_of_item(self._item, self._stream.start, self._options)
        named = self._options.dialect
        if kind is FileKind.PDF:
            return self._pdf(pdf, recognise)
        if kind is FileKind.IMAGE:
            return self._image(recognise)
        if named == "pdf":
            raise SourceError("it is no PDF. Leave out --dialect, or in an add give --no-inherit")
        if named == "text" or kind is FileKind.TEXT:
            return self._text(kind)
        if kind in (FileKind.JSON, FileKind.TABLE, FileKind.WORKBOOK):
            return self._data(kind)
        if kind is FileKind.OTHER and by_name(self._item.path) is FileKind.IMAGE:
            raise SourceError("it is named as an image, and is of no format that --ocr reads")
        if self._stream.start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise SourceError(
                "it is an office file or an archive. Save it as PDF, text, CSV or XLSX"
            )
        return self._markup(Text(self._stream, self._options), preparer)

    def _pages(self, pages: Iterator[Page]) -> None:
        if title := write_pages(pages, self._writer, self._flush, self._warnings).title:
            self.described = (("title", title),)

    def _pdf(self, process: PdfProcess, recognise: Recognise | None) -> str:
        from .ocr.formats import pdf

        self.described = ()
        with contextlib.closing(pdf.pages(self._item, self._stream, process, recognise)) as pages:
            self._pages(pages)
        return "pdf"

    def _image(self, recognise: Recognise | None) -> str:
        from .ocr.formats import image

        if not recognise:
            raise SourceError(
                "it is an image. To have Tesseract read it, name its language, as in --ocr eng"
            )
        pages = image.pages(self._item, self._stream, recognise)
        self._take_pages(in_their_volume(pages, self._item.in_volume, self._warnings))
        return "tesseract"

    def _text(self, kind: FileKind) -> str:
        from .ocr.formats import plain_text

        if kind in (FileKind.JSON, FileKind.TABLE):
            self._warnings["no text"] = (
                "it looks like JSON or a table, and is read as plain text. Leave out --dialect, or "
                "in an add give --no-inherit."
            )
        self._pages(plain_text.pages(Text(self._stream, self._options, is_plain=True)))
        return "text"

    def _data(self, kind: FileKind) -> str:
        """Reads JSON or a table: as OCR output if it is that, and else as records."""
        from .records import json_records, table_records
        from .records.writing import write_records

        options, named, unit = self._options, self._options.dialect or "", "line"
        if kind is FileKind.WORKBOOK:
            entries, unit = table_records.of_workbook(self._stream, options), "row"
        else:
            text, is_table = Text(self._stream, options, is_plain=True), kind is FileKind.TABLE
            found = detect_other_format(text.head)
            found = found if (found in _OF_TABLES) == is_table else None
            is_for_it = named not in (*XML_DIALECTS, "") and (named in _OF_TABLES) == is_table
            dialect = named if is_for_it and not options.inherits_dialect else found
            if dialect in FORMATS:
                read_ocr(dialect, dialect, text, None, self._take_pages, self._item.in_volume)
                return dialect
            entries = (
                table_records.of_text(text, options)
                if is_table
                else json_records.entries(text, self._item.path, options)
            )
        write_records(entries, options, self._writer, self._flush, self._warnings, unit)
        return "json" if kind is FileKind.JSON else "csv"

    def _dialect_of_markup(self, root: str, head: str, scanned: str | None) -> str | None:
        """Returns the dialect to read markup in, or None for a p-document or plain XML.

        A file that is plainly of another kind than the index's dialect is read as that kind.
        """
        options, name = self._options, root.rpartition(":")[2]
        named = options.dialect if options.dialect in XML_DIALECTS else None
        is_tei = name in tei.ROOTS
        if not named or named == "any":
            is_any = named or self._item.is_any
            return scanned or ("tei" if is_tei and is_any else detect_dialect(head))
        if named != "tei" and (named in IN_MARKUP or not options.inherits_dialect):
            return named
        shown = scanned or detect_dialect(head) or ("prxml" if NAMESPACE in head else None)
        if named == "tei" and not is_tei and (shown or not tei.may_be_a_part(name, head)):
            if options.inherits_dialect and (shown or name == "dblp"):
                return shown
            what = "OCR output" if scanned else f"no TEI, by its root <{name}>"
            self._warnings["no tei"] = f"it is {what}, and is read as TEI. {tei.WITHOUT_TEI}."
        shown = "tei" if is_tei else shown
        if named != "tei" and shown not in (None, named):
            self._warnings["inherited"] = (
                f"it looks like {shown}, and is read as {named}, as the index's other files were. "
                "Give add --dialect to say which."
            )
        return named

    def _markup(self, text: Text, preparer: Preparer) -> str:
        """Reads OCR markup, TEI or other XML."""
        item, options, prolog = self._item, self._options, find_prolog(text)
        writer, flush, warnings = self._writer, self._flush, self._warnings
        path = item.path if item.has_file else STDIN
        chunks = functools.partial(preparer.chunks, text, prolog, path)
        scanned = detect_format(prolog.root, text.head)
        dialect = self._dialect_of_markup(prolog.root, text.head, scanned)
        if dialect is not None and dialect in IN_MARKUP:
            read_ocr(dialect, scanned, text, chunks, self._take_pages, item.in_volume)
            return dialect
        if dialect == "tei":
            from .tei.reader import read_tei

            own = read_tei(chunks(), options, writer, flush, warnings)
            self.described = item.described or own
            return dialect
        if options.dialect not in XML_DIALECTS and prolog.root.rpartition(":")[2] in tei.ROOTS:
            warnings["tei"] = (
                "it is TEI, and is read as ordinary XML, where markup cuts words. Use "
                "--dialect tei to read it as an edition, or else --dialect plain."
            )
        if options.keep_attributes and options.dialect not in ("any", "tei"):
            warnings["keep"] = "--keep-attributes counts only with --dialect tei."
        dialect, may_be_ocr = read_xml(chunks(), dialect, options, writer, flush, warnings)
        is_doubtful = may_be_ocr and options.dialect != "plain" and not writer.distributional
        if is_doubtful and (ocr := unread_ocr(text.head)):
            warnings["embedded"] = ocr
        return dialect
