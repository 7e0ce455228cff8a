from collections.abc import Callable
from typing import Self, final

from .outline import Outline
from .schema import Schema

@final
class Survey:
    count: int
    def __new__(
        cls, on_schema: Callable[[int, Schema], object], on_article: Callable[[range, str], object]
    ) -> Self: ...
    def choose_with(self, document: int, choose: Callable[[Outline], Schema]) -> None: ...
    def feed(self, events: bytes) -> bytes: ...
    def finish(self) -> None: ...
