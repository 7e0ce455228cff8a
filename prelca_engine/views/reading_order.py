"""Reads hits in document order, so that a block is decoded once, and yields them by rank."""

import pickle
import tempfile
from array import array
from collections.abc import Callable, Iterator
from typing import Any

from ..errors import PrelcaError
from ..search.collectors.top_k import TopKCollector

HELD = 20_000  # the first hits wait in memory, so that they come soon; the rest wait on disk


def _spooled(collector: TopKCollector, read: Callable[[int], Any], start: int) -> Iterator[Any]:
    count = len(collector) - start
    offsets, sizes, end = array("Q", [0]) * count, array("I", [0]) * count, 0
    try:
        with tempfile.TemporaryFile(buffering=0) as file:
            with open(file.fileno(), "wb", closefd=False) as spool:
                for at in collector.in_document_order(start, len(collector)):
                    size = spool.write(pickle.dumps(read(at)))
                    offsets[at - start], sizes[at - start], end = end, size, end + size
            for offset, size in zip(offsets, sizes, strict=True):
                file.seek(offset)
                yield pickle.loads(file.read(size))
    except OSError as error:
        raise PrelcaError(
            f"so many hits need temporary space: {error.strerror}. Set TMPDIR, or ask for fewer."
        ) from None


def by_rank(collector: TopKCollector, read: Callable[[int], Any]) -> Iterator[Any]:
    """`read` takes a hit's rank, and returns what can be pickled."""
    held = {at: read(at) for at in collector.in_document_order(0, min(HELD, len(collector)))}
    yield from (held.pop(at) for at in range(len(held)))
    if len(collector) > HELD:
        yield from _spooled(collector, read, HELD)
