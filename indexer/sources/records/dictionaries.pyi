from typing import Self, final

from prelca_engine.format.tree.events import EventWriter

from ..options import Options
from .scores import Scores

@final
class DictionaryWriter:
    def __new__(
        cls, writer: EventWriter, options: Options, scores: Scores | None = None
    ) -> Self: ...
    def write(self, content: object) -> None: ...
    def open_records(self) -> None: ...
    def write_entry(self, content: object, key: str | None, is_record: bool) -> None: ...
