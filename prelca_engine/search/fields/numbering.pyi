from collections.abc import Callable
from typing import Self, final

from ...format.node_columns import NodeColumnReader
from ..budget import Budget
from ..postings.cursors import Cursor

@final
class Numbering:
    values: list[str | int]
    def __new__(
        cls,
        test: Callable[[str], object] | None = None,
        passing: Callable[[int], int] | None = None,
        spreads: bool = False,
    ) -> Self: ...
    def number_of(self, value: str) -> int: ...

@final
class ColumnValues:
    def __new__(cls, reader: NodeColumnReader, numbering: Numbering | None) -> Self: ...

@final
class ValueCursor(Cursor):
    def __new__(
        cls,
        reader: NodeColumnReader,
        numbering: Numbering | None,
        budget: Budget,
        of_cuts: bool = False,
    ) -> Self: ...
