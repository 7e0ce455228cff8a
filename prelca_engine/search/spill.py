"""Holds the merged lists of a wide prefix, in memory while they are small and then on disk."""

import bisect
import functools
import os
import tempfile
import threading
import weakref
from collections.abc import Callable

from ..errors import PrelcaError
from ..format.postings import Block
from .cursors import Cursor, copy_list

BLOCK_BYTES = 4096
MEMORY_BYTES = 4 << 20


class Spill:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def copy(self, cursor: Cursor) -> Callable[[bytes], Block | None]:
        """Reads a cursor to its end, and returns the `fetch` function of the copy."""
        lasts: list[bytes] = []
        places: list[tuple[int, int]] = []

        def write(last: bytes, block: bytes) -> None:
            with self._lock:
                lasts.append(last)
                places.append((self._file.seek(0, os.SEEK_END), len(block)))
                self._file.write(block)

        def fetch(code: bytes) -> Block | None:
            at = bisect.bisect_left(lasts, code)
            return block_at(at) if at < len(lasts) else None

        @functools.lru_cache(1)  # snippets open the list once for each hit, in document order
        def block_at(at: int) -> Block:
            with self._lock:
                self._file.seek(places[at][0])
                return Block(self._file.read(places[at][1]))

        try:
            copy_list(cursor, BLOCK_BYTES, write)
            self._file.flush()
        except OSError as error:
            raise PrelcaError(
                f"this prefix needs temporary space: {error.strerror}. Set TMPDIR, or lengthen it."
            ) from None
        return fetch
