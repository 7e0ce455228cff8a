from collections.abc import Iterable
from typing import Self

from prelca_engine.format.tree.events import EventWriter

class Walker:
    uncertain: bool
    includes: bool
    may_be_ocr: bool
    oddity: str | None
    other_kind: str | None
    line: int
    cut_words: dict[str, int]
    def __new__(cls, writer: EventWriter, dialect: str, inline_names: Iterable[str]) -> Self: ...
    def attach(self, node: object) -> None: ...
    def read(self, at_end: bool) -> None: ...
