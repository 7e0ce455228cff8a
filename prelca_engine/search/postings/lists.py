"""Finds the list of the nodes that hold a keyword, in one segment."""

import functools
import itertools
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence

from ...format.common.cached_blocks import Loader
from ...format.lists.dictionary import (
    AFTER_TERMS,
    ATTRIBUTE_MARK,
    ELEMENT_MARK,
    LAYOUT_MARK,
    LINK_MARK,
)
from ...format.lists.postings import PostingList
from ...format.text.tokens import Tokenizer
from ...segments.segment import SegmentReader
from ..budget import Budget
from ..query.keywords import Alternative, Condition, Keyword
from .automaton import Automaton
from .cursors import AnyCursor, Cursor, ListCursor
from .highlighter import Highlighter
from .node_sets import (
    Bitmap,
    BitmapCursor,
    BothCursor,
    FieldCursor,
    RangeCursor,
    TopCursor,
    count_nodes,
)
from .phrases import PhraseCursor
from .spill import spilled

FEW = 16  # up to this many lists are merged as they are read; more are first gathered in a bitmap
FAN_IN = 2048  # no more lists than this are open at once for their positions
ELEMENT_MARKS = (ELEMENT_MARK, LAYOUT_MARK)
FIELD_MARKS = (*ELEMENT_MARKS, ATTRIBUTE_MARK)
END = (1 << 32) - 1

Selection = list[tuple[int, Sequence[int]]]  # blocks of the dictionary, and rows in them


class NodeList:
    """A list of nodes that has been looked up, on which any number of cursors can be opened."""

    __slots__ = ("open", "size")

    def __init__(self, size: int, open: Callable[[Budget], Cursor]) -> None:
        self.size = size  # an upper bound on the number of nodes
        self.open = open


def opened(nodes: NodeList | None, budget: Budget) -> Cursor | None:
    return nodes.open(budget) if nodes else None


def both(one: Cursor | None, other: Cursor | None) -> Cursor | None:
    """Returns a cursor over the nodes that both cursors have. None stands for every node."""
    return BothCursor(one, other) if one and other else one or other


NOTHING = NodeList(0, lambda budget: Cursor())


def union(alternatives: Sequence[NodeList]) -> NodeList:
    if len(alternatives) < 2:
        return alternatives[0] if alternatives else NOTHING
    size = sum([alternative.size for alternative in alternatives])
    return NodeList(
        size, lambda budget: AnyCursor([one.open(budget) for one in alternatives], budget)
    )


def in_ranges(nodes: NodeList, ranges: bytes | None) -> NodeList:
    """Narrows a list to some ranges of nodes, as a RangeCursor takes them. None stands for all."""
    if ranges is None:
        return nodes
    return NodeList(nodes.size, lambda budget: BothCursor(nodes.open(budget), RangeCursor(ranges)))


def outside(ranges: bytes) -> bytes:
    """Returns the ranges of the nodes that are in none of these ranges."""
    bounds = [0, *memoryview(ranges).cast("I"), END]
    gaps = (gap for gap in zip(bounds[::2], bounds[1::2], strict=True) if gap[0] < gap[1])
    return array("I", itertools.chain.from_iterable(gaps)).tobytes()


