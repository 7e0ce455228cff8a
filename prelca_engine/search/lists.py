"""From a keyword to the list of the nodes that hold it."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..format.dictionary import ELEMENT_MARK, LINK_MARK, SILENT_MARK
from ..format.pdewey import child_bound, document_number
from ..format.postings import Block
from ..format.tokens import tokenize
from ..segments.segment import Entry, Segment
from .cursors import AnyCursor, Counters, Cursor, ListCursor, PhraseCursor
from .query import Keyword, Member
from .spill import Spill

FAN_IN = 128  # no more lists of one size than this are open at once
END = b"\xff"


class NodeList(NamedTuple):
    size: int  # at most this many nodes
    open: Callable[[], Cursor]
    level: int = 1  # 0 for an inline list, and one more than its parts for a merged one


NOTHING = NodeList(0, Cursor)


class Lists:
    """Finds lists in segments, for one search."""

    def __init__(self) -> None:
        self.counters = Counters()
        self._spill: Spill | None = None

    def of_keyword(self, segment: Segment, keyword: Keyword) -> NodeList:
        return self._any(
            found for member in keyword.members for found in self._of_member(segment, member)
        )

    def of_elements(self, segment: Segment, names: Iterable[str]) -> NodeList:
        return self._any(
            self.of_entry(segment, entry)
            for name in names
            for mark in (ELEMENT_MARK, SILENT_MARK)
            for entry in segment.look_up(mark + name.encode(errors="replace"))
        )

    def of_entry(self, segment: Segment, entry: Entry) -> NodeList:
        return self._stored(segment.blocks(entry), entry.postings, 0 if entry.inline else 1)

    def _stored(self, fetch: Callable[[bytes], Block | None], size: int, level: int) -> NodeList:
        counters = self.counters
        return NodeList(size, lambda: ListCursor(fetch, counters), level)

    def _of_member(self, segment: Segment, member: Member) -> Iterator[NodeList]:
        names = set()

        def in_text(token: str, prefix: bool) -> Iterator[NodeList]:
            term = token.encode()
            for entry in segment.entries(term, term + END) if prefix else segment.look_up(term):
                if entry.postings:
                    yield self.of_entry(segment, entry)
                else:
                    names.add(entry.term.partition(LINK_MARK)[2])

        *others, last = member.tokens
        if others:
            parts = [self._any(in_text(token, False)) for token in others]
            parts.append(self._any(in_text(last, member.prefix)))
            if size := min(part.size for part in parts):
                yield NodeList(size, lambda: PhraseCursor([part.open() for part in parts]))
        else:
            yield from in_text(last, member.prefix)
        for name in names:
            if not others or member.occurs_in(tokenize(name[1:].decode(errors="replace"))):
                yield from (self.of_entry(segment, entry) for entry in segment.look_up(name))

    def _any(self, members: Iterable[NodeList]) -> NodeList:
        """Their union. Too many are merged in batches, so that memory stays bounded."""
        levels: dict[int, list[NodeList]] = {}
        for member in members:
            self.counters.check()
            while len(batch := levels.setdefault(member.level, [])) == FAN_IN:
                levels[member.level] = [member]
                whole = _union(batch)
                self._spill = self._spill or Spill()
                member = self._stored(self._spill.copy(whole.open()), whole.size, member.level + 1)
            batch.append(member)
        return _union([member for batch in levels.values() for member in batch])


def _union(members: list[NodeList]) -> NodeList:
    if len(members) < 2:
        return members[0] if members else NOTHING
    size = sum(member.size for member in members)
    return NodeList(size, lambda: AnyCursor([member.open() for member in members]))


def live_codes(segment: Segment, nodes: NodeList) -> Iterator[bytes]:
    """A list's codes, without those of removed documents."""
    cursor, start, batch = nodes.open(), b"", 1
    while codes := cursor.read(start, END, batch):
        yield from (code for code in codes if document_number(code) not in segment.removed)
        number = document_number(codes[-1])
        start = child_bound(b"", number + 1) if number in segment.removed else b""
        batch = min(4 * batch, 1024)
