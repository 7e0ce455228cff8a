"""What names an index: a path or a server's address."""

import os
import re

from ..errors import PrelcaError
from .cache import BlockCache
from .database import Database
from .file import PublishedFile

Location = str | os.PathLike[str]


def is_address(location: str) -> bool:
    return re.match(r"[A-Za-z][A-Za-z0-9+]*://", location) is not None


def no_index(name: str) -> PrelcaError:
    return PrelcaError(f"there is no index at {name}. Make one with: prelca-index build FILE")


def open_file(path: str, cache: BlockCache | None = None, is_shard: bool = False) -> Database:
    try:
        return Database(PublishedFile(path, is_shard=is_shard), path, cache)
    except FileNotFoundError:
        raise no_index(path) from None
    except OSError as error:
        raise PrelcaError(f"cannot read {path}: {error.strerror}") from None
