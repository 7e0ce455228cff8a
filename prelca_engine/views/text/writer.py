"""Writes the likeliest text of some stored nodes, in paragraphs."""

import re
from collections.abc import Callable, Container, Iterable, Mapping
from typing import NamedTuple

from ...constants import PAGE_DIALECTS
from ...format.ocr.layout import BLOCK
from ...format.tree.markup_ranges import MarkupRange, ranges_in
from ...format.tree.nodes import Node
from ...records.outline import local_name
from ..stored_node import StoredNode
from .words import Marks, plain_words, whole_words, without_marks

PARAGRAPH, LINE = "\n\n", "\n"
# The elements of running text that are no part of the sentence in which they stand.
ASIDES = ("note", "fw", "figure", "stage", "fn", "fig", "table-wrap", "footnote")
GAPS, GAP = ("gap", "ellipsis"), "[…]"  # the elements for what a text lacks, and their sign
_ON_LINES = ("l", "cell", "td")
_IN_A_DELETION = re.compile(r"(?:^|/)del\[")
_SPACE_AT_A_BREAK = re.compile(r" *\n[ \n]*")


class Choices(NamedTuple):
    """The nodes that a text must have and must lack, and its matches, all by pDewey codes."""

    kept: Container[bytes] = ()  # with each node, also all its ancestors
    dropped: Container[bytes] = ()
    marks: Mapping[bytes, Marks] = {}


class _Part(NamedTuple):
    """The text of one ordinary node."""

    node: Node
    text: str


Child = tuple[Node, list[_Part]]  # a node with its own part, or an IND or MUX with its children's


def _with_space(before: _Part, after: _Part) -> bool:
    """Says whether a space must stand between two parts of running text.

    None is stored between two elements, and two texts are never one word.
    """
    if local_name(after.node.name) == "xref":  # the mark of a note or a source
        return without_marks(before.text)[-1:].isalnum()
    if before.node.kind != after.node.kind:
        return False
    ends = without_marks(before.text)[-1:] + without_marks(after.text)[:1]
    return before.node.kind == "element" or ends.isalnum()


