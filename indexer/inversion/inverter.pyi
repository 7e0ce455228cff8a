from typing import BinaryIO

from prelca_engine.format.lengths_writer import LengthsWriter
from prelca_engine.format.tokens import Tokenizer

class Inverter:
    runs: list[tuple[int, int]]
    def __init__(
        self, file: BinaryIO, budget: int, tokenizer: Tokenizer, lengths: LengthsWriter
    ) -> None: ...
    def feed(self, events: bytes) -> None: ...
    def spill(self) -> None: ...
