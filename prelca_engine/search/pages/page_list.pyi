from typing import Self, final

from ...format.common.cached_blocks import Loader
from ...format.record_table import RecordsReader, RecordTable
from ...format.tree.skeleton import SkeletonReader
from ..budget import Budget
from ..ocr.occurrences import OccurrenceFinder
from ..postings.cursors import Cursor

@final
class PageBlock:
    nbytes: int

@final
class PageList:
    size: int
    nbytes: int
    def __new__(cls, table: RecordTable, size: int) -> Self: ...

@final
class PageCursor(Cursor):
    may_gain: bool
    def __new__(cls, pages: PageList, loader: Loader, budget: Budget) -> Self: ...

def block_of_words(
    cursor: Cursor, table: RecordsReader, at: int, skeleton: SkeletonReader, budget: Budget
) -> PageBlock: ...
def block_of_occurrences(finder: OccurrenceFinder, table: RecordsReader, at: int) -> PageBlock: ...
