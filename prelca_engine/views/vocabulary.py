"""An index's tokens and element names, with their counts."""

import heapq
import itertools
import string
from collections import Counter
from collections.abc import Iterator

from ..format.dictionary import AFTER_TERMS, ELEMENT_MARK, FIRST_TOKEN, LAYOUT_MARK, LINK_MARK
from ..format.postings import PostingList
from ..search.searcher import lists_of
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot

SUGGESTIONS = 3
NEIGHBOURS = 50_000  # tokens with the same two first letters that are compared, at most


def _live_count(snapshot: Snapshot, segment: Segment, entry: PostingList) -> int:
    if not segment.removed:
        return entry.postings
    lists = lists_of(snapshot, segment)
    return sum(1 for _ in lists.live(lists.of_entry(entry)))


def _counted(
    snapshot: Snapshot, segment: Segment, start: bytes, stop: bytes
) -> Iterator[tuple[bytes, int]]:
    for entry in segment.entries(start, stop):
        token, _, name = entry.term.partition(LINK_MARK)
        for listed in segment.look_up(name) if name else [entry]:
            yield token, _live_count(snapshot, segment, listed)


def _merged(snapshot: Snapshot, start: bytes, stop: bytes) -> Iterator[tuple[str, int]]:
    counts = heapq.merge(
        *(_counted(snapshot, segment, start, stop) for segment in snapshot.segments)
    )
    for token, group in itertools.groupby(counts, key=lambda pair: pair[0]):
        if total := sum(count for _, count in group):
            yield token.decode(errors="replace"), total


def terms(snapshot: Snapshot, prefix: str) -> Iterator[tuple[str, int]]:
    """`prefix` is already folded."""
    return _merged(snapshot, prefix.encode() or FIRST_TOKEN, prefix.encode() + AFTER_TERMS)


def element_names(snapshot: Snapshot) -> Counter[str]:
    names: Counter[str] = Counter()
    for name, count in _merged(snapshot, ELEMENT_MARK, LAYOUT_MARK + AFTER_TERMS):
        names[name[1:]] += count
    return names


def field_names(snapshot: Snapshot) -> list[str]:
    """Of elements and attributes, the commonest first."""
    names: Counter[str] = Counter()
    for name, count in _merged(snapshot, ELEMENT_MARK, FIRST_TOKEN):
        names[name[1:]] += count
    return [name for name, _ in names.most_common()]


def _early_slips(token: str) -> set[str]:
    """The words one slip away in the first two letters. A scan by prefix would miss them."""
    letters = {*string.ascii_lowercase, *token, ""}
    swaps = {token[1:2] + token[:1] + token[2:], token[:1] + token[2:3] + token[1:2] + token[3:]}
    return swaps | {
        token[:at] + letter + token[at + drop :]
        for at in (0, 1)
        for drop in (0, 1)
        for letter in letters
    }


def close_spellings(snapshot: Snapshot, token: str) -> list[str]:
    from difflib import SequenceMatcher, get_close_matches

    if len(token) > 100:
        return []
    counts: dict[str, int] = {}
    for length in (2, 3, 4):  # a longer prefix only when the shorter has too many tokens
        near = dict(itertools.islice(terms(snapshot, token[:length]), NEIGHBOURS))
        counts |= near
        if len(near) < NEIGHBOURS:
            break
    for word in _early_slips(token) - {""}:
        counts |= _merged(snapshot, word.encode(), word.encode() + b"\1")
    counts.pop(token, None)
    close = get_close_matches(token, [w for w in counts if abs(len(w) - len(token)) < 3], 20, 0.66)
    # Among about equally close words, the commoner is the likelier.
    close.sort(key=lambda w: (-round(SequenceMatcher(None, w, token).ratio(), 1), -counts[w]))
    return close[:SUGGESTIONS]
