from ...format.skeleton import SkeletonReader
from ..meter import Meter
from ..prelca.stack import Stack, Table
from .occurrences import Finder

class Pages(Stack):
    def __init__(
        self, skeleton: SkeletonReader, meter: Meter, count: int, finder: Finder
    ) -> None: ...
    def search(self, full_scan: bool) -> None: ...
    def table(self, page: int, node: int, tracked: int = -1) -> Table: ...
