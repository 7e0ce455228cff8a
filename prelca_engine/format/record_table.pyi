from collections.abc import Iterable
from typing import Self, final

from ..interruptions import Check
from .common.cached_blocks import Loader

@final
class RecordsBlock:
    nbytes: int
    def __new__(
        cls, rows: bytes, choices: bytes, edges: bytes, nodes: bytes, tokens: bytes
    ) -> Self: ...

@final
class RecordTable:
    def __new__(cls, ends: Iterable[int]) -> Self: ...

@final
class RecordsReader:
    def __new__(cls, table: RecordTable, loader: Loader, check: Check) -> Self: ...
