"""A writer's folder beside an index. Holding it is the right to write that index."""

import contextlib
import fcntl
import os
import shutil

from ..errors import PrelcaError
from ..interruptions import ignoring


class Workspace:
    """The kernel drops the lock of a killed writer, and the next one clears what it left."""

    def __init__(self, index: str) -> None:
        folder, name = os.path.split(os.path.realpath(index))
        self.path = os.path.join(folder, f".{name}.prelca-work")
        while not self._lock(index):
            pass
        for entry in os.scandir(self.path):
            if entry.is_dir(follow_symlinks=False):
                shutil.rmtree(entry.path)
            else:
                os.unlink(entry.path)

    def _lock(self, index: str) -> bool:
        with contextlib.suppress(FileExistsError):
            os.mkdir(self.path)
        with contextlib.ExitStack() as cleanup, contextlib.suppress(FileNotFoundError):
            self._descriptor = os.open(self.path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
            cleanup.callback(os.close, self._descriptor)
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise PrelcaError(
                    f"another writer is changing {index}. Try again when it has finished."
                ) from None
            # The last writer may have removed the folder between our open and our lock.
            if os.path.samestat(os.fstat(self._descriptor), os.stat(self.path)):
                cleanup.pop_all()
                return True
        return False

    def close(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        os.close(self._descriptor)


def sync(descriptor: int) -> None:
    """Waits until it is on the disk. On macOS, fsync leaves it in the drive's own cache."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        with ignoring(OSError):  # some file systems, such as those on a network, lack it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def move_into_place(source: str, target: str) -> None:
    """Renames atomically, and makes the rename survive a power cut."""
    with contextlib.suppress(FileNotFoundError):
        shutil.copymode(target, source)
    os.replace(source, target)
    folder = os.open(os.path.dirname(target), os.O_RDONLY)
    try:
        sync(folder)
    finally:
        os.close(folder)
