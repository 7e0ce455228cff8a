"""Divides a segment's documents by the keywords that their own fields satisfy.

Such a keyword holds for each node of the document, so there it asks for nothing. But a filter asks
for a hit's own values, which elements may give too. It is then weighed for each hit.
"""

import functools
import heapq
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...format.text.tokens import NO_MARKERS
from ..postings.highlighter import Highlighter
from ..postings.lists import Lists
from ..query.keywords import Alternative, Keyword, Query
from ..query.options import Options
from ..query.values import Range
from .document_words import possible_values
from .holders import holders_name


class _Groups(dict[int, bytes]):
    """The ranges of node numbers of each group of documents, by its satisfied keywords' bits."""

    @property
    def nbytes(self) -> int:
        return sum(map(len, self.values()))


class Group(NamedTuple):
    """Some of a segment's documents, in which the same keywords are left to the stack."""

    lists: Lists
    dropped: int  # a bit for each keyword that is not
    filters: list[Range]  # the filters that are weighed for each hit


def value_test(lists: Lists, alternative: Alternative) -> Callable[[str], object]:
    """Returns a function that says whether a value is in a range, or has a word or phrase."""
    if alternative.range:
        return alternative.range.test()
    spans = Highlighter([Keyword("", (alternative,))], lists.tokenizer).spans
    return lambda value: spans(value.translate(NO_MARKERS).encode(errors="replace"), True)


def _bounds(lists: Lists, alternative: Alternative) -> Iterator[list[int]]:
    """Yields [start, stop, start, ...] for the nodes whose document satisfies an alternative.

    There is one such list for the field that it names, or else for each field that has it.
    """
    columns, test = lists.segment.columns, value_test(lists, alternative)

    def accepts(value: str) -> object:
        lists.budget.check()
        return test(value)

    for name in alternative.names or columns.names:
        column = columns.get(name) if alternative.names else columns.stored(name)
        if column and alternative.names:
            yield column.bounds(accepts)
        elif column and (values := possible_values(lists, name, column, alternative)):
            if alternative.tokens[1:] or alternative.edits is not None:
                values = set(filter(accepts, values))
            yield column.bounds(values.__contains__)


def groups_of(lists: Lists, asked: list[tuple[int, Alternative]]) -> dict[int, bytes]:
    """Divides the searched documents into groups by the alternatives that their fields satisfy.

    `asked` has each alternative with a bit. The result has each group's ranges of nodes, by the
    bits that it satisfies.
    """
    key = "groups", repr((asked, lists.reader.documents))
    return lists.segment.derived(key, lambda: _groups(lists, asked))


def _groups(lists: Lists, asked: list[tuple[int, Alternative]]) -> _Groups:
    allowed = lists.reader.allowed()
    searched = [0, lists.reader.size()] if allowed is None else array("I", allowed)
    found = [(bit, bounds) for bit, one in asked for bounds in _bounds(lists, one)]
    each = [searched, *(bounds for _, bounds in found)]

    def changes(at: int) -> Iterator[tuple[int, int]]:
        return ((node, 1 << at) for node in each[at])

    @functools.cache
    def keywords(inside: int) -> int:
        return sum({bit for at, (bit, _) in enumerate(found, 1) if inside >> at & 1})

    ranges: dict[int, array[int]] = defaultdict(lambda: array("I"))
    start = inside = 0  # a bit for each of those lists that has the nodes from `start` on
    for node, change in heapq.merge(*map(changes, range(len(each)))):
        lists.budget.check()
        if inside & 1 and node > start:
            ranges[keywords(inside)].extend((start, node))
        start, inside = node, inside ^ change
    return _Groups({bits: own.tobytes() for bits, own in ranges.items()})


def divided(lists: Lists, query: Query, options: Options) -> list[Group]:
    """Splits a segment's documents into groups by the keywords that their own fields satisfy.

    Documents whose fields hold something unwanted are left out. Without `within`, a filter also is
    a keyword wherever no document satisfies it, since it then decides which fragments are hits.
    """
    segment, unwanted, has_within = lists.segment, 1 << len(query.keywords), bool(options.within)
    of_elements = {
        1 << at: values
        for at, keyword in enumerate(query.keywords)
        if (values := keyword.filter) and holders_name(segment, values.name)
    }
    weighed = sum(of_elements) if has_within else 0
    # The filters that nothing but a document's own fields can satisfy
    required = sum(1 << at for at, one in enumerate(query.keywords) if one.filter) & ~weighed
    required *= has_within

    def is_of_documents(one: Alternative) -> object:
        if not one.names:
            return options.reads_fields and segment.columns.names
        return len(one.names) == 1 and segment.columns.get(one.names[0])

    asked = [
        (1 << at, alternative)
        for at, keyword in enumerate([*query.keywords, query.unwanted])
        for alternative in lists.budget.each(keyword.alternatives if keyword else ())
        if not weighed >> at & 1 and is_of_documents(alternative)
    ]

    def group(own: Lists, satisfied: int) -> Group:
        # As a keyword, a filter also finds the values of cited works.
        bits = -1 if of_elements and segment.records.citations else weighed | satisfied
        filters = [values for bit, values in of_elements.items() if bits & bit]
        return Group(own, weighed | satisfied, filters)

    if not asked:
        return [] if required else [group(lists, 0)]
    return [
        group(
            Lists(lists.reader.narrowed(ranges), lists.tokenizer, lists.budget, lists.text_only),
            bits,
        )
        for bits, ranges in sorted(groups_of(lists, asked).items(), reverse=True)
        if bits & (unwanted | required) == required
    ]
