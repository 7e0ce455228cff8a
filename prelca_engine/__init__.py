"""Keyword search on probabilistic XML. Only the names here are public.

Each is imported on first use, so that a command can set up Python before anything is loaded.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .errors import DamagedIndexError, PrelcaError, QueryError, SearchTimeoutError, SourceError
    from .facets import Facet
    from .hits import Hit
    from .index import Index, Posting
    from .nodes import Node
    from .results import Results
    from .search.searcher import Stats
    from .segments.documents import IndexedDocument
    from .views.marks import printable

__version__ = "1.3.0"
__all__ = [
    "DamagedIndexError",
    "Facet",
    "Hit",
    "Index",
    "IndexedDocument",
    "Node",
    "Posting",
    "PrelcaError",
    "QueryError",
    "Results",
    "SearchTimeoutError",
    "SourceError",
    "Stats",
    "__version__",
    "printable",
]
_MODULES = {
    "Facet": ".facets",
    "Hit": ".hits",
    "Index": ".index",
    "IndexedDocument": ".segments.documents",
    "Node": ".nodes",
    "Posting": ".index",
    "Results": ".results",
    "Stats": ".search.searcher",
    "printable": ".views.marks",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(_MODULES.get(name, ".errors"), __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
