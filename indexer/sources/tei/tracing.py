"""Finds where deletions, additions and the like stand in the stored text, to show them to readers.

Their markup vanishes, and the text is then joined at line ends and spelled out in its forms. So
an element is read a second time, as a copy in which their characters are replaced by stand-ins.
The stand-ins come out at the same places. The stored text and its tokens never depend on the copy.
"""

import contextlib
import copy
import functools
import itertools
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from prelca_engine import SourceError
from prelca_engine.constants import HYPHENS
from prelca_engine.format.tree.markup_ranges import MarkupRange

from ..text.hyphens import LOW_QUOTE
from .content import Content
from .forms import are_rivals
from .markup import FORMS, name_of
from .words import Piece, is_inner

TRACED = ("del", "add", "supplied", "unclear", "hi")
_TAGS = ["{*}" + name for name in TRACED]
_SETS = 1 << len(TRACED)  # a set of names is a number, with a bit for each
# Stand-ins must join into words as the true characters do. So they are hieroglyphs for letters,
# rare scripts' digits for numbers, variation selectors for combining marks, and Braille for signs.
_POOLS = {
    "L": "".join(map(chr, range(0x13000, 0x13400))),
    "Han": "".join(map(chr, range(0x20000, 0x20400))),  # for letters that are tokens by themselves
    "N": "".join(filter(str.isdecimal, map(chr, range(0xA000, 0x1E000))))[: 10 * _SETS],
    "M": "".join(map(chr, range(0xE0100, 0xE01E0))),
    "P": "".join(map(chr, range(0x2800, 0x2900))),
}
_NAMES = {one: at % _SETS for pool in _POOLS.values() for at, one in enumerate(pool)}
_STAND_INS = re.compile(
    r"[\U00013000-\U000133ff\U00020000-\U000203ff\d\U000e0100-\U000e01df\u2800-\u28ff]+"
)
_UNCHANGED = re.compile(f"[\\s{re.escape(HYPHENS + LOW_QUOTE)}]*")  # line ends depend on these


@functools.lru_cache(4096)
def _stand_in(names: int, character: str) -> str:
    """Returns the character that replaces `character` to show which traced elements it is in.

    `names` has a bit for each name in TRACED. The stand-in keeps enough of the character for most
    unlike forms to stay unlike.
    """
    if _UNCHANGED.fullmatch(character):
        return character
    kind = unicodedata.category(character)[0]
    pool = _POOLS.get("Han" if kind == "L" and not is_inner(character) else kind, _POOLS["P"])
    return pool[ord(character) % (len(pool) // _SETS) * _SETS + names]


def _replaced(text: str | None, names: int) -> str | None:
    return text and "".join([_stand_in(names, character) for character in text])


def _bit(element: Any, has_rivals: dict[Any, bool]) -> int:
    """Returns an element's bit in a set of traced names, or 0 if it is not traced.

    Rival readings are shown as such, and need no mark for `unclear`. `has_rivals` remembers
    which parents hold such readings.
    """
    name = name_of(element)
    if name == "unclear":
        if (parent := element.getparent()) not in has_rivals:
            has_rivals[parent] = are_rivals(parent)
        if has_rivals[parent]:
            return 0
    return 1 << TRACED.index(name) if name in TRACED else 0


def _replace_letters(element: Any, names: int, has_rivals: dict[Any, bool]) -> None:
    names |= _bit(element, has_rivals)
    if names:
        element.text = _replaced(element.text, names)
    for child in element:
        if names:
            child.tail = _replaced(child.tail, names)
        if name_of(child):
            _replace_letters(child, names, has_rivals)


def _vanishing(content: Content, element: Any) -> Iterator[Any]:
    """Yields the children whose text may be a part of an element's own running text."""
    return (one for one in element if content.is_inline(one) or name_of(one) in FORMS)


def traced_pieces(content: Content, element: Any, stop: Any) -> Iterator[Piece]:
    """Yields a TEI element's pieces with stand-ins for the text in del, add and the like.

    They match `content.pieces(element, stop)` one by one, and None follows for ever. If the element
    has no such text, it yields only None.
    """
    has_rivals: dict[Any, bool] = {}
    inside = (one for child in _vanishing(content, element) for one in child.iter(*_TAGS))
    if any(_bit(one, has_rivals) for one in inside):
        twin = copy.deepcopy(element)
        for child in _vanishing(content, twin):
            _replace_letters(child, 0, has_rivals)
        with contextlib.suppress(SourceError):  # like forms are now unlike, and so may be too many
            yield from content.pieces(twin, None if stop is None else twin[element.index(stop)])
    yield from itertools.repeat(None)


@functools.cache
def _names_in(names: int) -> list[str]:
    return [name for bit, name in enumerate(TRACED) if names >> bit & 1]


def _changes(text: str, traced: str) -> Iterator[int]:
    """Yields the offsets at which `traced`, a copy of `text`, has stand-in characters."""
    runs = (range(*run.span()) for run in _STAND_INS.finditer(traced))
    return (at for at in itertools.chain(*runs) if traced[at] != text[at])


def aligned(text: str, traced: Piece) -> str:
    """Returns `traced` if that is `text` with some characters as stand-ins, and else `text`."""
    if not isinstance(traced, str) or traced == text or len(traced) != len(text):
        return text
    letters = list(text)
    for at in _changes(text, traced):
        letters[at] = _stand_in(_NAMES.get(traced[at], 0), text[at])
    return traced if "".join(letters) == traced else text


def ranges_of(text: str, traced: str) -> list[MarkupRange]:
    """Returns the character ranges of `text` that stood in del, add, supplied, unclear or hi.

    `traced` is the text with stand-ins for those characters. A range runs on over the spaces and
    hyphens between its words.
    """
    ranges: list[MarkupRange] = []
    last: dict[str, int] = {}  # the index in `ranges` of each name's last range
    for at in _changes(text, traced):
        for name in _names_in(_NAMES[traced[at]]):
            if name in last and _UNCHANGED.fullmatch(text, ranges[last[name]].end, at):
                ranges[last[name]] = MarkupRange(name, ranges[last[name]].start, at + 1)
            else:
                last[name] = len(ranges)
                ranges.append(MarkupRange(name, at, at + 1))
    return ranges
