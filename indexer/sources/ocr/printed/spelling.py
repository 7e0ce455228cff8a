"""Spells a printed word from its glyphs: with its accents and note marks, and in reading order."""

import itertools
import re
import unicodedata

from prelca_engine.format.text.tokens import with_forms
from prelca_engine.pdf.page_glyphs import ACCENTS

from .private_use import is_private, meaning

# A glyph's text; its marks, each with whether it is below the baseline; its kind of font; and
# whether it is unmapped, an ActualText, and mirrored
Glyph = tuple[str, tuple[tuple[str, bool], ...], str, bool, bool, bool]

MOST_REMEMBERED = 10_000  # glyphs
UNKNOWN = "\ufffd"
_UNDER = {".": "\u0323", ",": "\u0326", "¯": "\u0331", "ˉ": "\u0331"}
_DOTTED, _STROKED = str.maketrans("ıȷ", "ij"), str.maketrans("lL", "łŁ")
_RAISED = str.maketrans(
    "0123456789+-−–=()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUVW",
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂ",
)
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
LONGEST_SYMBOL = 3  # more letters than these make a word, and no symbol of a formula
LEFTWARD = re.compile(
    "[\u05d0-\u05f2\u0620-\u064a\u066e-\u06d3\u06fa-\u07b1\ufb1d-\ufdff\ufe70-\ufefc]"
)
_RIGHTWARD = re.compile(rf"(?!{LEFTWARD.pattern})[^\W_]")
# The end of a word that is longer than a symbol, or the last letter in a script without spaces
_LAST_WORD = re.compile(
    rf"(?:([^\W\u2e80-\ud7ff]{{{LONGEST_SYMBOL + 1},}}+)|[\u2e80-\ud7ff])[)\]]*$"
)
# The vowel signs of Indic scripts that are printed before the consonants that they follow
_BEFORE = "\u093f\u09bf\u09c7\u09c8\u0a3f\u0abf\u0b47\u0bc6-\u0bc8\u0d46-\u0d48\u0dd9-\u0ddb"
_NUKTAS, _VIRAMAS = "\u093c\u09bc\u0a3c\u0abc\u0b3c", "\u094d\u09cd\u0a4d\u0acd\u0b4d\u0d4d"
_PRINTED_FIRST = re.compile(rf"([{_BEFORE}])((?:\w[{_NUKTAS}]?[{_VIRAMAS}])*\w[{_NUKTAS}]?)")
_A_VOWEL = re.compile(f"[{_BEFORE}]")
_WITHOUT_A_CONSONANT = re.compile(rf"(?<![\w{_NUKTAS}\u200c\u200d])[{_BEFORE}]")
_ALEFS = frozenset("اآأإٱ")
_CLOSING = ".,;:!?’”»\"'،؛؟"
_IN_A_NUMBER = ".,:/-+%'’@_٫٬"


def _in_reading_order(from_left: list[tuple[str, int]]) -> list[tuple[str, int]]:
    """Returns the glyphs of a right-to-left word. Its digits and Latin letters keep their order."""
    glyphs, keeps = from_left[::-1], [bool(_RIGHTWARD.match(one)) for one, _ in from_left[::-1]]
    for at in range(1, len(glyphs) - 1):
        keeps[at] |= glyphs[at][0] in _IN_A_NUMBER and keeps[at - 1] and keeps[at + 1]
    runs = itertools.groupby(zip(glyphs, keeps, strict=True), lambda pair: (pair[1], pair[0][1]))
    return [glyph for (kept, _), run in runs for glyph, _ in list(run)[:: -1 if kept else 1]]


def _with_mark(before: str, mark: str, shift: int) -> str:
    """Returns a word's start with a part after it that is raised, or with a `shift` of -1 lowered.

    The part is written with Unicode's raised or lowered signs. A phrase passes over those that are
    raised and touch a word, so a note's mark goes before a full stop. Where that is not enough, the
    word gets a second form without its mark.
    """
    word = before.rstrip(_CLOSING) if shift > 0 and before.rstrip(_CLOSING) else before
    written, closing = mark.translate(_RAISED if shift > 0 else _LOWERED), before[len(word) :]
    is_plain = any(a == b and a.isalnum() for a, b in zip(mark, written, strict=True))
    last = _LAST_WORD.search(word)
    is_passed = (
        shift > 0 and mark.isalnum() and not is_plain and last and last[1] and word[-1].isalpha()
    )
    if not last or is_passed or not any(map(str.isalnum, mark)):
        return word + (mark if is_plain else written) + closing
    whole = last[0] + (mark if is_plain else written)
    apart = f"{last[0]}\xa0{mark}" if is_plain and mark[LONGEST_SYMBOL:] else last[0]
    return word[: last.start()] + with_forms(whole, apart) + closing


