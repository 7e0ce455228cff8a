from typing import Protocol

class _Sink(Protocol):
    def add_postings(
        self, term: bytes, last: int, nodes: bytes, positions: bytes, words: bytes
    ) -> None: ...
    def add_terms(self, key: bytes, terms: tuple[bytes, ...], lists: tuple[bytes, ...]) -> None: ...

class Merger:
    terms: int
    postings: int
    def __init__(
        self,
        descriptor: int,
        runs: list[tuple[int, int]],
        block_size: int,
        inline_size: int,
        term_block_size: int,
    ) -> None: ...
    def merge(self, sink: _Sink) -> None: ...
