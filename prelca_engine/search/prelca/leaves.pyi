from collections.abc import Callable
from typing import Self, final

from ..postings.cursors import Rereader

@final
class UncertainLeaves:
    def __new__(cls, nodes: Rereader, states_of: Callable[[int], dict[int, float]]) -> Self: ...
