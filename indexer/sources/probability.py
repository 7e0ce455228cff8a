"""Probabilities, as people type them."""

import re
from decimal import (
    ROUND_HALF_EVEN,
    Context,
    Decimal,
    DecimalException,
    DivisionByZero,
    InvalidOperation,
    Overflow,
)
from functools import lru_cache

from prelca_engine import SourceError

_NUMBER = r"\+?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_TYPED = re.compile(rf"({_NUMBER})\s*(?:(%)|/\s*({_NUMBER}))?", re.ASCII)


def _ratio(above: str, below: str) -> Decimal:
    """In a context with every field set, since the host program may have changed the default."""
    traps = [DivisionByZero, InvalidOperation, Overflow]
    context = Context(28, ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], traps)
    return context.divide(Decimal(above, context), Decimal(below, context))


@lru_cache(maxsize=1024)
def parse_probability(text: str) -> float:
    typed = _TYPED.fullmatch(text.strip().replace(",", ".")) if len(text) < 2000 else None
    hint = "Write it like 0.5, 50% or 1/2"
    if typed:
        try:
            value = _ratio(typed[1], "100" if typed[2] else typed[3] or "1")
        except DecimalException:
            pass
        else:
            if value <= 1:
                return float(value)
            if value <= 100 and not (typed[2] or typed[3]):
                hint = f"If it is a percentage, write {typed[1]}%"
    raise SourceError(f"the probability {text[:40]!r} is not a number from 0 to 1. {hint}")
