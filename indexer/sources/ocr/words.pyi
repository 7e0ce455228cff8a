from collections.abc import Callable
from typing import Any

from prelca_engine.format.events import EventWriter

from .model import Line, Word

def attribute_values(element: Any, name: bytes) -> dict[str, int]: ...
def is_ordinary(words: Line) -> bool: ...
def alto_lines(page: Any) -> list[Any]: ...
def alto_line(
    line: Any,
    scores: dict[str | None, float | None],
    read: Callable[[Any], Word],
    are_rivals: Callable[[Word, Word, Any], bool],
) -> Line: ...
def write_plain(writer: EventWriter, word: Word, floor: float) -> bool: ...
