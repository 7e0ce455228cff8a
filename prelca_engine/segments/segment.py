"""A segment, which holds the dictionary, lists and stored nodes of a range of documents.

A segment never changes once it is published. `add` makes a new one, and `remove` only lists
document numbers in the manifest.
"""

import bisect
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import Any, Literal, NamedTuple

from ..constants import PAGE_DIALECTS
from ..format.common.cached_blocks import Loader
from ..format.common.packing import unpack
from ..format.lists.lengths import Lengths, LengthsBlock, LengthsReader
from ..format.lists.postings import PostingList
from ..format.ocr.page_table import pages_block
from ..format.record_table import RecordsBlock, RecordsReader, RecordTable
from ..format.tree.skeleton import Skeleton, SkeletonBlock, SkeletonReader
from ..interruptions import Check, unchecked
from ..storage.database import Database
from .parts.columns import Columns
from .parts.dictionary import Dictionary
from .parts.live_documents import Documents, LiveDocuments
from .parts.records import Records
from .parts.store import Store, Value
from .parts.stored_nodes import StoredNodes
from .removals import Removals

Feature = Literal["misreads", "phrases over OCR words", "relevance", "near words", "fields"]


class Traits(NamedTuple):
    """The facts about a segment that decide a query's route. Equal traits are the same object."""

    has_skeleton: bool
    has_page_table: bool
    has_lattice: bool  # it has OCR pages, whose positions count through each page
    has_only_scans: bool
    has_record_table: bool  # it may have one, and has no OCR pages
    has_articles: bool  # its page table also has the articles of some issues


_traits = cache(Traits)


def is_in(ranges: bytes, node: int) -> bool:
    """Says whether a node is in some ranges: the bytes of an array("I") of start, end, ..."""
    return bisect.bisect_right(memoryview(ranges).cast("I"), node) % 2 == 1


def _load_skeleton(store: Store, tree: Any, at: int, check: Check = unchecked) -> SkeletonBlock:
    check()
    return SkeletonBlock(*unpack(store.payload(tree, at), 3))


def _load_pages(store: Store, tree: Any, at: int) -> RecordsBlock:
    return pages_block(store.payload(tree, at))


