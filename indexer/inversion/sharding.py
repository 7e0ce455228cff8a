"""Builds an index as several shards at once: in local processes, or on Dask workers."""

import bisect
import contextlib
import dataclasses
import functools
import itertools
import os
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, as_completed
from typing import NamedTuple

from prelca_engine import PrelcaError
from prelca_engine.segments.shards import publish_shards, require_replaceable, shard_name
from prelca_engine.segments.update import writing
from prelca_engine.storage.locations import is_address
from prelca_engine.storage.workspace import Workspace

from ..report import Report
from ..sources.items import STDIN
from ..sources.progress import byte_progress
from .index_files import require_documents, write_index
from .processes import ENDED, process_pool
from .read_files import Numbered, Settings

ATTEMPTS = 3
CONNECT_SECONDS = 4
WORKER_SECONDS = 120  # for a cluster that starts its workers on demand


class Task(NamedTuple):
    number: int
    files: Numbered
    settings: Settings
    workspace: str


class Shard(NamedTuple):
    number: int
    name: str
    report: Report


def build_shard(task: Task) -> Shard:
    """Runs on a worker. Running it twice does no harm, since each run writes a file of its own."""
    if not os.path.isdir(task.workspace):
        raise PrelcaError(
            f"a worker cannot see {os.path.dirname(task.workspace)}. Workers need the sources "
            "and the index's folder on a shared file system, under the same paths."
        )
    name = shard_name(task.number)
    path = os.path.join(task.workspace, name)
    return Shard(task.number, name, write_index(path, task.files, task.settings, may_be_empty=True))


def _ranges(files: Numbered, count: int) -> list[Numbered]:
    """Runs of consecutive files, of about equal size, so that shards are in document order."""
    count = min(count, len(files))
    ends = list(itertools.accumulate(item.size + 1 for _, item in files))
    cuts = [0]
    for left in range(count, 1, -1):
        done = ends[cuts[-1] - 1] if cuts[-1] else 0
        cut = bisect.bisect_left(ends, done + (ends[-1] - done) / left) + 1
        cuts.append(min(cut, len(files) - left + 1))
    return [files[start:end] for start, end in itertools.pairwise([*cuts, len(files)])]


def _locally(tasks: list[Task], jobs: int) -> Iterator[Shard]:
    left = {task.number: task for task in tasks}
    fruitless = 0
    while left:
        if fruitless == ATTEMPTS:
            raise PrelcaError(ENDED)
        fruitless += 1
        with contextlib.suppress(BrokenExecutor), process_pool(min(jobs, len(left))) as pool:
            for future in as_completed([pool.submit(build_shard, task) for task in left.values()]):
                shard = future.result()
                del left[shard.number]
                fruitless = 0
                yield shard


def _on_dask(tasks: list[Task], address: str) -> Iterator[Shard]:
    try:
        import distributed
        from distributed.client import FutureCancelledError
        from distributed.scheduler import KilledWorker
    except ImportError:
        raise PrelcaError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise PrelcaError(
            f"no Dask scheduler answers at {address}. Write it as tcp://host:port."
        ) from None
    with client:
        # Dask runs a killed worker's tasks again. The partial keeps it from searching a long list
        # of files for task keys.
        futures = [
            client.submit(functools.partial(build_shard, task), pure=False) for task in tasks
        ]
        try:
            client.wait_for_workers(1, WORKER_SECONDS)
            yield from (
                future.result() for future in distributed.as_completed(futures, client.loop)
            )
        except TimeoutError:
            raise PrelcaError(f"{address} has no workers. Start some: dask worker") from None
        except KilledWorker:
            raise PrelcaError(
                "one shard ended every worker that tried it. Give workers more memory, or lower "
                "--memory."
            ) from None
        except (OSError, FutureCancelledError):
            raise PrelcaError(f"the Dask scheduler at {address} stopped answering") from None
        except ImportError as error:
            raise PrelcaError(f"install this version of PrELCA on each worker: {error}") from None


def write_shards(
    folder: str,
    files: Numbered,
    settings: Settings,
    count: int,
    scheduler: str | None,
    progress: bool,
) -> Report:
    if count < 1:
        raise PrelcaError(f"shards is a number from 1, not {count!r}")
    if is_address(folder) or any(item.path == STDIN for _, item in files):
        raise PrelcaError("shards are built from files, into a folder: -o FOLDER")
    require_replaceable(folder)
    # A worker has its own current folder, and may not start processes.
    files = [(number, item.absolute()) for number, item in files]
    alone = dataclasses.replace(settings, jobs=1)
    with (
        writing(folder),
        contextlib.closing(Workspace(folder)) as workspace,
        byte_progress((item for _, item in files), progress) as advance,
    ):
        tasks = [
            Task(n, part, alone, workspace.path) for n, part in enumerate(_ranges(files, count))
        ]
        jobs = settings.jobs or os.cpu_count() or 1
        shards = {}
        for shard in _on_dask(tasks, scheduler) if scheduler else _locally(tasks, jobs):
            shards[shard.number] = shard
            advance(sum(item.size for _, item in tasks[shard.number].files))
        report = Report(folder)
        for task in tasks:
            report._absorb(shards[task.number].report)
        require_documents(report)
        publish_shards(folder, workspace.path, [shards[task.number].name for task in tasks])
    return report
