"""What the parts of a segment share: its records in the database, and its share of the cache."""

import itertools
import os
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ...constants import PAGE_DIALECTS
from ...storage.cache import CacheAccount
from ...storage.database import Database

PREFETCH = 8  # blocks that are asked of a server at once
SLOTS_BYTES = 2000

Value = TypeVar("Value")


class Store:
    """The stored records of one segment, and the cache of what is decoded from them.

    It does not refer to the segment or its parts. So no cycle of references keeps an index open.
    """

    def __init__(self, database: Database, state: Any) -> None:
        """Reads the segment's totals, and so must be called inside `with database:`."""
        self.database, self.state = database, state
        self.totals: dict[str, Any] = dict(state["totals"])
        # The segment's name in the cache, which other shards and later states of the index share.
        self.key: bytes = (
            os.fsencode(os.path.basename(database.name)) + state._p_oid + state._p_serial
        )
        self.has_scans = not self.totals["dialects"].keys().isdisjoint(PAGE_DIALECTS)
        self.account = CacheAccount(database.cache, self.key)

    def payload(self, tree: Any, key: Any, ahead: bool = True) -> bytes:
        """Returns the bytes of the block that a B+-tree has under a key.

        With `ahead`, a server also sends the next few blocks.
        """
        database = self.database
        with database:
            if database.outages and ahead:
                database.connection.prefetch(itertools.islice(tree.values(key), PREFETCH))
            return database.payload(tree[key])

    def cached(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Returns this segment's cached value for a key. If there is none, `make` makes it."""
        return self.database.cache.fetch((self.key, key), make)

    def cached_slots(self, name: str, make: Callable[[], Value]) -> Value:
        """Returns the segment's cached holder of decoded blocks, such as its Skeleton, by name.

        If there is none, `make` makes it. It is cached so that the blocks outlast a refresh.
        """
        nbytes = SLOTS_BYTES + self.totals["nodes"] // 100
        return self.database.cache.fetch((self.key, name), make, nbytes)
