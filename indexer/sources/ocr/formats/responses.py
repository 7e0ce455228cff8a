"""What the readers of the cloud services' JSON share."""

import functools
import json
from collections.abc import Callable, Iterator
from typing import Any

from prelca_engine import SourceError
from prelca_engine.format.ocr.scans import About, Box
from prelca_engine.interruptions import unless_interrupted

from ...containers.json_stream import JsonStream
from ...containers.text_stream import Text
from ..model import Line, Page, Reading, Word, box_around

MOST_CHARACTERS = 200_000_000  # of one response, which is held in memory whole

Json = dict[str, Any]


@functools.lru_cache(1024)
def _plain(key: str) -> str:
    return key.replace("_", "").lower()


# The services' libraries write pageNumber as page_number or PageNumber, and null for no value.
_DECODER = json.JSONDecoder(
    object_pairs_hook=lambda pairs: {_plain(k): value for k, value in pairs if value is not None}
)


def _responses(text: Text) -> Iterator[Json]:
    stream = JsonStream(text.head, text.rest(), _DECODER)
    while stream.peek():
        if stream.take("["):
            yield from stream.members(MOST_CHARACTERS)
        else:
            yield stream.value(MOST_CHARACTERS)


def pages_of(
    text: Text, maker: str, read: Callable[[Iterator[Json]], Iterator[Page]]
) -> Iterator[Page]:
    """Yields the pages that `read` finds in a file's responses: one, a list, or one on each line.

    Their keys are in lower case and have no _. `maker` names the service, for an error.
    """
    otherwise = (
        f"it is not laid out as {maker}'s OCR output is: a response with nothing around it, or "
        "several. To read it as records, use --dialect json"
    )
    page = None
    try:
        for page in read(_responses(text)):
            yield page
    except unless_interrupted(TypeError, LookupError, AttributeError, ValueError, OverflowError):
        raise SourceError(otherwise) from None
    if page is None:
        raise SourceError(f"it has no page, or {otherwise}")


def box_of_points(points: list[Any], width: float = 1, height: float = 1) -> Box | None:
    """Returns the box around points, given as x, y, x, y or as objects. It scales the objects."""
    if points and isinstance(points[0], dict):  # a 0 may be left out
        points = [n for one in points for n in (one.get("x", 0) * width, one.get("y", 0) * height)]
    return box_around(points)


def unparted(text: str, score: float | None, box: Box | None) -> Line:
    """Returns the words of a line that has only a text, each with the line's score and box."""
    return [Word([Reading(word, score)], box) for word in text.split()]


def numbered(number: object) -> About | None:
    """Returns what a page's number, from 1, says of its place in the file that was recognised."""
    return About(frame=number - 1) if type(number) is int and 0 < number < 10**9 else None
