from collections.abc import Sequence
from typing import Self, final

from ...format.common.cached_blocks import Loader
from ..budget import Budget
from ..postings.cursors import Cursor

class UnitCursor(Cursor):
    def block(self, start: int, stop: int) -> UnitBlock: ...

@final
class UnitBlock:
    nbytes: int

@final
class UnitList:
    size: int
    nbytes: int
    def __new__(cls, blocks: UnitBlock | Sequence[int], size: int) -> Self: ...

@final
class ListedCursor(UnitCursor):
    may_gain: bool
    def __new__(cls, units: UnitList, loader: Loader | None, budget: Budget) -> Self: ...
