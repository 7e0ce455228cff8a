"""Line ends and other breaks, across which a word may go on.

Until the text on both sides is known, each break stands in the text as a mark: a control character,
which XML cannot hold.
"""

import itertools
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from prelca_engine.constants import HYPHENS

from ..text.hyphens import LOW_QUOTE
from .markup import LINE_ENDS, name_of
from .words import Choice, Piece, Reading

JOIN = "\0"  # the word goes on, without any hyphen
LINE_END = "\5"  # a space; but after a hyphen the word may go on
MAYBE = "\6"  # a space; but between letters the word may go on
NO_SPACE = "\7"  # takes away the white space around it; but between letters two words may meet
POINT = "\10"  # nothing; but where letters touch it on both sides, two words may meet

_HYPHENS = tuple(HYPHENS + LOW_QUOTE)
_MARKS = JOIN + LINE_END + MAYBE + NO_SPACE + POINT
_GAP = re.compile(f"[{_MARKS}][\\s{_MARKS}]*")
_IN_DOUBT = re.compile(
    f"[{JOIN}{MAYBE}{NO_SPACE}{POINT}]|[{re.escape(HYPHENS + LOW_QUOTE)}]\\s*+{LINE_END}"
)
_AS_SPACES = str.maketrans(dict.fromkeys(_MARKS, " ") | {POINT: ""})


def mark_of(element: Any) -> str:
    """Returns the control character, or space, that stands in the text for a TEI break, as lb."""
    stated = element.get("break")
    if stated == "no" or element.get("type") == "inWord":
        return JOIN
    if stated == "maybe":
        return MAYBE
    if not stated and name_of(element) == "milestone":
        return POINT
    return LINE_END if name_of(element) in LINE_ENDS and stated != "yes" else " "


def _is_letter(character: str, or_digit: bool = False) -> bool:
    return bool(character) and unicodedata.category(character)[0] in ("LMN" if or_digit else "LM")


def _either(*forms: str) -> Choice:
    return [Reading(forms, 1)]


def _in_text(text: str, before: str, after: str) -> Iterator[Piece]:
    """Yields a text as strings and choices, with its break marks resolved by their neighbours.

    `before` and `after` are a letter where a choice stands beside the text, and else empty.
    """
    done = 0
    for gap in _GAP.finditer(text):
        left, marks = text[done : gap.start()], gap[0]
        trimmed, following = left.rstrip(), text[gap.end() : gap.end() + 1] or after
        if JOIN in marks and trimmed.endswith(_HYPHENS):  # it may be a token of its own
            trimmed = trimmed[:-1].rstrip() + trimmed[-1]
        ending = ("" if done else before) + trimmed[-2:]
        has_hyphen = ending.endswith(_HYPHENS) and _is_letter(ending[-2:-1], JOIN in marks)
        if JOIN in marks:
            yield trimmed[:-1] if has_hyphen else trimmed
        elif has_hyphen and (LINE_END in marks or MAYBE in marks) and _is_letter(following):
            yield from (trimmed[:-1], _either(trimmed[-1] + " ", ""))
        elif (
            MAYBE not in marks and NO_SPACE not in marks and (marks.strip(POINT) or trimmed != left)
        ):
            yield left + marks.translate(_AS_SPACES)
        elif _is_letter(ending[-1:], True) and _is_letter(following, True):
            yield from (trimmed, _either("", " "))
        else:
            yield trimmed if NO_SPACE in marks else left + marks.translate(_AS_SPACES)
        done = gap.end()
    yield text[done:]


def _is_broken(form: str) -> bool:
    return form.endswith(_HYPHENS) and _is_letter(form[-2:-1])


def _going_on(choice: Choice, surely: bool) -> Choice:
    """Returns a choice as it reads before a line end, when the hyphen stands in its forms.

    If the word `surely` goes on, each form only loses its hyphen. Otherwise each form ends in a
    space, and a broken form is also given without its hyphen.
    """

    def endings(form: str) -> list[str]:
        if surely:
            return [form[:-1] if _is_broken(form) else form]
        return [f"{form} ", form[:-1]] if _is_broken(form) else [f"{form} "]

    return [
        one._replace(forms=tuple(ending for form in one.forms for ending in endings(form)))
        for one in choice
    ]


def without_marks(run: list[Piece]) -> list[Piece]:
    """Returns a list of strings and choices with the control characters for breaks resolved.

    Each mark turns into a space, into nothing, or into a choice of the two.
    """
    groups = [
        "".join(group) if is_text else list(group)
        for is_text, group in itertools.groupby(run, key=lambda piece: isinstance(piece, str))
    ]
    pieces: list[Piece] = []
    for at, text in enumerate(groups):
        if isinstance(text, list):
            pieces += text
            continue
        gap = _GAP.match(text.lstrip()) if at else None
        if (
            gap
            and (JOIN in gap[0] or LINE_END in gap[0] or MAYBE in gap[0])
            and any(_is_broken(form) for one in pieces[-1] for form in one.forms)
        ):
            pieces[-1], text = _going_on(pieces[-1], JOIN in gap[0]), gap.string[gap.end() :]
        if _IN_DOUBT.search(text):
            pieces += _in_text(text, "a" if at else "", "a" if at + 1 < len(groups) else "")
        else:
            pieces.append(text.replace(LINE_END, " "))
    return pieces
