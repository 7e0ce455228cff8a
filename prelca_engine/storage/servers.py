"""Indexes on a ZEO server or in PostgreSQL.

Addresses are parsed here rather than by zodburi, whose errors repeat the password and whose
file:// would bypass the guards on files.
"""

import contextlib
import re
import tempfile
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from ZODB.POSException import POSKeyError
from ZODB.utils import maxtid, z64

from ..errors import PrelcaError
from .database import Database, server_failure
from .locations import no_index
from .records import BadRecord, verified

SECONDS = 4  # to wait for a connection
ANSWER_SECONDS = 8  # for a reader to wait for a record
KEPT_DAYS = 1  # for which a replaced index stays on a server, for readers that have it open

Outages = tuple[type[Exception], ...]


def public_name(address: str) -> str:
    """The address without its password or options."""
    scheme, _, rest = address.partition("://")
    before, _, options = rest.partition("?")
    if "@" in options:  # the ? may be part of a password, so that neither side is safe to show
        return f"{scheme}://…"
    return f"{scheme}://{before.rpartition('@')[2]}"


def _missing(packages: str) -> PrelcaError:
    return PrelcaError(f"this address needs more than the core: pip install {packages}")


def _tls(options: dict[str, str]) -> Any:
    import ssl

    context = ssl.create_default_context(cafile=options.get("ca"))
    if "cert" in options:
        context.load_cert_chain(options["cert"], options.get("key"))
    return context


def _limit_waiting(client: Any) -> None:
    """ZEO has no option for this, and would wait for ever on a server that froze or lost power."""
    start = client.io_call

    def call(coroutine: Any, wait: bool = True) -> Any:
        future = start(coroutine, wait=False)
        return future.result(ANSWER_SECONDS) if wait else future

    client.io_call = call


def _zeo(address: str, name: str, writable: bool) -> tuple[Any, Outages]:
    try:
        from ZEO.ClientStorage import ClientStorage
        from ZEO.Exceptions import ClientStorageError
    except ImportError:
        raise _missing("ZEO") from None
    try:
        parts = urlsplit(address)
        options = dict(parse_qsl(parts.query, keep_blank_values=True))
        if not (parts.hostname and parts.port) or options.keys() - {"storage", "ca", "cert", "key"}:
            raise ValueError
    except ValueError:
        raise PrelcaError(
            f"{name} is no ZEO address. Write zeo://host:port, and after ? any of storage=, "
            "ca=, cert= and key=."
        ) from None
    if "@" in parts.netloc:
        raise PrelcaError(f"{name}: ZEO ignores passwords. Use TLS: ?ca=FILE&cert=FILE&key=FILE")
    try:
        tls = _tls(options) if options.keys() - {"storage"} else None
    except OSError as error:
        raise PrelcaError(f"{name}: cannot load the TLS files: {error.strerror}") from None
    try:
        storage = ClientStorage(
            (parts.hostname, parts.port),
            storage=options.get("storage", "1"),
            read_only=not writable,
            server_sync=True,
            wait_timeout=SECONDS,
            ssl=tls,
            ssl_server_hostname=parts.hostname if tls else None,
        )
    except (ClientStorageError, OSError) as error:
        raise server_failure(name, error) from None
    if not writable:
        _limit_waiting(storage._server)
    return storage, (ClientStorageError, TimeoutError, ConnectionError)


def _postgresql(address: str, name: str, writable: bool) -> tuple[Any, Outages]:
    try:
        import psycopg2
        from psycopg2.extensions import make_dsn, parse_dsn
        from relstorage.adapters.postgresql import PostgreSQLAdapter
        from relstorage.options import Options
        from relstorage.storage import RelStorage
    except ImportError:
        raise _missing("RelStorage psycopg2-binary") from None
    try:
        settings = parse_dsn(address)
    except (psycopg2.Error, ValueError):
        raise PrelcaError(
            f"{name} is no PostgreSQL address. Write "
            "postgresql://user:password@host:port/database, "
            "with any @, / or % in the password percent-encoded."
        ) from None
    patience = {
        "connect_timeout": SECONDS,
        "keepalives_idle": SECONDS,
        "keepalives_interval": 1,
        "tcp_user_timeout": 1000 * ANSWER_SECONDS,
    }
    dsn = make_dsn(**{**patience, **settings})
    options = Options(keep_history=True, read_only=not writable, driver="psycopg2")
    try:
        with contextlib.closing(psycopg2.connect(dsn)) as connection, connection.cursor() as cursor:
            cursor.execute("SELECT to_regclass('object_state')")
            exists = cursor.fetchone()[0] is not None
        if not exists and not writable:
            raise no_index(name)
        storage = RelStorage(PostgreSQLAdapter(dsn, options), create=not exists, options=options)
    except psycopg2.Error as error:
        # With a stray @ or / in a password, libpq takes part of it for a host, and quotes that.
        reason = re.search(r"FATAL:\s+(.*)|failed: (.*)|(permission denied.*)", str(error))
        detail = re.sub(r' ?"[^"]*"', "", reason[reason.lastindex or 0]) if reason else "no answer"
        raise PrelcaError(
            f"cannot connect to {name}: {detail.removeprefix('FATAL:').strip()}. "
            "Check the server and the address."
        ) from None
    return storage, (psycopg2.Error,)


def open_server(address: str, writable: bool) -> Database:
    name = public_name(address)
    kinds = {"zeo": _zeo, "postgresql": _postgresql, "postgres": _postgresql}
    connect = kinds.get(address.partition(":")[0])
    if connect is None:
        raise PrelcaError(f"{name} is no index address. Those start with zeo:// or postgresql://")
    storage, outages = connect(address, name, writable)
    try:
        _require_ours(storage, name, writable, outages)
    except BaseException:
        storage.close()
        raise
    return Database(storage, name, outages=outages)


def _require_ours(storage: Any, name: str, writable: bool, outages: Outages) -> None:
    try:
        verified(z64, storage.loadBefore(z64, maxtid)[0])
    except POSKeyError:
        if not writable:
            raise no_index(name) from None
    except BadRecord:
        raise PrelcaError(
            f"{name} holds another application's data, or a damaged index. Use an empty storage."
        ) from None
    except outages as error:
        raise server_failure(name, error) from None


class ServerHome:
    """Where an update on a server goes. The manifest's own commit publishes it."""

    served = True

    def __init__(self, address: str, replace: bool, cleanup: contextlib.ExitStack) -> None:
        self._replace = replace
        self.folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="prelca-"))
        self.database = open_server(address, writable=True)

    def publish(self) -> None:
        if self._replace:
            # The index is published. Another pack may be running, and the next frees the space.
            with contextlib.suppress(Exception):
                self.database.db.pack(days=KEPT_DAYS)
