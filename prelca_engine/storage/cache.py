"""A bounded cache of decoded blocks, whose lock is safe across a fork."""

import os
import sys
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Set
from typing import Any, NamedTuple, TypeVar

CACHE_BYTES = 40 << 20
SHARD_BYTES = 300 << 10  # added for each shard, so that one search's blocks fit
NODE_BYTES = 8  # added for each node, for the skeleton of XML, or the page lists of OCR output
MOST_NODE_BYTES = 500 << 20
ENTRY_BYTES = 400  # what Python itself needs for one key and value
BLOCK_KEY_BYTES, NUMBER_BYTES = 150, sys.getsizeof(1)

Key = tuple[Hashable, ...]
Value = TypeVar("Value")

_CACHES: "weakref.WeakSet[BlockCache]" = weakref.WeakSet()
_FORKING = threading.RLock()
_held: list["BlockCache"] = []


def _before_fork() -> None:
    """Waits for other threads' reads, so that the child finds no lock held and none half done."""
    _FORKING.acquire()
    _held.extend(_CACHES)
    for cache in _held:
        cache.lock.acquire()


def _after_fork() -> None:
    while _held:
        _held.pop().lock.release()
    _FORKING.release()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)


def _bytes_of(key: Key) -> int:
    """Returns about how many bytes a cache key takes, with the numbers in its sets."""
    if isinstance(key, _BlockKey):
        return BLOCK_KEY_BYTES
    members = sum([len(part) for part in key if isinstance(part, frozenset)])
    return sum(map(sys.getsizeof, key)) + members * NUMBER_BYTES


class _BlockKey(NamedTuple):
    """The cache key of a decoded block that is also in slot `at` of a CachedBlocks."""

    owner: Hashable
    cached: Any
    at: int


class BlockCache:
    """A cache that drops its least recently used values. One serves all the shards of an index.

    Each key starts with its owner, which stands for a segment or for a set of segments.
    """

    def __init__(self) -> None:
        self.lock, self.shards = threading.RLock(), 0
        self._values: OrderedDict[Key, tuple[Any, int]] = OrderedDict()
        self._bytes = self._for_nodes = 0
        self._was_searched = False
        with _FORKING:
            _CACHES.add(self)

    def begin_search(self, nodes: int) -> None:
        """Raises the cache's size limit to suit an index of this many nodes.

        The first search leaves the limit alone, since it may be the only one.
        """
        if self._was_searched:
            self._for_nodes = min(nodes * NODE_BYTES, MOST_NODE_BYTES)
        self._was_searched = True

    def fetch(self, key: Key, make: Callable[[], Value], nbytes: int = 0) -> Value:
        """Returns the key's value, which is made and added if the cache does not have it.

        A value counts for its own size, its attribute `nbytes` and the `nbytes` given here. The key
        counts too, since a user's query may be in it.

        Only adding takes the lock: two threads that waited for it would take turns at every call.
        So both may run `make`, and both then get the value that was made first.
        """
        entry = self._values.get(key)
        if entry is None:
            made = make()
            nbytes += getattr(made, "nbytes", 0) + sys.getsizeof(made)
            nbytes += ENTRY_BYTES + _bytes_of(key)
            with self.lock:
                entry = self._values.setdefault(key, new := (made, nbytes))
                if entry is new:
                    self._bytes += nbytes
                    if self._bytes > CACHE_BYTES:
                        self._evict()
        else:
            try:  # noqa: SIM105 (suppress would double the time of a hit)
                self._values.move_to_end(key)
            except KeyError:  # another thread has just evicted it
                pass
        value: Value = entry[0]
        return value

    def get(self, key: Key) -> Any:
        """Returns the key's value, which then counts as just used, or None if there is none."""
        entry = self._values.get(key)
        return entry and self.fetch(key, lambda: entry[0])

    def _evict(self) -> None:
        """Drops the least recently used values until the cache is within its size limit.

        A block that is in use stays, and counts as just used.
        """
        for _ in range(2 * len(self._values)):
            if self._bytes <= CACHE_BYTES + self.shards * SHARD_BYTES + self._for_nodes:
                break
            oldest, entry = self._values.popitem(last=False)
            if isinstance(oldest, _BlockKey) and not oldest.cached.release(oldest.at):
                self._values[oldest] = entry
            else:
                self._bytes -= entry[1]

    def keep_only(self, owners: Set[Hashable]) -> None:
        """Drops all cached values but those of `owners`, which stand for segments or their sets.

        Blocks that an older snapshot still uses are freed with that snapshot.
        """
        with self.lock:
            for key in [key for key in list(self._values) if key[0] not in owners]:
                self._bytes -= self._values.pop(key)[1]


class CacheAccount(NamedTuple):
    """The block cache, with the owner under which a segment's blocks are counted in it."""

    cache: BlockCache
    owner: Hashable

    def charge(self, cached: Any, at: int, block: object) -> None:
        """Counts a block against the cache's size limit. It is in slot `at` of `cached`.

        `cached` is a CachedBlocks, which the cache asks to release the block when it evicts it.
        """
        self.cache.fetch(_BlockKey(self.owner, cached, at), lambda: block)
