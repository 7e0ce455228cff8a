from collections.abc import Callable, Iterable
from typing import Self, final

from ...format.common.cached_blocks import Loader
from ...format.lists.postings import PostingList
from ..budget import Budget
from .lists import NodeList

class Cursor:
    def read(self, start: int, stop: int, limit: int) -> list[int]: ...

@final
class ListCursor(Cursor):
    def __new__(
        cls, entry: PostingList, loader: Loader, budget: Budget, with_positions: bool
    ) -> Self: ...

@final
class AnyCursor(Cursor):
    def __new__(cls, parts: Iterable[Cursor], budget: Budget) -> Self: ...

def copy_list(
    cursor: Cursor, block_size: int, write: Callable[[int, bytes, bytes], object]
) -> None: ...

@final
class Rereader:
    def __new__(cls, nodes: NodeList, budget: Budget) -> Self: ...
    def between(self, start: int, stop: int, limit: int = ...) -> list[int]: ...
