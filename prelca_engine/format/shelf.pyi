from collections.abc import Callable
from typing import Any, TypeAlias

Source: TypeAlias = tuple[Callable[[int], Any], Any]

class Shelf:
    count: int
    def __init__(self, count: int) -> None: ...
    def get(self, at: int, source: Source) -> Any: ...
    def release(self, at: int) -> bool: ...
