"""The process that runs PDFium. It is started as a script, and so imports little.

A request is a line of JSON. A reply is a series of messages, each its size and a marshalled pair.
"""

import contextlib
import ctypes
import functools
import importlib
import json
import marshal
import os
import resource
import signal
import sys
from collections.abc import Iterator
from typing import Any

TAIL_BYTES = 1 << 16  # how much of a file's end is searched for %%EOF
# PDFium keeps all that it has read of a file, scans included. So the file is opened anew after
# about this many bytes.
KEPT_BYTES = 16 << 20
FEWEST_PAGES = 8  # the fewest pages that are read before the file is opened anew
# A page with a glyph that stands for two Hebrew letters, and below it an ActualText of two others
PROBE = b"""%PDF-1.5
1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj 2 0 obj<</Type/Pages/Count 1/Kids[3 0 R]>>endobj
3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]/Contents 4 0 R/Resources<</Font<</F<</Type/Font
/Subtype/Type1/BaseFont/Courier/ToUnicode 5 0 R>>>>>>>>endobj
4 0 obj<<>>stream
BT/F 9 Tf 9 80 Td(A)Tj 0 -40 Td/Span<</ActualText<FEFF05D205D3>>>BDC(B)Tj EMC ET
endstream endobj 5 0 obj<<>>stream
2 beginbfchar<41><05D005D1><42><05D2>endbfchar
endstream endobj trailer<</Root 1 0 R>>"""


class BadFile(Exception):
    pass


@contextlib.contextmanager
def _opened(path: str) -> Iterator[Any]:
    import pypdfium2 as pdfium

    if not (handle := pdfium.raw.FPDF_LoadDocument(os.fsencode(path), None)):
        if pdfium.raw.FPDF_GetLastError() in (
            pdfium.raw.FPDF_ERR_PASSWORD,
            pdfium.raw.FPDF_ERR_SECURITY,
        ):
            raise BadFile(
                "it is encrypted. Save a copy without its password, as qpdf --decrypt does"
            )
        raise BadFile("it is a damaged PDF, or none at all")
    with contextlib.closing(pdfium.PdfDocument(handle)) as document:
        yield document


@contextlib.contextmanager
def _page(document: Any, at: int) -> Iterator[Any]:
    import pypdfium2 as pdfium

    if not (page := pdfium.raw.FPDF_LoadPage(document, at)):
        raise BadFile(f"it is a damaged PDF: page {at + 1:,} cannot be read")
    try:
        yield page
    finally:
        pdfium.raw.FPDF_ClosePage(page)


