"""Builds and maintains PrELCA indexes. Only the names here are public."""

from .changes import add, compact, remove
from .fitting.fit import fit
from .new_index import build
from .probabilizing.probabilize import probabilize
from .report import Report
from .sources.objects.documents import Document
from .sources.objects.pages import Page, Word
from .sources.options import DIALECTS
from .sources.records.distributions import ind, mux

__all__ = [
    "DIALECTS",
    "Document",
    "Page",
    "Report",
    "Word",
    "add",
    "build",
    "compact",
    "fit",
    "ind",
    "mux",
    "probabilize",
    "remove",
]
