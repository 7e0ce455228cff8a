from typing import TypeAlias

from ..budget import Budget
from ..collectors.collector import Collector
from ..postings.cursors import Cursor

Distribution: TypeAlias = dict[tuple[int, bool, bool], float]

class Stack:
    keywords: int
    def __init__(
        self,
        keywords: int,
        budget: Budget,
        collector: Collector | None = None,
        slca: bool = False,
        within: Cursor | None = None,
        no_root: bool = False,
    ) -> None: ...
