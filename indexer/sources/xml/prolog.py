"""Replaces a document's DOCTYPE by one that declares its entities and refers to nothing.

lxml cannot load the real dblp.dtd without also being allowed to open whatever a document names.
So expat reads the declarations, and we alone decide which files it sees.
"""

import os
import re
from collections.abc import Iterator
from html.entities import html5
from typing import NamedTuple
from xml.parsers import expat

from prelca_engine import SourceError
from prelca_engine.format.markup import NAMESPACE

from .. import text as reading
from ..options import Options
from ..text import Text

MOST_BYTES = 16 << 20  # of a prolog, and of a DTD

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
_PREDEFINED = {"lt", "gt", "amp", "apos", "quot"}
_LITERAL = {ord(character): f"&#{ord(character)};" for character in '&%"<\n\r\t'}
_DTD_SUFFIXES = (".dtd", ".ent", ".mod")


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


def _dtd_beside(folder: str | None, system_id: str) -> str | None:
    """Only the last part of the name counts, so it can reach no other folder and no network."""
    name = re.split(r"[/\\]", system_id)[-1]
    if folder is None or not name.lower().endswith(_DTD_SUFFIXES):
        return None
    path = os.path.realpath(os.path.join(folder, name))
    return path if os.path.dirname(path) == folder and os.path.isfile(path) else None


class Declarations:
    """The entities and namespace defaults of a DOCTYPE, written again as plain declarations."""

    def __init__(self, doctype: str, folder: str | None, dtd: str | None) -> None:
        self.entities: dict[str, str] = {}
        self.namespaces = ""
        self._dtd = dtd
        self._system_id: str | None = None
        self._loads = 0
        parser = expat.ParserCreate("utf-8")
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser.UseForeignDTD(dtd is not None)
        parser.StartDoctypeDeclHandler = self._start
        parser.EntityDeclHandler = self._entity
        parser.AttlistDeclHandler = self._attribute
        doctype = doctype and "<!DOCTYPE" + doctype[len("<!DOCTYPE") :]
        self._parse(parser, f"{doctype}<x/>".encode(errors="replace"), folder, "its DOCTYPE")

    def _parse(
        self, parser: expat.XMLParserType, data: bytes, folder: str | None, name: str
    ) -> None:
        def load(context: str | None, base: object, system_id: str | None, public: object) -> int:
            self._loads += 1
            if self._loads > 100:
                raise SourceError("its DTD includes more than 100 files")
            whole = system_id == self._system_id
            path = self._dtd if whole and self._dtd else _dtd_beside(folder, system_id or "")
            inner = parser.ExternalEntityParserCreate(context)
            self._parse(inner, _read_dtd(path), path and os.path.dirname(path), path or name)
            return 1

        parser.ExternalEntityRefHandler = load
        try:
            parser.Parse(data, True)
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise SourceError(f"{name} cannot be read: {error}") from None

    def _start(self, name: str, system_id: str | None, *rest: object) -> None:
        self._system_id = system_id

    def _entity(self, name: str, parameter: bool, value: str | None, *rest: object) -> None:
        if not parameter and name not in _PREDEFINED:
            # An external entity stays undeclared, and HTML's of that name must not stand in.
            self.entities.setdefault(name, "" if value is None else _entity(name, value))

    def _attribute(self, element: str, name: str, _: object, default: str | None, __: int) -> None:
        if default is not None and name.partition(":")[0] == "xmlns":
            self.namespaces += f'<!ATTLIST {element} {name} CDATA "{default.translate(_LITERAL)}">'


def _read_dtd(path: str | None) -> bytes:
    if path is None:
        return b""
    try:
        with open(path, "rb") as file:
            return file.read(MOST_BYTES)
    except OSError as error:
        raise SourceError(f"{path} cannot be read: {error.strerror}") from None


def _entity(name: str, replacement: str) -> str:
    return f'<!ENTITY {name} "{replacement.translate(_LITERAL)}">'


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
            _entity(name[:-1], html5[name].replace("&", "&#38;").replace("<", "&#60;"))
            for name in (used if text.ended else names)
            if name[-1] == ";" and name[:-1] not in _PREDEFINED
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
