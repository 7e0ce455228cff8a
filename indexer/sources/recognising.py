"""Has Tesseract read a build's pictures on all cores, before the build reads what it has kept."""

import contextlib
import os
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from prelca_engine import SourceError
from prelca_engine.pdf.process import PdfProcess

from .containers.archives import Opener, in_reading_order
from .containers.stream import open_stream
from .items import Item
from .kinds import FileKind, by_name, file_kind
from .ocr.formats import image, pdf
from .ocr.recognition import Picture, Tesseract
from .options import Options
from .progress import progress_bar


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def recognise_ahead(
    items: Sequence[Item], options: Options, jobs: int | None, progress: bool
) -> None:
    """Recognises the items' images and the pages of their PDFs that have no text.

    A bad file raises nothing here, and is left for its reader to report.
    """
    kinds = FileKind.IMAGE, FileKind.PDF, None
    every = (file for item in items for file in item.files)
    files = [one for one in every if one.has_file and one.size and by_name(one.path) in kinds]
    tesseract, jobs = Tesseract(options.ocr or ""), jobs or _cores()
    running = deque[Future[str]]()

    def wait(most: int) -> None:
        while len(running) > most:
            with contextlib.suppress(SourceError):
                running.popleft().result()

    def start(picture: Picture) -> str:
        if not tesseract.has_read(picture):
            data = picture.load()
            running.append(pool.submit(tesseract.read, picture._replace(load=lambda: data)))
            wait(2 * jobs)
        return ""

    with contextlib.ExitStack() as cleanup:
        opener = cleanup.enter_context(contextlib.closing(Opener()))
        process = cleanup.enter_context(contextlib.closing(PdfProcess()))
        pool = ThreadPoolExecutor(jobs)
        cleanup.callback(pool.shutdown, cancel_futures=True)
        sizes = (one.size for one in files)
        advance = cleanup.enter_context(progress_bar(sizes, "B", progress, "Recognising"))
        for item in map(files.__getitem__, in_reading_order(files)):
            with (
                contextlib.suppress(SourceError),
                open_stream(item, options, advance, opener) as stream,
            ):
                kind = file_kind(item.path, stream.start)
                if kind is FileKind.IMAGE:
                    deque(image.pages(item, stream, start), 0)
                elif kind is FileKind.PDF:
                    deque(pdf.pages(item, stream, process, start), 0)
        wait(0)
