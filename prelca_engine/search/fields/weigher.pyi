from collections.abc import Callable
from typing import Self, final

from .conditions import Conditions
from .field import Field

@final
class Weigher:
    def __new__(
        cls, field: Field, conditions_at: Callable[[int], tuple[Conditions, bool]]
    ) -> Self: ...
