"""Builds a segment from node events: its stored nodes, sorted runs, and then the merged lists."""

import contextlib
import pickle
import tempfile
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from prelca_engine.format.common.packing import pack
from prelca_engine.format.lists.lengths_writer import LengthsWriter
from prelca_engine.format.ocr.page_table import PageTableWriter
from prelca_engine.format.tree.nodes import BlockCutter
from prelca_engine.format.tree.skeleton_writer import SkeletonWriter
from prelca_engine.records.dates.written import Date
from prelca_engine.records.derivation import Derivation, loads
from prelca_engine.records.schema import Names
from prelca_engine.segments.documents import IndexedDocument
from prelca_engine.segments.segment import Segment
from prelca_engine.segments.segment_writer import SegmentWriter
from prelca_engine.segments.update import Update

from .inverter import Inverter
from .merger import Merger

BLOCK_BYTES = 16384  # the size of a block of postings
INLINE_BYTES = 4096  # a shorter list stays in the dictionary: a tree would cost more than it saves
TERM_BLOCK_BYTES = 16384
NODE_BLOCK_BYTES = 8192
BATCH_BYTES = 1 << 19
BATCHES_AHEAD = 6
# A block of the skeleton or of lengths has 2 ** SKELETON_BITS nodes. A block of the page table
# has as many pages, and one of a node column up to as many entries.
SKELETON_BITS = 12

Blocks = list[tuple[bytes, bytes]]


def _compressed(blocks: Blocks) -> Blocks:
    return [(last, pack(block)) for last, block in blocks]


class SegmentBuilder:
    """The builder of one segment, which is fed the events of its documents.

    The caller's thread parses and stores, while one more thread inverts and another compresses.
    """

    def __init__(self, update: Update, memory: float, cleanup: contextlib.ExitStack) -> None:
        self._writer, self._tokenizer = SegmentWriter(update), update.tokenizer
        self._cutter = BlockCutter(NODE_BLOCK_BYTES)
        self._runs, self._drafts, events, self._token_counts, self._column_blocks = (
            cleanup.enter_context(tempfile.TemporaryFile(dir=update.folder))  # noqa: SIM115
            for _ in range(5)
        )
        self._lengths = LengthsWriter(SKELETON_BITS)
        self._pages = PageTableWriter(1 << SKELETON_BITS)
        self._inverter = Inverter(
            self._runs, int(memory * 1e6), update.tokenizer, self._lengths, self._pages
        )
        self._skeleton = SkeletonWriter(SKELETON_BITS)
        self._records = Derivation(events, SKELETON_BITS)
        self._inverting = cleanup.enter_context(ThreadPoolExecutor(1))
        self._compressing = cleanup.enter_context(ThreadPoolExecutor(1))
        cleanup.callback(setattr, self._records, "is_cancelled", True)
        self._batch = bytearray()
        self._ahead: deque[tuple[Future[Blocks], Future[Blocks]]] = deque()

    def feed(self, events: bytes) -> None:
        """Takes the next node events, and hands them to the other threads in batches."""
        self._batch += events
        if len(self._batch) >= BATCH_BYTES:
            self._dispatch()

    def add_documents(self, documents: Iterable[IndexedDocument]) -> None:
        self._writer.add_documents(documents)

    def name_records(self, document: int, names: Names) -> None:
        """Names the records of the documents from this number on, before those are fed.

        With no names, the records are picked.
        """
        self._records.name_records(document, names)

    @property
    def doubts(self) -> Counter[Date]:
        """Returns, after `finish`, the counts of the records' dates that are in doubt."""
        return self._records.doubts

    def replay(self, segment: Segment, progress: Callable[[int], object]) -> None:
        """Copies an older segment's documents, but for the removed ones, into the new segment.

        They are read from its stored nodes. `progress` is called with counts of nodes.
        """
        for document, names in [(segment.first, ()), *segment.records.named()]:
            self.name_records(document, names)
        for events, count in segment.nodes.events(segment.removed):
            self.feed(events)
            progress(count)
        self.add_documents(segment.documents)

    def _invert(self, events: bytes) -> Blocks:
        self._inverter.feed(events)
        return self._lengths.take_blocks()

    def _compress(self, events: bytes) -> Blocks:
        for draft in self._skeleton.feed(events):
            pickle.dump(draft, self._drafts)
        self._records.feed(events)
        return _compressed(self._cutter.feed(events))

    def _derive_records(self) -> tuple[bytes, ...]:
        def store(*block: object) -> None:
            pickle.dump(block, self._column_blocks)

        return self._records.finish(store, loads(self._token_counts))

    def _store_lengths(self, blocks: Blocks) -> None:
        for counts, _ in blocks:
            pickle.dump(counts, self._token_counts)
        self._writer.add_lengths(blocks)

    def _store_skeleton(self) -> None:
        for draft in self._skeleton.finish():
            pickle.dump(draft, self._drafts)
        for at, draft in enumerate(loads(self._drafts)):
            self._writer.add_skeleton(at, self._skeleton.columns(draft))

    def _dispatch(self) -> None:
        events = bytes(self._batch)
        self._batch.clear()
        inverted = self._inverting.submit(self._invert, events)
        packed = self._compressing.submit(self._compress, events)
        self._ahead.append((inverted, packed))
        self._settle(BATCHES_AHEAD)

    def _settle(self, ahead: int) -> None:
        """Stores the results of the oldest batches of events, until at most `ahead` are pending."""
        while len(self._ahead) > ahead:
            inverted, packed = self._ahead.popleft()
            self._store(packed.result())
            self._store_lengths(inverted.result())

    def _store(self, blocks: Blocks) -> None:
        for last, block in blocks:
            self._writer.add_nodes(last, block)

    def finish(self) -> Segment:
        """Merges the runs into lists, stores the rest, and returns the unpublished segment."""
        self._dispatch()
        spilled = self._inverting.submit(self._inverter.spill)
        self._settle(0)
        self._store(_compressed(self._cutter.finish()))
        self._store_skeleton()
        self._writer.commit()
        spilled.result()
        skeleton = self._skeleton.summary()
        self._lengths.finish(skeleton["nodes"])
        self._store_lengths(self._lengths.take_blocks())
        records = self._compressing.submit(self._derive_records)
        self._writer.add_page_table(self._pages.finish())
        merger = Merger(
            self._runs.fileno(), self._inverter.runs, BLOCK_BYTES, INLINE_BYTES, TERM_BLOCK_BYTES
        )
        merger.merge(self._writer)
        self._writer.add_records(records.result(), loads(self._column_blocks))
        if self._records.article_types:
            self._writer.add_article_types(self._records.article_types)
        segment = self._writer.finish(
            merger.terms, merger.postings, skeleton, self._lengths.summary()
        )
        if segment.dictionary.has_long_lists:
            from prelca_engine.search.relevance.stored import summaries_to_store
            from prelca_engine.search.sizes import sizes_to_store

            self._writer.commit()  # a server can read ahead only what it has been sent
            self._writer.add_summaries(summaries_to_store(segment))
            self._writer.add_sizes(sizes_to_store(segment, self._tokenizer))
        return segment


@contextlib.contextmanager
def new_segment(update: Update, memory: float) -> Iterator[SegmentBuilder]:
    """Yields a SegmentBuilder, and afterwards ends its threads and deletes its temporary files.

    `memory` is how many megabytes of postings are held before they are written as a run.
    """
    with contextlib.ExitStack() as cleanup:
        yield SegmentBuilder(update, memory, cleanup)
