from collections.abc import Iterable, Iterator, Sequence
from typing import Self, TypeAlias, final

from ...format.lists.lengths import LengthsReader
from ...format.record_table import RecordsReader
from ...format.tree.skeleton import SkeletonReader
from ..budget import Budget
from ..misreads.model import Odds
from ..postings.cursors import Cursor

_Variant: TypeAlias = tuple[int, int, list[Cursor], int, int, Odds | None]
_Link: TypeAlias = tuple[tuple[int, ...], int, float, float, float, bool]

MORE_BEFORE: int
MORE_AFTER: int

@final
class OccurrenceFinder:
    rarest: int
    def __new__(
        cls,
        skeleton: SkeletonReader,
        budget: Budget,
        variants: Iterable[_Variant],
        phrases: Iterable[tuple[int, Sequence[int], int | None, bool]],
        needed: Iterable[int],
        misreads: bool,
        lengths: LengthsReader | None = None,
        page_table: RecordsReader | None = None,
    ) -> Self: ...
    def on_page(self, page: int) -> list[tuple[int, int, float, list[_Link]]]: ...
    def on_each_page(self) -> Iterator[tuple[int, list[tuple[int, int, float, list[_Link]]]]]: ...
