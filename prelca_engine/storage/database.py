"""One view of one ZODB database, shared by threads."""

import logging
import os
import weakref
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from transaction import TransactionManager
from ZODB import DB
from ZODB.POSException import ReadOnlyError

from ..errors import PrelcaError, damaged
from ..interruptions import ignoring, interruption_in
from .cache import BlockCache
from .locking import Locking
from .records import BadRecord, CheckedStorage, block_in, require_format, stock_class

MANIFEST = "prelca"

# A connection logs each record that fails to load. We raise instead, and print nothing.
_SILENT = logging.Logger("prelca", logging.CRITICAL + 1)


def quiet(*loggers: str) -> None:
    """Keeps these libraries' loggers from printing, since we raise their errors instead.

    Python prints what a library logs unless there is a handler.
    """
    for logger in map(logging.getLogger, loggers):
        if not logger.handlers:
            logger.addHandler(logging.NullHandler())


class Guard:
    """A context that is entered around each use of a storage, and may end a use that is too long.

    This base class does nothing.
    """

    def __enter__(self) -> None:
        pass

    def __exit__(self, *error: object) -> None:
        pass

    def patient(self) -> AbstractContextManager[None]:
        """Returns a context that lifts the time limit on a storage, for work such as a pack."""
        return nullcontext()


def server_failure(name: str, error: BaseException) -> PrelcaError:
    """Returns the error which says that a server refused a request, or does not answer."""
    # PostgreSQL's codes, but for lost connections (08) and shutdowns (57), mean that it answered.
    if (getattr(error, "pgcode", None) or "08")[:2] not in ("08", "57"):
        return PrelcaError(f"{name} refused: {str(error).splitlines()[0]}")
    return PrelcaError(f"{name} does not answer. Check the server, and try again.")


def _close(db: Any, transactions: Any, guard: Guard, process: int) -> None:
    if process == os.getpid() or db.storage.isReadOnly():  # a writer's work is not its child's
        with guard:
            with ignoring(Exception):  # the server may be gone
                transactions.abort()
            db.close()


class Database(Locking):
    """A ZODB database and its one connection, which threads share.

    Persistent objects are touched only inside `with database:`. That block holds the lock, since a
    connection serves one thread at a time, and turns whatever ZODB raises into a PrelcaError. The
    storage closes when the last reference to the Database goes.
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
        super().__init__(self.cache.lock, guard)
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

    def translated(self, error: BaseException) -> BaseException:
        """Returns the exception to raise for an error in a `with` block, mostly a PrelcaError."""
        if not isinstance(error, Exception) or isinstance(error, PrelcaError | MemoryError):
            return error
        if (interruption := interruption_in(error)) is not None:
            return interruption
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
        """Returns the index's manifest, the dict at the database's root, or None if it has none.

        It raises PrelcaError if the index's format is unknown.
        """
        with self:
            manifest: dict[str, Any] | None = self.connection.root().get(MANIFEST)
            if manifest is not None:
                require_format(self.name, manifest["format"])
            return manifest

    def payload(self, holder: Any) -> bytes:
        """Returns the bytes of the block that is the one item of the persistent list `holder`.

        Call it inside `with database:`. ZODB does not keep the bytes, since what we cache is their
        decoded form. Mostly it need not even unpickle them, which takes longer than to read them.
        """
        self._loads += 1
        if self._loads % 64 == 0:
            self.connection.cacheGC()
        is_stored = holder._p_changed is None
        if is_stored and (block := block_in(self.connection._storage.load(holder._p_oid)[0])):
            return block
        data: bytes = holder[0]
        holder._p_deactivate()
        return data
