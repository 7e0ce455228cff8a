"""Turns stored text into plain words: one form of each, broken words whole, and no deleted ones.

While a text is put together, control characters mark the start and the end of a match in it.
"""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from ...constants import HYPHENS
from ...format.tree.markup_ranges import MarkupRange

START, END = "\x05", "\x06"
DELETED = "[deleted: "  # this and a bracket stand around deleted words that a search has found
_WANTED, _GONE = "\x00", "\x07"  # these mark a matched word, and stand for a deleted character

_AS_SPACES = dict.fromkeys(map(ord, START + END + _WANTED + _GONE), " ")
_NO_MARKS = dict.fromkeys(map(ord, START + END))
_NO_FORMS = {1: None, 2: " ", 3: None, 4: None}
_FORMS = re.compile("\x01([^\x01\x03\x04]*)\x03")
_PRINTED = re.compile("[^\x00-\x06]")
_BREAK = re.compile(f"[{re.escape(HYPHENS)}] ")
# A word that goes on, and then the next word, which may come after a hyphen that stands alone.
_BROKEN = re.compile(
    f"\x01([^\x01-\x04]*)\x02([^\x01-\x04]*)\x04((?: [{re.escape(HYPHENS)}])?\\s+([^\\s]*))?"
)
_LAST_SIGNS = re.compile(r"[^\w\x05\x06]*$")
ALIKE = 0.5  # a misread rest has over this share of letters in common with its whole word's end

Range = tuple[int, int]


class Marks(NamedTuple):
    """The matches in one stored text, by their offsets in characters."""

    starts: Sequence[int] = ()
    ends: Sequence[int] = ()
    words: Sequence[Range] = ()  # the matched words, whose forms must be the ones that are shown


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text)).casefold()


def _one_form(found: re.Match[str]) -> str:
    """Returns the form of a word that a search has matched, or else the first that is whole."""
    forms = found[1].split("\x02")

    def merit(form: str) -> tuple[bool, int, bool, bool]:
        is_broken = bool(_BREAK.search(form)) and _BREAK.sub("", form) in forms
        return START in form or END in form, form.count(_WANTED), _GONE not in form, not is_broken

    return max(forms, key=merit)


def _marked(text: str, deleted: Sequence[Range], marks: Marks) -> str:
    """Returns a text with its marks in it. Deleted characters are gone, unless they match."""
    added = [(at, 2, START) for at in marks.starts] + [(at, 0, END) for at in marks.ends]
    added += [(start, 3, _WANTED) for start, _ in marks.words]
    for start, end in deleted:
        if any(low < end and start < high for low, high in marks.words):
            added += [(start, 1, DELETED), (end, 1, "]")]
        else:
            text = text[:start] + _PRINTED.sub(_GONE, text[start:end]) + text[end:]
    pieces, done = [], 0
    for at, _, mark in sorted(added):
        pieces += [text[done:at], mark]
        done = at
    return "".join(pieces) + text[done:]


def plain_words(
    stored: str, markup: Sequence[MarkupRange], marks: Marks, part: Range | None = None
) -> str:
    """Returns a stored text, or a `part` of it, with one form of each word and with its marks.

    A word that goes on in the next line keeps both its forms, for `whole_words` to join.
    """
    low, high = part or (0, len(stored))
    text = stored[low:high].translate(_AS_SPACES)
    deleted = [
        (max(start - low, 0), end - low)
        for name, start, end in markup
        if name == "del" and start < high and low < end
    ]
    if deleted or any(marks):
        starts, ends = ([at - low for at in some] for some in marks[:2])
        words = [(start - low, end - low) for start, end in marks.words]
        text = _marked(text, deleted, Marks(starts, ends, words))
    count = "\x03" in text
    while count:
        text, count = _FORMS.subn(_one_form, text)  # type: ignore[assignment]
    if deleted:
        text = re.sub(rf"\s*{_GONE}+(?=[.,;:!?)](?:\s|$))|{_GONE}", "", text)
    return re.sub(r"\s+", " ", text.replace(_WANTED, ""))


def _joined(found: re.Match[str], keeps_parts: bool) -> str:
    """Returns a broken word whole, in the place of its parts, unless a match needs a part."""
    part, whole, after, following = (found[at] or "" for at in (1, 2, 3, 4))
    letters, rest = _letters(whole), _letters(following)
    is_in_whole = whole != whole.translate(_NO_MARKS)
    is_in_parts = not is_in_whole and part + following != (part + following).translate(_NO_MARKS)
    is_its_end = bool(rest) and letters.endswith(rest)
    wanted = letters[len(_letters(part)) :]
    is_near = rest.isalpha() and SequenceMatcher(None, rest, wanted).ratio() > ALIKE
    if (
        not is_in_whole
        and part.rstrip(HYPHENS)[-1:].islower()
        and following[:1].isupper()
        and is_its_end
    ):
        return part + (after if "\n" in after else following)  # a compound, or no one word at all
    if is_in_parts and (keeps_parts or not is_its_end):
        return part + after
    if not (is_its_end or is_near):
        return whole + after
    signs = _LAST_SIGNS.search(following.translate(_NO_MARKS))
    has_signs = not whole.translate(_NO_MARKS)[-1:].isalnum()
    return whole + END * (END in following) + ("" if has_signs or not signs else signs[0])


def whole_words(text: str, keeps_parts: bool) -> str:
    """Returns a text with its broken words joined.

    With `keeps_parts`, a word stays broken if a match starts or ends in one of its parts.
    """
    pieces = text.split("\x01")
    done, tail = list[str](), ""
    for piece in reversed(pieces[1:]):  # a word's rest may itself be broken
        tail = f"\x01{piece}{tail}"
        if found := _BROKEN.match(tail):
            tail = _joined(found, keeps_parts) + tail[found.end() :]
        first, space, others = tail.partition(" ")
        tail = first
        done.append(space + others)
    return (pieces[0] + tail + "".join(reversed(done))).translate(_NO_FORMS)


def without_marks(text: str) -> str:
    """Returns a text without the marks of its matches."""
    return text.translate(_NO_MARKS)
