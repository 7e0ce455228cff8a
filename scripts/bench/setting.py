"""What the parts of the benchmark share."""

import tarfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from prelca_engine import Index

from ..corpora import p_document
from ..measuring import Cost, installed, process_cost


class Setting(NamedTuple):
    data: Path
    work: Path
    megabytes: float
    rounds: int
    real: Path | None = None  # a folder of real collections

    def source(self, times: float = 1, shape: str = "dblp") -> Path:
        return p_document(self.data, shape, self.megabytes * times)


def unpacked(archive: Path, work: Path) -> Path:
    with tarfile.open(archive) as packed:
        packed.extractall(work, filter="data")
    return work / archive.name.partition(".")[0]


def index_cost(*arguments: str | Path) -> Cost:
    """The build is one process, so this is the memory of all of it."""
    return process_cost([installed("prelca-index"), *arguments])


def search_cost(index: str | Path, *arguments: str) -> Cost:
    return process_cost([installed("prelca-search"), "--index", index, *arguments], (0, 1))


def top_ten(index: Index, keywords: Sequence[str], **options: Any) -> list[object]:
    return [(hit.dewey, hit.probability) for hit in index.search(keywords, **options)]


def top_pages(index: Index, keywords: Sequence[str], **options: Any) -> list[object]:
    return top_ten(index, keywords, within="page", **options)
