from collections.abc import Iterable, Sequence
from typing import TypeAlias

from ...format.lengths import LengthsReader
from ...format.page_table import PagesReader
from ...format.skeleton import SkeletonReader
from ..budget import Budget
from ..postings.cursors import Cursor

Odds: TypeAlias = tuple[float, float, float, float]
Variant: TypeAlias = tuple[int, int, Cursor, Cursor | None, int, Odds | None]
Link: TypeAlias = tuple[int, int, int, float, float, bool]

class OccurrenceFinder:
    def __init__(
        self,
        skeleton: SkeletonReader,
        budget: Budget,
        variants: Iterable[Variant],
        phrases: Iterable[tuple[int, Sequence[int], int | None]],
        needed: int,
        misreads: bool,
        lengths: LengthsReader | None = None,
        page_table: PagesReader | None = None,
    ) -> None: ...
    def on_page(self, page: int) -> list[tuple[int, int, float, list[Link]]]: ...