class Segment:
    """One segment of format 2 or later, open for reading. A subclass in legacy/ reads format 1."""

    is_outdated = False
    _Dictionary, _StoredNodes = Dictionary, StoredNodes

    def __init__(self, database: Database, state: Any, removals: Removals) -> None:
        self.database, self.state, self.removals = database, state, removals
        with database:
            self.removed = removals.numbers()
            self.store = store = Store(database, state)
            self.totals, self.key = store.totals, store.key
            self.format: int = state.get("format", 3)  # only its tokenizer tells an older one
            self.first: int = self.totals["first"]  # the number of its first document
            self.dictionary, self.nodes = self._Dictionary(store), self._StoredNodes(store)
            self.documents = LiveDocuments(store, self.removed)
            self.columns = Columns(store, self.documents)
            self.skeleton: Skeleton | None = None  # format 1 has none
            if "skeleton" in state:
                self.skeleton = store.cached_slots("skeleton", lambda: Skeleton(state["summary"]))
            self.page_table: RecordTable | None = None  # formats 1 and 2 have none
            self.page_ends: tuple[int, ...] = state.get("page_table_ends", ())  # of its blocks
            if self.page_ends:
                self.page_table = store.cached_slots("pages", partial(RecordTable, self.page_ends))
            self._page_loader = partial(_load_pages, store, state.get("page_table")), store.account
            self._length_blocks = state.get("lengths")
            load_skeleton = partial(_load_skeleton, store, state.get("skeleton"))
            self.skeleton_loader: Loader = load_skeleton, store.account
            self._has_records = "records" in state
            self.list_loader: Loader = self.dictionary.load_block, store.account
            self.has_scans = store.has_scans
            self.has_only_scans = self.totals["dialects"].keys() <= set(PAGE_DIALECTS)
            has_lattice = self.has_scans and not self.lacks("phrases over OCR words")
            self.traits = _traits(
                bool(self.skeleton),
                bool(self.page_table),
                has_lattice,
                self.has_only_scans,
                self._has_records and not self.has_scans,
                self.columns.has_articles,
            )

    def lacks(self, feature: Feature) -> str | None:
        """Returns a message on why the segment's format cannot give a feature, or else None."""
        if feature in ("relevance", "near words") and self._length_blocks is None:
            return (
                f"for {feature}, an index must know its texts' lengths, and one of format 1 or 2 "
                "does not. First run: prelca-index compact"
            )
        return None

    @cached_property
    def records(self) -> Records:
        """Returns the documents' schemas and the node columns, or an older format's samples."""
        if self._has_records:
            return Records(self.store, self.documents)
        from .parts.sampled_records import SampledRecords

        reader = self.skeleton and partial(SkeletonReader, self.skeleton, self.skeleton_loader)
        return SampledRecords(self.store, self.documents, self.nodes, self.dictionary, reader)

    @cached_property
    def removed_nodes(self) -> int:
        """Returns how many nodes the removed documents have."""
        if self.removals.nodes is not None:
            return self.removals.nodes
        return sum(self.documents[number].nodes for number in sorted(self.removed))

    def derived(self, key: tuple[str, ...], make: Callable[[], Value]) -> Value:
        """Returns the cached result of `make` for a key, and calls `make` if there is none.

        The cache keeps it for this segment with the documents that are now removed, so the result
        may depend on those.
        """
        return self.database.cache.fetch((self.key, self.removed, *key), make)

    def if_derived(self, key: tuple[str, ...]) -> Any:
        """Returns what `derived` has cached for a key, or None."""
        return self.database.cache.get((self.key, self.removed, *key))

    def keep_derived(self, key: tuple[str, ...], value: Value) -> Value:
        """Caches a value as `derived` would, and returns the one that the cache then has."""
        return self.derived(key, lambda: value)

    def reader(self, documents: Documents = None, check: Check = unchecked) -> "SegmentReader":
        """Returns a reader of this segment for one search of the chosen `documents`, or of all."""
        return SegmentReader(self, documents, check)

    def skeleton_reader(self, check: Check = unchecked) -> SkeletonReader:
        assert self.skeleton
        return SkeletonReader(self.skeleton, self.skeleton_loader, check)

    @property
    def lengths(self) -> Lengths:
        """Returns the segment's totals of tokens, with the slots for its blocks of lengths."""
        with self.database:
            return self.store.cached_slots(
                "lengths", lambda: Lengths(dict(self.state["length_totals"]))
            )

    def lengths_reader(self, check: Check = unchecked) -> LengthsReader:
        def load(at: int) -> LengthsBlock:
            check()
            return LengthsBlock(*unpack(self.store.payload(self._length_blocks, at), 2))

        return LengthsReader(self.lengths, (load, self.store.account))

    def token_counts(self) -> Iterator[bytes]:
        """Yields the stored column `counts` of each block of lengths."""
        with self.database:
            keys = list(self._length_blocks.keys())
        return (unpack(self.store.payload(self._length_blocks, at), 1)[0] for at in keys)

    def pages_reader(self) -> RecordsReader | None:
        """Returns a new reader of the page table, or None if the segment has no page table."""
        return RecordsReader(self.page_table, self._page_loader) if self.page_table else None

    @cached_property
    def main_table(self) -> tuple[RecordTable, Loader] | None:
        """Returns the page table, or else the record table, with its loader; or else None."""
        if self.page_table:
            return self.page_table, self._page_loader
        return self.records.stored_table if self._has_records else None


class SegmentReader:
    """One search's access to the lists and the skeleton of a segment, for the chosen documents.

    The search registers every list before it opens any, since format 1 needs them all to make a
    skeleton.
    """

    has_short_lists = True

    def __init__(self, segment: Segment, documents: Documents, check: Check) -> None:
        self.segment, self.documents, self._check = segment, documents, check
        self._allowed: bytes | None = None

    def register(self, entry: PostingList) -> None:
        """Announces a term's list that the search may open. Call it before any list is opened."""

    def resolve(self, entry: PostingList) -> tuple[PostingList, Loader]:
        """Returns (list, its loader) for a cursor to read, given a registered dictionary entry."""
        return entry, self.segment.list_loader

    def skeleton_reader(self) -> SkeletonReader:
        return self.segment.skeleton_reader(self._check)

    def lengths_reader(self) -> LengthsReader:
        return self.segment.lengths_reader(self._check)

    def size(self) -> int:
        """Returns how many nodes the skeleton has."""
        return int(self.segment.totals["nodes"])

    def narrowed(self, ranges: bytes) -> "SegmentReader":
        """Returns a reader of the same segment that searches only these ranges of node numbers.

        `ranges` is the bytes of an array("I") of start, end, start, end, ... in order.
        """
        reader = SegmentReader(self.segment, self.documents, self._check)
        reader._allowed = ranges
        return reader

    def allows(self, node: int) -> bool:
        """Says whether a node is among the nodes that are searched."""
        ranges = self.allowed()
        return ranges is None or is_in(ranges, node)

    def allowed(self) -> bytes | None:
        """Returns the ranges of node numbers that are searched, or None if all nodes are.

        They are the bytes of an array("I") of start, end, start, end, ... in order.
        """
        if self._allowed is None and (self.segment.removed or self.documents is not None):
            self._allowed = self.segment.documents.ranges(self.documents, self._check)
        return self._allowed
