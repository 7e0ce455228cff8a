from typing import TypeVar

from ..collectors.collector import Collector
from ..collectors.count import CountCollector

_Row = TypeVar("_Row", bound=tuple[str, int, float])

class FacetCollector(CountCollector):
    def __init__(self, threshold: float, name: str, within: tuple[str, ...]) -> None: ...
    def rows(self, kind: type[_Row]) -> list[_Row]: ...

class FacetsCollector(Collector):
    each: tuple[FacetCollector, ...]
    def __init__(
        self, threshold: float, names: tuple[str, ...], within: tuple[str, ...]
    ) -> None: ...
