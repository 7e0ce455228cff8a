"""`mux` and `ind`, with which a program gives uncertain values.

They check nothing. A fault is found when the document is read, where `skip_bad` can pass over it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, SupportsFloat

Chances = Mapping[Any, SupportsFloat] | Iterable[tuple[Any, SupportsFloat]]

_READ_AGAIN = (dict, list, tuple)


@dataclass(slots=True, eq=False, repr=False)
class Distribution:
    """An IND or MUX node in a Document's dictionary, as `ind` and `mux` return it."""

    is_mux: bool
    chances: Any

    def __repr__(self) -> str:
        return f"{'mux' if self.is_mux else 'ind'}({self.chances!r})"


def _kept(chances: Any) -> Any:
    """Returns the pairs of values and probabilities as a list, which can be read again.

    Pairs may come from an iterator. A pandas Series is no Mapping, but has items.
    """
    if hasattr(chances, "items"):
        return list(chances.items())
    return list(chances) if isinstance(chances, Iterable) else chances


def mux(chances: Chances) -> Distribution:
    """Returns a MUX node: values of which at most one holds.

    `chances` gives each value's probability, as a mapping or as pairs.
    """
    return Distribution(True, chances if type(chances) in _READ_AGAIN else _kept(chances))


def ind(chances: Chances) -> Distribution:
    """Returns an IND node: values that hold independently of each other.

    `chances` gives each value's probability, as a mapping or as pairs.
    """
    return Distribution(False, chances if type(chances) in _READ_AGAIN else _kept(chances))
