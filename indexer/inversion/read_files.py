"""Reads many files into a segment builder, in order: here, or in several processes."""

import os
import pickle
import tempfile
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass
from typing import NamedTuple

from prelca_engine import PrelcaError, SourceError

from ..sources.files import size_of
from ..sources.options import Options
from ..sources.reader import Read, Reader
from .segment_builder import SegmentBuilder

MEMORY = 200
BATCH_BYTES = 2 << 20
BATCH_FILES = 200

Numbered = Sequence[tuple[int, str]]


@dataclass(frozen=True)
class Settings:
    options: Options
    memory: float
    jobs: int | None
    skip_bad: bool

    def __post_init__(self) -> None:
        if not 0 < self.memory < 1e9:
            raise PrelcaError(f"memory is a number of megabytes above 0, not {self.memory!r}")
        if self.jobs is not None and self.jobs < 1:
            raise PrelcaError(f"jobs is a number from 1, not {self.jobs!r}")


class Bad(NamedTuple):
    path: str
    message: str


def _spool(
    files: Numbered, settings: Settings, folder: str, progress: Callable[[int], object] = int
) -> tuple[str, list[Read | Bad]]:
    """Writes the files' events to a temporary file, from which a bad one can be taken back."""
    reader = Reader(settings.options, progress)
    outcomes: list[Read | Bad] = []
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as spool:
        for number, path in files:
            start = spool.tell()
            try:
                outcomes.append(reader.read(path, number, lambda part: pickle.dump(part, spool)))
            except SourceError as error:
                if not settings.skip_bad:
                    raise
                outcomes.append(Bad(path, str(error)))
                spool.truncate(spool.seek(start))
    return spool.name, outcomes


def _unspool(name: str, builder: SegmentBuilder) -> None:
    with open(name, "rb") as spool:
        while spool.peek(1):
            builder.feed(pickle.load(spool))
    os.unlink(name)


def _batches(files: Numbered) -> Iterator[tuple[Numbered, int]]:
    start = size = 0
    for end, (_, path) in enumerate(files, 1):
        size += size_of(path)
        if size >= BATCH_BYTES or end - start == BATCH_FILES or end == len(files):
            yield files[start:end], size
            start, size = end, 0


def _spool_in_parallel(
    files: Numbered, settings: Settings, folder: str, progress: Callable[[int], object]
) -> Iterator[tuple[str, list[Read | Bad]]]:
    from .processes import ENDED, process_pool

    jobs = settings.jobs or 1
    ahead: deque[tuple[Future[tuple[str, list[Read | Bad]]], int]] = deque()

    def oldest() -> tuple[str, list[Read | Bad]]:
        future, size = ahead.popleft()
        progress(size)
        return future.result()

    try:
        with process_pool(jobs) as pool:
            for batch, size in _batches(files):
                ahead.append((pool.submit(_spool, batch, settings, folder), size))
                if len(ahead) > 2 * jobs:
                    yield oldest()
            while ahead:
                yield oldest()
    except BrokenExecutor:
        raise PrelcaError(ENDED) from None


def read_files(
    files: Numbered,
    settings: Settings,
    builder: SegmentBuilder,
    folder: str,
    progress: Callable[[int], object],
) -> Iterator[Read | Bad]:
    """Feeds the builder, and yields what became of each file."""
    # Another process cannot read our standard input or pipes.
    if min(settings.jobs or 1, len(files)) > 1 and all(os.path.isfile(path) for _, path in files):
        spools = _spool_in_parallel(files, settings, folder, progress)
    elif settings.skip_bad:
        spools = (_spool(batch, settings, folder, progress) for batch, _ in _batches(files))
    else:
        reader = Reader(settings.options, progress)
        yield from (reader.read(path, number, builder.feed) for number, path in files)
        return
    for name, outcomes in spools:
        _unspool(name, builder)
        yield from outcomes
