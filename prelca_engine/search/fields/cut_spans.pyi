from collections.abc import Sequence
from typing import Self, final

from ..budget import Budget
from ..postings.cursors import Rereader
from ..postings.lists import Lists, NodeList
from ..prelca.leaves import UncertainLeaves
from .spans import Span

@final
class CutSpans:
    nodes: Rereader
    def __new__(cls, lists: Lists, by_bit: Sequence[NodeList | None], budget: Budget) -> Self: ...
    def at(self, node: int) -> Span: ...
    def states_of(self, node: int) -> dict[int, float]: ...
    def leaves(self, tracked: tuple[int, int, int] | None = None) -> UncertainLeaves: ...

def cut_spans(
    lists: Lists, by_bit: Sequence[NodeList | None], budget: Budget
) -> CutSpans | None: ...
