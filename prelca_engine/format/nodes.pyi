from collections.abc import Container

class BlockCutter:
    def __init__(self, limit: int) -> None: ...
    def feed(self, events: bytes) -> list[tuple[bytes, bytes]]: ...
    def finish(self) -> list[tuple[bytes, bytes]]: ...

class Node:
    code: bytes
    kind: str
    name: str
    namespace: str
    note: str
    text: str
    probability: float
    ordinal: int
    rank: int
    depth: int
    silent: bool

class NodeBlock:
    first: int
    count: int
    def __init__(self, data: bytes) -> None: ...
    @property
    def weight(self) -> int: ...
    def find(self, code: bytes) -> int: ...
    def node(self, at: int) -> Node: ...
    def lineage(self, at: int) -> list[Node]: ...
    def events(self, removed: Container[int]) -> bytes: ...
