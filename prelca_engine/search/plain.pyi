from ..segments.segment import Segment
from .budget import Budget
from .collectors.collector import Collector
from .query.keywords import Query
from .query.options import Options

def plain_search(query: Query, options: Options) -> PlainSearch | None: ...

class PlainSearch:
    listed: int
    def run(self, segment: Segment, collector: Collector, budget: Budget) -> bool: ...
