from collections.abc import Sequence
from typing import Self, final

from ..budget import Budget
from ..collectors.collector import Collector
from ..postings.cursors import Cursor
from ..records.unit_list import ListedCursor

PAGES: int
HOLDERS: int
ANY_NODES: int

@final
class PageMerge(Cursor):
    def __new__(
        cls,
        keywords: Sequence[Sequence[ListedCursor]],
        unwanted: Sequence[ListedCursor],
        hits: int,
        are_distinct: bool,
        collector: Collector,
        budget: Budget,
    ) -> Self: ...
    def search(self, allowed: Cursor | None, wanted: Cursor | None) -> bool: ...
