"""Decodes a file's bytes to text, in the encoding that the file shows or declares."""

import codecs
import itertools
import re

from prelca_engine import SourceError

from .labels import GAPS, codec_for

_SIGNATURES = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WIDE = (
    (re.compile(rb"[<\s]\0\0\0"), "utf-32-le"),
    (re.compile(rb"\0\0\0[<\s]"), "utf-32-be"),
    (re.compile(rb"[<\s]\0"), "utf-16-le"),
    (re.compile(rb"\0[<\s]"), "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)""")
_HIGH = re.compile(rb"[\x80-\xff]+")
_NO_TEXT = re.compile("[\x01-\x08\x0e-\x19\ufffd]")
_ISO_2022 = re.compile(rb"\x1b\$([@B]|\(D|\)C)")
# Two bytes that are a letter and a quote in cp1252, and in UTF-8 a letter of another script
_LOOKALIKE = re.compile(
    rb"(?<=[A-Za-z])[\xd1-\xdf][\x85\x91-\x94\xa0\xab\xbb](?![\x80-\xffA-Za-z])"
)
MOST_LOOKALIKES, FEWEST_WIDE_BYTES = 3, 16
_KANA = re.compile("[\u3001-\u30ff]")
_ONE_SCRIPT = ("gb2312", "big5", "cp932", "euc_kr", "cp1251", "cp1253", "cp1255", "cp1256", "cp874")
_META = re.compile(rb"""(?i)<meta\s[^<>]*?charset\s*=\s*["']?([\w-]+)""")


def _declared(found: re.Match[bytes]) -> str:
    label = found[1].decode("ascii", "replace")
    name = codec_for(label)
    if name is None:
        raise SourceError(f"it declares the unknown encoding {label!r}. Name one with --encoding")
    # We could read the declaration as ASCII, so a claim to be UTF-16 is an editor's slip.
    return "utf-8" if b"\0" in "<".encode(name) else name


def _shown(start: bytes, chosen: str | None) -> str | None:
    """Returns the encoding that overrides a file's declaration, or None. `start` is its head.

    It is the byte order mark's, else the `chosen` one, else the one that leading zero bytes show.
    """
    for signature, name in _SIGNATURES.items():
        if start.startswith(signature):
            return name
    if chosen:
        return codec_for(chosen)
    return next((name for pattern, name in _WIDE if pattern.match(start)), None)


def _wide_text(start: bytes) -> str | None:
    """Returns the UTF-16 codec of a plain text that looks like UTF-16, or else None.

    Such a text has a zero byte in each space, and is no text when read byte by byte.
    """
    some = start[:4096]
    even, odd = some[::2].count(0), some[1::2].count(0)
    if max(even, odd) <= 8 * min(even, odd) + len(some) / 40:
        return None
    is_narrow = even + odd < len(some) / 4 and not _NO_TEXT.search(
        some.decode(errors="replace")[:-1]
    )
    return None if is_narrow else "utf-16-be" if even > odd else "utf-16-le"


def _spaceless_wide_text(start: bytes) -> str | None:
    """Returns the UTF-16 codec of a text with few zero bytes, as Japanese has, or else None.

    Read so, it is in one script's usual letters. Read byte by byte, it is no text, or for kana has
    a 0 in every other place.
    """
    some = start[:4096]
    if len(start) % 2 or len(some) < FEWEST_WIDE_BYTES or some.count(0) > len(some) / 4:
        return None
    is_narrow = not _NO_TEXT.search(some.decode(errors="replace")[:-3].replace("\0", "\1"))
    for name in ("utf-16-le", "utf-16-be"):
        text = some.decode(name, "replace")
        has_kana = 4 * len(_KANA.findall(text)) > len(text) and not some.isalnum()
        kept = (text.encode(one, "ignore").decode(one, "ignore") for one in _ONE_SCRIPT)
        is_usual = (len(one) >= 0.98 * len(text) for one in kept)
        if (has_kana or not is_narrow) and "\0" not in text and any(is_usual):
            return name
    return None


def _guessed(start: bytes, is_whole: bool) -> str | None:
    """Returns the codec of a plain text that may decode as UTF-8 and yet is none, or None."""
    if start.isascii() and (escape := _ISO_2022.search(start)):
        return "iso2022_kr" if escape[1] == b")C" else "iso2022_jp_ext"
    runs = list(itertools.islice(_HIGH.finditer(start), MOST_LOOKALIKES + 1))
    if (
        is_whole
        and 0 < len(runs) <= MOST_LOOKALIKES
        and all(_LOOKALIKE.match(start, run.start()) for run in runs)
    ):
        return "cp1252"
    return _spaceless_wide_text(start)


def _looks_western(data: bytes) -> bool:
    """Says whether the bytes above ASCII stand alone among letters, as in Windows' "ANSI" files.

    A few pairs of them may happen to be UTF-8, as ß and a closing quote are.
    """
    runs = _HIGH.findall(data)
    as_utf8 = [run for run in runs if run.decode(errors="ignore")]
    has_utf8 = len(as_utf8) > min(len(runs) / 2, 1 + len(runs) / 20) or any(
        len(run.decode(errors="ignore")) > 1 for run in as_utf8
    )
    return not has_utf8 and sum(map(len, runs)) <= min(1.5 * len(runs) + 2, len(data) / 3 + 1)


class Decoder:
    """A decoder of a file's bytes to text, a chunk at a time.

    The encoding is told from the first chunk, `start`, which must still be passed to `decode`.
    `chosen` is the encoding that the user named, if any. Plain text (`is_plain`) declares nothing,
    and so its encoding may be guessed. `is_whole` says that `start` is all of the file.
    """

    def __init__(
        self, start: bytes, chosen: str | None, is_plain: bool = False, is_whole: bool = False
    ) -> None:
        self._shown, self._size = _shown(start, chosen), 0
        if is_plain and not self._shown:
            self._shown = _wide_text(start)
        guessed = _guessed(start, is_whole) if is_plain and not self._shown else None
        self._shown, self._has_guessed = self._shown or guessed, bool(guessed)
        self._may_guess = is_plain and not self._shown
        declared = None if self._shown or is_plain else _DECLARED.match(start)
        self._use(self._shown or (_declared(declared) if declared else "utf-8"))
        # A <meta> counts only for what is not UTF-8, since XHTML ignores it.
        self._meta = None if self._shown or declared or is_plain else _META.search(start, 0, 4096)
        self._ascii = True
        self._as_utf8 = None  # a second decoder, kept for as long as the bytes are valid UTF-8
        if declared and self._name != "utf-8":
            self._as_utf8 = codecs.getincrementaldecoder("utf-8")()

    def _use(self, name: str) -> None:
        self._name = name
        self._decoder = codecs.getincrementaldecoder(name)(GAPS)

    def decode(self, data: bytes, last: bool) -> str:
        """Returns the text of the file's next part, or raises a SourceError naming a bad byte."""
        self._size += len(data)
        held = self._decoder.getstate()[0]
        if self._as_utf8:
            try:
                self._as_utf8.decode(data, last)
            except UnicodeError:
                self._as_utf8 = None
        try:
            text = self._decoder.decode(data, last)
        except UnicodeError as error:
            is_western = self._may_guess and self._ascii and _looks_western(held + data)
            if is_western or (self._meta and self._ascii):
                self._has_guessed, self._may_guess = is_western, False
                self._use(_declared(self._meta) if self._meta else "cp1252")
                self._meta, self._size = None, self._size - len(held + data)
                return self.decode(held + data, last)
            back = len(error.object) - error.start if isinstance(error, UnicodeDecodeError) else 0
            likely = "utf-8" if self._as_utf8 else "latin-1"
            raise SourceError(
                f"byte {self._size - back + 1:,} is not {self._name.upper()}. Name the file's "
                f"encoding with --encoding, such as --encoding {likely}"
            ) from None
        self._ascii = self._ascii and text.isascii()
        return text

    def require_same(self, declaration: str) -> None:
        """Raises SourceError if a later document in the file declares another encoding."""
        found = _DECLARED.match(declaration.encode(errors="replace"))
        if found and not self._shown and _declared(found) != self._name:
            raise SourceError(
                f"its documents declare different encodings: {self._name} and {_declared(found)}. "
                "Split the file, or name the true one with --encoding"
            )

    @property
    def warning(self) -> str | None:
        """Returns a warning if the encoding was guessed or seems wrongly declared, or else None."""
        if self._has_guessed and self._name != "cp1252":
            return f"it looks like {self._name}, and is read so. Say which it is with --encoding."
        if self._has_guessed:
            return (
                "it is not UTF-8, and is read as Western European text, in cp1252. Say which it "
                "is with --encoding, such as cp1250 for Central Europe."
            )
        if self._as_utf8 and not self._ascii and not self._name.startswith("iso2022"):
            return (
                f"it is read as it declares, in {self._name}, but looks like UTF-8. "
                "Say which with --encoding."
            )
        return None
