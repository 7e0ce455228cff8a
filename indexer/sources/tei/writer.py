"""Writes a TEI element's content as node events."""

from typing import Any

from prelca_engine import SourceError
from prelca_engine.format.events import EventWriter
from prelca_engine.format.markup import NAMESPACE

from .content import Content, Kept
from .markup import WITHOUT_TEI, children, written_name
from .paths import SourcePaths
from .rivals import MUX
from .words import Choice, as_text


class Writer:
    def __init__(self, events: EventWriter, content: Content, paths: SourcePaths) -> None:
        self._events, self._content, self._paths = events, content, paths

    def open(
        self, element: Any, below: Any, probability: float = 1, attributes: Any = None
    ) -> None:
        """`below` is the element in which it is written."""
        namespace = element.tag.rpartition("}")[0][1:]
        attributes = attributes or element.items()
        if namespace == NAMESPACE or any(NAMESPACE in key for key, _ in attributes):
            raise SourceError(f"it has markup of {NAMESPACE}. {WITHOUT_TEI}")
        between, rank = self._paths.step(element, below)
        self._events.open_element(written_name(element), namespace, probability, rank, between)
        for key, value in attributes:
            uri, _, local = key.removeprefix("{").rpartition("}")
            if uri:
                bound = (name for name, other in element.nsmap.items() if name and other == uri)
                local = f"{next(bound, 'xml')}:{local}"
            self._events.attribute(local, uri, value)

    def element(self, element: Any, below: Any, probability: float = 1) -> None:
        if isinstance(element, Kept):
            self.open(element.element, below, 1, element.attributes)
        elif element.tag == MUX:
            self._events.open_mux()
            rivals = children(element)
            for rival, share in zip(rivals, self._content.shares(rivals), strict=True):
                self.element(rival, below, share)
        else:
            self.open(element, below, probability)
            self.content(element)
        self._events.close()

    def content(self, element: Any, stop: Any = None) -> None:
        """Up to the child `stop`."""
        if len(element) == 0:
            return self._end_text([element.text or ""])
        text: list[str] = []
        for piece in self._content.pieces(element, stop):
            if isinstance(piece, str):
                text.append(piece)
                continue
            self._end_text(text)
            self._rivals(piece, element) if isinstance(piece, list) else self.element(
                piece, element
            )
        self._end_text(text)

    def _rivals(self, choice: Choice, below: Any) -> None:
        """A reading's kept attributes exist in the same worlds as its text."""
        self._events.open_mux()
        for reading in choice:
            if reading.kept:
                self._events.open_ind(reading.probability)
                self._events.text(as_text(reading))
                for kept in reading.kept:
                    self.element(kept, below)
                self._events.close()
            else:
                self._events.text(as_text(reading), reading.probability)
        self._events.close()

    def _end_text(self, parts: list[str]) -> None:
        if (text := "".join(parts)).strip():
            self._events.text(text)
        parts.clear()
