from typing import final

from prelca_engine.pdf.page_lines import PageLines

from .spelling import Speller

@final
class Layout(PageLines):
    text: str
    boxes: bytes
    places: list[tuple[float, int, float]]
    def __init__(self, characters: bytes, speller: Speller) -> None: ...
