"""Divides a segment's documents by the keywords that their own fields satisfy.

Such a keyword holds for each node of the document, so there it asks for nothing. But a filter asks
for a hit's own values, which elements may give too. It is then weighed for each hit.
A span of years may satisfy a keyword only by chance, and its document is then in several cases.
"""

import functools
import heapq
import itertools
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...format.text.tokens import NO_MARKERS
from ...records.directory import YEAR
from ...segments.parts.columns import BETWEEN_VALUES
from ..postings.highlighter import Highlighter
from ..postings.lists import Lists
from ..query.keywords import Condition, Keyword, Member, Query
from ..query.options import Options
from ..query.state_bits import StateBits
from ..query.values import Range
from .document_words import possible_values
from .holders import holders_name
from .years import (
    ALL,
    Passing,
    Years,
    classes_of,
    passing_range,
    passing_test,
    year_named,
    years_of_all,
    years_of_span,
)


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
    years: Years = ALL  # those in which the documents' spans are taken to be


def value_test(lists: Lists, alternative: Member) -> Callable[[str], object]:
    """Returns a function that says whether a value is in a range, or has a word or phrase.

    For a condition, the one value must meet the whole query in the braces.
    """
    if isinstance(alternative, Condition):
        return _meeting(lists, alternative)
    if alternative.range:
        return alternative.range.test()
    spans = Highlighter([Keyword("", (alternative,))], lists.tokenizer).spans
    is_of_years = alternative.fields in ((), (YEAR,))

    def has(value: str) -> object:
        if is_of_years and value.startswith("-") and year_named(value):
            return False  # a word has no sign, and is no year before the era
        return spans(value.translate(NO_MARKERS).encode(errors="replace"), True)

    return has


def _meeting(lists: Lists, condition: Condition) -> Callable[[str], bool]:
    def tests(keyword: Keyword | None) -> list[Callable[[str], object]]:
        members = keyword.members if keyword else []
        return [value_test(lists, one) for one in members if {condition.name} >= {*one.names}]

    wanted, unwanted = list(map(tests, condition.keywords)), tests(condition.unwanted)

    def meets(value: str) -> bool:
        has_all = all(any(has(value) for has in some) for some in wanted)
        return has_all and not any(has(value) for has in unwanted)

    return meets


def passing_of(lists: Lists, alternative: Member) -> Passing:
    """Returns the function that gives those of some years that meet an alternative."""
    if isinstance(alternative, Condition):
        return passing_test(value_test(lists, alternative))
    if alternative.range:
        return passing_range(alternative.range)
    if alternative.tokens[1:]:
        return (0).__and__
    if not alternative.is_exact(0):
        return passing_test(value_test(lists, alternative))
    return sum(set(map(year_named, alternative.forms_at(0)))).__and__


def _may_be_a_year(one: Member) -> bool:
    if isinstance(one, Condition) or one.names:
        return True
    return one.tokens[0].isdecimal() or one.edits is not None


def _is_of_years(alternative: Member) -> bool:
    """Says whether a document's year may satisfy an alternative that asks for documents' fields."""
    return all(name.lower() == YEAR for name in alternative.names)


def _bounds(lists: Lists, alternative: Member) -> Iterator[list[int]]:
    """Yields [start, stop, ...] for the nodes whose document surely satisfies an alternative.

    There is one such list for the field that it names, or else for each field that has it.
    """
    columns, test = lists.segment.columns, value_test(lists, alternative)
    spans = columns.spans if _is_of_years(alternative) else ()
    passing = passing_of(lists, alternative)(years_of_all(lists.segment)) if spans else 0

    def accepts(value: str) -> object:
        lists.budget.check()
        return any(map(test, value.split(BETWEEN_VALUES)))

    def accepts_year(value: str) -> object:
        return not span & ~passing if (span := years_of_span(value)) else accepts(value)

    for name in alternative.names or columns.names:
        column = columns.get(name) if alternative.names else columns.stored(name)
        if not column:
            continue
        if name.lower() == YEAR and _may_be_a_year(alternative):
            yield column.bounds(accepts_year)
        elif isinstance(alternative, Condition) or alternative.names:
            yield column.bounds(accepts)
        elif values := possible_values(lists, name, column, alternative):
            if alternative.tokens[1:] or alternative.edits is not None:
                values = set(filter(accepts, values))
            yield column.bounds(values.__contains__)


