from ...format.skeleton import SkeletonReader
from ..budget import Budget
from ..prelca.stack import Distribution, Stack
from .occurrences import OccurrenceFinder

class PageFeeder(Stack):
    def __init__(
        self, skeleton: SkeletonReader, budget: Budget, count: int, finder: OccurrenceFinder
    ) -> None: ...
    def search(self, full_scan: bool) -> None: ...
    def table(self, page: int, node: int, tracked: int = -1) -> Distribution: ...
