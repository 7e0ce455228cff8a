"""Finds where deletions, additions and the like stand in the stored text, to show them to readers.

Their markup vanishes, and the text is then joined at line ends and spelled out in its forms. So
an element is read a second time, as a copy in which their letters are replaced by stand-ins. Those
come out at the same places as the letters. The stored text and its tokens never depend on the copy.
"""

import contextlib
import copy
import itertools
import re
from collections.abc import Iterator
from typing import Any

from prelca_engine import SourceError
from prelca_engine.format.markup_ranges import MarkupRange

from .content import Content
from .markup import FORMS, name_of
from .words import Piece

TRACED = ("del", "add", "supplied", "unclear", "hi")
_TAGS = ["{*}" + name for name in TRACED]
# A stand-in is a hieroglyph, since those are letters that join into words. Its number has a bit
# for each traced name, and enough of the true letter to keep most unlike forms unlike.
_FIRST, _SETS, _KINDS = 0x13000, 1 << len(TRACED), 31
_LETTER = re.compile(r"[^\W_]")
_STAND_IN = re.compile(f"[{chr(_FIRST)}-{chr(_FIRST + _SETS * _KINDS - 1)}]")
_STAND_INS = re.compile(_STAND_IN.pattern + "+")
_ENDS_A_RANGE = re.compile(r"[^\W_]|[\x01-\x04]")  # a letter, or the edge of a form


def _stand_in(names: int, letter: str) -> str:
    return chr(_FIRST + ord(letter) % _KINDS * _SETS + names)


def _replaced(text: str | None, names: int) -> str | None:
    return text and _LETTER.sub(lambda letter: _stand_in(names, letter[0]), text)


def _bit(element: Any) -> int:
    """An `unclear` in a `choice` is shown as a rival reading."""
    name = name_of(element)
    is_rival = name == "unclear" and name_of(element.getparent()) == "choice"
    return 1 << TRACED.index(name) if name in TRACED and not is_rival else 0


def _replace_letters(element: Any, names: int) -> None:
    if names:
        element.text = _replaced(element.text, names)
    for child in element:
        if names:
            child.tail = _replaced(child.tail, names)
        if name_of(child):
            _replace_letters(child, names | _bit(child))


def traced_pieces(content: Content, element: Any, stop: Any) -> Iterator[Piece]:
    """As `content.pieces` but with stand-ins, and then None for ever."""
    vanishing = (one for one in element if content.is_inline(one) or name_of(one) in FORMS)
    if any(_bit(one) for child in vanishing for one in child.iter(*_TAGS)):
        twin = copy.deepcopy(element)
        _replace_letters(twin, 0)
        with contextlib.suppress(SourceError):  # like forms are now unlike, and so may be too many
            yield from content.pieces(twin, None if stop is None else twin[element.index(stop)])
    yield from itertools.repeat(None)


def aligned(text: str, traced: Piece) -> str:
    """The traced piece if it is this text with stand-ins, and else the text."""
    if not isinstance(traced, str) or traced == text or len(traced) != len(text):
        return text

    def true_letter(found: re.Match[str]) -> str:
        letter = text[found.start()]
        return letter if found[0] == _stand_in(ord(found[0]) % _SETS, letter) else found[0]

    return traced if _STAND_IN.sub(true_letter, traced) == text else text


def ranges_of(text: str, traced: str) -> list[MarkupRange]:
    """A range runs on over the spaces and signs between its words."""
    ranges: list[MarkupRange] = []
    last: dict[str, int] = {}  # each name's, among them

    def names_at(at: int) -> int:
        return ord(traced[at]) % _SETS * (traced[at] != text[at])

    for run in _STAND_INS.finditer(traced) if traced != text else ():
        for names, group in itertools.groupby(range(*run.span()), names_at):
            places = list(group)
            start, end = places[0], places[-1] + 1
            for name in (name for bit, name in enumerate(TRACED) if names >> bit & 1):
                if name in last and not _ENDS_A_RANGE.search(text, ranges[last[name]].end, start):
                    ranges[last[name]] = ranges[last[name]]._replace(end=end)
                else:
                    last[name] = len(ranges)
                    ranges.append(MarkupRange(name, start, end))
    return ranges
