from typing import Self, final

from ...format.record_table import RecordsReader
from ...format.tree.skeleton import SkeletonReader
from ..budget import Budget
from ..ocr.occurrences import OccurrenceFinder
from ..postings.cursors import Cursor
from ..records.unit_list import UnitCursor

@final
class PagesOfWord(UnitCursor):
    def __new__(
        cls, postings: Cursor, table: RecordsReader, skeleton: SkeletonReader, budget: Budget
    ) -> Self: ...

@final
class PagesOfOccurrences(UnitCursor):
    def __new__(cls, finder: OccurrenceFinder, table: RecordsReader) -> Self: ...
