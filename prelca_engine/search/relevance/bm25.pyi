from collections.abc import Iterable

from ...segments.segment import SegmentReader
from ..budget import Budget
from .counts import Counts

K1: float
B: float

class Scorer:
    def __init__(
        self,
        counts: list[Counts],
        weights: Iterable[float],
        mean_length: float,
        is_within: bool,
        reader: SegmentReader,
        budget: Budget,
    ) -> None: ...
    def shares(self, node: int, probability: float) -> tuple[int, list[tuple[float, float]]]: ...
