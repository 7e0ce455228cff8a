from collections.abc import Iterable, Iterator
from typing import Self, final

from ..interruptions import Check
from .common.cached_blocks import Loader

@final
class RecordsBlock:
    nbytes: int

def records_block(stored: bytes) -> RecordsBlock: ...

@final
class RecordTable:
    def __new__(cls, ends: Iterable[int]) -> Self: ...

@final
class RecordsReader:
    def __new__(cls, table: RecordTable, loader: Loader, check: Check | None = None) -> Self: ...
    def code(self, node: int) -> bytes | None: ...
    def __iter__(self) -> Iterator[tuple[int, int, int]]: ...
