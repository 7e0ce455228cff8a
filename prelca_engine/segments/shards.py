"""A sharded index: a folder of ordinary index files, and a list that publishes them together."""

import json
import os
import re
import zlib
from collections.abc import Sequence

from ..errors import PrelcaError, damaged
from ..storage.database import BlockCache, Database
from ..storage.locations import open_file
from ..storage.records import FORMAT, require_format
from ..storage.workspace import move_into_place

LIST = "shards.json"
_SHARD = re.compile(r"shard-\d+-[0-9a-f]{16}\.fs")


def _listing(number: int, shards: list[list[object]]) -> bytes:
    fields = {"format": number, "shards": shards}
    return json.dumps({**fields, "checksum": zlib.crc32(json.dumps(fields).encode())}).encode()


def _read_list(folder: str) -> list[tuple[str, int]]:
    path = os.path.join(folder, LIST)
    try:
        with open(path, "rb") as file:
            data = file.read(1 << 24)
        fields = json.loads(data)
        if _listing(fields["format"], fields["shards"]) != data:
            raise ValueError
        require_format(folder, fields["format"])
        shards = [(name, checksum) for name, checksum in fields["shards"]]
        if not all(_SHARD.fullmatch(name) for name, _ in shards):
            raise ValueError
    except FileNotFoundError:
        raise PrelcaError(f"{folder} is a folder, and no index: it has no {LIST}") from None
    except OSError as error:
        raise PrelcaError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, TypeError, LookupError, RecursionError):
        raise damaged(folder, f"its {LIST} fails its checksum") from None
    return shards


def _open_shard(folder: str, name: str, checksum: int, cache: BlockCache) -> Database:
    if not os.path.exists(os.path.join(folder, name)):
        raise damaged(folder, f"{name} is missing")
    database = open_file(os.path.join(folder, name), cache)
    if database.storage.anchor.checksum != checksum:
        raise damaged(folder, f"{name} is not the file that was published")
    return database


def open_shards(folder: str) -> list[Database]:
    while True:
        shards, cache = _read_list(folder), BlockCache()
        try:
            return [_open_shard(folder, name, checksum, cache) for name, checksum in shards]
        except PrelcaError:
            if _read_list(folder) == shards:  # if not, a rebuild has just replaced them
                raise


def shard_name(number: int) -> str:
    """A new name each time, so that neither a rebuild nor a retry writes over a shard."""
    return f"shard-{number:04}-{os.urandom(8).hex()}.fs"


def require_replaceable(folder: str) -> None:
    if os.path.exists(folder) and not (
        os.path.isdir(folder)
        and all(name == LIST or _SHARD.fullmatch(name) for name in os.listdir(folder))
    ):
        raise PrelcaError(
            f"{folder} exists and is not a folder of shards, so it is left alone. "
            "Name another with -o, or remove it."
        )


def publish_shards(folder: str, workspace: str, names: Sequence[str]) -> None:
    """Moves these shards from the workspace into the folder, in place of those it had."""
    require_replaceable(folder)
    folder = os.path.realpath(folder)
    os.makedirs(folder, exist_ok=True)
    shards: list[list[object]] = []
    for name in names:
        move_into_place(os.path.join(workspace, name), os.path.join(folder, name))
        shards.append([name, open_file(os.path.join(folder, name)).storage.anchor.checksum])
    with open(os.path.join(workspace, LIST), "wb") as file:
        file.write(_listing(FORMAT, shards))
        file.flush()
        os.fsync(file.fileno())
    move_into_place(file.name, os.path.join(folder, LIST))
    for name in os.listdir(folder):
        if _SHARD.fullmatch(name) and name not in names:
            os.unlink(os.path.join(folder, name))
