"""The chapters and sections of a text."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from prelca_engine import Node

from ...collection.catalogue import Catalogue, number_of
from ...collection.structure import (
    first_children,
    lineage,
    local_name,
    ordinary_children,
    plain_text,
    rank_of,
)
from ...language import N_, _, current
from ...wording import label_of

DIVISIONS = {
    "div", *(f"div{n}" for n in range(8)), "sec", "section", "chapter", "appendix", "preface",
    "TEI",  # one text of a corpus
    *(f"sect{n}" for n in range(1, 6)),
}  # fmt: skip
AROUND_DIVISIONS = {"TEI", "TEI.2", "teiCorpus", "text", "group", "front", "body", "back", "part"}
HEADS = {"head", "title", "h1", "h2", "h3", "h4", "h5", "h6"}
HEADERS = {"teiHeader", "info", "article/front", "html/head"}
ABOUT = N_("About this text")  # the label of a header
MOST_STEPS = 50_000  # the most children that are looked at for a table of contents
MOST_LEVELS = 5  # the most divisions that name a place
SHORT = 60  # the most paragraphs and divisions in a text that is shown whole


class Division(NamedTuple):
    """A chapter or section, as an entry in a table of contents."""

    dewey: str
    label: str
    level: int


class Contents(NamedTuple):
    """A text's table of contents, and whether the text is short enough to be shown whole."""

    divisions: list[Division]
    is_short: bool


def is_header(node: Node) -> bool:
    """Says whether an element is a header, which describes a text and is no part of it.

    TEI's `front` and `head` are parts of the text, and so no headers.
    """
    name, parent = local_name(node), node.parent
    above = local_name(parent) if parent else ""
    return name in HEADERS or f"{above}/{name}" in HEADERS


def is_division(node: Node) -> bool:
    return node.kind == "element" and local_name(node) in DIVISIONS and node.parent is not None


def label(division: Node) -> str:
    """Returns a chapter's or section's heading, or else its type and number, as in "Chapter 3"."""
    children = first_children(division, 12)
    heads = [one for one in children if one.kind == "element" and local_name(one) in HEADS]
    if text := " ".join(filter(None, (plain_text(head, 100) for head in heads[:2]))):
        return text
    if local_name(division) == "TEI" and division.heading:
        return division.heading
    told = {local_name(one): plain_text(one, 40) for one in children if one.kind == "attribute"}
    kind = label_of(told.get("type") or "section")
    is_the_first_of_a_type = "type" in told and rank_of(division) == "1"
    number = told.get("n") or ("" if is_the_first_of_a_type else rank_of(division))
    return _("{kind} {number}", kind=kind, number=number) if number else kind


def division_around(node: Node) -> Node | None:
    """Returns the lowest chapter or section that is the node or contains it, or None."""
    return next((one for one in reversed(lineage(node)) if is_division(one)), None)


def label_around(node: Node) -> str:
    """Returns the label of a node's header, or its divisions' as in "Act 2, Scene 1", or ""."""
    if any(map(is_header, lineage(node))):
        return _(ABOUT)
    divisions = [one for one in lineage(node) if is_division(one)]
    return ", ".join(dict.fromkeys(map(label, divisions[-MOST_LEVELS:])))


def _parts(node: Node, level: int) -> Iterator[Division | None]:
    """Yields a Division for each chapter or section below a node, in document order.

    None is yielded for a paragraph, or any other child that is not looked into.
    """
    for child in (one.node for one in ordinary_children(node)):
        if is_division(child):
            yield Division(child.dewey, label(child), level)
            yield from _parts(child, level + 1)
        elif local_name(child) in AROUND_DIVISIONS and not is_header(child):
            yield from _parts(child, level)
        elif child.kind != "attribute":
            yield None


def _contents(catalogue: Catalogue) -> Callable[[int, str], Contents]:
    index = catalogue.index

    @functools.lru_cache(16)
    def of(number: int, language: str) -> Contents:
        root = index.node(str(number))
        assert root
        parts = list(itertools.islice(_parts(root, 0), MOST_STEPS))
        return Contents(list(filter(None, parts)), len(parts) <= SHORT)

    return of


def contents_of(number: int, catalogue: Catalogue) -> Contents:
    """Returns the table of contents of the document `number`, in the current language."""
    return catalogue.derived(_contents)(number, current().code)


def part_around(node: Node, catalogue: Catalogue) -> Node:
    """Returns what is shown for a node in prose: its header or division, or else the whole text."""
    above, is_short = lineage(node), contents_of(number_of(node.dewey), catalogue).is_short
    header = next(filter(is_header, above), None)
    return header or (None if is_short else division_around(node)) or above[0]
