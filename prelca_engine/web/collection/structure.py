"""What a stored XML document is made of: its elements and their texts."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ... import Node, Results
from ..language import _

DISTRIBUTIONAL = ("ind", "mux")
GAPS, GAP = ("gap", "ellipsis"), "[…]"  # the elements for what a text lacks, and their sign
MOST_CHILDREN = 200  # the children of one node that are looked at
LOOKED_AT = 40  # the nodes of a MUX's alternative in which keywords are looked for
MOST_NODES = 500  # the most text nodes that are joined into one line

Marked = list[tuple[str, bool]]  # pieces of text; True where it is a keyword


class Child(NamedTuple):
    """An element's ordinary child, with its probability through any IND and MUX nodes between."""

    node: Node
    probability: float  # the node's probability, given that the element exists
    mux: str | None  # the Dewey code of the MUX in which the node has rivals


def local_name(node: Node) -> str:
    return node.name.rpartition(":")[2]


def rank_of(element: Node) -> str:
    """Returns an element's position among the siblings of the same name, counted from 1."""
    return element.path.rpartition("[")[2].rstrip("]")


def lineage(node: Node) -> list[Node]:
    """Returns the nodes on the path from the root down to the node, inclusive."""
    nodes = [node]
    while parent := nodes[-1].parent:
        nodes.append(parent)
    return nodes[::-1]


def record_around(node: Node) -> Node:
    """Returns the record that a node is in, or else the node's nearest element."""
    elements = (one for one in reversed(lineage(node)) if one.kind == "element")
    return node.record or next(elements, node)


def is_under(dewey: str, ancestor: str) -> bool:
    """Says whether a Dewey code is that of `ancestor` or of a node below it."""
    return f"{dewey}.".startswith(f"{ancestor}.")


def ordinary_children(node: Node, chance: float = 1, mux: str | None = None) -> Iterator[Child]:
    """Yields (node, probability, MUX's Dewey code or None) for each ordinary child of a node.

    IND and MUX nodes are looked through. `chance` and `mux` are only for the recursion.
    """
    mux = node.dewey if node.kind == "mux" else mux
    for child in node.children():
        if child.kind in DISTRIBUTIONAL:
            yield from ordinary_children(child, chance * child.probability, mux)
        else:
            yield Child(child, chance * child.probability, mux)


def first_children(node: Node, most: int = MOST_CHILDREN) -> list[Node]:
    """Returns the first `most` of a node's ordinary children."""
    return [child.node for child in itertools.islice(ordinary_children(node), most)]


def has_own_text(node: Node) -> bool:
    """Says whether a text is among a node's first 20 ordinary children."""
    return any(child.kind == "text" for child in first_children(node, 20))


def found_at(node: Node, path: str) -> Iterator[Node]:
    """Yields the nodes at a path of local names below a node, such as "front/article-meta".

    Each step looks only at the first 40 children.
    """
    name, _, rest = path.partition("/")
    for child in first_children(node, 40):
        if local_name(child) == name:
            yield from found_at(child, rest) if rest else (child,)


def _keywords_in(node: Node, found: Results | None) -> int:
    """Returns how many different words of a search are in the first nodes of a subtree."""
    words, nodes = set[str](), [node] if found is not None else []
    for one in nodes:
        words.update(
            *(piece.text.lower().split() for piece in one.pieces(found) if piece.is_keyword)
        )
        nodes += itertools.islice(one.children(), LOOKED_AT - len(nodes))
    return len(words)


def likeliest_children(node: Node, found: Results | None = None) -> Iterator[Node]:
    """Yields a node's ordinary children, but only one alternative of each MUX.

    The alternative with the most keywords of `found` is taken, and of those the likeliest.
    """
    children = node.children()
    if node.kind == "mux":
        rivals = list(itertools.islice(children, MOST_CHILDREN))
        rivals.sort(key=lambda one: (-_keywords_in(one, found), -one.probability))
        children = iter(rivals[:1])
    for child in children:
        yield from likeliest_children(child, found) if child.kind in DISTRIBUTIONAL else (child,)


def _texts(node: Node, found: Results | None) -> Iterator[Node | str]:
    """Yields the text nodes below a node, with one alternative of each MUX and no `note` elements.

    A string is yielded for a gap, and between two elements, where white space is not stored.
    """
    after_element = False
    for child in likeliest_children(node, found):
        if child.kind == "text":
            yield child
        elif child.kind == "element" and local_name(child) in GAPS:
            yield f" {GAP} "
        elif child.kind == "element" and local_name(child) != "note":
            if after_element:
                yield " "
            yield from _texts(child, found)
        after_element = child.kind == "element"


def deleted_label() -> str:
    """Returns what stands before deleted words on a line. A closing bracket follows them."""
    return _("[deleted: {words}]", words="\0").partition("\0")[0]


def _on_a_line(text: Node, found: Results | None) -> Iterator[tuple[str, bool]]:
    """Yields (text, is_keyword) for each piece of a text node, with only each word's first form.

    A text with a deletion keeps all its forms: the deleted words, labelled as such, and the words
    that replaced them.
    """
    pieces = text.pieces(found)
    if not any("del" in piece.markup for piece in pieces):
        yield from (piece[:2] for piece in pieces if not piece.is_further_form)
        return
    for is_deleted, some in itertools.groupby(pieces, lambda piece: "del" in piece.markup):
        if is_deleted:
            yield deleted_label(), False
        yield from (piece[:2] for piece in some)
        if is_deleted:
            yield "]", False


def marked_text(node: Node, found: Results | None = None, most: int = 300) -> Marked:
    """Returns a node's likeliest text on one line, as a list of (text, is_keyword).

    The keywords are those of the search that gave `found`. The text is cut after `most` characters.
    """
    marked: Marked = []
    texts = _texts(node, found) if node.kind not in ("text", "attribute") else iter([node])
    for text in itertools.islice(texts, MOST_NODES):
        if isinstance(text, str):
            marked += [(text, False)] if marked or text.strip() else []
            continue
        for piece, is_keyword in _on_a_line(text, found):
            if len(piece) > most:
                return [*marked, (piece[:most].rstrip() + "…", is_keyword)]
            marked.append((piece, is_keyword))
            most -= len(piece)
    return marked


def as_printed(word: Node) -> str:
    """Returns an OCR word's text without its further forms, such as a broken word's whole."""
    return "".join([piece.text for piece in word.pieces() if not piece.is_further_form])


def is_broken(word: Node) -> bool:
    """Says whether an OCR line's last word goes on in the next line."""
    return any(piece.is_further_form for piece in word.pieces())


def without_marks(marked: Marked) -> str:
    """Joins a list of (text, is_keyword) into a plain string, with single spaces between words."""
    return " ".join("".join(text for text, _ in marked).split())


def plain_text(node: Node, most: int = 300) -> str:
    """Returns a node's likeliest text as one plain line, cut after `most` characters."""
    return without_marks(marked_text(node, None, most))
