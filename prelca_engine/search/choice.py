"""From a search's options to its collector. A new order of hits is a new branch here."""

from .collectors.top_k import TopKCollector
from .fields.order import FieldOrderCollector
from .query.options import Options
from .relevance.collector import RelevanceCollector
from .relevance.statistics import Relevance


def collector_for(options: Options, relevance: Relevance | None) -> TopKCollector:
    limits = options.top, options.min_probability, options.offset
    if by_field := options.field_order:
        return FieldOrderCollector(*limits, *by_field, options.within)
    return RelevanceCollector(*limits, relevance.scorer) if relevance else TopKCollector(*limits)
