"""Chooses the collector manager for a search's order. A new order of hits is a new branch here."""

from typing import TYPE_CHECKING

from .collectors.top_k import TopK
from .query.options import Options

if TYPE_CHECKING:
    from .relevance.statistics import Relevance


def manager_for(options: Options, relevance: "Relevance | None") -> TopK:
    """Returns a new collector manager that keeps the best hits in the options' order."""
    limits = options.top, options.min_probability, options.offset
    if options.field_order:
        from .fields.order import TopByField

        return TopByField(*limits, *options.field_order, options.within)
    if relevance:
        from .relevance.collector import TopByRelevance

        return TopByRelevance(*limits, relevance)
    return TopK(*limits)
