"""Finds the heading of a hit: its record's title, or else its document's."""

import functools
import itertools
import re
from typing import NamedTuple

from ..constants import WRITTEN
from ..format.ocr.scans import About
from ..format.tree.nodes import Node
from ..format.tree.pdewey import steps
from ..records.outline import local_name
from ..records.schema import Schema
from ..search.budget import Budget
from ..search.fields.readings import Tree, as_value
from ..segments.parts.stored_nodes import MOST_NODES
from ..segments.segment import Segment
from .marks import GAP
from .ocr.articles import article_at
from .record import attribute, first_text, has_fields, record_depth
from .stored_node import StoredNode

TITLES = ("title", "Title", "head", "article-title", "unittitle", "titleproper")
NAMES = ("name", "Name", "label")  # a record with no title is headed by such a field or attribute
# TEI, JATS, MODS, EAD, OAI-PMH, SRU, DocBook and HTML keep a title in these.
AROUND_TITLES = {
    "teiHeader", "fileDesc", "titleStmt", "analytic", "monogr", "front", "article-meta",
    "title-group", "titleInfo", "eadheader", "control", "filedesc", "titlestmt", "metadata",
    "recordData", "info",
}  # fmt: skip
_HEADING_FIELDS = {*TITLES, *NAMES, "datafield"}
MARC_TITLE = "abfgknps"  # the subfields of 245 that are the title, and not who made the work
# A cataloguer ends a title with one of these signs, but the full stop may be an initial's.
_CLOSING_SIGNS = re.compile(r"(?:\s*[/:;=,]|(?<![. ]\w)(?<!\.)\.)$")
MOST_CHARACTERS = 500


class Title(NamedTuple):
    """An element or attribute that may be a record's title."""

    code: bytes
    probability: float  # the probability that the title exists, given its record


@functools.lru_cache(64)
def _around_titles(schema: Schema | None, is_html: bool) -> set[str]:
    """Returns the names of the elements in which a record's title may stand."""
    through = {*AROUND_TITLES, *(schema.wrappers if schema else ())}.difference(TITLES)
    if schema and schema.records == ("record",):  # a harvest has a MARC record in each of its own
        through.add("record")
    return through | {"head"} if is_html else through


def _titles(segment: Segment, element: bytes, is_html: bool, schema: Schema | None) -> list[Title]:
    """Returns the titles of the element with this pDewey code, up to the first that is certain.

    A title in running text is another work's, and is left out. `schema` is None unless the element
    is a record with fields.
    """
    titles, names = list[Title](), list[Title]()
    for node in segment.nodes.children(element, _HEADING_FIELDS, _around_titles(schema, is_html)):
        name = local_name(node.name)
        if node.kind == "text":
            break
        is_title = name in TITLES and not (is_html and name == "head")
        is_title |= name == "datafield" and attribute(segment, node, "tag") == "245"
        if is_title or (schema and name in NAMES):
            chance = 1.0
            for step in steps(node.code[len(element) :]):
                chance *= step[2]
            if chance > 0:
                (titles if is_title else names).append(Title(node.code, chance))
            if chance == 1 and is_title:
                break
    return titles or names


def _titles_of(hit: StoredNode, element: Node) -> list[Title]:
    """Returns the titles of an element, which is a hit or one of its ancestors. They are cached.

    The top of a large file is above every hit, so the segment's cache has its titles.
    """
    if element.kind != "element":
        return []
    segment, code = hit.segment, element.code
    schema = hit.schema if has_fields(element, hit.schema) else None
    given = segment, code, local_name(element.name) == "html", schema
    if element.depth == 0 and segment.documents[hit.lineage[0].ordinal].nodes > MOST_NODES:
        return segment.derived(("titles", code.hex()), lambda: _titles(*given))
    titles: list[Title] = hit.recalled(_titles, *given)
    return titles


def _marc_title(segment: Segment, field: Node) -> str:
    """Returns the title in MARC's field 245, without the signs that end it."""
    subfields = (
        one for one in segment.nodes.children(field.code, ["subfield"]) if one.kind == "element"
    )
    parts = (one for one in subfields if (attribute(segment, one, "code") or "?") in MARC_TITLE)
    return _CLOSING_SIGNS.sub("", " ".join(first_text(segment, one) for one in parts))


def _has_text(segment: Segment, title: bytes) -> bool:
    """Says whether the element with the code `title` has any text that `_text_of` could find."""
    return any(node.stored for node in itertools.islice(segment.nodes.subtree(title), MOST_NODES))


def _text_of(segment: Segment, title: bytes, given: bytes) -> str:
    """Returns the likeliest text of the element with the code `title`, clipped, or "".

    It assumes that the node with the code `given` exists.
    """
    nodes = segment.nodes.first_of_subtree(title, MOST_NODES)
    if local_name(nodes[0].name) == "datafield":
        return _clipped(_marc_title(segment, nodes[0]))
    if len(nodes) == 1 or (len(nodes) == 2 and nodes[1].kind == "text"):
        return _clipped(as_value(nodes[-1].stored.decode(errors="replace")))
    tree = Tree(given, Budget(), False)
    readings = tree.readings(tree.add_element(nodes)[0])
    likeliest = sorted(readings, key=lambda reading: -readings[reading])
    return _clipped(next(filter(None, (as_value(text) for _, text, _ in likeliest)), ""))


def _title_of(hit: StoredNode) -> str:
    """Returns the title of a hit's record, or else of the nearest element above with one, or "".

    The elements between the hit and its record come last. Of rival titles, the one that the hit is
    in wins, or else the likeliest.
    """
    met_empty, depth, lineage, own = False, record_depth(hit), hit.lineage, hit.code
    below = 0 if depth is None else depth + 1
    for element in reversed(lineage[below:] + lineage[:below]):
        titles = _titles_of(hit, element)
        if titles[1:]:
            titles = sorted(titles, key=lambda t: (not own.startswith(t.code), -t.probability))
        for code, _ in titles:
            # Empty titles may nest, and each would be read anew for each hit in it.
            if met_empty and not hit.recalled(_has_text, hit.segment, code):
                continue
            given = own if own.startswith(code) else code
            if text := hit.recalled(_text_of, hit.segment, code, given):
                return str(text).removesuffix(",")  # EAD has one before a title's date
            met_empty = True
    return ""


def _clipped(text: str) -> str:
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + GAP


def heading_of(hit: StoredNode, about: About) -> str | None:
    """Returns a hit's heading, or None. `about` describes its OCR page, if it is on one."""
    if not hit.is_scanned and (title := _title_of(hit)):
        return title
    if (article := article_at(hit.segment, hit.lineage)) and article.heading:
        return _clipped(article.heading)
    fields = hit.segment.documents[hit.lineage[0].ordinal].fields
    title, page = fields.get("title") or about.title or "", about.label or about.place
    date = fields.get(WRITTEN) or fields.get("date") or fields.get("year")
    parts = [_clipped(title), date, page and f"page {page}"]
    return ", ".join(" ".join(str(part).split()) for part in parts if part) or None
