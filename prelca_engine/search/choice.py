"""From a search's options to its collector. A new order of hits is a new branch here."""

from .collectors.top_k import TopKCollector
from .query.options import Options
from .relevance.collector import RelevanceCollector
from .relevance.statistics import Relevance


def collector_for(options: Options, relevance: Relevance | None) -> TopKCollector:
    limits = options.top, options.min_probability, options.offset
    return RelevanceCollector(*limits, relevance.scorer) if relevance else TopKCollector(*limits)
