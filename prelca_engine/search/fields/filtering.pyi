from typing import Self, final

from ...format.columns import Column
from ..collectors.collector import Collector
from .criteria import Criteria

class Narrowing(Collector):
    def __new__(cls, collector: Collector, *_: object) -> Self: ...
    def share(self, hit: int) -> float: ...

@final
class FilterCollector(Narrowing):
    def __new__(cls, collector: Collector, criteria: Criteria) -> Self: ...

@final
class CaseCollector(Narrowing):
    def __new__(cls, collector: Collector, column: Column, years: int) -> Self: ...
