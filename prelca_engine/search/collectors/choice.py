"""From a search's options to its collector. A new order of hits is a new branch here."""

from ..query.options import Options
from .top_k import TopKCollector


def collector_for(options: Options) -> TopKCollector:
    return TopKCollector(options.top, options.min_probability)
