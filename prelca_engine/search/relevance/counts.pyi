from typing import Self, final

from ...format.lists.lengths import LengthsReader
from ...format.record_table import RecordsReader
from ...format.tree.skeleton import SkeletonReader
from ..budget import Budget
from ..ocr.occurrences import OccurrenceFinder
from ..pages.page_list import PageCursor
from ..postings.cursors import Cursor

ONE: int

@final
class Counts:
    only_leaves: bool
    frequency: int
    nbytes: int

@final
class Counter:
    def __new__(cls, skeleton: SkeletonReader, lengths: LengthsReader, budget: Budget) -> Self: ...
    def use_table(self, table: RecordsReader | None, names: int) -> None: ...
    def begin_list(self, cursor: Cursor, allowed: Cursor | None, within: Cursor | None) -> None: ...
    def read_list(self, stop: int) -> int: ...
    def add_page_list(self, pages: PageCursor, allowed: Cursor | None) -> None: ...
    def add_pages(
        self, finder: OccurrenceFinder, allowed: Cursor | None, within: Cursor | None
    ) -> None: ...
    def finish(self) -> Counts: ...

def total_length(
    cursor: Cursor,
    allowed: Cursor | None,
    skeleton: SkeletonReader,
    lengths: LengthsReader,
    budget: Budget,
) -> tuple[int, int]: ...
