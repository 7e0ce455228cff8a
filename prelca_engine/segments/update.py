"""One atomic change of an index: new segments are written, then a manifest names them."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from ZODB.POSException import ConflictError

from ..errors import PrelcaError
from ..storage.database import MANIFEST, Database
from ..storage.file_writer import FileHome
from ..storage.locations import Location, is_address, no_index
from ..storage.records import FORMAT
from .segment import Segment
from .snapshot import segments_of


class Home(Protocol):
    database: Database
    folder: str  # for the writer's temporary files
    served: bool

    def publish(self) -> None: ...


class Update:
    def __init__(self, home: Home, replace: bool) -> None:
        self._home = home
        self.database = home.database
        self.folder = home.folder
        self._generation = self._current_generation()
        self.segments: list[Segment] = []
        self.next_document = 1
        self.options: dict[str, Any] = {}  # with which the index was built
        if not replace:
            manifest = self.database.manifest()
            if manifest is None:
                raise no_index(self.database.name)
            self.segments = segments_of(self.database, manifest)
            self.next_document = manifest["next_document"]
            self.options = manifest.get("options", {})

    def _current_generation(self) -> int:
        with self.database:
            manifest = self.database.connection.root().get(MANIFEST)
            if manifest is not None and manifest["served"] != self._home.served:
                # The change would not move the file's anchor, and its readers would miss it.
                raise PrelcaError(
                    f"{self.database.name} serves an index file, which can only be searched "
                    "there. To change an index on a server, build it into an empty storage."
                )
            return int(manifest["generation"]) if manifest else 0

    def publish(self, segments: Sequence[Segment], next_document: int) -> None:
        """Makes the index consist of these segments."""
        with self.database:
            try:
                if self._current_generation() != self._generation:
                    raise ConflictError
                self.database.connection.root()[MANIFEST] = {
                    "format": FORMAT,
                    "generation": self._generation + 1,
                    "served": self._home.served,
                    "next_document": next_document,
                    "options": self.options,
                    "segments": [
                        (segment.state, tuple(sorted(segment.removed)))
                        for segment in segments
                        if len(segment.removed) < segment.totals["documents"]
                    ],
                }
                self.database.transactions.commit()
            except ConflictError:
                raise PrelcaError(
                    f"another writer changed {self.database.name} meanwhile, so this change was "
                    "not made. Run it again."
                ) from None
            self._home.publish()


@contextlib.contextmanager
def writing(name: str) -> Iterator[None]:
    """Turns a full disk, a read-only folder and the like into our error."""
    try:
        yield
    except OSError as error:
        raise PrelcaError(f"cannot write {name}: {error.strerror or error}") from error


@contextlib.contextmanager
def updating(location: Location, *, replace: bool) -> Iterator[Update]:
    """Unless `publish` is called and returns, the index stays as it was."""
    name = os.fspath(location)
    served = is_address(name)
    if not served and not replace and not os.path.exists(name):
        raise no_index(name)
    with writing("temporary files" if served else name), contextlib.ExitStack() as cleanup:
        home: Home
        if served:
            from ..storage.servers import ServerHome

            home = ServerHome(name, replace, cleanup)
        else:
            home = FileHome(name, replace, cleanup)
        cleanup.callback(_close, home.database)
        yield Update(home, replace)


def _close(database: Database) -> None:
    with contextlib.suppress(OSError):
        database.close()
