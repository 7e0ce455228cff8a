from collections.abc import Iterable

from ...format.dictionary import ShortLists
from ...format.skeleton import SkeletonReader
from ..budget import Budget
from .cursors import Cursor

class Bitmap:
    def __init__(self, size: int) -> None: ...
    def add(self, cursor: Cursor) -> None: ...
    def add_short(self, lists: ShortLists, rows: Iterable[int]) -> tuple[int, list[int]]: ...

class BitmapCursor(Cursor):
    def __init__(self, bitmap: Bitmap, budget: Budget) -> None: ...

class RangeCursor(Cursor):
    def __init__(self, ranges: bytes) -> None: ...

class FieldCursor(Cursor):
    def __init__(
        self, inner: Cursor, names: Cursor, skeleton: SkeletonReader, budget: Budget
    ) -> None: ...

def count_nodes(cursor: Cursor, allowed: Cursor | None) -> int: ...
