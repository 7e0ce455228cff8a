from typing import Self, TypeAlias, final

from .survey import Survey
from .table import TableWriter

_Block: TypeAlias = tuple[str, int, int, int, tuple[bytes, bytes, bytes]]

NESTING: str
REPEATS_COLUMN: str
YEAR: str

@final
class ColumnsWriter:
    records: int
    def __new__(cls, survey: Survey, table: TableWriter | None, bits: int) -> Self: ...
    def feed(self, events: bytes) -> list[_Block]: ...
    def finish(self) -> list[_Block]: ...
    def drop(self, name: str) -> None: ...
    def of_records(self) -> dict[str, int]: ...
    def loose(self) -> set[str]: ...
