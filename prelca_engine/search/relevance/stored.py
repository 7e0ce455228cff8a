"""The summaries that a segment stores for its common tokens, so that no search must compute them.

They are made by the search's own cursors. So a score is the same, to the last digit, whether or not
a segment has stored them.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from ...errors import damaged
from ...format.lists.postings import PostingList
from ...segments.segment import Segment
from ..budget import Budget
from ..postings.cursors import Cursor, ListCursor
from ..postings.lists import END, Lists
from ..postings.node_sets import RangeCursor
from ..query.keywords import Alternative
from .counts import RecordCounts
from .summary import Summarizer, Summary, stored_summary

ZONE = 128  # how many entries share a bound
COMMON = 4096  # a token is common from this many postings on
RECORDS_FOR_A_POSTING = (
    32  # and only if it has a posting for so many records, or zones would spare little
)
IN_TURNS, STRETCH = 256, 1 << 17  # so many lists are read in turns, of so many nodes each
ALL_NAMES = (1 << 64) - 1


class Reader(Protocol):
    """Something that reads a list up to a node, and returns the list's next node."""

    def read(self, stop: int) -> int: ...


def read_in_turns(readers: Sequence[Reader], stretch: int) -> None:
    """Reads several lists to their ends, a stretch of nodes at a time.

    So they share the blocks that they need, which a large segment has too many of for the cache.
    """
    node = 0 if readers else END
    while node < END:
        stop = min(node + stretch, END) if readers[1:] else END
        node = min([reader.read(stop) for reader in readers])


def _summarizer(
    segment: Segment, entry: PostingList, names: int, allowed: Cursor | None, budget: Budget
) -> Summarizer:
    postings = ListCursor(entry, segment.list_loader, budget, True)
    table, skeleton = segment.records.table(budget.check), segment.skeleton_reader(budget.check)
    assert table
    counts = RecordCounts(postings, table, names, skeleton, budget)
    return Summarizer(counts, allowed, ZONE, False, budget)


def _made(segment: Segment, entries: Iterable[PostingList]) -> Iterator[tuple[bytes, list[bytes]]]:
    waiting, budget, names = iter(entries), Budget(), len(segment.records.directory.rows)
    while some := list(itertools.islice(waiting, IN_TURNS)):
        readers = [_summarizer(segment, entry, ALL_NAMES, None, budget) for entry in some]
        read_in_turns(readers, STRETCH)
        for entry, reader in zip(some, readers, strict=True):
            yield entry.term, list(reader.columns(names))


def summaries_to_store(segment: Segment) -> Iterator[tuple[bytes, list[bytes]]]:
    """Yields (token, the columns of its summary) for the common tokens of a new segment."""
    if segment.traits.has_record_table and (rows := segment.records.directory.rows):
        records = sum(own.records for own in rows.values())
        least = max(COMMON, records // RECORDS_FOR_A_POSTING)
        entries = segment.dictionary.long_lists_of_tokens()
        yield from _made(segment, (entry for entry in entries if entry.postings >= least))


def check_summaries(segment: Segment) -> None:
    """Makes a segment's stored summaries again, and raises an error if any differs."""
    dictionary = segment.dictionary
    entries = (one for one in dictionary.long_lists_of_tokens() if dictionary.summary(one.term))
    for term, columns in _made(segment, entries) if segment.traits.has_record_table else ():
        if dictionary.summary(term) != columns:
            raise damaged(segment.database.name, "a list and its summary disagree")


def summary_if_stored(lists: Lists, term: Alternative, names: int) -> Summary | None:
    """Returns a term's summary for the records with these `names`, or None if none is stored."""
    if term.tokens[1:] or term.fields or not term.is_exact(0) or len(term.forms_at(0)) != 1:
        return None
    entries = lists.look_up(term.forms_at(0)[0].encode())
    is_in_names = entries[1:] and not lists.text_only  # those postings would count too
    if not entries or (entry := entries[0]).postings < COMMON or is_in_names:
        return None
    if not (columns := lists.segment.dictionary.summary(entry.term)):
        return None
    removed = 0
    if lists.left_out:
        reader = _summarizer(lists.segment, entry, names, RangeCursor(lists.left_out), lists.budget)
        reader.read(END)
        removed = reader.frequency()
    return stored_summary(columns[0], columns[1], names, removed)
