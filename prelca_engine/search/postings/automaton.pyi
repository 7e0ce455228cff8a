from collections.abc import Sequence

from ...format.shelf import Shelf, Source

class Automaton:
    def __init__(
        self, pattern: str, edits: int = 0, *, long_s: bool = False, lead: int = 0
    ) -> None: ...
    def walk(
        self, keys: Sequence[bytes], pages: Shelf, source: Source
    ) -> list[tuple[int, list[int], list[int]]]: ...
