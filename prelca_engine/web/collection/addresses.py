"""The permanent addresses of pages, texts and records, which outlast a new build of the index.

A build may change a document's number, so an address does not have it. An address has the
document's name without its folders, a key, and the rest of the Dewey code. The key is a digest of
the whole name, which no visitor may see, followed by a digest of the content. The second digest
finds a file that has moved.
"""

import itertools
from collections.abc import Iterable
from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request

from ... import IndexedDocument, Node
from ...constants import QUOTES
from ..language import _
from .catalogue import Catalogue, number_of, shown_name
from .entries import NAME_DIGITS

ID_FIELDS = ("id", "key", "identifier", "recordIdentifier", "controlfield")  # these have ids


def address(catalogue: Catalogue, dewey: str, record: str | None = None) -> str:
    """Returns the permanent URL of the node with this Dewey code, relative to the site.

    `record` is a record's id, which finds the record again in a new version of its file.
    """
    number, place = number_of(dewey), dewey.partition(".")[2]
    entry, route = catalogue.entries[number], "page" if number in catalogue.volume_of else "read"
    given = {"doc": entry.last_name, "key": entry.key, "at": place, "record": record}
    return f"{route}?" + urlencode({name: value for name, value in given.items() if value})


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
    for number in catalogue.tables.numbers_at(whole):
        if entries[number].key[:NAME_DIGITS] == whole:
            return number
    moved = (
        number
        for number in catalogue.tables.numbers_at(content + name)
        if entries[number].last_name == name and entries[number].key[NAME_DIGITS:] == content
    )
    numbers = list(itertools.islice(moved, 2)) if key else _shown_as(catalogue, name)
    return numbers[0] if len(numbers) == 1 else None


def _record(catalogue: Catalogue, number: int, id: str) -> Node | None:
    """Returns the element with this id in the document `number`, or None if none is found."""
    if number in catalogue.volume_of:
        named = (one["dewey"] for one in catalogue.articles_of(number) if one["id"] == id)
        return catalogue.index.node(next(named, ""))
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


def requested_node(request: Request, catalogue: Catalogue) -> Node:
    """Returns the node that a request's permanent URL names, or raises a 404.

    Without `doc`, the parameter `id` names the node by its Dewey code, which holds only until the
    next build.
    """
    given, node = request.query_params, None
    if "doc" not in given:
        node = catalogue.index.node(given.get("id", ""))
    elif number := _document(catalogue, given["doc"], given.get("key", "")):
        node = catalogue.index.node(f"{number}.{given.get('at', '')}".rstrip("."))
        if (id := given.get("record")) and not (node and node.id == id):
            node = _record(catalogue, number, id[:1000])
    if node is None:
        raise HTTPException(404, _("This page or text is not in the collection."))
    return node
