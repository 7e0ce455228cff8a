from collections.abc import Callable
from typing import Self, final

from .criteria import Criteria
from .field import Field
from .weighing import Weighing

@final
class Weigher(Weighing):
    def __new__(cls, field: Field, criteria_at: Callable[[int], tuple[Criteria, bool]]) -> Self: ...
