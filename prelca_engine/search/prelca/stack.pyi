from typing import TypeAlias

from ..collectors.ranking import Ranking
from ..postings.cursors import Cursor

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
