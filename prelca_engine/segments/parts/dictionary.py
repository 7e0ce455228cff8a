"""A segment's dictionary of terms, and the blocks of their lists."""

import bisect
from collections.abc import Iterable, Iterator, Sequence

from ...format.common.cached_blocks import CachedBlocks, Loader
from ...format.common.packing import unpack
from ...format.lists.dictionary import AFTER_TERMS, FIRST_TOKEN, ShortLists, Terms
from ...format.lists.postings import Block, PostingList
from ...interruptions import Check
from .store import Store


class Entries(list[PostingList]):
    """The entries of the dictionary that one look-up has found."""

    @property
    def nbytes(self) -> int:
        return sum([entry.nbytes for entry in self])


class Dictionary:
    """The terms of one segment, each with its list of postings."""

    def __init__(self, store: Store) -> None:
        self._store, self._lists = store, store.state["lists"]
        self.block_keys = self._open()  # a lower bound of each block's terms
        self.blocks = store.cached_slots("terms", lambda: CachedBlocks(len(self.block_keys)))

    def _open(self) -> list[bytes]:
        """Finds the dictionary's B+-trees, and returns a lower bound of each block's terms."""
        state = self._store.state
        self._terms, self._short = state["terms"], state["short"]
        return list(state["page_keys"].split(AFTER_TERMS)[:-1])

    def _load_terms(self, block: int) -> Terms:
        return Terms(*unpack(self._store.payload(self._terms, block, False), 2))

    @property
    def loader(self) -> Loader:
        """The pair with which `blocks` fills a slot: a decoding function, and the cache account."""
        return self._load_terms, self._store.account

    def terms_at(self, block: int) -> Terms:
        """Returns the decoded terms of one block of the dictionary."""
        terms: Terms = self.blocks.get(block, self.loader)
        return terms

    def short_lists(self, block: int) -> ShortLists:
        """Returns a dictionary block's short lists, together with where its long lists are."""
        store = self._store
        return store.cached(
            block, lambda: ShortLists(*unpack(store.payload(self._short, block, False), 3, 2))
        )

    def entries_at(self, block: int, rows: Iterable[int]) -> list[PostingList]:
        """Returns the entries in these rows of one block of the dictionary."""
        terms, lists = self.terms_at(block), self.short_lists(block)
        return [lists.entry(at, terms.term(at)) for at in rows]

    def _blocks_between(self, start: bytes, stop: bytes) -> range:
        keys = self.block_keys
        return range(max(bisect.bisect_right(keys, start) - 1, 0), bisect.bisect_left(keys, stop))

    def select(self, start: bytes, stop: bytes) -> Iterator[tuple[int, Sequence[int]]]:
        """Yields (block's number, rows) for the dictionary's terms from `start` up to `stop`.

        A block's rows may be empty.
        """
        for block in self._blocks_between(start, stop):
            yield block, self.terms_at(block).between(start, stop, False)

    def terms(self, start: bytes, stop: bytes, check: Check) -> Iterator[bytes]:
        """Yields the terms from `start` up to `stop`, without reading their lists."""
        for block in self._blocks_between(start, stop):
            check()
            yield from (term for _, term in self.terms_at(block).between(start, stop))

    def entries(self, start: bytes, stop: bytes) -> Iterator[PostingList]:
        """Yields the dictionary's entry for each term from `start` up to `stop`."""
        for block, rows in self.select(start, stop):
            yield from self.entries_at(block, rows) if rows else ()

    def look_up(self, term: bytes) -> Entries:
        """Returns a list of a term's entry and of the entries that link it to names that hold it.

        The list is empty if the dictionary has neither.
        """
        store = self._store
        return store.database.cache.fetch(
            (store.key, "term", term), lambda: Entries(self.entries(term, term + b"\1"))
        )

    def load_block(self, slot: int, entry: PostingList) -> Block:
        """Returns one decoded block of a term's list.

        `slot` is twice the block's number, plus 1 to decode the positions too.
        """
        at, with_positions = divmod(slot, 2)
        if entry.columns:
            return Block(*(entry.columns if with_positions else entry.columns[:1]))
        with self._store.database:
            record = self._store.payload(self._lists[entry.term], entry.last(at))
        return Block(*unpack(record, 1 + with_positions, with_positions))

    @property
    def has_long_lists(self) -> bool:
        with self._store.database:
            return bool(self._lists)

    def long_lists_of_tokens(self) -> Iterator[PostingList]:
        """Yields the entries of the tokens whose lists have B+-trees of their own."""
        with self._store.database:
            tokens = list(self._lists.keys(FIRST_TOKEN))
        return (entry for token in tokens for entry in self.look_up(token)[:1])

    def summary(self, token: bytes) -> list[bytes] | None:
        """Returns the columns of a token's stored summary, or None if it has none."""
        with self._store.database:
            tree = self._store.state.get("summaries", ())
            return unpack(self._store.payload(tree, token, False), 2) if token in tree else None

    def has_all_blocks(self, entry: PostingList) -> bool:
        """Says whether a long list's B+-tree has as many blocks as the dictionary says."""
        return len(self._lists[entry.term]) == entry.blocks
