"""One view of one ZODB database, shared by threads, with a bounded cache of decoded blocks."""

import logging
import os
import threading
import weakref
from collections import OrderedDict
from collections.abc import Hashable, Set
from contextlib import AbstractContextManager, nullcontext, suppress
from types import TracebackType
from typing import Any, NamedTuple

from transaction import TransactionManager
from ZODB import DB
from ZODB.POSException import ReadOnlyError

from ..errors import PrelcaError, damaged
from .records import BadRecord, CheckedStorage, require_format, stock_class

CACHE_BYTES = 40 << 20
SHARD_BYTES = 300 << 10  # more for each shard, so that one search's blocks fit
NODE_BYTES = 8  # and for each node, since a common word's search reads all of the skeleton
MOST_NODE_BYTES = 500 << 20
MANIFEST = "prelca"

Key = tuple[Hashable, ...]

# A connection logs each record that fails to load. We raise instead, and print nothing.
_SILENT = logging.Logger("prelca", logging.CRITICAL + 1)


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


class Guard:
    """Is entered around each use of a storage, and may end one that takes too long."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, *error: object) -> None:
        pass

    def patient(self) -> AbstractContextManager[None]:
        return nullcontext()


class _Loan(NamedTuple):
    owner: Hashable
    shelf: Any
    at: int


class BlockCache:
    """Drops the least recently used values. One cache serves all the shards of an index.

    Each key starts with its owner, which stands for a segment.
    """

    def __init__(self) -> None:
        self.lock, self.shards = threading.RLock(), 0
        self._values: OrderedDict[Key, tuple[Any, int]] = OrderedDict()
        self._bytes = self._for_nodes = 0
        self._was_searched = False
        with _FORKING:
            _CACHES.add(self)

    def begin_search(self, nodes: int) -> None:
        """Makes room for that many nodes, except for a first search, which may be the only one."""
        if self._was_searched:
            self._for_nodes = min(nodes * NODE_BYTES, MOST_NODE_BYTES)
        self._was_searched = True

    def get(self, key: Key) -> Any:
        entry = self._values.get(key)
        if entry is None:
            return None
        self._values.move_to_end(key)
        return entry[0]

    def put(self, key: Key, value: object, weight: int) -> None:
        weight += 400
        self._bytes += weight - self._values.pop(key, (None, 0))[1]
        self._values[key] = value, weight
        for _ in range(2 * len(self._values)):
            if self._bytes <= CACHE_BYTES + self.shards * SHARD_BYTES + self._for_nodes:
                break
            oldest, entry = self._values.popitem(last=False)
            if isinstance(oldest, _Loan) and not oldest.shelf.release(oldest.at):
                self._values[oldest] = entry
            else:
                self._bytes -= entry[1]

    def forget(self, owners: Set[Hashable]) -> None:
        """A shelf that is still in use keeps its blocks until it goes."""
        with self.lock:
            for key in [key for key in self._values if key[0] in owners] if owners else ():
                self._bytes -= self._values.pop(key)[1]


class Lender(NamedTuple):
    cache: BlockCache
    owner: Hashable

    def lend(self, shelf: Any, at: int, weight: int) -> None:
        """Counts a block that a shelf holds, and asks for it back when its turn comes."""
        with self.cache.lock:
            self.cache.put(_Loan(self.owner, shelf, at), None, weight)


def server_failure(name: str, error: BaseException) -> PrelcaError:
    # PostgreSQL's codes, but for lost connections (08) and shutdowns (57), mean that it answered.
    if (getattr(error, "pgcode", None) or "08")[:2] not in ("08", "57"):
        return PrelcaError(f"{name} refused: {str(error).splitlines()[0]}")
    return PrelcaError(f"{name} does not answer. Check the server, and try again.")


def _close(db: Any, transactions: Any, guard: Guard, process: int) -> None:
    if process == os.getpid() or db.storage.isReadOnly():  # a writer's work is not its child's
        with guard:
            with suppress(Exception):  # the server may be gone
                transactions.abort()
            db.close()


class Database:
    """Persistent objects are touched only inside `with database:`.

    That block holds the lock, since a connection serves one thread at a time, and turns whatever
    ZODB raises into a PrelcaError. The storage closes when the last reference to this goes.
    """

    def __init__(
        self,
        storage: Any,
        name: str,
        cache: BlockCache | None = None,
        outages: tuple[type[Exception], ...] = (),
        guard: Guard | None = None,
    ) -> None:
        self.name = name
        self.storage = storage
        self.cache = cache or BlockCache()
        self.outages = outages  # what a server's client raises when it cannot reach the server
        self.guard = guard or Guard()
        self.transactions = TransactionManager()
        self._lock = self.cache.lock
        self._loads = 0
        with self:
            try:
                self.db = DB(
                    CheckedStorage(storage),
                    class_factory=stock_class,
                    cache_size=2000,
                    cache_size_bytes=4 << 20,
                    large_record_size=1 << 40,
                )
            except BaseException:
                storage.close()
                raise
            self.close = weakref.finalize(
                self, _close, self.db, self.transactions, self.guard, os.getpid()
            )
            self.connection = self.db.open(self.transactions)
            self.connection._log = _SILENT

    def __enter__(self) -> None:
        self._lock.acquire()
        if self.outages:
            self.guard.__enter__()

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if self.outages:
            self.guard.__exit__()
        self._lock.release()
        if isinstance(error, Exception) and not isinstance(error, PrelcaError | MemoryError):
            raise self._translated(error) from error

    def _translated(self, error: Exception) -> PrelcaError:
        failure: BaseException | None = error
        while failure:  # RelStorage and transaction wrap what a lost connection raises
            if isinstance(failure, self.outages):
                return server_failure(self.name, failure)
            failure = failure.__context__
        if isinstance(error, ReadOnlyError):
            return PrelcaError(f"{self.name} is read-only: it can be searched, and not changed.")
        if isinstance(error, OSError):
            return PrelcaError(f"{self.name}: {error.strerror or error}")
        for cause in (error, error.__context__):  # ZODB wraps what unpickling raises
            if isinstance(cause, BadRecord):
                return damaged(self.name, str(cause))
        return damaged(self.name, f"a record is missing or malformed ({type(error).__name__})")

    def manifest(self) -> dict[str, Any] | None:
        with self:
            manifest: dict[str, Any] | None = self.connection.root().get(MANIFEST)
            if manifest is not None:
                require_format(self.name, manifest["format"])
            return manifest

    def payload(self, holder: Any) -> bytes:
        """The bytes of a block. ZODB lets go of them, since what we cache is their decoded form."""
        data: bytes = holder[0]
        holder._p_deactivate()
        self._loads += 1
        if self._loads % 64 == 0:
            self.connection.cacheGC()
        return data
