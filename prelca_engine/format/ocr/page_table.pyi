from typing import Self, final

from ..record_table import RecordsBlock

@final
class PageTableWriter:
    def __new__(cls, most_rows: int) -> Self: ...
    def finish(self) -> list[tuple[int, tuple[bytes, ...]]]: ...

def pages_block(stored: bytes) -> RecordsBlock: ...
