from ..segments.segment import Segment
from .collectors.ranking import Ranking
from .meter import Meter
from .query.keywords import Query
from .query.options import Options

def plain_search(query: Query, options: Options) -> PlainSearch | None: ...

class PlainSearch:
    listed: int
    def run(self, segment: Segment, ranking: Ranking, meter: Meter) -> bool: ...
