"""What the order by relevance costs, beside the order by probability."""

import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from prelca_engine import Index

from ..measuring import Cost, interleaved, table, warm_seconds
from .setting import top_ten

ORDERS = ("relevance", "probability")


def _first(location: Path, keywords: Sequence[str], **options: Any) -> Cost:
    with Index(location) as index:
        began = time.perf_counter()
        top_ten(index, keywords, **options)
        return Cost(time.perf_counter() - began, 0)


def report(head: str, location: Path, queries: Mapping[str, Sequence[str]], **options: Any) -> str:
    """A warm search finds its terms' counts in the cache, and an index's first search does not."""
    rows = []
    with Index(location) as index:
        for name, keywords in queries.items():
            asked = {order: {"order": order, **options} for order in ORDERS}
            warm = warm_seconds({o: partial(top_ten, index, keywords, **asked[o]) for o in ORDERS})
            first = interleaved(
                {o: partial(_first, location, keywords, **asked[o]) for o in ORDERS}, 5
            )
            row: list[object] = [name]
            for ranked, plain in (warm.values(), [cost.seconds for cost in first.values()]):
                row += [1000 * ranked, ranked / plain]
            rows.append(row)
    return table(
        [head, "Warm, ms", "÷ by probability", "First search, ms", "÷ by probability"], rows
    )
