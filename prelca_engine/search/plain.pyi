from ..segments.segment import Segment
from .budget import Budget
from .collectors.top_k import TopKCollector
from .query.keywords import Query
from .query.options import Options

def plain_search(query: Query, options: Options) -> PlainSearch | None: ...

class PlainSearch:
    listed: int
    def run(self, segment: Segment, collector: TopKCollector, budget: Budget) -> bool: ...
