"""Finds the record that a node is in, and that record's id."""

import itertools
from collections.abc import Iterator

from ..format.tree.nodes import Node
from ..records.outline import local_name
from ..records.schema import Schema
from ..search.fields.readings import as_value
from ..segments.segment import Segment
from .ocr.articles import article_at
from .stored_node import StoredNode

IDS = ("xml:id", "id", "key")  # the attributes that give an id; an earlier name here wins
# The fields that do so for a record. A spreadsheet's columns often have capitals.
ID_ELEMENTS = ("id", "ID", "Id", "recordIdentifier", "identifier")
AROUND_IDS = ("header", "recordInfo")  # OAI-PMH and MODS keep such a field in these


def record_depth(node: StoredNode) -> int | None:
    """Returns the depth of the nearest record, from a node upwards, or None if it is in none."""
    names = node.schema.records
    for one in reversed(node.lineage):
        if one.kind == "element" and local_name(one.name) in names:
            return one.depth
    return None


def has_fields(element: Node, schema: Schema) -> bool:
    """Says whether an element is a record that is no passage of running text."""
    return not schema.is_prose and local_name(element.name) in schema.records


def first_text(segment: Segment, element: Node) -> str:
    """Returns an element's first text as a value, or "" if it has none."""
    return as_value(segment.nodes.first_text(element.code).decode(errors="replace"))


def _attributes(segment: Segment, code: bytes) -> Iterator[Node]:
    """Yields the attributes of the element with this pDewey code, which follow it at once."""
    below = itertools.islice(segment.nodes.subtree(code), 1, None)
    return itertools.takewhile(lambda node: node.kind == "attribute", below)


def attribute(segment: Segment, element: Node, name: str) -> str | None:
    """Returns the value of an element's attribute, or None."""
    return next((one.text for one in _attributes(segment, element.code) if one.name == name), None)


def _id_among_attributes(segment: Segment, code: bytes) -> str | None:
    """Returns the xml:id, id or key of the element with this pDewey code, or None."""
    ids = {}
    for child in _attributes(segment, code):
        if (name := child.name if child.name in IDS else local_name(child.name)) in IDS:
            ids[name] = child.text.strip()
    return next(filter(None, map(ids.get, IDS)), None) if ids else None


def _id_among_fields(segment: Segment, code: bytes) -> str | None:
    """Returns the id that a field gives the record with this pDewey code, or None."""
    ids: dict[str, str] = {}
    for child in segment.nodes.children(code, (*ID_ELEMENTS, "controlfield"), AROUND_IDS):
        name = local_name(child.name) if child.kind == "element" else ""
        if name == "controlfield" and attribute(segment, child, "tag") == "001":
            name = "id"
        if name in ID_ELEMENTS and not ids.get(name):
            ids[name] = first_text(segment, child)
        if ids.get("id"):
            break
    return next(filter(None, map(ids.get, ID_ELEMENTS)), None)


def id_of(hit: StoredNode) -> str | None:
    """Returns the id of a node's record, or else of the nearest element above that has one."""
    if hit.is_scanned:
        article = article_at(hit.segment, hit.lineage)
        return article.id if article else None
    depth = record_depth(hit)
    for node in reversed(hit.lineage[: None if depth is None else depth + 1]):
        if node.kind != "element":
            continue
        id: str | None = hit.recalled(_id_among_attributes, hit.segment, node.code)
        if not id and has_fields(node, hit.schema):
            id = hit.recalled(_id_among_fields, hit.segment, node.code)
        if id:
            return id
    return None
