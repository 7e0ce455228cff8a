from collections.abc import Callable, Iterable

from prelca_engine.format.postings import Block

class Counters:
    postings: int
    blocks: int

class Cursor:
    def read(self, start: bytes, stop: bytes, limit: int) -> list[bytes]: ...

class ListCursor(Cursor):
    def __init__(self, fetch: Callable[[bytes], Block | None], counters: Counters) -> None: ...

class AnyCursor(Cursor):
    def __init__(self, members: Iterable[Cursor]) -> None: ...

class PhraseCursor(Cursor):
    def __init__(self, members: Iterable[Cursor]) -> None: ...

def copy_list(cursor: Cursor, block_size: int, write: Callable[[bytes, bytes], object]) -> None: ...
