"""The permanent addresses of pages, texts and records, which outlast a new build of the index.

A build may change a document's number, so an address does not have it. An address has the
document's name without its folders, a key, and the rest of the Dewey code. The key is a digest of
the whole name, which no visitor may see, followed by a digest of the content. The second digest
finds a file that has moved, and shows whether it has changed. In a changed file, the node is found
again by its record's id, or by its landmarks.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import urlencode

from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import Request

from ... import IndexedDocument, Node
from ...constants import QUOTES
from ..language import _
from .catalogue import Catalogue, number_of, page_code, shown_name
from .entries import NAME_DIGITS
from .landmarks import LANDMARKS, found_again, landmarks, unit_of

ID_FIELDS = ("id", "key", "identifier", "recordIdentifier", "controlfield")  # these have ids


class Place(NamedTuple):
    """The node that an address leads to, and whether its file has changed since then."""

    node: Node
    has_changed: bool = False


def _known_by(catalogue: Catalogue, dewey: str, record: str | None) -> dict[str, str]:
    """Returns the parameters by which a node is found in a new version of its file."""
    if number_of(dewey) in catalogue.volume_of:  # the articles of all issues have the same few ids
        return {"has": " ".join(landmarks(page_code(dewey), catalogue))}
    if record and not catalogue.info["passages"]:
        return {"record": record}
    node = catalogue.index.node(dewey)
    assert node
    unit = unit_of(node, catalogue)
    if unit.id and not (unit.parent and unit.parent.id == unit.id):  # a paragraph has its text's
        return {"record": unit.id}
    return {"has": " ".join(landmarks(unit.dewey, catalogue))}


def address(catalogue: Catalogue, dewey: str, record: str | None = None, route: str = "") -> str:
    """Returns the permanent URL of the node with this Dewey code, relative to the site.

    `record` is the id of its record, if the caller has that at hand. The `route` is by default that
    of the screen on which the node is read.
    """
    number, place = number_of(dewey), dewey.partition(".")[2]
    entry, usual = catalogue.entries[number], "page" if number in catalogue.volume_of else "read"
    given = {"doc": entry.last_name, "key": entry.key, "at": place}
    pairs = (given | _known_by(catalogue, dewey, record)).items()
    return f"{route or usual}?" + urlencode({name: value for name, value in pairs if value})


def root_of(request: Request) -> str:
    """Returns the site's absolute URL, without a slash at the end."""
    return f"{request.url.scheme}://{request.url.netloc}{request.scope['root_path']}"


def _shown_as(catalogue: Catalogue, name: str) -> list[int]:
    """Returns the numbers of the documents that visitors see under this name."""
    index, root = catalogue.index, catalogue.root
    documents: Iterable[IndexedDocument] = filter(None, map(index.document, {name, root + name}))
    if "\N{REPLACEMENT CHARACTER}" in name:  # it stands for any byte that is not UTF-8
        documents = index.documents()
    return [one.number for one in documents if shown_name(one.name, root) == name]


def _document(catalogue: Catalogue, name: str, key: str) -> int | None:
    """Returns the number of the document that a permanent URL's `doc` and `key` name.

    The result is None if no document fits, or several do. Without a key, `name` is the whole name
    that visitors see.
    """
    entries, whole, content = catalogue.entries, key[:NAME_DIGITS], key[NAME_DIGITS:]
    named = [n for n in catalogue.tables.numbers_at(whole) if entries[n].key[:NAME_DIGITS] == whole]
    if named and entries[named[0]].key == key:
        return named[0]
    moved = (
        number
        for number in catalogue.tables.numbers_at(content + name)
        if entries[number].last_name == name and entries[number].key[NAME_DIGITS:] == content
    )
    numbers = list(itertools.islice(moved, 2)) if key else _shown_as(catalogue, name)
    return next(iter(numbers if len(numbers) == 1 else named), None)


def _record(catalogue: Catalogue, number: int, id: str) -> Node | None:
    """Returns the element with this id in the document `number`, or None if none is found."""
    if not any(map(str.isalnum, id)):
        return None
    words = '"' + "".join(letter if letter not in QUOTES else " " for letter in id) + '"'
    text = " OR ".join(f"{name}:{words}" for name in ID_FIELDS)
    for hit in catalogue.index.query(text, top=1000, documents=[number], timeout=catalogue.timeout):
        if hit.id == id and (node := catalogue.index.node(hit.dewey)):
            while node.parent and node.parent.id == id:
                node = node.parent
            return node
    return None


def _place(given: QueryParams, catalogue: Catalogue) -> Place | None:
    name, key, id = (given.get(parameter, "") for parameter in ("doc", "key", "record"))
    number, words = _document(catalogue, name, key), given.get("has", "")[:200].split()[:LANDMARKS]
    node = catalogue.index.node(f"{number}.{given.get('at', '')}".rstrip("."))
    content = number and catalogue.entries[number].key[NAME_DIGITS:]
    has_changed = bool(key) and key[NAME_DIGITS:] != content
    if number and id and not (node and node.id == id):
        node = _record(catalogue, number, id[:1000])
    elif words and has_changed:
        node = found_again(words, node, number, name, catalogue)
    return Place(node, has_changed and not id) if node else None


def requested_place(request: Request, catalogue: Catalogue) -> Place:
    """Returns the place that a request's permanent URL names, or raises a 404.

    Without `doc`, the parameter `id` names the node by its Dewey code, which holds only until the
    next build.
    """
    given = request.query_params
    if "doc" not in given and (node := catalogue.index.node(given.get("id", ""))):
        return Place(node)
    if "doc" in given and (place := _place(given, catalogue)):
        return place
    raise HTTPException(404, _("This page or text is not in the collection."))
