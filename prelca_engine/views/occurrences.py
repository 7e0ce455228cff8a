"""Finds where a query's keywords occur below a node."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..format.ocr.layout import PAGE
from ..format.tree.skeleton import SkeletonReader
from ..search.budget import Budget
from ..search.ocr.page_terms import PageTerms, Variant
from ..search.postings.cursors import Cursor
from ..search.postings.lists import NodeList
from ..search.query.state_bits import ConditionBits

BATCH = 32  # how many nodes are read at once


class Link(NamedTuple):
    """One token of an occurrence on an OCR page."""

    variant: Variant
    chance: float  # the probability that this is the query's token, given its node
    log_odds: float  # the log odds that the chance comes from, before rivals have their share
    confidence: float  # the OCR engine's confidence in the token's word
    is_part: bool  # whether the token is a part of a hyphenated word


class Occurrence(NamedTuple):
    """One match of a keyword. On an OCR page, it may need several nodes."""

    holder: int  # the lowest node that has all of `nodes`
    probability: float
    nodes: Sequence[int]
    links: Sequence[Link] = ()
    number: int = -1  # the occurrence's index among those on its OCR page
    condition: ConditionBits | None = None  # the one that the holder meets, if it is no word


def _first_in(
    cursor: Cursor, skeleton: SkeletonReader, start: int, end: int, most: int
) -> list[Occurrence]:
    holders = cursor.read(start, end, most)
    return [Occurrence(holder, skeleton.existence(holder), (holder,)) for holder in holders]


def first_in_list(
    nodes: NodeList, skeleton: SkeletonReader, node: int, most: int
) -> list[Occurrence]:
    """Returns the first `most` occurrences of a keyword in a node's subtree, in document order.

    `nodes` is the keyword's list.
    """
    return _first_in(nodes.open(Budget()), skeleton, node, skeleton.end(node), most)


def in_list(nodes: NodeList, skeleton: SkeletonReader, node: int) -> Iterator[Occurrence]:
    """Yields all occurrences of a keyword in a node's subtree, in document order.

    `nodes` is the keyword's list.
    """
    cursor, start, end = nodes.open(Budget()), node, skeleton.end(node)
    while batch := _first_in(cursor, skeleton, start, end, BATCH):
        yield from batch
        start = batch[-1].holder + 1


def on_page(
    terms: PageTerms, keywords: int, skeleton: SkeletonReader, node: int
) -> Iterator[Occurrence]:
    """Returns the occurrences in a subtree of OCR output of the keywords with these bits.

    They are in document order. `node` is the subtree's root.
    """
    found = []
    every = terms.on_page(skeleton.ancestors(node)[PAGE][0], node, skeleton.end(node))
    for number, (bit, holder, probability, links) in every:
        if bit & keywords:
            nodes = sorted({part for link in links for part in link[0]})
            tokens = [Link(terms.variants[link[1]], *link[2:]) for link in links]
            found.append(Occurrence(holder, probability, nodes, tokens, number))
    return iter(sorted(found, key=lambda one: one.nodes[0]))
