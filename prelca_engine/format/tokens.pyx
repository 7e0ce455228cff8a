"""The one tokenizer, for documents and queries alike. docs/searching.md states its rules."""

from unicodedata import category, normalize

from prelca_engine.format.buffers cimport as_bytes, reader_over, release

_PLAIN_LETTERS = dict(zip("øłđðıæœþ", ["o", "l", "d", "d", "i", "ae", "oe", "th"]))
_ACCENTS, _SOFT_HYPHEN = range(0x300, 0x370), 0xAD
_HAN_AND_KANA = (
    (0x3005, 0x3007), (0x3021, 0x3029), (0x3038, 0x303B), (0x3041, 0x3096), (0x309D, 0x30FF),
    (0x31F0, 0x31FF), (0x3400, 0x4DBF), (0x4E00, 0x9FFF), (0xF900, 0xFAFF), (0x1AFF0, 0x1B16F),
    (0x20000, 0x3FFFF),
)


class _Spacing(dict):
    """A str.translate table, filled as characters are met, that leaves spaces between tokens."""

    def __missing__(self, point):
        character = chr(point)
        if category(character)[0] not in "LNM":
            character = " "
        elif any([low <= point <= high for low, high in _HAN_AND_KANA]):
            character = f" {character} "
        self[point] = character = _PLAIN_LETTERS.get(character, character)
        return character


cdef object _spacing = _Spacing()
cdef dict _dropped = dict.fromkeys([*_ACCENTS, _SOFT_HYPHEN])


cpdef bytes fold(str text):
    """The text in UTF-8, folded, with only ASCII between its tokens."""
    if not text.isascii():
        text = normalize("NFKD", normalize("NFKD", text).casefold())
        text = normalize("NFC", text.translate(_dropped))
        if not text.isascii():
            text = text.translate(_spacing)
    return text.encode()


def tokenize(str text not None):
    cdef bytes folded = fold(text)
    cdef Reader reader = reader_over(folded, len(folded))
    cdef Buffer token = Buffer(NULL, 0, 0)
    found = []
    try:
        while next_token(&reader, &token):
            found.append(as_bytes(token.data, token.size).decode())
    finally:
        release(&token)
    return found
