from typing import TypeAlias

from ..collectors.collector import Collector
from ..postings.cursors import Cursor

Distribution: TypeAlias = dict[tuple[int, bool, bool], float]

class Stack:
    def aim(
        self,
        collector: Collector,
        slca: bool,
        within: Cursor | None,
        no_root: bool,
        allowed: Cursor | None,
    ) -> None: ...
