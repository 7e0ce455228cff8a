"""Turns the `source` of `build` and `add` into items: its files, and then its Documents."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator

from prelca_engine import SourceError
from prelca_engine.interruptions import from_host

from ..report import Report
from .items import Item
from .listing import Listing, list_items
from .objects.content import twice
from .objects.documents import Document
from .objects.spool import Placing, Spool
from .options import Options, StrPath
from .progress import progress_bar
from .records.python_values import is_frame

Source = StrPath | Document
Sources = Source | Iterable[Source | Iterable[Source]]

# A function that takes a folder for temporary files, and returns the items and a report of faults.
Gather = Callable[[str], tuple[list[Item], Report]]


def flattened(source: object, depth: int = 0) -> Iterator[str | Document]:
    """Yields each path and Document of a source, which may be iterables up to two deep."""
    if isinstance(source, str | os.PathLike):
        yield os.fspath(source)
    elif isinstance(source, Document):
        yield source
    elif is_frame(source):
        raise SourceError('a DataFrame needs a name. Write Document("rows", frame).')
    elif hasattr(source, "read"):
        raise SourceError("a source is a path, not an open file")
    elif isinstance(source, Iterable) and not isinstance(source, bytes | dict) and depth < 2:
        for one in from_host(source):
            if type(one) is Document:
                yield one
            else:
                yield from flattened(one, depth + 1)
    else:
        raise SourceError(
            f"a source is a path or a Document, and not of the type {type(source).__name__}. "
            "Write Document(name, content)."
        )


def recognise(items: list[Item], options: Options, jobs: int | None, progress: bool) -> None:
    """Has the items' pictures recognised, if the options name a language for that."""
    if options.ocr:
        from .recognising import recognise_ahead

        recognise_ahead(items, options, jobs, progress)


class Gathering:
    """A source that is being sorted into paths and Documents.

    The constructor reads the source up to its first Document, and `gather` reads the rest.
    """

    def __init__(self, source: Sources) -> None:
        self.paths: list[str] = []
        documents = self._documents_in(source)
        first = next(documents, None)
        self.documents = first and itertools.chain([first], documents)

    def _documents_in(self, source: Sources) -> Iterator[Document]:
        for one in flattened(source):
            if isinstance(one, str):
                self.paths.append(one)
            else:
                yield one

    def gather(
        self, folder: str, options: Options, skip_bad: bool, progress: bool, placing: Placing | None
    ) -> tuple[Listing, list[Item], Report]:
        """Writes the source's Documents to a temporary file in `folder`, and lists its files.

        Returns (listing of the files, items of the Documents, report of the Documents' faults).
        `placing` says which Documents need an item of their own, and which are left out.
        """
        spool = Spool(folder, options, skip_bad)
        if self.documents:
            with progress_bar((), " documents", progress) as advance:
                spool.take(self.documents, placing, advance)
        listing = list_items(self.paths, options) if self.paths else Listing([], [])
        for item in listing.items if self.documents else ():
            if item.name in spool.names:
                raise twice(item.name)
        return listing, spool.items, spool.report
