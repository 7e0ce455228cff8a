from collections.abc import Callable, Iterable
from typing import Self, final

from ...segments.segment import SegmentReader
from ..budget import Budget
from ..records.unit_list import UnitCursor
from .summary import Summary

K1: float
B: float

@final
class Scorer:
    def __new__(
        cls,
        summaries: list[Summary],
        pairs: Iterable[tuple[int, int]],
        weights: Iterable[float],
        open_term: Callable[[int], UnitCursor],
        mean_length: float,
        is_within: bool,
        reader: SegmentReader,
        budget: Budget,
    ) -> Self: ...
    @property
    def look_ups(self) -> int: ...
    def shares(
        self, node: int, probability: float
    ) -> tuple[int, dict[int, tuple[float, float]]]: ...

def damping(probability: float) -> float: ...
