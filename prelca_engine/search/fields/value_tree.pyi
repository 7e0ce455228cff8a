from collections.abc import Iterable
from typing import Self, final

from ..budget import Budget

@final
class ValueTree:
    def __new__(
        cls,
        keywords: int,
        semantics: str,
        budget: Budget,
        conditions: Iterable[tuple[int, int, int, int]] = (),
    ) -> Self: ...
    def handed_up(self, state: int) -> int: ...
    def as_hit(self, state: int) -> int: ...
