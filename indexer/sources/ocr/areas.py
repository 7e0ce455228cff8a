"""Gives each word of a page to the area that a METS file has it in, if there is one."""

import functools
import itertools
import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any

from ..items import Area
from .model import Block, Page, Word, box_of

_BOX = ("HPOS", "VPOS", "WIDTH", "HEIGHT")

Claim = tuple[int, Area]  # an article's index, and one of its areas


def _id_of(element: Any) -> str | None:
    return element.get("ID") or element.get("id")  # type: ignore[no-any-return]


class _Words:
    """A page's words in reading order, with the ways to find those of an area."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self.words = [word for block in page.blocks for line in block for word in line]

    def _elements(self) -> Iterator[Any]:
        """Yields each word's element: its String in ALTO, and otherwise that of its line."""
        for line in itertools.chain(*self._page.blocks):
            element = self._page.origins.get(id(line), self._page.element)
            strings = defaultdict[object, deque[Any]](deque)  # the words may have been reordered
            for string in element.iter("{*}String") if element is not self._page.element else ():
                strings[box_of(map(string.get, _BOX))].append(string)
            for word in line:
                waiting = strings[word.box] or strings[None]
                yield waiting.popleft() if waiting else element

    @functools.cached_property
    def _extents(self) -> dict[str, range]:
        """Returns {ID: the numbers of that element and of those in it}, counted in file order."""
        extents, numbers = {}, self._numbers
        for element, number in numbers.items():
            if name := _id_of(element):
                last = element
                while len(last):
                    last = last[-1]
                extents[name] = range(number, numbers[last] + 1)
        return extents

    @functools.cached_property
    def _numbers(self) -> dict[Any, int]:
        root = self._page.element
        return {} if root is None else {element: at for at, element in enumerate(root.iter())}

    @functools.cached_property
    def _at_element(self) -> dict[int, list[int]]:
        """Returns {an element's number: the indexes of the words that were read from it}."""
        found = defaultdict[int, list[int]](list)
        for at, element in enumerate(self._elements()):
            found[self._numbers.get(element, 0)].append(at)
        return found

    def _between(self, begin: str, end: str | None) -> tuple[float, list[int]] | None:
        first, last = self._extents.get(begin), self._extents.get(end or begin)
        if not (first and last):
            return None
        numbers = range(min(first.start, last.start), max(first.stop, last.stop))
        found = (at for number in numbers for at in self._at_element.get(number, ()))
        return len(numbers) if numbers.start else math.inf, sorted(found)

    def _inside(self, rectangle: Sequence[float]) -> tuple[float, list[int]] | None:
        root = None if self._page.element is None else self._page.element.getroottree()
        unit = root and root.findtext("{*}Description/{*}MeasurementUnit")
        if (unit or "pixel").strip() != "pixel" or not any(word.box for word in self.words):
            return None
        left, top, right, bottom = rectangle

        def is_inside(word: Word) -> bool:
            x, y, width, height = word.box or (-math.inf, 0, 0, 0)
            return left <= x + width / 2 <= right and top <= y + height / 2 <= bottom

        found = [at for at, word in enumerate(self.words) if is_inside(word)]
        return len(self._numbers) + (right - left) * (bottom - top), found

    def of(self, area: Area) -> tuple[float, list[int]] | None:
        """Returns (the area's size, the indexes of its words), or None if it is not on the page.

        The size of a whole page is infinite, and a rectangle is larger than any range of IDs.
        """
        if area.begin:
            return self._between(area.begin, area.end)
        if area.rectangle:
            return self._inside(area.rectangle)
        return math.inf, list(range(len(self.words)))


def divided(page: Page, claims: Sequence[Claim]) -> dict[Claim | None, list[Block]]:
    """Returns {claim: its blocks} for those claims that are on a page, and under None the rest.

    Each word is in exactly one: that of the smallest area around it. A whole page is an article's
    only if no other claims it too. A claim whose words all went to other articles is left out.
    """
    words = _Words(page)
    found = {claim: own for claim in claims if (own := words.of(claim[1])) is not None}
    wholes = Counter(article for (article, _), (size, _) in found.items() if size == math.inf)
    owners: list[Claim | None] = [None] * len(words.words)
    for claim in sorted(found, key=lambda claim: found[claim][0])[::-1]:
        size, indexes = found[claim]
        for at in indexes if size < math.inf or len(wholes) == 1 else ():
            owners[at] = claim
    articles = [owner and owner[0] for owner in owners]
    parts: dict[Claim | None, list[Block]] = {
        claim: []
        for claim, (_, indexes) in found.items()
        if not indexes or any(articles[at] == claim[0] for at in indexes)
    }
    parts[None], each = [], iter(owners)
    for block in page.blocks:
        blocks = defaultdict[Claim | None, Block](list)
        for line in block:
            for owner, run in itertools.groupby(
                zip(line, each, strict=False), lambda pair: pair[1]
            ):
                blocks[owner].append([word for word, _ in run])
        for owner, lines in blocks.items():
            parts.setdefault(owner, []).append(lines)
    return parts
