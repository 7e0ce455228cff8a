"""From a search's options to its collector. A new order of hits is a new branch here."""

from .collectors.top_k import TopKCollector
from .query.options import Options


def collector_for(options: Options) -> TopKCollector:
    return TopKCollector(options.top, options.min_probability, options.offset)
