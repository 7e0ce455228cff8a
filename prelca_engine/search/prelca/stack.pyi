from collections.abc import Iterable
from typing import Self, TypeAlias, final

from ..budget import Budget
from ..collectors.collector import Collector
from ..postings.cursors import Cursor

Distribution: TypeAlias = dict[tuple[int, bool, bool], float]

@final
class Stack:
    keywords: int
    def __new__(
        cls,
        keywords: int,
        budget: Budget,
        collector: Collector | None = None,
        slca: bool = False,
        within: Cursor | None = None,
        no_root: bool = False,
        conditions: Iterable[tuple[int, int, int, int]] = (),
    ) -> Self: ...
