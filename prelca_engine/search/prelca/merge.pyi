from collections.abc import Iterable

from ...format.skeleton import SkeletonReader
from ..budget import Budget
from ..postings.cursors import Cursor
from .stack import Distribution, Stack

class Merge(Stack):
    def __init__(
        self,
        skeleton: SkeletonReader,
        budget: Budget,
        count: int,
        cursors: Iterable[Cursor],
        unwanted: Cursor | None,
    ) -> None: ...
    def search(self, full_scan: bool, skip_scans: bool) -> None: ...
    def table(self, node: int) -> Distribution: ...
