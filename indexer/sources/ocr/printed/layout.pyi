from typing import final

from .spelling import Speller

@final
class Layout:
    text: str
    boxes: bytes
    places: list[tuple[float, int, float]]
    def __init__(self, characters: bytes, speller: Speller) -> None: ...