def _string(function: Any, *arguments: object) -> str:
    """Returns the string that a PDFium function gives, with its white space normalized.

    A first call says how many bytes PDFium needs, and a second writes them, in UTF-16.
    """
    size = function(*arguments, None, 0)
    function(*arguments, room := (ctypes.c_ushort * (size // 2))(), size)
    return " ".join(bytes(room).decode("utf-16-le", "replace").replace("\0", " ").split())


def _is_cut_short(path: str) -> bool:
    with open(path, "rb") as file:
        file.seek(max(os.path.getsize(path) - TAIL_BYTES, 0))
        return b"%%EOF" not in file.read().rpartition(b"endobj")[2]


def _notes_on(page: Any, form: Any) -> tuple[int, int]:
    """Counts a page's (comments and form fields that have text, attached files).

    A field may have its value from a parent, which only the document's `form` knows.
    """
    from pypdfium2 import raw

    notes = files = 0
    for at in range(raw.FPDFPage_GetAnnotCount(page)):
        if note := raw.FPDFPage_GetAnnot(page, at):
            kind = raw.FPDFAnnot_GetSubtype(note)
            files += kind == raw.FPDF_ANNOT_FILEATTACHMENT
            if kind not in (raw.FPDF_ANNOT_LINK, raw.FPDF_ANNOT_POPUP):
                texts = [
                    _string(raw.FPDFAnnot_GetStringValue, note, k) for k in (b"Contents", b"V")
                ]
                if form and kind == raw.FPDF_ANNOT_WIDGET:
                    texts.append(_string(raw.FPDFAnnot_GetFormFieldValue, form, note))
                notes += any(text not in ("", "Off") for text in texts)
            raw.FPDFPage_CloseAnnot(note)
    return notes, files


@contextlib.contextmanager
def _form_of(document: Any) -> Iterator[Any]:
    """Gives PDFium's handle of a document's form, or None if it has none."""
    from pypdfium2 import raw

    settings = raw.FPDF_FORMFILLINFO(version=1)
    has_form = raw.FPDF_GetFormType(document) != raw.FORMTYPE_NONE
    form = raw.FPDFDOC_InitFormFillEnvironment(document, settings) if has_form else None
    try:
        yield form
    finally:
        if form:
            raw.FPDFDOC_ExitFormFillEnvironment(form)


@functools.cache
def _reversals() -> tuple[bool, bool]:
    """Says whether this PDFium reverses (a glyph's letters, an ActualText) in Hebrew."""
    import pypdfium2 as pdfium

    with contextlib.closing(pdfium.PdfDocument(PROBE)) as document:
        text = document[0].get_textpage().get_text_range()
    return "\u05d1\u05d0" in text, "\u05d3\u05d2" in text


def read(path: str) -> Iterator[Any]:
    """Yields a dict of facts about a PDF, and then its pages.

    Each page is (label, the counts of `_notes_on`, the tuple from LayerReader.read).
    """
    from pypdfium2 import raw
    from text_layer import LayerReader  # beside this script

    reader = LayerReader(raw)
    with _opened(path) as document:
        is_repaired = not raw.FPDF_DocumentHasValidCrossReferenceTable(document)
        if is_repaired and _is_cut_short(path):
            raise BadFile("it is a damaged PDF: it is cut short")
        if not (count := len(document)):
            raise BadFile("it is a PDF with no pages")
        some = {0, count // 2, count - 1}
        labels = {_string(raw.FPDF_GetPageLabel, document, at) for at in some}
        yield {
            "pages": count,
            "title": _string(raw.FPDF_GetMetaText, document, b"Title"),
            "is_repaired": is_repaired,  # PDFium had to mend it
            "attached": raw.FPDFDoc_GetAttachmentCount(document),
            "has_xfa": raw.FPDF_GetFormType(document) > raw.FORMTYPE_ACRO_FORM,
            "reversals": _reversals(),
        }
    has_labels = count < 3 or len(labels) > 1  # one label for all pages tells none apart
    step = max(count * KEPT_BYTES // os.path.getsize(path), FEWEST_PAGES)
    for start in range(0, count, step):
        with _opened(path) as document, _form_of(document) as form:
            for at in range(start, min(start + step, count)):
                with _page(document, at) as page:
                    label = _string(raw.FPDF_GetPageLabel, document, at) if has_labels else ""
                    yield label, _notes_on(page, form), reader.read(page)


def render(path: str, at: int, size: list[float], width: int, height: int) -> Iterator[bytes]:
    """Yields one picture of the PDF page at index `at`: `width` by `height` pixels, as BGRX.

    It raises BadFile unless the page has the given `size`, in points.
    """
    import pypdfium2 as pdfium

    with _opened(path) as document, _page(document, at) as page:
        own = pdfium.raw.FPDF_GetPageWidthF(page), pdfium.raw.FPDF_GetPageHeightF(page)
        if any(abs(one - other) > 1 for one, other in zip(own, size, strict=True)):
            raise BadFile(f"its page {at + 1:,} is not the one that was indexed")
        bitmap = pdfium.PdfBitmap.new_native(width, height, pdfium.raw.FPDFBitmap_BGRx)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        flags = pdfium.raw.FPDF_ANNOT | pdfium.raw.FPDF_RENDER_LIMITEDIMAGECACHE
        pdfium.raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, flags)
        with contextlib.closing(bitmap):
            yield bytes(bitmap.buffer)


def _replies(task: str, arguments: list[Any]) -> Iterator[tuple[str, Any]]:
    try:
        yield from (("value", value) for value in TASKS[task](*arguments))
        yield "end", None
    except BadFile as error:
        yield "bad", str(error)
    except (ImportError, AttributeError, OSError) as error:
        yield "failed", f"pypdfium2 does not work: {error}"


TASKS: dict[str, Any] = {"read": read, "render": render}


def serve(path: list[str], seconds: float, most_bytes: int) -> None:
    """Answers the requests on standard input, within limits on processor time and memory.

    `path` is the parent's sys.path, and `seconds` is the limit for each message of a reply.
    """
    sys.path[:] = [os.path.dirname(__file__), *path]
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError, OSError):  # the limit may be lower already
        resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
    with contextlib.suppress(Exception):  # a request then says what is wrong
        importlib.import_module("pypdfium2")  # before any clock runs
    for line in sys.stdin.buffer:
        task, *arguments = json.loads(line)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        for reply in _replies(task, arguments):
            message = marshal.dumps(reply)
            sys.stdout.buffer.writelines([len(message).to_bytes(8), message])
            sys.stdout.buffer.flush()
            signal.setitimer(signal.ITIMER_PROF, seconds)


if __name__ == "__main__":
    serve(*json.loads(sys.argv[1]))
