"""How sources are to be read."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass

from prelca_engine import SourceError
from prelca_engine.format.scans import OCR_DIALECTS

from .labels import codec_for

DIALECTS = ("plain", "prxml", "bare", "twente", *OCR_DIALECTS)

StrPath = str | os.PathLike[str]

_NAME = re.compile(r"[^\W\d][\w.-]*")


@dataclass(frozen=True)
class Options:
    dialect: str | None = None
    encoding: str | None = None
    dtd: str | None = None
    root: str | None = None
    inline: tuple[str, ...] = ()


def checked_options(
    dialect: str | None = None,
    encoding: str | None = None,
    dtd: StrPath | None = None,
    root: str | None = None,
    inline: str | Iterable[str] = (),
) -> Options:
    if dialect is not None and dialect not in DIALECTS:
        raise SourceError(f"there is no dialect {dialect!r}. Choose from {', '.join(DIALECTS)}.")
    if encoding is not None and not codec_for(encoding):
        raise SourceError(f"there is no encoding {encoding!r}. Try latin-1, cp1252 or utf-16.")
    if dtd is not None and not os.path.isfile(dtd):
        raise SourceError(f"there is no DTD at {os.fspath(dtd)}")
    names = [name.strip() for name in (inline.split(",") if isinstance(inline, str) else inline)]
    for name in names if root is None else [*names, root]:
        if not _NAME.fullmatch(name):
            raise SourceError(f"{name!r} is not an element's local name")
    dtd = None if dtd is None else os.path.realpath(dtd)
    return Options(dialect, encoding, dtd, root, tuple(sorted(set(names))))