def _cases(lists: Lists, asked: Sequence[tuple[int, Member]]) -> dict[int, Years]:
    """Divides the years of the documents' spans by the bits of the alternatives that they meet."""
    every = years_of_all(lists.segment)
    of_years = [(bit, one) for bit, one in asked if every and _is_of_years(one)]
    return classes_of(every, [(bit, passing_of(lists, one)(every)) for bit, one in of_years])


def _mixed_spans(lists: Lists, asked: Sequence[tuple[int, Member]]) -> set[str]:
    """Returns the documents' spans that have years of several cases."""
    cases = _cases(lists, asked).values()
    spans = lists.segment.columns.spans if len(cases) > 1 else ()
    return {span for span in spans if all(years_of_span(span) & ~some for some in cases)}


def groups_of(
    lists: Lists, asked: Sequence[tuple[int, Member]], mixed: int = 0
) -> dict[int, bytes]:
    """Divides the searched documents into groups by the alternatives that their fields satisfy.

    `asked` has each alternative with a bit. The result has each group's ranges of nodes, by the
    bits that it satisfies. Documents whose spans may satisfy more also get the bit `mixed`.
    """
    key = "groups", repr((asked, mixed, lists.reader.documents))
    return lists.segment.derived(key, lambda: _groups(lists, asked, mixed))


def _groups(lists: Lists, asked: Sequence[tuple[int, Member]], mixed: int) -> _Groups:
    allowed = lists.reader.allowed()
    searched = [0, lists.reader.size()] if allowed is None else array("I", allowed)
    found = [(bit, bounds) for bit, one in asked for bounds in _bounds(lists, one)]
    spans = _mixed_spans(lists, asked) if mixed else None
    if spans and (years := lists.segment.columns.stored(YEAR)):
        found.append((mixed, years.bounds(spans.__contains__)))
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


def divided(lists: Lists, query: Query, state: StateBits, options: Options) -> list[list[Group]]:
    """Splits a segment's documents into groups by the keywords that their own fields satisfy.

    Each item has the cases of the same documents, which are several only if they have spans.
    Documents whose fields hold something unwanted are left out. Without `within`, a filter also is
    a keyword wherever no document satisfies it, since it then decides which fragments are hits.
    """
    segment, unwanted, has_within = lists.segment, state.unwanted, bool(options.within)
    of_elements = {
        1 << at: values
        for at, keyword in enumerate(query.keywords)
        if (values := keyword.filter) and holders_name(segment, values.name)
    }
    mixed = state.spare
    weighed = sum(of_elements) if has_within else 0
    # The filters that nothing but a document's own fields can satisfy
    required = sum(1 << at for at, one in enumerate(query.keywords) if one.filter) & ~weighed
    required *= has_within

    def is_of_documents(bit: int, one: Member) -> object:
        if not one.names:
            return options.reads_fields and bit <= unwanted and segment.columns.names
        return len(one.names) == 1 and segment.columns.get(one.names[0])

    asked = [
        (bit, one)
        for bit, keyword in state.keywords.items()
        for one in lists.budget.each(keyword.members)
        if not weighed & bit and is_of_documents(bit, one)
    ]

    def group(own: Lists, satisfied: int, years: Years = ALL) -> Group:
        # As a keyword, a filter also finds the values of cited works.
        bits = -1 if of_elements and segment.records.citations else weighed | satisfied
        filters = [values for bit, values in of_elements.items() if bits & bit]
        return Group(own, weighed | satisfied, filters, years)

    def cases(bits: int, ranges: bytes) -> list[Group]:
        own = Lists(lists.reader.narrowed(ranges), lists.tokenizer, lists.budget, lists.text_only)
        by_bits: dict[int, Years] = defaultdict(int)
        for more, years in _cases(lists, asked).items() if bits & mixed else [(0, ALL)]:
            by_bits[bits & ~mixed | more] |= years
        return [
            group(own, satisfied, years)
            for satisfied, years in sorted(by_bits.items(), reverse=True)
            if satisfied & (unwanted | required) == required
        ]

    if not asked:
        return [] if required else [[group(lists, 0)]]
    groups = sorted(groups_of(lists, asked, mixed).items(), key=lambda pair: -(pair[0] & ~mixed))
    return list(filter(None, itertools.starmap(cases, groups)))
