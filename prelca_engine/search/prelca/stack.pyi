from typing import TypeAlias

from ..collectors.top_k import TopKCollector
from ..postings.cursors import Cursor

Distribution: TypeAlias = dict[tuple[int, bool, bool], float]

class Stack:
    def aim(
        self,
        collector: TopKCollector,
        slca: bool,
        within: Cursor | None,
        no_root: bool,
        allowed: Cursor | None,
    ) -> None: ...
