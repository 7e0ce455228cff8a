"""Opens an index by its name: a file, a folder of shards, or a server's address."""

import functools
import os
from collections import Counter
from typing import Any

from ..constants import OCR_DIALECTS, PAGE_DIALECTS, PDF_DIALECTS
from ..format.text.tokens import Tokenizer
from ..format.text.unicode import FORMAT_2_TOKENIZER, TOKENIZER
from ..interruptions import ignoring
from ..storage.cache import BlockCache
from ..storage.database import Database
from ..storage.file import BODY_AT
from ..storage.locations import Location, absolute, is_address, is_folder, no_index, open_file
from ..storage.records import FORMAT
from .removals import Removals
from .segment import Feature, Segment
from .segment_set import SegmentSet
from .shards import LIST, ShardList, open_shards


def _segment(database: Database, state: Any, removals: Removals) -> Segment:
    if "skeleton" in state:
        return Segment(database, state, removals)
    from .legacy.segment import Format1Segment

    return Format1Segment(database, state, removals)


def segments_of(
    database: Database, manifest: dict[str, Any], removed: tuple[int, ...] = ()
) -> list[Segment]:
    """Opens the segments that a database's manifest lists.

    A shard has one segment, or none, and the list of shards says which documents are `removed` from
    it.
    """
    with database:
        return [
            _segment(database, state, Removals(removed) if removed else Removals(*own))
            for state, *own in manifest["segments"]
        ]


def tokenizer_of(manifest: dict[str, Any]) -> Tokenizer:
    """Returns the tokenizer that the index with this manifest was built with."""
    number = manifest.get("tokenizer", 1)
    if number > 1:
        return FORMAT_2_TOKENIZER if number == 2 else TOKENIZER
    from .legacy import tokenizer

    return tokenizer.TOKENIZER


def _stamp(path: str) -> object:
    """Returns a value that changes when an index on disk is published, but not while it is written.

    The value is None if the path cannot be read.
    """
    with ignoring(OSError, ValueError):
        descriptor = os.open(
            os.path.join(path, LIST) if is_folder(path) else path, os.O_RDONLY | os.O_NONBLOCK
        )
        try:
            status = os.fstat(descriptor)
            end = (
                os.pread(descriptor, BODY_AT, max(status.st_size - BODY_AT, 0))
                if is_folder(path)
                else b""
            )
            return status.st_ino, os.pread(descriptor, BODY_AT, 0), end
        finally:
            os.close(descriptor)
    return None


