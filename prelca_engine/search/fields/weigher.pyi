from collections.abc import Callable
from typing import Self, final

from .conditions import Conditions
from .field import Field
from .weighing import Weighing

@final
class Weigher(Weighing):
    def __new__(
        cls, field: Field, conditions_at: Callable[[int], tuple[Conditions, bool]]
    ) -> Self: ...
