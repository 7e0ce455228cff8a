"""A record as HTML: a list of its fields, whose values are written as prose is."""

import itertools
import re
from collections.abc import Callable
from urllib.parse import quote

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

MOST_ATTRIBUTES, LONGEST_LINK = 12, 2000
_DOI = re.compile(r"(?i)(?:doi: ?)?(10\.[0-9]{4,9}/\S+)")
_URL = re.compile(r"(?i)https?://[^\s/]\S*")


def _link_in(value: str) -> str | None:
    """Returns the URL that a field's whole value is, or that of the DOI which it is, or None."""
    if len(value) > LONGEST_LINK:
        return None
    if doi := _DOI.fullmatch(value):
        return f"https://doi.org/{quote(doi[1])}"
    return value if _URL.fullmatch(value) else None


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

        A URL or a DOI is a link. So is a record's own value of a facet, to the others that have it.
        """
        node = child.node
        parts = [one.kind for one in itertools.islice(node.children(), MOST_ATTRIBUTES + 2)]
        link = None
        if node.kind == "attribute" or [kind for kind in parts if kind != "attribute"] == ["text"]:
            value, is_own = plain_text(node, LONGEST_LINK + 1), self._depth == 1 and parts
            link = _link_in(value) or (self._to_facet(name, value) if is_own else None)
        self._out.append(f'<a href="{escape(link)}">' if link else "")
        self._value(child)
        self._out.append("</a>" if link else "")
        self._chance(child.probability)
        if child.node.kind == "element" and has_own_text(child.node):
            self._attributes(child.node)

    def _attributes(self, field: Node) -> None:
        """Writes the attributes of a field that has a text, which `_value` leaves out."""
        first = itertools.islice(ordinary_children(field), WINDOW)
        attributes = [one for one in first if one.node.kind == "attribute"]
        for at, one in enumerate(attributes):
            with self._in("span", "attributes"):
                self._text(f"{', ' if at else ' ('}{local_name(one.node)}: ")
                self._linked_value(one, "")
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
                                self._text(_("or") + " ")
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
