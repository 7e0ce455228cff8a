"""The options that say how sources are to be read."""

import functools
import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

from prelca_engine import SourceError
from prelca_engine.constants import OCR_FORMATS

from .text.labels import codec_for

OF_XML = ("plain", "prxml", "bare", "twente", "tei")
DIALECTS = (*OF_XML, *OCR_FORMATS, "pdf", "text", "json", "csv", "any")

StrPath = str | os.PathLike[str]

_START = (  # the characters that may start a name, in XML's fifth edition
    "A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_LATER = f"-.0-9\xb7\u0300-\u036f\u203f\u2040{_START}"
_NAME = f"[{_START}][{_LATER}]*"


@dataclass(frozen=True)
class Options:
    """The user's choices of how to read sources. `checked_options` makes them from arguments."""

    dialect: str | None = None
    encoding: str | None = None
    dtd: str | None = None
    root: str | None = None
    inline: tuple[str, ...] = ()
    keep_attributes: tuple[str, ...] = ()
    record: tuple[str, ...] = ()
    typed: bool = False
    probability: str | None = None
    rivals: tuple[str, ...] = ()
    split: tuple[str, ...] = ()  # of tables that are sources. A catalogue has its own
    ocr: str | None = None
    articles: bool = False
    # The next two are no choices of how to read a file, and so are in no fingerprint.
    catalogues: tuple[str, ...] = ()  # their real paths, since they are no sources
    inherits_dialect: bool = False

    def chosen(self) -> dict[str, Any]:
        """Returns the options that are set, by name."""
        return {name: value for name, value in vars(self).items() if value}

    def of_reading(self) -> dict[str, Any]:
        """Returns those of the options that are set which a file's fingerprint has.

        `articles` changes no file's reading: it makes some files parts of an issue.
        """
        return replace(self, catalogues=(), inherits_dialect=False, articles=False).chosen()

    def inheriting(self, stored: dict[str, Any]) -> "Options":
        """Returns these options, with an index's `stored` ones where these are not set."""
        both = stored | self.chosen()
        both["catalogues"] = [*stored.get("catalogues", ()), *self.catalogues]
        options = checked_options(**both)
        return replace(options, inherits_dialect=options.dialect != self.dialect)


def _names(given: str | Iterable[str], of: str) -> tuple[str, ...]:
    """Returns the checked and sorted local names in one or more comma-separated lists.

    `of` is "element" or "attribute".
    """
    lists = [given] if isinstance(given, str) else given
    names = {name.strip() for listed in lists if listed for name in listed.split(",")}
    if of == "attribute":  # as in xml:id, a prefix does not count
        names = {name.rpartition(":")[2] for name in names}
    for name in sorted(names):
        _require_name(name, of)
    return tuple(sorted(names))


def _keys(given: str | Iterable[str]) -> tuple[str, ...]:
    """Returns one key or several as a sorted tuple. A key can be any text, also with commas."""
    return tuple(sorted({given} if isinstance(given, str) else set(map(str, given))))


def is_name(name: str) -> bool:
    """Says whether XML allows a string as a local name."""
    return re.fullmatch(_NAME, name) is not None


@functools.lru_cache(1024)
def element_name(key: str) -> str:
    """Returns any text as a local name, with _ for each run of signs that XML forbids in one."""
    name = "_".join(filter(None, re.split(f"[^{_LATER}]+", key)))
    return name if is_name(name) else f"_{name}"


def _require_name(name: str, of: str) -> None:
    if not is_name(name):
        raise SourceError(f"{name!r} is not an {of}'s local name")


def checked_options(
    dialect: str | None = None,
    encoding: str | None = None,
    dtd: StrPath | None = None,
    root: str | None = None,
    inline: str | Iterable[str] = (),
    keep_attributes: str | Iterable[str] = (),
    record: str | Iterable[str] = (),
    typed: bool = False,
    probability: str | None = None,
    rivals: str | Iterable[str] = (),
    split: str | Iterable[str] = (),
    ocr: str | None = None,
    catalogues: Iterable[StrPath | None] = (),
    articles: bool = False,
) -> Options:
    """Returns a caller's arguments as Options. Raises SourceError if any is wrong."""
    if dialect is not None and dialect not in DIALECTS:
        raise SourceError(f"there is no dialect {dialect!r}. Choose from {', '.join(DIALECTS)}.")
    if encoding is not None and not codec_for(encoding):
        raise SourceError(f"there is no encoding {encoding!r}. Try latin-1, cp1252 or utf-16.")
    if dtd is not None and not os.path.isfile(dtd):
        raise SourceError(f"there is no DTD at {os.fspath(dtd)}")
    if root is not None:
        _require_name(root, "element")
    dtd = None if dtd is None else os.path.realpath(dtd)
    names = _names(inline, "element"), _names(keep_attributes, "attribute")
    if ocr is not None and not (isinstance(ocr, str) and re.fullmatch(r"\w[\w/+.-]*", ocr)):
        raise SourceError(f"--ocr takes a language, such as eng or deu+fra, and not {ocr!r}")
    if probability is not None and not isinstance(probability, str):
        raise SourceError(f"probability is the name of a key, not {probability!r}")
    return Options(
        dialect, encoding, dtd, root, *names, _names(record, "element"), bool(typed),
        probability or None, _keys(rivals), _keys(split), ocr, bool(articles),
        _keys(os.path.realpath(path) for path in catalogues if path is not None),
    )  # fmt: skip


def unused(options: Options, dialects: Collection[str]) -> list[str]:
    """Returns a warning for each option for records that is set, if no file's dialect takes it."""
    takers = {"split": ["csv"], "probability": ["json", "csv"], "rivals": ["json", "csv"]}
    return [
        f"--{name} counts only for the dialect {' or '.join(some)}, and no file has that."
        for name, some in takers.items()
        if getattr(options, name) and dialects and set(some).isdisjoint(dialects)
    ]
