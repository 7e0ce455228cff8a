from collections.abc import Iterable
from typing import Self

from ...format.tree.skeleton import SkeletonReader
from ..postings.cursors import Cursor
from ..prelca.stack import Distribution, Stack
from .occurrences import OccurrenceFinder

class PageFeeder:
    def __new__(
        cls,
        stack: Stack,
        finder: OccurrenceFinder,
        skeleton: SkeletonReader,
        allowed: Cursor | None = None,
        full_scan: bool = False,
        named: Iterable[tuple[int, Cursor]] = (),
    ) -> Self: ...
    def search(self) -> None: ...
    def distribution_of(self, page: int, node: int, tracked: int | None = None) -> Distribution: ...
