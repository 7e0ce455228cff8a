from typing import Self, final

from ..collectors.top_k import TopK
from ..postings.lists import Lists

@final
class RankedValues:
    def __new__(cls, lists: Lists, name: str, within: tuple[str, ...]) -> Self: ...
    def of(self, node: int) -> list[tuple[str, float]]: ...

class TopByField(TopK):
    def __init__(
        self,
        top: int | None,
        threshold: float,
        offset: int,
        name: str,
        descending: bool,
        within: tuple[str, ...],
    ) -> None: ...
