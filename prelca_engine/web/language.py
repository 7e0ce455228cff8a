"""The languages of the page's own words: their gettext catalogues, and the reader's choice.

A request's language is set once, by `speaking`. Then `_` and `ngettext` translate into it. Their
messages are patterns of `str.format`.
"""

import contextlib
import functools
import gettext
import io
import os
import re
import string
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from babel import Locale, UnknownLocaleError
from babel.lists import format_list
from babel.messages import mofile, pofile
from babel.numbers import format_decimal

from .. import PrelcaError
from ..messages import Choices, Message, OptionName

CATALOGUES = Path(__file__).with_name("locales")
_WISH = re.compile(r"\s*([a-z]{2,3})\b[^;]*(?:;\s*q=([01](?:\.[0-9]*)?))?", re.IGNORECASE)


class Language(NamedTuple):
    """A language: its code, its formats of numbers and dates, and its translations."""

    code: str
    locale: Locale
    translations: gettext.NullTranslations


# British formats put the day before the month, as most of the world reads it.
ENGLISH = Language("en", Locale("en", "GB"), gettext.NullTranslations())
_CURRENT = ContextVar("language", default=ENGLISH)


def placeholders(pattern: str) -> set[str]:
    """Returns the names in a pattern's braces. Raises ValueError if those do not pair."""
    parts = string.Formatter().parse(pattern)
    return {name + (spec or "") for _, name, spec, _ in parts if name is not None}


def _read(path: Path) -> Language:
    """Reads a .po file, and raises ValueError for a translation that could not be filled in."""
    with path.open("rb") as file:
        catalogue = pofile.read_po(file, abort_invalid=True)
    if not catalogue.locale:
        raise ValueError("its header names no Language")
    for entry in catalogue:
        ids, texts = ([x] if isinstance(x, str) else x or [] for x in (entry.id, entry.string))
        known = set[str]().union(*map(placeholders, ids))
        if entry.id and any(placeholders(text) - known for text in texts):
            raise ValueError(f"the translation of {ids[0]!r} has other names in braces")
    compiled = io.BytesIO()
    mofile.write_mo(compiled, catalogue)
    translations = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
    return Language(str(catalogue.locale).replace("_", "-"), catalogue.locale, translations)


@functools.cache
def shipped() -> dict[str, Language]:
    """Returns the languages that come with the page, by their codes."""
    return {"en": ENGLISH} | {path.stem: _read(path) for path in sorted(CATALOGUES.glob("*.po"))}


def named(code: str | os.PathLike[str]) -> Language:
    """Returns the language with a code such as de or de-CH, or that of a .po file."""
    code = os.fspath(code)
    try:
        if code.endswith(".po"):
            return _read(Path(code))
        main, *region = re.split("[-_]", code)
        if not (language := shipped().get(main.lower())):
            raise ValueError(f"there are {', '.join(shipped())}, or give a .po file of your own")
        locale = Locale.parse(code.replace("-", "_")) if region else language.locale
        code = str(locale).replace("_", "-") if region else language.code
        return Language(code, locale, language.translations)
    except (OSError, ValueError, LookupError, UnknownLocaleError, pofile.PoFileError) as error:
        reason = getattr(error, "strerror", None) or error
        raise PrelcaError(f"cannot use {code} as the language: {reason}") from None


def accepted(header: str) -> Language:
    """Returns the shipped language that an Accept-Language header likes best, or else English."""
    wishes = filter(None, map(_WISH.match, header[:1000].split(",")))
    ranked = sorted(wishes, key=lambda wish: -float(wish[2] or 1))
    found = (shipped().get(wish[1].lower()) for wish in ranked if float(wish[2] or 1))
    return next(filter(None, found), ENGLISH)


@contextlib.contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Makes a language the current one in this thread, until the block ends."""
    token = _CURRENT.set(language)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def current() -> Language:
    return _CURRENT.get()


@functools.lru_cache(4096)
def _figures(number: float, language: Language) -> str:
    return format_decimal(number, locale=language.locale, decimal_quantization=False)


def in_figures(value: object) -> object:
    """Returns a number as the current language writes it, and any other value unchanged."""
    return _figures(value, current()) if type(value) is int or type(value) is float else value


def N_(text: str) -> str:
    """Marks a constant for the catalogues. It is translated later, where it is used."""
    return text


def _(text: str, /, **values: object) -> str:
    """Returns a message in the current language, with the `values` filled in."""
    pattern = current().translations.gettext(text)
    return pattern.format_map({name: in_figures(value) for name, value in values.items()})


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> str:
    """Returns the form of a message that fits a number, which fills in its `{count}`."""
    pattern = current().translations.ngettext(singular, plural, count)
    values["count"] = count
    return pattern.format_map({name: in_figures(value) for name, value in values.items()})


def translated(text: object, options: dict[str, str]) -> str:
    """Returns a message of the engine in the current language.

    `options` has the words to put for the name of each option that the message has.
    """
    if isinstance(text, Choices):
        return format_list([translated(one, options) for one in text], "or", current().locale)
    if not isinstance(text, Message):
        return options[text] if isinstance(text, OptionName) else str(in_figures(text))
    values = {name: translated(value, options) for name, value in text.values.items()}
    if text.is_a_sequence:
        return text.pattern.format_map(values)
    if text.patterns[1:]:
        singular, plural = text.patterns
        return ngettext(singular, plural, int(str(text.values["count"])))
    return _(text.pattern, **values)


def is_translated(text: object) -> bool:
    """Says whether `translated` gives a text of the engine in the current language."""
    if isinstance(text, Message):
        return not text.is_a_sequence or all(map(is_translated, text.values.values()))
    return current().locale.language == "en"
