"""The characters that fonts put in Unicode's private use area, as far as their meaning is known."""

import functools
import string

from prelca_engine.format.text.unicode import TOKENIZER

FIRST, LAST = "\ue000", "\uf8ff"
# The letters of the font Symbol, in the places of A to Z and a to z
_GREEK = dict(
    zip(string.ascii_letters, "αβχδεφγηιϕκλμνοπθρστυϖωξψζΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ", strict=True)
)
# Of Adobe's glyph list: small capitals, and raised and lowered digits and letters
_ADOBE = {
    **dict(zip(range(0xF6E9, 0xF6F4), "ᵃᵇᵈᵉⁱˡᵐᵒʳˢᵗ", strict=True)),
    **{0xF6BE: "j", 0xF6DC: "1", 0xF6F9: "ł", 0xF6FA: "œ", 0xF6FD: "š", 0xF6FF: "ž"},
}


def is_private(letter: str) -> bool:
    return FIRST <= letter <= LAST or letter >= "\U000f0000"


@functools.lru_cache(1024)
def meaning(letter: str, font: str) -> str | None:
    """Returns what a character for private use stands for, or None if that is not known.

    `font` is "symbol", "dingbats" or "". In the first two, a sign that is no letter is kept.
    """
    high, low = divmod(ord(letter), 256)
    if font:
        is_symbol = font == "symbol" and high == 0xF0
        return (
            _GREEK.get(chr(low), chr(low))
            if is_symbol and chr(low).isalnum() and low < 128
            else letter
        )
    if high == 0xF7 and low > 0x20 and chr(low).isprintable():  # Adobe's, in the places of Latin-1
        return chr(low)
    if high == 0xF0 and 0x20 < low < 0x7F:  # Windows puts a font there that calls itself symbolic
        return chr(low)
    return _ADOBE.get(ord(letter)) or (letter if TOKENIZER.tokenize(letter) else None)
