from collections.abc import Iterable, Sequence

from ..budget import Budget
from .cursors import Cursor

class PhraseCursor(Cursor):
    def __init__(self, terms: Iterable[Cursor], phrase: Sequence[int], budget: Budget) -> None: ...
