"""From a keyword to the list of the nodes that hold it."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

from ...format.cached_blocks import Loader
from ...format.dictionary import AFTER_TERMS, ATTRIBUTE_MARK, ELEMENT_MARK, LINK_MARK, SILENT_MARK
from ...format.postings import PostingList
from ...format.tokens import Tokenizer
from ...segments.segment import View
from ..meter import Meter
from ..query.keywords import Keyword, Member
from .automaton import Automaton
from .cursors import AnyCursor, Cursor, ListCursor, PhraseCursor
from .matcher import Matcher
from .node_sets import Bitmap, BitmapCursor, FieldCursor, RangeCursor
from .spill import spilled

FEW = 16  # lists, which are merged as they are read; more are first gathered in a bitmap
FAN_IN = 2048  # no more lists than this are open at once for their positions
FIELD_MARKS = (ELEMENT_MARK, SILENT_MARK, ATTRIBUTE_MARK)
END = (1 << 32) - 1

Selection = list[tuple[int, Sequence[int]]]  # blocks of the dictionary, and positions in them


class NodeList:
    __slots__ = ("open", "size")

    def __init__(self, size: int, open: Callable[[Meter], Cursor]) -> None:
        self.size = size  # at most this many nodes
        self.open = open


def opened(nodes: NodeList | None, meter: Meter) -> Cursor | None:
    return nodes.open(meter) if nodes else None


NOTHING = NodeList(0, lambda meter: Cursor())


def union(members: Sequence[NodeList]) -> NodeList:
    if len(members) < 2:
        return members[0] if members else NOTHING
    size = sum([member.size for member in members])
    return NodeList(size, lambda meter: AnyCursor([one.open(meter) for one in members], meter))


class Lists:
    """Finds lists in one segment, for one search. All are found before any is opened."""

    def __init__(
        self, view: View, tokenizer: Tokenizer, meter: Meter, text_only: bool = False
    ) -> None:
        self.view, self.segment, self._text_only = view, view.segment, text_only
        self._tokenizer, self._meter = tokenizer, meter

    def of_entry(self, entry: PostingList, with_positions: bool = False) -> NodeList:
        view = self.view
        view.register(entry)
        return NodeList(
            entry.postings, lambda meter: ListCursor(*view.resolve(entry), meter, with_positions)
        )

    def of_keyword(self, keyword: Keyword) -> NodeList:
        if len(keyword.members) == 1:
            return self._any(self._of_member(keyword.members[0]))
        return self._any([found for member in keyword.members for found in self._of_member(member)])

    def of_names(
        self, names: Iterable[str], marks: Iterable[bytes] = (ELEMENT_MARK, SILENT_MARK)
    ) -> NodeList:
        terms = (mark + name.encode(errors="replace") for name in names for mark in marks)
        return self._any([self.of_entry(e) for term in terms for e in self.segment.look_up(term)])

    def of_token(self, member: Member, at: int, names: set[bytes]) -> NodeList:
        """With its positions. `names` gets those that hold it."""
        if member.is_exact(at):
            entries: Iterable[PostingList] = self.segment.look_up(member.tokens[at].encode())
        else:
            entries = self._entries(self._select(member))
        lists = self._in_texts(entries, names, True)
        first = list(itertools.islice(lists, FAN_IN + 1))
        return union(first) if len(first) <= FAN_IN else self._merged([*first, *lists])

    def in_fields(self, nodes: NodeList, fields: Sequence[str]) -> NodeList:
        if not (fields and nodes.size):
            return nodes
        view, names = self.view, self.of_names(fields[:1], FIELD_MARKS)
        inner = self.in_fields(nodes, fields[1:])
        if not names.size:
            return NOTHING
        return NodeList(
            inner.size,
            lambda m: FieldCursor(inner.open(m), names.open(m), view.skeleton_reader(), m),
        )

    def _of_member(self, member: Member) -> list[NodeList]:
        names: set[bytes] = set()
        if len(member.tokens) > 1:
            parts = [self.of_token(member, at, names) for at in range(len(member.tokens))]
            size = min([part.size for part in parts])
            found = [NodeList(size, lambda m: PhraseCursor([p.open(m) for p in parts], m))][:size]
            if names:
                matcher = Matcher([Keyword("", (member,))], self._tokenizer)
                names = {name for name in names if matcher.spans(name[1:], True)}
        elif member.is_exact(0):
            found = list(self._in_texts(self.segment.look_up(member.tokens[0].encode()), names))
        else:
            found = self._selected(self._select(member), names)
        if member.fields:
            return [self.in_fields(self._any(found), member.fields)]
        if self._text_only or not names:
            return found
        return found + [self.of_entry(e) for name in names for e in self.segment.look_up(name)]

    def _select(self, member: Member) -> Selection:
        segment = self.segment
        if member.edits is not None:
            automaton = Automaton(member.tokens[0], member.edits)
            found = automaton.walk(
                segment.term_block_keys, segment.term_blocks, segment.term_loader
            )
            return [(block, positions) for block, positions, _ in found]
        start = member.tokens[-1].encode()
        return list(self.segment.select(start, start + AFTER_TERMS))

    def _entries(self, selection: Selection) -> Iterator[PostingList]:
        for block, positions in selection:
            self._meter.check()
            yield from self.segment.entries_at(block, positions) if positions else ()

    def _in_texts(
        self, entries: Iterable[PostingList], names: set[bytes], with_positions: bool = False
    ) -> Iterator[NodeList]:
        for entry in entries:
            if entry.postings:
                yield self.of_entry(entry, with_positions)
            else:
                names.add(entry.term.partition(LINK_MARK)[2])

    def _selected(self, selection: Selection, names: set[bytes]) -> list[NodeList]:
        if (
            sum(len(positions) for _, positions in selection) <= FEW
            or not self.view.marks_short_lists
        ):
            return list(self._in_texts(self._entries(selection), names))
        bitmap, size = Bitmap(self.view.size()), 0
        for block, positions in selection:
            postings, others = bitmap.add_short(self.segment.short_lists(block), positions)
            size += postings
            for nodes in self._in_texts(self._entries([(block, others)]), names):
                bitmap.add(nodes.open(self._meter))
                size += nodes.size
        return [NodeList(size, functools.partial(BitmapCursor, bitmap))]

    def _any(self, members: Sequence[NodeList]) -> NodeList:
        if len(members) <= FEW:
            return members[0] if len(members) == 1 else union(members)
        return self._gathered(members)

    def _gathered(self, members: Sequence[NodeList]) -> NodeList:
        view, gathering = self.view, self._meter

        @functools.cache
        def gathered() -> Bitmap:
            bitmap = Bitmap(view.size())
            for member in members:
                bitmap.add(member.open(gathering))
            return bitmap

        return NodeList(sum(one.size for one in members), lambda m: BitmapCursor(gathered(), m))

    def _merged(self, members: list[NodeList]) -> NodeList:
        """Their union, with its positions. It is merged in batches, so that memory stays bounded."""
        account, gathering = self.segment.account, self._meter

        def copy(whole: NodeList) -> NodeList:
            made: Callable[[], tuple[PostingList, Loader]]
            made = functools.cache(lambda: spilled(whole.open(gathering), account))
            return NodeList(whole.size, lambda meter: ListCursor(*made(), meter, True))

        step = max(FAN_IN, len(members) // 64)  # each copy keeps a file open
        return union([copy(union(members[at : at + step])) for at in range(0, len(members), step)])

    def allowed(self) -> Cursor | None:
        ranges = self.view.allowed()
        return None if ranges is None else RangeCursor(ranges)

    def live(self, nodes: NodeList) -> Iterator[int]:
        """A list's nodes, without those of removed documents."""
        cursor, allowed, batch = nodes.open(self._meter), self.view.allowed(), 1
        bounds = [0, END] if allowed is None else memoryview(allowed).cast("I")
        for start, stop in zip(bounds[::2], bounds[1::2], strict=True):
            while found := cursor.read(start, stop, batch):
                yield from found
                start, batch = found[-1] + 1, min(4 * batch, 4096)