class TextWriter:
    """A writer of the text of some nodes in the document of `place`.

    `words_of(node, marks)` may give less than all of a text node's words.
    """

    def __init__(
        self,
        place: StoredNode,
        choices: Choices,
        words_of: Callable[[Node, Marks], str] | None = None,
    ) -> None:
        self._choices, self._words_of = choices, words_of or _all_words
        self._schema, dialect = (
            place.schema,
            place.segment.documents[place.lineage[0].ordinal].dialect,
        )
        self._is_scanned = dialect in PAGE_DIALECTS
        # On a page or in an edition, a doubtful word is surely there. Only its reading is in doubt.
        self.keeps_doubtful = self._is_scanned or dialect == "tei"

    def _likeliest(self, parent: Node, children: list[Child]) -> list[Child]:
        """Returns those of a node's children that the text has."""
        kept, dropped, _ = self._choices
        possible = [one for one in children if one[0].probability and one[0].code not in dropped]
        if parent.kind != "mux":
            least = 0 if self.keeps_doubtful else 0.5
            return [one for one in possible if one[0].probability >= least or one[0].code in kept]
        best = max(
            possible, key=lambda one: (one[0].code in kept, one[0].probability), default=None
        )
        of_none = 0 if self.keeps_doubtful else 1 - sum(node.probability for node, _ in children)
        is_had = best and (best[0].code in kept or best[0].probability >= of_none - 1e-12)
        return [best] if best and is_had else []

    def _is_left_out(self, node: Node) -> bool:
        if node.kind == "element" and self._schema.is_prose:
            is_left_out = local_name(node.name) == "del" or bool(_IN_A_DELETION.search(node.note))
        else:
            is_left_out = node.kind == "attribute"
        return is_left_out and node.code not in self._choices.kept

    def _break_before(self, part: _Part, is_in_a_text: bool) -> str:
        """Returns what sets a part off from its neighbours, or "" if it runs on with them."""
        name, schema = local_name(part.node.name), self._schema
        if part.node.kind == "attribute":
            return LINE
        if part.node.kind == "text" or (schema.is_prose and name in GAPS):
            return ""
        if schema.is_prose and name in _ON_LINES:
            return LINE
        if name in schema.records or (schema.is_prose and (name in ASIDES or LINE in part.text)):
            return PARAGRAPH
        return "" if is_in_a_text else PARAGRAPH if schema.is_prose else LINE

    def _of_element(self, node: Node, parts: list[_Part]) -> str:
        if self._is_scanned:
            return (PARAGRAPH if node.depth < BLOCK else " ").join([part.text for part in parts])
        if self._schema.is_prose and local_name(node.name) in GAPS:
            return f" {GAP} "
        is_a_text = any(part.node.kind == "text" and part.text.strip() for part in parts)
        if is_a_text and self._schema.is_prose:
            parts = sorted(parts, key=lambda part: local_name(part.node.name) in ASIDES)
        pieces, before, waiting = list[str](), None, ""
        for part in (part for part in parts if part.text):
            own = self._break_before(part, is_a_text)
            if before:
                pieces.append(max(own, waiting) or " " * _with_space(before, part))
            is_raised = bool(pieces) and is_a_text and local_name(part.node.name) == "sup"
            pieces.append(f"^{part.text}" if is_raised else part.text)
            before, waiting = part, own
        return "".join(pieces)

    def _closed(self, node: Node, children: list[Child], is_top: bool) -> list[_Part]:
        if not is_top and self._is_left_out(node):
            return []
        if node.kind in ("text", "attribute"):
            return [_Part(node, self._words_of(node, self._choices.marks.get(node.code, Marks())))]
        parts = [part for _, own in self._likeliest(node, children) for part in own]
        if node.kind == "element" or is_top:
            return [_Part(node, self._of_element(node, parts))]
        return parts

    def write(self, nodes: Iterable[Node], keeps_parts: bool = False) -> str:
        """Returns the text of a node and those of its descendants that follow it in `nodes`.

        It has the marks of the matches. `keeps_parts` is as for `whole_words`.
        """
        opened: list[tuple[Node, list[Child]]] = []

        def close() -> None:
            node, children = opened.pop()
            opened[-1][1].append((node, self._closed(node, children, False)))

        for node in nodes:
            while opened[1:] and opened[-1][0].depth >= node.depth:
                close()
            opened.append((node, []))
        while opened[1:]:
            close()
        text = whole_words(self._closed(*opened[0], True)[0].text, keeps_parts)
        return _SPACE_AT_A_BREAK.sub(_as_a_break, re.sub("  +", " ", text)).strip()


def _as_a_break(found: re.Match[str]) -> str:
    return PARAGRAPH if found[0].count(LINE) > 1 else LINE


def _all_words(node: Node, marks: Marks) -> str:
    if not any(marks) and node.stored.isalpha():  # as most OCR words are
        return node.stored.decode()
    return plain_words(node.stored.decode(errors="replace"), markup_of(node), marks)


def markup_of(node: Node) -> list[MarkupRange]:
    """Returns the ranges of a text node's inline markup. The note of an OCR word has none."""
    return ranges_in(node.note) if node.note[:1].isalpha() else []


def text_of(place: StoredNode, choices: Choices | None = None) -> str:
    """Returns the likeliest text of a node, or of its doubtful parts if it has no other."""
    writer, nodes = TextWriter(place, choices or Choices()), place.segment.nodes
    text = without_marks(writer.write(nodes.subtree(place.code)))
    if text or writer.keeps_doubtful:
        return text
    writer.keeps_doubtful = True
    return without_marks(writer.write(nodes.subtree(place.code)))
