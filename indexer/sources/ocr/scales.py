"""The scale of a file's confidences. Engines depart from their formats, each in its own way."""

import functools
import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from prelca_engine import SourceError

from ..text.probability import SINGLE_PRECISION, parse_probability
from .model import numbers

FRACTION, PERCENT, TESSERACT = "fractions", "percentages", "Tesseract's percentages"

# Tesseract's ALTO has "0." and then a whole percentage: 0.9 is 9%, and 0.100 is 100%.
_TESSERACTS = re.compile(r"0\.(?:[1-9]?\d|100)")


@functools.lru_cache(256)  # most engines write a hundred values, on every page
def _parsed(given: str, scale: str) -> float | None:
    text = given.strip()
    most, value = 100 if scale == PERCENT else 1, numbers([text])
    if not text or text.lower() == "nan" or (value and value[0] < 0):
        return None
    if scale == TESSERACT and _TESSERACTS.fullmatch(text):
        return int(text[2:]) / 100
    return parse_probability(text if most == 1 or "%" in text else f"{text}%")


class Scale:
    """A converter of one attribute's confidences, such as ALTO's WC, to scores from 0 to 1.

    The scale is fractions or percentages. The first page that shows which decides it for the file.
    Until then, the scale is the one that the format has `stated`.
    """

    def __init__(self, name: str, stated: str, warnings: dict[str, str]) -> None:
        self._name, self._stated, self._warnings = name, stated, warnings
        self.scale, self._decided = stated, False
        self.scores: dict[str | None, float | None] = {}  # the score of each value met on this page

    def look_at(self, page: Iterable[str] | dict[str, int]) -> None:
        """Starts a page, and decides between fractions and percentages if that is still open.

        Call it with all of the page's confidences as written, or their counts, before any is
        scored.
        """
        self.scores.clear()
        if self._decided:
            return
        above = below = 0
        for text, count in Counter(page).items():
            try:
                value = float(text.replace(",", "."))
            except ValueError:
                continue
            if 0 < value < 1:
                below += count
            elif 1 + SINGLE_PRECISION < value < math.inf:
                above += count
        if above or below:
            self._decided = True
            self.scale = PERCENT if above >= (1 if self._stated == PERCENT else below) else FRACTION
            if self.scale != self._stated:
                self._guessed()

    def look_for_tesseract(self, page: set[str], named: bool) -> None:
        """Decides whether a page's confidences are Tesseract's, where 0.9 is 9% and 0.100 is 100%.

        Call it after `look_at`. `named` says that the file names Tesseract as its engine. A value
        that Tesseract cannot write shows that a tool has mended the values.
        """
        if self.scale == TESSERACT or (self.scale == FRACTION and (named or "0.100" in page)):
            fits = all(map(_TESSERACTS.fullmatch, page))
            if fits and not named and self.scale == FRACTION:
                self.scale = TESSERACT if any(len(text) == 4 for text in page) else FRACTION
                if self.scale == TESSERACT:
                    self._guessed()
            else:
                self.scale = TESSERACT if fits else FRACTION

    def _guessed(self) -> None:
        self._warnings["scale"] = (
            f"its {self._name} values look like {self.scale}, and are read so, though the format "
            f"has {self._stated}."
        )

    def learn(self, page: Iterable[str]) -> None:
        """Converts a page's confidences ahead of their use, into the dict `scores`.

        A bad value is left for `score`, whose error names the line of its element.
        """
        for text in page:
            try:
                self.scores[text] = _parsed(text, self.scale)
            except SourceError:
                continue

    def score(self, element: Any, text: str | None) -> float | None:
        """Returns the score from 0 to 1 for a confidence as written, or None for no confidence.

        Some engines write a negative number for no confidence. A bad value raises a SourceError
        that names the line of `element`.
        """
        if text not in self.scores:
            try:
                self.scores[text] = _parsed(text or "", self.scale)
            except SourceError:
                line, most = getattr(element, "sourceline", 0), 100 if self.scale == PERCENT else 1
                raise SourceError(
                    f"{f'line {line}: ' * bool(line)}the confidence "
                    f"{(text or '').strip()[:40]!r} is not a number "
                    f"from 0 to {most}. Correct it, or pass over such files with --skip-bad"
                ) from None
        return self.scores[text]
