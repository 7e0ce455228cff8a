"""Reads the pages of a PDF that have no text, through Tesseract."""

import functools
import hashlib

from prelca_engine.pdf.process import PdfProcess

from ...warnings import Warnings
from ..model import Block
from ..recognition import Picture, Recognise
from .tesseract import pages_in

PIXELS_PER_POINT = 300 / 72
FEWEST_PIXELS, MOST_PIXELS = 2000, 7000  # on the longer side, since a scan's PDF may claim any size


class ScannedPages:
    """A renderer of one PDF's pages for recognition. It starts its process when it needs one."""

    def __init__(self, path: str) -> None:
        self._path, self._process = path, PdfProcess()

    def close(self) -> None:
        self._process.close()

    @functools.cached_property
    def _digest(self) -> str:
        with open(self._path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def blocks(
        self, at: int, size: tuple[float, float], recognise: Recognise, warnings: Warnings
    ) -> list[Block]:
        """Returns the recognised words of the page at an index, with boxes in its own points."""
        if min(size) <= 0:
            return []
        scale = min(max(PIXELS_PER_POINT * max(size), FEWEST_PIXELS), MOST_PIXELS) / max(size)
        width, height = (max(round(side * scale), 1) for side in size)

        def load() -> bytes:
            (pixels,) = self._process.ask("render", self._path, at, size, width, height)
            return b"P5 %d %d 255\n%b" % (width, height, pixels[1::4])  # green stands for grey

        lines = recognise(Picture(f"{self._digest} {at} {width}", load)).split("\n")
        blocks = [block for page in pages_in(lines, warnings) for block in page.blocks]
        for word in (word for block in blocks for line in block for word in line):
            if word.box:
                x, y, wide, high = (round(number / scale, 1) for number in word.box)
                word.box = x, y, wide, high
        return blocks
