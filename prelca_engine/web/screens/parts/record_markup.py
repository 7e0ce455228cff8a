"""A record as HTML: a list of its fields, whose values are written as prose is."""

import itertools
from collections.abc import Callable

from markupsafe import escape

from prelca_engine import Node, Results

from ...collection.structure import (
    Child,
    first_children,
    has_own_text,
    local_name,
    ordinary_children,
    plain_text,
)
from ...language import _
from ...wording import label_of
from .markup import MOST_DEPTH, WINDOW, Writer

MOST_ATTRIBUTES = 12


def _rank(child: Child) -> int:
    """Returns the sort key of a record's child: fields, then attributes, then inner records.

    Attributes are mostly a file's own bookkeeping, so they follow the fields. They precede the
    inner records, or a province's name would follow its cities.
    """
    if child.node.kind != "element":
        return child.node.kind == "attribute"
    return 0 if has_own_text(child.node) else 2


class RecordWriter(Writer):
    """A writer of a record as an HTML list of fields.

    `to_facet(name, value)` returns the link to the other records with that value of a field, or
    None. The other parameters are those of Writer.
    """

    def __init__(
        self,
        target: str,
        found: Results | None,
        link: Callable[[str], str],
        to_facet: Callable[[str, str], str | None],
    ) -> None:
        super().__init__(target, found, link)
        self._to_facet = to_facet

    def _value(self, child: Child) -> None:
        node = child.node
        with self._visiting(node):
            if node.kind != "element":
                self._pieces(node)
            elif has_own_text(node) or self._depth > MOST_DEPTH:
                self._content(node, True)
            elif first_children(node, 1):
                self._fields(node)

    def _linked_value(self, child: Child, name: str) -> None:
        """Writes a field's value, with its probability.

        If the field is a facet, a record's own plain value links to the other records that have it.
        """
        parts = list(itertools.islice(child.node.children(), 2))
        is_plain = self._depth == 1 and [part.kind for part in parts] == ["text"]
        if link := is_plain and self._to_facet(name, plain_text(child.node)):
            self._out.append(f'<a href="{escape(link)}">')
        self._value(child)
        self._out.append("</a>" if link else "")
        self._chance(child.probability)
        if child.node.kind == "element" and has_own_text(child.node):
            self._attributes(child.node)

    def _attributes(self, field: Node) -> None:
        """Writes the attributes of a field that has a text, which `_value` leaves out."""
        attributes = [
            one for one in first_children(field, MOST_ATTRIBUTES) if one.kind == "attribute"
        ]
        for at, one in enumerate(attributes):
            with self._in("span", "attributes"):
                self._text(f"{', ' if at else ' ('}{local_name(one)}: ")
                self._pieces(one)
                self._text("" if attributes[at + 1 :] else ")")

    def _fields(self, node: Node) -> None:
        children = list(itertools.islice(ordinary_children(node), WINDOW + 1))
        shown = sorted(children[:WINDOW], key=_rank)
        shown = [one for one in shown if one.node.kind != "element" or first_children(one.node, 1)]
        with self._in("dl"):
            for name, run in itertools.groupby(shown, lambda child: local_name(child.node)):
                if self._left <= 0:
                    break
                with self._in("dt"):
                    self._text(label_of(name or "text"))
                last = None
                for child in run:
                    with self._in("dd"):
                        if child.mux and child.mux == last:
                            with self._in("span", "or"):
                                self._text(f"{_('or')} ")
                        self._linked_value(child, name)
                    last = child.mux
        if children[WINDOW:] or self._left <= 0:
            self.is_cut = True
            with self._in("p", "detail"):
                self._text(_("There is more than is shown here."))

    def write(self, node: Node) -> None:
        if node.kind != "element":
            self._node(node, True)
            return
        with self._visiting(node):
            self._fields(node)
