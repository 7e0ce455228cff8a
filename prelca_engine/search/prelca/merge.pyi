from collections.abc import Iterable, Sequence
from typing import Self

from ...format.tree.skeleton import SkeletonReader
from ..postings.cursors import Cursor
from .leaves import UncertainLeaves
from .stack import Stack

class Merge:
    def __new__(
        cls,
        stack: Stack,
        skeleton: SkeletonReader,
        cursors: Iterable[Cursor],
        unwanted: Cursor | None,
        allowed: Cursor | None = None,
        leaves: UncertainLeaves | None = None,
        inner: Sequence[Cursor | None] = (),
        direct: Sequence[Cursor | None] = (),
    ) -> Self: ...
    def search(self) -> None: ...
