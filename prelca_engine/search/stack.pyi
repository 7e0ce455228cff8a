from typing import TypeAlias

from .cursors import Cursor
from .ranking import Ranking

Table: TypeAlias = dict[tuple[int, bool, bool], float]

class Stack:
    def aim(
        self,
        ranking: Ranking,
        slca: bool,
        within: Cursor | None,
        no_root: bool,
        allowed: Cursor | None,
    ) -> None: ...
