from collections.abc import Collection, Iterable

from prelca_engine.search.cursors import Cursor
from prelca_engine.search.ranking import Ranking

KEYWORD_LIMIT: int

class Stack:
    def __init__(self, cursors: Iterable[Cursor]) -> None: ...
    def search(
        self,
        ranking: Ranking,
        slca: bool,
        within: Cursor | None,
        no_root: bool,
        full_scan: bool,
        removed: Collection[int],
    ) -> None: ...
    def table(self, code: bytes, given: bytes = b"") -> dict[tuple[int, bool], float]: ...
