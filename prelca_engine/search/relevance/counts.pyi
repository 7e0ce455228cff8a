from typing import Self, final

from ...format.lists.lengths import LengthsReader
from ...format.record_table import RecordsReader
from ...format.tree.skeleton import SkeletonReader
from ..budget import Budget
from ..ocr.occurrences import OccurrenceFinder
from ..postings.cursors import Cursor
from ..records.unit_list import UnitCursor, UnitList

@final
class RecordCounts(UnitCursor):
    def __new__(
        cls,
        postings: Cursor,
        table: RecordsReader,
        names: int,
        skeleton: SkeletonReader,
        budget: Budget,
    ) -> Self: ...

@final
class TextCounts(UnitCursor):
    def __new__(
        cls,
        postings: Cursor,
        table: RecordsReader | None,
        skeleton: SkeletonReader,
        lengths: LengthsReader,
        budget: Budget,
    ) -> Self: ...

@final
class Counter:
    def __new__(
        cls,
        skeleton: SkeletonReader,
        lengths: LengthsReader,
        budget: Budget,
        inner_tokens: dict[int, int] | None = None,
    ) -> Self: ...
    def begin_list(self, cursor: Cursor, allowed: Cursor | None, within: Cursor | None) -> None: ...
    def read(self, stop: int) -> int: ...
    def add_page_list(self, pages: UnitCursor, allowed: Cursor | None) -> None: ...
    def add_pages(
        self, finder: OccurrenceFinder, allowed: Cursor | None, within: Cursor | None
    ) -> None: ...
    def finish(self) -> UnitList: ...

def total_length(
    cursor: Cursor,
    allowed: Cursor | None,
    skeleton: SkeletonReader,
    lengths: LengthsReader,
    budget: Budget,
) -> tuple[int, int]: ...