class Snapshot:
    """The segments of an index at one moment, in document order.

    For an index on disk, it takes over what an `earlier` snapshot has decoded of the segments that
    both have.
    """

    def __init__(self, location: Location, earlier: "Snapshot | None" = None) -> None:
        self.databases: list[Database]
        cache: BlockCache = earlier.cache if earlier else BlockCache()
        self.name = os.fspath(location)
        self.absolute_location = absolute(self.name)
        self.shards: ShardList | None = None
        self._stamp = _stamp(self.absolute_location)
        if is_address(self.name):
            from ..storage.servers.addresses import open_server

            self.databases = [open_server(self.name, writable=False)]
            self.name = self.databases[0].name
        elif is_folder(self.name):
            self.shards, self.databases = open_shards(self.name, cache)
        else:
            self.databases = [open_file(self.name, cache)]
        self.segments: list[Segment] = []
        self.database_numbers: list[int] = []  # for each segment, which of `databases` has it
        for at, database in enumerate(self.databases):
            manifest = database.manifest()
            if manifest is None:
                raise no_index(database.name)
            self.segments += segments_of(
                database, manifest, self.shards.shards[at].removed if self.shards else ()
            )
            self.database_numbers += [at] * (len(self.segments) - len(self.database_numbers))
            self.next_document: int = manifest["next_document"]
            self.options: dict[str, Any] = manifest.get("options", {})
            self.tokenizer = tokenizer_of(manifest)
        if self.shards and self.shards.next_document:
            self.next_document = self.shards.next_document
        self.cache: BlockCache = self.databases[0].cache  # a server has a cache of its own
        self._lacking: dict[Feature, str | None] = {}
        self.searched = SegmentSet(dict(enumerate(self.segments)), self.cache, self.tokenizer)
        self.key = self.searched.key
        self.cache.keep_only({self.key, *(segment.key for segment in self.segments)})
        self.stored_nodes: int = sum(segment.totals["nodes"] for segment in self.segments)

    def is_current(self) -> bool:
        """Says whether the index is still as it was when this snapshot was opened."""
        if not is_address(self.absolute_location):
            return _stamp(self.absolute_location) == self._stamp
        with self.databases[0]:
            return bool(self.databases[0].storage.is_current())

    @functools.cached_property
    def real_location(self) -> str:
        """Returns the server's address, or the index's path with symbolic links resolved."""
        location = self.absolute_location
        return location if is_address(location) else os.path.realpath(location)

    @property
    def format(self) -> int:
        """Returns the number of the oldest format that a part of the index has.

        Until `compact`, an index of format 1 or 2 keeps the tokenizer of the same number.
        """
        if self.tokenizer is not TOKENIZER:
            return self.tokenizer.number
        return min((segment.format for segment in self.segments), default=FORMAT)

    def segment_of(self, document: int) -> Segment | None:
        """Returns the segment that has the document with this number, or None if none has it."""
        for segment in reversed(self.segments):
            if segment.first <= document < self.next_document:
                return segment if document in segment.documents else None
        return None

    def lacks(self, feature: Feature) -> str | None:
        """Returns a message on why some segment's format cannot give a feature, or else None."""
        if feature not in self._lacking:
            reasons = (segment.lacks(feature) for segment in self.segments)
            self._lacking[feature] = next(filter(None, reasons), None)
        return self._lacking[feature]

    def index_bytes(self) -> int:
        total = 0
        for database in self.databases:
            with database:
                total += database.storage.getSize()
        return total

    def dead_bytes(self) -> int | None:
        """Returns about how many bytes `compact` would free, or None if the storage cannot say.

        They are those of the segments that were merged or removed, and each other segment's in
        proportion to its removed nodes.
        """
        if is_address(self.absolute_location):
            return None
        live = 0
        for segment in self.segments:
            with segment.database:
                size = segment.database.storage.bytes_written_with(segment.state._p_oid)
            if size is None:
                return None
            live += size - size * segment.removed_nodes // segment.totals["nodes"]
        return max(self.index_bytes() - live, 0)

    def totals(self) -> dict[str, Any]:
        """Returns a dict of the index's counts and sizes, with the keys of `Index.info`.

        Removed documents are left out, except from the terms, the postings and the index's bytes.
        """
        sums: Counter[str] = Counter()
        dialects: Counter[str] = Counter()
        for segment in self.segments:
            stored = dict(segment.totals)
            dialects.update(stored.pop("dialects"))
            stored.pop("fields", None)
            sums.update(stored)
            for gone in (segment.documents[number] for number in segment.removed):
                dialects[gone.dialect] -= 1
                sums["documents"] -= 1
                for field in ("size", "nodes", "distributional"):
                    sums[field] -= getattr(gone, field)
        return {
            "documents": sums["documents"],
            "dialects": dict(+dialects),
            "nodes": sums["nodes"],
            "distributional": sums["distributional"],
            "terms": sums["terms"],
            "postings": sums["postings"],
            "source_bytes": sums["size"],
            "index_bytes": self.index_bytes(),
            "dead_bytes": self.dead_bytes(),
            "shards": len(self.databases),
            "segments": len(self.segments),
            "removed": sum(len(segment.removed) for segment in self.segments),
        }

    def _has_pages(self, dialects: tuple[str, ...]) -> bool:
        return any(
            sum(part.totals["dialects"].get(dialect, 0) for dialect in dialects)
            > sum(part.documents[n].dialect in dialects for n in sorted(part.removed))
            for part in self.segments
            if part.has_scans
        )

    @functools.cached_property
    def has_scans(self) -> bool:
        """Says whether any document is made of pages, as OCR output is."""
        return self._has_pages(PAGE_DIALECTS)

    @functools.cached_property
    def may_be_misread(self) -> bool:
        """Says whether any document is made of pages that were not typed."""
        return self._has_pages(OCR_DIALECTS)

    @property
    def has_articles(self) -> bool:
        """Says whether any segment has an issue that was read by its articles."""
        return any(segment.traits.has_articles for segment in self.segments)

    @property
    def has_volumes(self) -> bool:
        """Says whether any document is a page of a METS file, or a PDF."""
        totals = [segment.totals for segment in self.segments]
        return any(one.get("in_volumes") or one["dialects"].keys() & PDF_DIALECTS for one in totals)

    @property
    def field_names(self) -> list[str]:
        """Returns the sorted names of the documents' own fields."""
        return sorted({name for segment in self.segments for name in segment.columns.names})

    @property
    def document_count(self) -> int:
        return sum(part.totals["documents"] - len(part.removed) for part in self.segments)
