"""A record is an element that has an id."""

import itertools

from ...format.nodes import Node
from ...segments.segment import Segment

IDS = ("xml:id", "id", "key")  # the first that an element has counts


def local_name(node: Node) -> str:
    return node.name.rpartition(":")[2]


def id_of(segment: Segment, node: Node) -> str | None:
    if node.kind != "element" or node.is_layout:
        return None
    ids = {}
    for child in itertools.islice(segment.subtree(node.code), 1, None):
        if child.kind != "attribute" or child.depth != node.depth + 1:
            break
        if (name := child.name if child.name in IDS else local_name(child)) in IDS:
            ids[name] = child.text.strip()
    return next(filter(None, map(ids.get, IDS)), None) if ids else None
