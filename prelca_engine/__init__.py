"""Keyword search on probabilistic XML. Only the names here are public."""

from .errors import DamagedIndexError, PrelcaError, QueryError, SearchTimeoutError, SourceError
from .hits import Hit, Results
from .index import Index
from .nodes import Node
from .views.marks import printable

__version__ = "1.2.0"
__all__ = [
    "DamagedIndexError",
    "Hit",
    "Index",
    "Node",
    "PrelcaError",
    "QueryError",
    "Results",
    "SearchTimeoutError",
    "SourceError",
    "__version__",
    "printable",
]
