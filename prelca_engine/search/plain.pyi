from ..segments.segment import Segment
from .meter import Meter
from .options import Options
from .query import Query
from .ranking import Ranking

def plain_search(query: Query, options: Options) -> PlainSearch | None: ...

class PlainSearch:
    listed: int
    def run(self, segment: Segment, ranking: Ranking, meter: Meter) -> bool: ...
