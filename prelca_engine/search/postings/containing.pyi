from collections.abc import Iterable
from typing import Self, final

from ...format.tree.skeleton import SkeletonReader
from ..budget import Budget
from .cursors import Cursor

@final
class ContainingCursor(Cursor):
    def __new__(
        cls, names: Cursor, parts: Iterable[Cursor], skeleton: SkeletonReader, budget: Budget
    ) -> Self: ...
