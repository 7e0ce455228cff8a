"""Words that a line end has broken.

The whole word is a second form of its first part, shown as `light- (lighthouse)`. The parts stay,
since the hyphen may be that of a compound.
"""

import itertools
import re
import unicodedata

from prelca_engine.constants import HYPHENS
from prelca_engine.format.text.tokens import shown, with_forms

from .markers import clean

LOW_QUOTE = "\u201e"  # the hyphen of old Dutch
# Dashes count only when they touch a word: a dash is then a misread hyphen.
DASHES = "\u2013\u2014" + LOW_QUOTE

_LEADING = re.compile(r"^[\W_]+")


def last_word(text: str) -> str:
    """Returns the last word of a text, without any hyphen after it."""
    return text.rstrip(HYPHENS + DASHES + " ").rpartition(" ")[2]


def is_hyphenated(text: str) -> bool:
    """Says whether a text ends in a broken word: a letter, and then a hyphen or a dash."""
    before = text.rstrip(HYPHENS + DASHES)
    if before == text:
        return False
    if text[-1] in HYPHENS:
        before = before.rstrip()
    return bool(before) and unicodedata.category(before[-1])[0] in "LM"


def first_word(text: str) -> str:
    """Returns the first word of a text, without any punctuation before it."""
    return _LEADING.sub("", shown(text).partition(" ")[0])


def with_whole(text: str, whole: str) -> str:
    """Returns the text with `whole` as a second form of its last word, which is broken.

    That word gets a hyphen if it has none. If it has forms already, it gets no further one.
    """
    text = text.replace("\u00ad", "")  # a soft hyphen would not show
    text += "" if text.endswith(tuple(HYPHENS + DASHES)) else "-"
    start = len(text.rstrip(HYPHENS + DASHES + " ")) - len(last_word(text))
    if shown(text[start:]) != text[start:]:  # forms do not nest
        return text
    return text[:start] + with_forms(text[start:], clean(shown(whole)), goes_on=True)


def as_one_line(text: str) -> str:
    """Joins a text's lines with spaces, and gives each broken word its whole as a second form."""
    if text.isalnum():
        return text
    lines = list(filter(None, map(clean, text.splitlines())))
    return " ".join(
        with_whole(line, last_word(line) + first_word(after))
        if after and is_hyphenated(line)
        else line
        for line, after in itertools.pairwise([*lines, ""])
    )
