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


SINGLE_PRECISION = 1e-6  # the margin by which a 32-bit float may pass 1


def _context() -> Context:
    """Returns a decimal context with every field set, since a host may have changed the default."""
    traps = [DivisionByZero, InvalidOperation, Overflow]
    return Context(28, ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], traps)


def _ratio(above: str, below: str) -> Decimal:
    context = _context()
    return context.divide(Decimal(above, context), Decimal(below, context))


def _match(text: str) -> re.Match[str] | None:
    return _TYPED.fullmatch(text.strip().replace(",", ".")) if len(text) < 2000 else None


@lru_cache(maxsize=1024)
def parse_probability(text: str) -> float:
    """Returns the probability in a text such as 0.5, 0,5, 50% or 1/2, or raises SourceError."""
    hint = "Write it like 0.5, 50% or 1/2"
    if typed := _match(text):
        try:
            value = float(_ratio(typed[1], "100" if typed[2] else typed[3] or "1"))
        except DecimalException:
            pass
        else:
            if value <= 1 + SINGLE_PRECISION:
                return min(value, 1.0)
            if value <= 100 and not (typed[2] or typed[3]):
                hint = f"If it is a percentage, write {typed[1]}%"
    raise SourceError(f"the probability {text[:40]!r} is not a number from 0 to 1. {hint}")


@lru_cache(maxsize=1024)
def rounding_of(text: str) -> float:
    """Returns the most by which rounding can have raised a written probability: 0.005 for 0.37.

    The answer is half a unit of the text's last digit, and 0 for a fraction or for zero.
    """
    typed = _match(text)
    if not typed or typed[3]:  # a fraction is exact
        return 0
    number = Decimal(typed[1], _context())
    last_digit = int(number.as_tuple().exponent) - (2 if typed[2] else 0)
    return 0.5 * 10.0**last_digit if number else 0


def of_scaling(count: int) -> str:
    """Returns the warning that the children of some MUX nodes were scaled to add up to 1."""
    return (
        f"the children of {count:,} MUX node(s) add up to just over 1, as rounded numbers can, and "
        "are scaled down. More digits would avoid that."
    )
