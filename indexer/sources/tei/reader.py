"""A TEI edition as a p-document."""

import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from lxml import etree

from prelca_engine import SourceError
from prelca_engine.format.events import EventWriter
from prelca_engine.format.markup import NAMESPACE, XML_NAMESPACE
from prelca_engine.format.tokens import with_forms

from ..xml.parsing import parse
from .content import Content, children, name_of, shares
from .words import Reading

ROOTS = ("TEI", "teiCorpus", "TEI.2")
WITHOUT_TEI = "Leave out --dialect tei, or give add --no-inherit"
MOST_BYTES = 500_000_000
MOST_NODES = 1_000_000  # elements and attributes that are held at once

# These are read a child at a time. Any other element is held whole.
_STREAMED = re.compile(r"TEI(\.2)?|teiCorpus|text|group|front|body|back|div\d?|sourceDoc|facsimile")
_ALT = re.compile(rb"[<:]alt[\s/]")
_ID = f"{{{XML_NAMESPACE}}}id"
_MUX = "{urn:prelca:tei}mux"


def _new_beside(element: Any, tag: str) -> Any:
    """With the element's prefixes, unless one's namespace is no URI: lxml only parses those."""
    try:
        return etree.Element(tag, nsmap=element.nsmap)
    except ValueError:
        return etree.Element(tag)


def _gather_rivals(root: Any, content: Content, warnings: dict[str, str]) -> None:
    """Moves the targets of each exclusive alt together, to where the first of them stands."""
    targets = {element.get(_ID): element for element in root.iter("*") if element.get(_ID)}
    for alt in list(root.iter("{*}alt")):
        if alt.get("mode", alt.getparent().get("mode", "excl")) != "excl":
            continue
        names = (alt.get("target") or alt.get("targets", "")).split()
        rivals, weights = (
            [targets.pop(n.lstrip("#"), None) for n in names],
            alt.get("weights", "").split(),
        )
        if any(
            one is None or one is root or any(a in rivals for a in one.iterancestors())
            for one in rivals
        ) or len(weights) not in (0, len(rivals)):
            warnings["alt"] = (
                f"the alt in line {alt.sourceline} is ignored: its targets must be separate "
                "elements of this file that no other alt names, all weighted or none."
            )
        elif rivals:
            inline = all(map(content.is_inline, rivals))
            together = _new_beside(rivals[0], "choice" if inline else _MUX)
            together.set("exclusive", "yes")
            rivals[0].addprevious(together)
            for at, rival in enumerate(rivals):
                _move(rival, together)
                rival.set("cert", weights[at] if weights else rival.get("cert", ""))


def _move(element: Any, parent: Any) -> None:
    """Its tail stays."""
    before = element.getprevious()
    if before is None:
        element.getparent().text = (element.getparent().text or "") + (element.tail or "")
    else:
        before.tail = (before.tail or "") + (element.tail or "")
    element.tail = None
    parent.append(element)


def _as_text(reading: Reading) -> str:
    forms = [" ".join(form.split()) for form in reading.forms]
    forms = list(filter(None, forms))
    if len(forms) > 1:
        return with_forms(*forms)
    return next(filter(str.strip, reading.forms), "".join(reading.forms))


class _Writer:
    def __init__(self, writer: EventWriter, content: Content) -> None:
        self._writer, self._content = writer, content

    def open(self, element: Any, probability: float = 1) -> None:
        namespace = element.tag.rpartition("}")[0][1:]
        if namespace == NAMESPACE or any(NAMESPACE in key for key in element.attrib):
            raise SourceError(f"it has markup of {NAMESPACE}. {WITHOUT_TEI}")
        name = f"{element.prefix}:" * bool(element.prefix) + name_of(element)
        self._writer.open_element(name, namespace, probability)
        for key, value in element.items():
            uri, _, local = key.removeprefix("{").rpartition("}")
            bound = (prefix for prefix, other in element.nsmap.items() if prefix and other == uri)
            self._writer.attribute(f"{next(bound, 'xml')}:" * bool(uri) + local, uri, value)

    def element(self, element: Any, probability: float = 1) -> None:
        if element.tag == _MUX:
            self._writer.open_mux()
            for rival, share in zip(children(element), shares(children(element)), strict=True):
                self.element(rival, share)
        else:
            self.open(element, probability)
            self.content(element)
        self._writer.close()

    def content(self, element: Any) -> None:
        text: list[str] = []
        for piece in self._content.pieces(element):
            if isinstance(piece, list) and len(piece) == 1 and piece[0].probability == 1:
                piece = _as_text(piece[0])
            if isinstance(piece, str):
                text.append(piece)
                continue
            self._end_text(text)
            if isinstance(piece, list):
                self._writer.open_mux()
                for reading in piece:
                    self._writer.text(_as_text(reading), reading.probability)
                self._writer.close()
            else:
                self.element(piece)
        self._end_text(text)

    def _end_text(self, parts: list[str]) -> None:
        if (text := "".join(parts)).strip():
            self._writer.text(text)
        parts.clear()


class _Held:
    """The chunks, packed in memory: an alt anywhere can name any element."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._packed, self.has_alt, self.nodes = [], False, 0
        size, last = 0, b""
        for chunk in chunks:
            size, self.has_alt = size + len(chunk), self.has_alt or bool(_ALT.search(last + chunk))
            if size > MOST_BYTES:
                raise SourceError("it is over the limit of 500 MB for TEI. Split it")
            self._packed.append(zlib.compress(chunk, 1))
            last = chunk[-8:]

    def __iter__(self) -> Iterator[bytes]:
        for chunk in map(zlib.decompress, self._packed):
            self.nodes += (
                chunk.count(b"<") - chunk.count(b"</") + chunk.count(b"=") + len(chunk) // 100
            )
            if self.nodes > MOST_NODES:
                part = "a TEI file with alt" if self.has_alt else "a TEI division's own content"
                raise SourceError(
                    f"{part} is over the limit of {MOST_NODES:,} elements and attributes"
                )
            yield chunk


def read_tei(
    chunks: Iterator[bytes],
    inline: Sequence[str],
    events: EventWriter,
    flush: Callable[[], object],
    warnings: dict[str, str],
) -> None:
    held, content = _Held(chunks), Content(inline)
    writer = _Writer(events, content)
    opened: list[Any] = []

    def write_up_to(stop: Any) -> None:
        """The innermost open element's content before that child, which is then freed."""
        parent, done = opened[-1], _new_beside(opened[-1], "done")
        done.text, parent.text = parent.text, None
        done.extend(
            list(parent) if stop is None else reversed(list(stop.itersiblings(preceding=True)))
        )
        writer.content(done)
        held.nodes = 0
        flush()

    for event, element in parse(iter(held), ("start", "end")):
        parent = element.getparent()
        if opened and element is opened[-1]:
            write_up_to(None)
            events.close()
            opened.pop().tag = etree.QName("anchor")  # which is no more than a place in the text
        elif parent is not (opened[-1] if opened else None):
            continue
        elif event == "start" and not held.has_alt and _STREAMED.fullmatch(name_of(element)):
            if opened:
                write_up_to(element)
            writer.open(element)
            opened.append(element)
        elif event == "end" and parent is None:
            _gather_rivals(element, content, warnings)
            writer.element(element)
        elif (
            event == "start"
            and opened
            and name_of(element) in ("p", "lg", "sp", "ab", "u", "entry")
        ):
            write_up_to(element)
    flush()
