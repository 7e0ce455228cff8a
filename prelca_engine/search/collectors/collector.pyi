from collections.abc import Callable

from ...format.tree.skeleton import SkeletonReader
from ..postings.cursors import Cursor

class Collector:
    min_competitive: float
    def take(self, probability: float, ancestors: int, node: int) -> None: ...
    def on_hit(self, probability: float, ancestors: int, node: int) -> None: ...
    def candidates(self) -> Cursor | None: ...

class Complement(Collector):
    def __init__(
        self, collector: Collector, skeleton: SkeletonReader, seen: Callable[[int], object]
    ) -> None: ...