class Lists:
    """Finds lists of nodes in one segment, for one search. All are found before any is opened."""

    def __init__(
        self, reader: SegmentReader, tokenizer: Tokenizer, budget: Budget, text_only: bool = False
    ) -> None:
        self.reader, self.segment, self.text_only = reader, reader.segment, text_only
        self.tokenizer, self.budget = tokenizer, budget

    def look_up(self, term: bytes) -> list[PostingList]:
        """Returns a term's dictionary entry, and those that link it to names that contain it.

        The list is empty if the segment lacks the term.
        """
        self.budget.check()
        return self.segment.dictionary.look_up(term)

    def fitting(self, automaton: Automaton) -> Iterator[tuple[PostingList, int]]:
        """Yields (dictionary entry, edits) for each term that an automaton accepts."""
        for block, rows, edits in self._walk(automaton):
            yield from zip(self._entries([(block, rows)]), edits, strict=True)

    def of_entry(self, entry: PostingList, with_positions: bool = False) -> NodeList:
        """Returns the list of a dictionary entry, and announces it to the segment's reader."""
        self.budget.check()
        reader = self.reader
        reader.register(entry)
        return NodeList(
            entry.postings,
            lambda budget: ListCursor(*reader.resolve(entry), budget, with_positions),
        )

    def of_keyword(self, keyword: Keyword) -> NodeList:
        """Returns the list of the nodes that hold a keyword's words or phrases.

        The keyword's ranges of values and its conditions are left to search/fields/.
        """
        words = [alternative for alternative in keyword.alternatives if not alternative.range]
        return self._any([found for one in words for found in self._of_alternative(one)])

    def of_top_nodes(self) -> NodeList:
        """Returns the list of the ordinary nodes that have no ordinary ancestor."""
        reader, size = self.reader, self.segment.totals["documents"]
        return NodeList(size, lambda budget: TopCursor(reader.skeleton_reader(), budget))

    def of_occurrences(self, alternative: Alternative) -> NodeList:
        """Returns an alternative's list, with a position for each occurrence in a text."""
        return union(self._of_alternative(alternative, True))

    def names(
        self, names: Iterable[str], marks: Iterable[bytes] = ELEMENT_MARKS
    ) -> list[PostingList]:
        """Returns the dictionary's entries for these names: by default, as names of elements."""
        terms = (mark + name.encode(errors="replace") for name in names for mark in marks)
        return [entry for term in terms for entry in self.look_up(term)]

    def of_names(self, names: Iterable[str], marks: Iterable[bytes] = ELEMENT_MARKS) -> NodeList:
        """Returns the list of the nodes that have one of these names: by default, of elements."""
        return self._any(list(map(self.of_entry, self.names(names, marks))))

    def of_elements(self, condition: Condition) -> NodeList:
        """Returns the list of the elements that a condition is asked of."""
        return self.in_fields(self.of_names([condition.name]), condition.fields)

    def of_token(self, alternative: Alternative, at: int, names: set[bytes]) -> NodeList:
        """Returns the list of a phrase's token or prefix number `at`, with positions.

        The element and attribute names that hold the token are added to `names`.
        """
        if alternative.is_exact(at):
            entries: Iterable[PostingList] = self._forms(alternative, at)
        else:
            entries = self._entries(self._select(alternative))
        lists = self._in_texts(entries, names, True)
        first = list(itertools.islice(lists, FAN_IN + 1))
        return union(first) if len(first) <= FAN_IN else self._merged([*first, *lists])

    def in_fields(self, nodes: NodeList, fields: Sequence[str]) -> NodeList:
        """Narrows a list to the nodes that stand under all of these fields."""
        if not (fields and nodes.size):
            return nodes
        reader, names = self.reader, self.of_names(fields[:1], FIELD_MARKS)
        inner = self.in_fields(nodes, fields[1:])
        if not names.size:
            return NOTHING
        return NodeList(
            inner.size,
            lambda budget: FieldCursor(
                inner.open(budget), names.open(budget), reader.skeleton_reader(), budget
            ),
        )

    def _of_alternative(
        self, alternative: Alternative, with_positions: bool = False
    ) -> list[NodeList]:
        names: set[bytes] = set()
        if len(alternative.tokens) > 1:
            found = self._of_phrase(alternative, names)
            if alternative.slop is not None:
                names.clear()  # near words stand in a text or value
            elif names:
                highlighter = Highlighter([Keyword("", (alternative,))], self.tokenizer)
                names = {name for name in names if highlighter.spans(name[1:], True)}
        elif with_positions:
            found = [self.of_token(alternative, 0, names)]
        elif alternative.is_exact(0):
            found = list(self._in_texts(self._forms(alternative, 0), names))
        else:
            found = self._selected(self._select(alternative), names)
        if alternative.fields:
            return [self.in_fields(self._any(found), alternative.fields)]
        if self.text_only or not names:
            return found
        return found + [self.of_entry(e) for name in names for e in self.look_up(name)]

    def _of_phrase(self, alternative: Alternative, names: set[bytes]) -> list[NodeList]:
        """Returns [the list of the nodes that hold a phrase], or [] if a term is absent.

        A repeated term is read once. The names that hold its tokens are added to `names`.
        """
        numbers: dict[tuple[str, bool], int] = {}
        phrase: list[int] = []
        terms: list[NodeList] = []
        for at, token in enumerate(alternative.tokens):
            phrase.append(numbers.setdefault((token, alternative.is_exact(at)), len(terms)))
            if len(numbers) > len(terms):
                terms.append(self.of_token(alternative, at, names))
        reader, size = self.reader, min([term.size for term in terms])

        def open(budget: Budget) -> Cursor:
            cursors, slop = [term.open(budget) for term in terms], alternative.slop
            lengths = None if slop is None else reader.lengths_reader()
            return PhraseCursor(cursors, phrase, budget, slop, lengths)

        return [NodeList(size, open)] if size else []

    def _forms(self, alternative: Alternative, at: int) -> list[PostingList]:
        return [entry for form in alternative.forms_at(at) for entry in self.look_up(form.encode())]

    def _walk(self, automaton: Automaton) -> list[tuple[int, list[int], list[int]]]:
        segment = self.segment
        keys, blocks = segment.dictionary.block_keys, segment.dictionary.blocks
        return automaton.walk(keys, blocks, segment.dictionary.loader, self.budget.check)

    def _select(self, alternative: Alternative) -> Selection:
        if alternative.edits is not None:
            found = self._walk(Automaton(alternative.tokens[0], alternative.edits))
            return [(block, rows) for block, rows, _ in found]
        start, selection = alternative.tokens[-1].encode(), Selection()
        for part in self.segment.dictionary.select(start, start + AFTER_TERMS):
            self.budget.check()
            selection.append(part)
        return selection

    def _entries(self, selection: Selection) -> Iterator[PostingList]:
        for block, rows in selection:
            self.budget.check()
            yield from self.segment.dictionary.entries_at(block, rows) if rows else ()

    def _in_texts(
        self, entries: Iterable[PostingList], names: set[bytes], with_positions: bool = False
    ) -> Iterator[NodeList]:
        for entry in entries:
            if entry.postings:
                yield self.of_entry(entry, with_positions)
            else:
                names.add(entry.term.partition(LINK_MARK)[2])

    def _selected(self, selection: Selection, names: set[bytes]) -> list[NodeList]:
        if sum(len(rows) for _, rows in selection) <= FEW or not self.reader.has_short_lists:
            return list(self._in_texts(self._entries(selection), names))
        bitmap, size = Bitmap(self.reader.size()), 0
        for block, rows in selection:
            self.budget.check()
            postings, others = bitmap.add_short(self.segment.dictionary.short_lists(block), rows)
            size += postings
            for nodes in self._in_texts(self._entries([(block, others)]), names):
                bitmap.add(nodes.open(self.budget))
                size += nodes.size
        return [NodeList(size, functools.partial(BitmapCursor, bitmap))]

    def _any(self, alternatives: Sequence[NodeList]) -> NodeList:
        if len(alternatives) <= FEW:
            return alternatives[0] if len(alternatives) == 1 else union(alternatives)
        return self._gathered(alternatives)

    def _gathered(self, alternatives: Sequence[NodeList]) -> NodeList:
        reader, gathering = self.reader, self.budget

        @functools.cache
        def gathered() -> Bitmap:
            bitmap = Bitmap(reader.size())
            for alternative in alternatives:
                bitmap.add(alternative.open(gathering))
            return bitmap

        size = sum([one.size for one in gathering.each(alternatives)])
        return NodeList(size, lambda budget: BitmapCursor(gathered(), budget))

    def _merged(self, alternatives: list[NodeList]) -> NodeList:
        """Returns the union of many lists, with positions.

        They are merged in batches, to bound the memory.
        """
        account, gathering = self.segment.store.account, self.budget

        def copy(whole: NodeList) -> NodeList:
            made: Callable[[], tuple[PostingList, Loader]]
            made = functools.cache(lambda: spilled(whole.open(gathering), account))
            return NodeList(whole.size, lambda budget: ListCursor(*made(), budget, True))

        step = max(FAN_IN, len(alternatives) // 64)  # each copy keeps a file open
        return union(
            [copy(union(alternatives[at : at + step])) for at in range(0, len(alternatives), step)]
        )

    def allowed(self) -> Cursor | None:
        """Returns a cursor over the searched documents' nodes, or None if all are searched."""
        ranges = self.reader.allowed()
        return None if ranges is None else RangeCursor(ranges)

    def count(self, entry: PostingList) -> int:
        """Returns how many of a dictionary entry's nodes are in the documents being searched."""
        if not self.segment.removed and self.reader.documents is None:
            return entry.postings
        cursor = self.of_entry(entry).open(self.budget)
        if self.reader.documents is None and self.left_out:
            return entry.postings - count_nodes(cursor, RangeCursor(self.left_out))
        return count_nodes(cursor, self.allowed())

    @functools.cached_property
    def left_out(self) -> bytes:
        """Returns the ranges of the nodes that are not searched, in the form of `allowed`'s."""
        ranges = self.reader.allowed()
        return b"" if ranges is None else outside(ranges)

    def has_any(self, nodes: NodeList) -> bool:
        """Says whether a list has a node in the documents that are searched."""
        return next(self.live(nodes), None) is not None

    def live(self, nodes: NodeList) -> Iterator[int]:
        """Yields a list's nodes, without those of documents that are removed or not searched."""
        cursor, allowed, batch = nodes.open(self.budget), self.reader.allowed(), 1
        bounds = [0, END] if allowed is None else memoryview(allowed).cast("I")
        for start, stop in zip(bounds[::2], bounds[1::2], strict=True):
            while found := cursor.read(start, stop, batch):
                yield from found
                start, batch = found[-1] + 1, min(4 * batch, 4096)
