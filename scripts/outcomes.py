"""What an experiment measures for one query."""

from typing import NamedTuple


class Outcome(NamedTuple):
    top: dict[str, float]  # Dewey code -> probability
    hits: int
    likely: int  # hits at or above the threshold
    milliseconds: float
    megabytes: float


Pair = list[Outcome]  # for ELCA and SLCA
