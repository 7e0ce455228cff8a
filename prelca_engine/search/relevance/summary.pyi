from typing import Self, final

from ..budget import Budget
from ..postings.cursors import Cursor
from ..records.unit_list import UnitCursor

ONE: int

@final
class Summary:
    only_leaves: bool
    frequency: int
    nbytes: int
    def open(self, budget: Budget) -> UnitCursor | None: ...

@final
class Summarizer:
    def __new__(
        cls, cursor: UnitCursor, allowed: Cursor | None, zone_size: int, keeps: bool, budget: Budget
    ) -> Self: ...
    def read(self, stop: int) -> int: ...
    def finish(self) -> Summary: ...
    def frequency(self) -> int: ...
    def columns(self, names: int) -> tuple[bytes, bytes]: ...

def stored_summary(totals: bytes, zones: bytes, names: int, removed: int) -> Summary: ...
