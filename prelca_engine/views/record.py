"""Finds what identifies a hit: its record's id and heading, and its fields' values."""

import itertools
import threading
from typing import NamedTuple

from ..format.ocr.scans import About
from ..format.tree.nodes import Node
from ..format.tree.pdewey import steps
from ..search.budget import Budget
from ..search.fields.order import RankedValues
from ..search.fields.readings import Tree, as_value
from ..search.fields.records import id_of, local_name
from ..search.searcher import Search, lists_of
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot
from .marks import GAP
from .stored_node import StoredNode

TITLES = ("title", "head", "article-title")
# TEI, JATS, MODS, DocBook and HTML keep a title in these.
AROUND_TITLES = {
    "teiHeader", "fileDesc", "titleStmt", "analytic", "monogr", "front", "article-meta",
    "title-group", "titleInfo", "info", "metadata",
}  # fmt: skip
MOST_NODES = 1000  # a title is looked for among this many of an element's first nodes
MOST_CHARACTERS = 500


class Title(NamedTuple):
    """An element that may be a record's title."""

    code: bytes
    probability: float  # the probability that the title exists, given its record


def _titles(segment: Segment, code: bytes) -> list[Title]:
    """Returns the titles of the element with this pDewey code, up to the first that is certain.

    A title in running text is another work's, and is left out.
    """
    titles: list[Title] = []
    passed = None  # the code of a child that is not looked into
    for node in itertools.islice(segment.nodes.subtree(code), 1, MOST_NODES):
        if (passed and node.code.startswith(passed)) or node.kind in ("ind", "mux"):
            continue
        name = local_name(node)
        if node.kind == "text":
            break
        if name in TITLES and not _is_the_head_of_html(segment, node):
            chance = 1.0
            for *_, probability, end in steps(node.code):
                chance *= probability if end > len(code) else 1
            if chance > 0:
                titles.append(Title(node.code, chance))
            if chance == 1:
                break
        elif name in AROUND_TITLES or name in TITLES:
            continue
        passed = node.code
    return titles


def _titles_of(hit: StoredNode, element: Node) -> list[Title]:
    """Returns the titles of an element, which is a hit or one of its ancestors. They are cached.

    The top of a large file is above every hit, so the segment's cache has its titles.
    """
    segment, code = hit.segment, element.code
    if element.kind != "element":
        return []
    if element.depth == 0 and segment.documents[hit.lineage[0].ordinal].nodes > MOST_NODES:
        return segment.derived(("titles", code.hex()), lambda: _titles(segment, code))
    titles: list[Title] = hit.recalled(_titles, segment, code)
    return titles


def _is_the_head_of_html(segment: Segment, node: Node) -> bool:
    return local_name(node) == "head" and local_name(segment.nodes.lineage(node.code)[-2]) == "html"


def _has_text(segment: Segment, title: bytes) -> bool:
    """Says whether the element with the code `title` has any text that `_text_of` could find."""
    return any(node.stored for node in itertools.islice(segment.nodes.subtree(title), MOST_NODES))


def _text_of(segment: Segment, title: bytes, given: bytes) -> str:
    """Returns the likeliest text of the element with the code `title`, clipped, or "".

    It assumes that the node with the code `given` exists.
    """
    nodes = list(itertools.islice(segment.nodes.subtree(title), MOST_NODES))
    if len(nodes) == 1 or (len(nodes) == 2 and nodes[1].kind == "text"):
        return _clipped(as_value(nodes[-1].stored.decode(errors="replace")))
    tree = Tree(given, Budget(), False)
    readings = tree.readings(tree.add_element(nodes)[0])
    likeliest = sorted(readings, key=lambda reading: -readings[reading])
    return _clipped(next(filter(None, (as_value(text) for _, text, _ in likeliest)), ""))


def record_of(hit: StoredNode) -> tuple[int, str | None]:
    """Returns (depth, id) of the record that a hit is in, or (the hit's depth, None) if none."""
    for node in reversed(() if hit.is_scanned else hit.lineage):
        if node.kind == "element" and (id := hit.recalled(id_of, hit.segment, node.code)):
            return node.depth, id
    return len(hit.lineage) - 1, None


def _title_from(hit: StoredNode, depth: int) -> str:
    """Returns the title of a hit's nearest ancestor that has one, from `depth` upwards, or "".

    Of rival titles, the one that the hit is in wins, or else the likeliest.
    """
    met_empty = False
    for element in reversed(hit.lineage[: depth + 1]):
        titles = _titles_of(hit, element)
        for code, _ in sorted(
            titles, key=lambda t: (not hit.code.startswith(t.code), -t.probability)
        ):
            # Empty titles may nest, and each would be read anew for each hit in it.
            if met_empty and not hit.recalled(_has_text, hit.segment, code):
                continue
            given = hit.code if hit.code.startswith(code) else code
            if text := hit.recalled(_text_of, hit.segment, code, given):
                return str(text)
            met_empty = True
    return ""


def _clipped(text: str) -> str:
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + GAP


def id_and_heading(hit: StoredNode, about: About) -> tuple[str | None, str | None]:
    """Returns (id, heading) for a hit, with None for each that it lacks.

    `about` describes the hit's OCR page, and is empty if there is none.
    """
    depth, id = record_of(hit)
    if not hit.is_scanned and (title := _title_from(hit, depth)):
        return id, title
    fields = hit.segment.documents[hit.lineage[0].ordinal].fields
    title, page = fields.get("title") or about.title or "", about.label or about.place
    parts = [_clipped(title), fields.get("date") or fields.get("year"), page and f"page {page}"]
    return id, ", ".join(" ".join(str(part).split()) for part in parts if part) or None


class _Values:
    """A reader of one field's values, with a lock: it is for one thread, and hits for any."""

    def __init__(
        self, snapshot: Snapshot, segment: Segment, name: str, within: tuple[str, ...]
    ) -> None:
        self.ranked = RankedValues(lists_of(snapshot, segment, Budget()), name, within)
        self.lock = threading.Lock()


def values_of(search: Search, segment: Segment, node: int, name: str) -> list[str]:
    """Returns a list of the values that the field `name` has for a node, the likeliest first."""
    values: _Values = search.recalled(
        _Values, search.snapshot, segment, name, search.options.within
    )
    with values.lock:
        return values.ranked.of(node)
