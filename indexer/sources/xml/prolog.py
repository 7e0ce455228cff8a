"""Replaces a document's DOCTYPE by one that declares its entities and refers to nothing.

lxml cannot load the real dblp.dtd without also being allowed to open whatever a document names.
So expat reads the declarations, and we alone decide which files it sees.
"""

import os
import re
from collections.abc import Iterator
from html.entities import html5
from typing import NamedTuple

from prelca_engine import SourceError
from prelca_engine.format.markup import NAMESPACE

from .. import text as reading
from ..options import Options
from ..text import Text
from .declarations import MOST_BYTES, PREDEFINED, Declarations, entity

_QUOTED = r""""[^"]*+"|'[^']*+'"""
_MISC = r"(?>\s++|<!--.*?-->|<\?.*?\?>)*+"
_SUBSET = rf"""\[(?>[^\]"'<]++|<!--.*?-->|<\?.*?\?>|<(?!!--|\?)|{_QUOTED})*+\]\s*+"""
_PROLOG = re.compile(
    rf"""(?P<declaration>\s*+(?:<\?xml\s[^>]*+>)?+)(?P<before>{_MISC})
    (?P<doctype><!(?i:DOCTYPE)(?:[^\[>"']++|{_QUOTED})*+(?:{_SUBSET})?>)?+
    (?={_MISC}<(?P<root>[^\s<>/!?{{}}]++)[\s/>])""",
    re.DOTALL | re.VERBOSE,
)
_REFERENCE = re.compile(r"&(\w+;)")


class Prolog(NamedTuple):
    doctype: str
    root: str  # as written
    before: str  # comments before the DOCTYPE, and the line ends of what is dropped
    end: int


def find_prolog(text: Text) -> Prolog:
    while not (found := _PROLOG.match(text.head)):
        if text.ended or text.size >= MOST_BYTES:
            raise SourceError(
                "it is not XML: no root element follows a well-formed start"
                if text.head.strip()
                else "it is empty"
            )
        text.extend_head()
    doctype = found["doctype"] or ""
    lines = found["declaration"].count("\n") + doctype.count("\n")
    return Prolog(doctype, found["root"], "\n" * lines + found["before"], found.end())


class Preparer:
    """Makes documents ready for lxml. It reads each DTD once, however many files name it."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._known: dict[tuple[str, str | None], Declarations] = {}

    def _subset(self, text: Text, prolog: Prolog, path: str) -> str:
        folder = None
        if prolog.doctype and path != reading.STDIN:
            folder = os.path.realpath(os.path.dirname(path))
        key = prolog.doctype, folder
        if key not in self._known:
            self._known = {key: Declarations(*key, self._options.dtd)}
        declared = self._known[key]
        own = "".join(declared.entities.values())
        # Declaring all of HTML's names takes longer than reading a small file.
        names = html5.keys()
        used = names & _REFERENCE.findall(text.head + own.replace("#38;", ""))
        fallback = [
            entity(name[:-1], html5[name].replace("&", "&#38;").replace("<", "&#60;"))
            for name in (used if text.ended else names)
            if name[-1] == ";" and name[:-1] not in PREDEFINED
            if name[:-1] not in declared.entities
        ]
        return own + "".join(fallback) + declared.namespaces

    def chunks(self, text: Text, prolog: Prolog, path: str) -> Iterator[bytes]:
        """The document in UTF-8, with its lines where they were."""
        root = self._options.root
        start = f"{prolog.before}<!DOCTYPE x [{self._subset(text, prolog, path)}]>"
        yield _utf8(start + (f'<{root} xmlns:p="{NAMESPACE}">' if root else ""))
        for at in range(prolog.end, len(text.head), reading.CHUNK):
            yield _utf8(text.head[at : at + reading.CHUNK])
        yield from filter(None, map(_utf8, text.rest()))
        if root:
            yield f"</{root}>".encode()


def _utf8(text: str) -> bytes:
    return text.encode(errors="surrogatepass")  # and the parser refuses the surrogate
