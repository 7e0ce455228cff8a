from typing import Self, final

from prelca_engine.format.tree.events import EventWriter

@final
class DictionaryWriter:
    def __new__(cls, writer: EventWriter, root: str | None) -> Self: ...
    def write(self, content: object) -> None: ...
