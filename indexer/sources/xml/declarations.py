"""Reads a DOCTYPE's declarations with expat, so that we alone decide which files are opened."""

import os
import re
from xml.parsers import expat

from prelca_engine import SourceError

MOST_BYTES = 16 << 20  # of a prolog, and of a DTD
PREDEFINED = {"lt", "gt", "amp", "apos", "quot"}
_LITERAL = {ord(character): f"&#{ord(character)};" for character in '&%"<\n\r\t'}
_DTD_SUFFIXES = (".dtd", ".ent", ".mod")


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
        if not parameter and name not in PREDEFINED:
            # An external entity stays undeclared, and HTML's of that name must not stand in.
            self.entities.setdefault(name, "" if value is None else entity(name, value))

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


def entity(name: str, replacement: str) -> str:
    return f'<!ENTITY {name} "{replacement.translate(_LITERAL)}">'
