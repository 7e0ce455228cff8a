"""Builds and maintains PrELCA indexes. Only the names here are public."""

from .building import build
from .probabilizing import probabilize
from .report import Report

__all__ = ["Report", "build", "probabilize"]