def _with_marks(runs: list[tuple[str, int]]) -> str:
    """Returns the text of a word whose parts are (text, 1 if raised or -1 if lowered or else 0)."""
    word = ""
    for text, shift in runs:
        word = _with_mark(word, text, shift) if shift else word + text
    return word


class Speller:
    """A speller of one file's words, which counts the characters whose meaning is `unknown`.

    `reversals` says whether PDFium has reversed (a glyph's letters, an ActualText) in Hebrew
    and Arabic.
    """

    def __init__(self, reversals: tuple[bool, bool]) -> None:
        self._reversals, self.unknown = reversals, 0
        self._has_vowels_first = False  # a vowel sign has been seen with no consonant before it
        self._texts: dict[Glyph, tuple[str, int]] = {}  # each with its unknown characters' number

    def _known(self, text: str, font: str, is_unmapped: bool) -> str:
        """Returns a glyph's text with UNKNOWN for each character that has no meaning."""
        self.unknown += is_unmapped
        if text.isprintable():
            return text
        text = text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
        letters = []
        for letter in text.replace("\0", "") or "\0":
            own = meaning(letter, font) if is_private(letter) else letter
            if own is None or (letter < " " and (is_unmapped or not letter.isspace())):
                self.unknown += not is_unmapped
                own = UNKNOWN
            letters.append(" " if own.isspace() else own)
        return "".join(letters)

    def _ligature(self, text: str, is_stated: bool) -> str:
        """Returns the letters of a right-to-left glyph in reading order, and then its marks.

        PDFium does not reverse what it has spelled out itself, as the ligatures of lam and alef.
        """
        letters = [one for one in text if not unicodedata.combining(one)]
        is_lam_alef = len(letters) == 2 and "ل" in letters and not _ALEFS.isdisjoint(letters)
        if is_lam_alef and not is_stated:
            letters.sort(key="ل".__ne__)
        elif self._reversals[is_stated] and not "".join(letters).endswith("لله"):
            letters.reverse()
        return "".join([*letters, *filter(unicodedata.combining, text)])

    def _text(self, glyph: Glyph) -> str:
        text, marks, font, is_unmapped, is_stated, is_mirrored = glyph
        text = self._known(text, font, is_unmapped)
        if text[1:] and not is_mirrored and LEFTWARD.search(text):
            text = self._ligature(text, is_stated)
        for mark, is_below in dict.fromkeys(marks):
            if mark == " ":
                text = text.translate(_STROKED)
            else:
                mark = (is_below and _UNDER.get(mark)) or ACCENTS.get(mark, mark)
                text = text.translate(_DOTTED) + mark * (mark not in _UNDER)
        return text

    def glyph(self, glyph: Glyph) -> str:
        """Returns the text of a glyph that is more than one known character."""
        if found := self._texts.get(glyph):
            self.unknown += found[1]
            return found[0]
        known, text = self.unknown, self._text(glyph)
        if len(self._texts) < MOST_REMEMBERED:
            self._texts[glyph] = text, self.unknown - known
        return text

    def word(self, texts: list[str], shifts: list[int], is_mirrored: bool, is_stated: bool) -> str:
        """Returns the stored text of a word. It has no plain space, and may be empty.

        `texts` are its glyphs', from left to right. `shifts` has 1 for each that is raised, -1 for
        each that is lowered and else 0. An OCR engine's mirrored word is drawn as it is read.
        """
        text = "".join(texts)
        is_leftward = is_mirrored or LEFTWARD.search(text)
        if any(shifts) or (is_leftward and _RIGHTWARD.search(text)):
            spelled = list(zip(texts, shifts, strict=True))
            if is_leftward:
                spelled = spelled[::-1] if is_mirrored else _in_reading_order(spelled)
            runs = itertools.groupby(spelled, lambda pair: pair[1])
            text = _with_marks([("".join([one for one, _ in run]), shift) for shift, run in runs])
        elif is_leftward:
            text = "".join(texts[::-1])
        if _A_VOWEL.search(text):
            self._has_vowels_first |= bool(_WITHOUT_A_CONSONANT.search(text))
            if self._has_vowels_first and not is_stated:
                text = _PRINTED_FIRST.sub(r"\2\1", text)
        return "\xa0".join(unicodedata.normalize("NFC", text).split())
