"""Builds and maintains PrELCA indexes. Only the names here are public."""

from .building import build
from .changing import add, compact, remove
from .probabilizing.probabilize import probabilize
from .report import Report

__all__ = ["Report", "add", "build", "compact", "probabilize", "remove"]
