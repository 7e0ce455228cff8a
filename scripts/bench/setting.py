"""What the parts of the benchmark share."""

import subprocess
import sys
import tarfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

from prelca_engine import Index

from ..corpora import p_document
from ..measuring import Cost, installed, process_cost


class Setting(NamedTuple):
    """The folders and sizes with which a part of the benchmark runs."""

    data: Path  # the folder that keeps generated sources between runs
    work: Path  # the part's temporary folder
    megabytes: float  # the base size
    rounds: int  # how often each build at the base size runs
    real: Path | None = None  # a folder of real collections

    def source(self, times: float = 1, shape: str = "dblp") -> Path:
        """Returns the path of a generated p-document of `times` the base size."""
        return p_document(self.data, shape, self.megabytes * times)


def unpacked(archive: Path, work: Path) -> Path:
    """Unpacks a TAR into `work`, and returns the folder there that is named like the archive."""
    name = archive.name.partition(".")[0]
    with tarfile.open(archive) as packed:
        has_folder = Path(packed.getnames()[0]).parts[:1] == (name,)
        packed.extractall(work if has_folder else work / name, filter="data")
    return work / name


def true_set(real: Path, name: str, work: Path) -> Path:
    """Returns the folder of a set of OCR output with its true text, unpacked if it is a TAR."""
    folder = real / "truth" / name
    return folder if folder.is_dir() else unpacked(folder.with_suffix(".tar.xz"), work)


def index_cost(*arguments: str | Path) -> Cost:
    """Runs prelca-index, and returns its time and peak memory.

    A build is one process, so the peak is that of the whole build.
    """
    return process_cost([installed("prelca-index"), *arguments])


def search_cost(index: str | Path, *arguments: str) -> Cost:
    """Runs prelca-search, and returns its time and peak memory."""
    return process_cost([installed("prelca-search"), "--index", index, *arguments], (0, 1))


def top_ten(index: Index, keywords: Sequence[str], **options: Any) -> list[object]:
    return [(hit.dewey, hit.probability) for hit in index.search(keywords, **options)]


def top_pages(index: Index, keywords: Sequence[str], **options: Any) -> list[object]:
    return top_ten(index, keywords, within="page", **options)


def counts(index: Index, keywords: Sequence[str], **options: Any) -> tuple[int, float]:
    """Returns a search's total and expected number of hits."""
    found = index.search(keywords, top=1, **options)
    return found.total, found.expected


def with_ratio(seconds: Iterable[Iterable[float]]) -> list[float]:
    """Returns our and the peer's geometric mean time in ms, and the ratio of the two.

    `seconds` has pairs of times: ours, and then the peer's.
    """
    ours, theirs = map(geometric_mean, zip(*seconds, strict=True))
    return [1000 * ours, 1000 * theirs, ours / theirs]


def first_search_cost(engine: str, index: Path, keywords: Sequence[str]) -> Cost:
    """Returns the time that a new process takes to open an index and search it once."""
    command = [sys.executable, "-m", "scripts.bench.first_search", engine, str(index), *keywords]
    return Cost(float(subprocess.run(command, capture_output=True, check=True).stdout), 0)


def words_by_rank(index: Index) -> list[str]:
    """Returns an index's words in a list that is indexed by rank. The commonest has rank 1."""
    return ["", *(word for word, _ in sorted(index.terms(), key=lambda term: -term[1]))]
