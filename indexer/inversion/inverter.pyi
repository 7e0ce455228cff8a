from typing import BinaryIO, Self

from prelca_engine.format.lists.lengths_writer import LengthsWriter
from prelca_engine.format.ocr.page_table import PageTableWriter
from prelca_engine.format.text.tokens import Tokenizer

class Inverter:
    runs: list[tuple[int, int]]
    def __new__(
        cls,
        file: BinaryIO,
        budget: int,
        tokenizer: Tokenizer,
        lengths: LengthsWriter,
        pages: PageTableWriter,
    ) -> Self: ...
    def feed(self, events: bytes) -> None: ...
    def spill(self) -> None: ...
