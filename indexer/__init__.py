"""Builds and maintains PrELCA indexes. Only the names here are public."""

from .changes import add, compact, remove
from .new_index import build
from .probabilizing.probabilize import probabilize
from .report import Report
from .sources.options import DIALECTS

__all__ = ["DIALECTS", "Report", "add", "build", "compact", "probabilize", "remove"]
