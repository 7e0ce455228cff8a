from collections.abc import Iterable
from typing import Self, final

from ..interruptions import Check
from .common.cached_blocks import Loader

@final
class NodeBlockWriter: ...

@final
class NodeColumnBlock:
    nbytes: int
    distinct: list[bytes]
    def __new__(cls, nodes: bytes, numbers: bytes, values: bytes) -> Self: ...

@final
class NodeColumn:
    def __new__(cls, lasts: Iterable[int]) -> Self: ...

@final
class NodeColumnReader:
    def __new__(cls, column: NodeColumn, loader: Loader, check: Check) -> Self: ...
