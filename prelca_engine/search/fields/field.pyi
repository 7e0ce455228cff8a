from typing import Self, final

from ...interruptions import Check
from ...segments.segment import Segment
from ..postings.lists import Lists
from ..query.values import Range

@final
class Nesting:
    def __new__(cls, segment: Segment, check: Check) -> Self: ...

@final
class Field:
    def __new__(
        cls,
        lists: Lists,
        name: str,
        within: tuple[str, ...],
        wanted: Range | None = None,
        is_exact: bool = True,
    ) -> Self: ...
