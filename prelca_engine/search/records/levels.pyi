from ...format.lists.lengths import LengthsReader
from ...format.tree.skeleton import SkeletonReader
from ..budget import Budget
from ..postings.cursors import Cursor

def levels_of(
    records: Cursor, skeleton: SkeletonReader, lengths: LengthsReader | None, budget: Budget
) -> tuple[list[bytes], dict[int, int]]: ...
