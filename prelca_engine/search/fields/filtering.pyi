from typing import Self, final

from ..collectors.collector import Collector
from .conditions import Conditions

@final
class FilterCollector(Collector):
    def __new__(cls, collector: Collector, conditions: Conditions) -> Self: ...
    def share(self, hit: int) -> float: ...
